"""The market argument, with the options that override it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any, TypeVar

from xlcdo.checks import BP, basis_points, percent
from xlcdo.choices import (
    BumpType,
    IndexBasis,
    IndexUnit,
    Interpolation,
    MappingMethod,
    PoolMethod,
    RecoveryModel,
    SpreadType,
    Sticky,
    TermStructure,
)
from xlcdo.contracts.pool import DEFAULT_RECOVERY, DEFAULT_SIZE, Pool, check_past_defaults
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.curves.indices import index_name
from xlcdo.curves.market import STANDARD_COUPON, Market
from xlcdo.errors import InputError
from xlcdo.frozen import cached_property, hashed_once
from xlcdo.market.bump import Bump
from xlcdo_udfs.cells import Grid
from xlcdo_udfs.notes import OfIndex, collected, note
from xlcdo_udfs.reading.arguments.indices import Indices, listed, matching
from xlcdo_udfs.reading.arguments.market.by_index import split_by_index
from xlcdo_udfs.reading.arguments.market.curves import CURVE
from xlcdo_udfs.reading.arguments.market.day import INDEX_QUOTES, ended_on, market_in
from xlcdo_udfs.reading.arguments.market.insets import Inset
from xlcdo_udfs.reading.arguments.market.labels import Label, Settings, values_in
from xlcdo_udfs.reading.arguments.market.pairs import read_settings
from xlcdo_udfs.reading.arguments.market.values import TIME_LIMIT, SpreadUnit
from xlcdo_udfs.reading.cell.entry import Entry
from xlcdo_udfs.reading.cell.refusals import located, pass_on_failure, refusal
from xlcdo_udfs.reading.table.rows import attempt

T = TypeVar("T")

NO_LOSS = "there is an index factor but no cumulative loss, so past defaults have lost nothing"
_INDEX_NAME = Label("index name")
_FOR_BOTH_MARKETS = frozenset(
    {"model", "pool method", "recovery model", "interpolation", "mapping", "term structure"}
)
_WIDEST_BASIS = 1.75  # the ratio of an index's spread to its names', either way
_FACTOR_ROUNDING = 5e-4  # a factor is shown to three decimals


@hashed_once
@dataclass(frozen=True)
class Setup:
    """All that the market and the options say about one index."""

    market: Market
    model: str = "gaussian"  # as given, trimmed and in lower case
    pool_method: PoolMethod = PoolMethod.EXACT
    recovery_model: RecoveryModel = RecoveryModel.FIXED
    interpolation: Interpolation = Interpolation.EXPECTED_LOSS
    mapping: MappingMethod = MappingMethod.EXPECTED_LOSS
    bump: Bump = Bump()  # noqa: RUF009 (it is frozen)
    recovery: float = DEFAULT_RECOVERY
    names: int = DEFAULT_SIZE
    spread_unit: SpreadUnit = SpreadUnit.BP
    term_structure: TermStructure = TermStructure.SEPARATE
    pool_spread_type: SpreadType = SpreadType.PAR
    index_factor: float = 1.0
    cumulative_loss: float = 0.0
    currency: str = ""  # an ISO code in capitals, if it is given
    fx: float = 1.0
    time_limit: float = TIME_LIMIT
    index_name: str = ""
    indices: Indices = Indices()  # noqa: RUF009 (it is frozen)
    maps_to: str = ""  # as it was typed
    index_basis: IndexBasis = IndexBasis.NONE
    strike_type: IndexUnit = IndexUnit.SPREAD
    volatility_type: IndexUnit = IndexUnit.SPREAD
    volatility: Entry | Inset | None = None  # not yet read, so that it can fail only an option
    horizon: int = 1  # the days that a move of a history spans
    days: int | None = None  # how many of its latest moves count
    ended: date | None = None  # its maturity, if that has passed; the market's then only stands in
    defaults: frozenset[str] = field(default=frozenset(), compare=False)  # standard terms that are not given

    @cached_property
    def for_pool(self) -> Hashable:
        """All that the reading of a pool rests on, as the key of a cache."""
        terms = self.recovery, self.names, self.spread_unit, self.pool_spread_type, self.defaults
        market = self.market
        contract = market.valuation_date, market.maturity, market.rates, market.index_coupon, market.currency
        return terms, contract, self.index_factor, self.cumulative_loss, self.index_name, self.indices

    def note(self, text: str) -> None:
        """In a result by position, only the rows of this index show it."""
        note(text, OfIndex(self.index_name) if self.indices.names[1:] else None)

    def note_default(self, label: str, index: str = "") -> None:
        """Where a result rests on a label, say if its default is not the standard of the named index."""
        terms = index_name(self.index_name or index).family
        if terms and label in self.defaults:
            used, standard = {
                "recovery": (percent(self.recovery), percent(terms.recovery)),
                "names": (str(self.names), str(terms.names)),
                "index coupon": (basis_points(STANDARD_COUPON), basis_points(terms.coupon)),
            }[label]
            if used != standard:
                self.note(f"market gives no {label}, and the default is not {terms.name}'s {standard}")

    def doubt_basis(self, curves: PoolCurves) -> None:
        """An index trades near its names. Far from them, one of the two is likely in another unit."""
        for basis in curves.basis:
            level = curves.index_spread(basis.maturity)
            if not level / _WIDEST_BASIS < basis.intrinsic_spread < level * _WIDEST_BASIS:
                own, names = (f"{spread / BP:,.0f} bp" for spread in (level, basis.intrinsic_spread))
                self.note(f"the index is at {own}, but its names are at {names}, and are scaled to it")
                return

    def completed(self, pool: Pool) -> Pool:
        """The pool with what the market says about it: the type of its spreads, and its past defaults."""
        factor, loss = self.index_factor, self.cumulative_loss
        if pool.defaulted.any():
            stated = (factor, 1.0, pool.factor), (loss, 0.0, pool.settled_loss)
            if any(given != blank and abs(given - own) > _FACTOR_ROUNDING for given, blank, own in stated):
                raise InputError(
                    f"its Defaulted rows give an index factor of {pool.factor:g} and a cumulative loss of "
                    f"{percent(pool.settled_loss)}, but the market says otherwise; leave those labels blank."
                )
            factor, loss = 1.0, 0.0
        elif factor < 1 and loss == 0:
            note(NO_LOSS)
        if (self.pool_spread_type, factor) == (pool.spread_type, 1.0):
            return pool
        return replace(pool, spread_type=self.pool_spread_type, index_factor=factor, cumulative_loss=loss)


def read_setup(market: Grid, options: Grid, argument: str = "market") -> Setup:
    """For a function of one index."""
    return only(read_index_setups(market, options, argument), argument)


def only(setups: Mapping[str, T | InputError], argument: str = "market") -> T:
    """What belongs to the market's one index."""
    if len(setups) > 1:
        raise refusal(
            f"{argument} has several indices, {listed(list(setups))}; "
            f"pick one with the option index name={next(iter(setups))}."
        )
    (found,) = setups.values()
    if isinstance(found, InputError):
        raise refusal(str(found))  # a copy, as the error may lie in a cache
    return found


def read_index_setups(
    market: Grid, options: Grid, argument: str = "market", *, every: bool = False, may_end: bool = False
) -> dict[str, Setup | InputError]:
    """Each index, or unless `every`, the one that the options pick. A market with no names has the key "".

    For a book, one of several indices `may_end`: its pool and its fx still serve the positions that it had.
    """
    overrides = read_settings(options, "options")
    if every:
        overrides.pop(_INDEX_NAME, None)
    return _setups(market, overrides, argument, may_end=may_end)


def read_mapping_setups(
    index_market: Grid, market: Grid, options: Grid
) -> tuple[dict[str, Setup | InputError], Setup]:
    """The indices' and the bespoke's. Options that choose a method apply to all, the rest to the bespoke."""
    overrides = read_settings(options, "options")
    shared = {label: entry for label, entry in overrides.items() if label.name in _FOR_BOTH_MARKETS}
    if _INDEX_NAME in overrides and len(split_by_index(market, "market")) < 2:
        shared[_INDEX_NAME] = overrides.pop(_INDEX_NAME)
    # A mapping that only the indices' market names is still the user's choice.
    markets = _markets(index_market, shared, "index_market")[1].values()
    mappings = (each.get(Label("mapping")) for each in markets if not isinstance(each, InputError))
    inherited = {Label("mapping"): entry for entry in reversed(list(mappings)) if entry}
    indices = _setups(index_market, shared, "index_market")
    return indices, only(_setups(market, overrides, "market", inherited))


def _setups(
    grid: Grid, options: Settings, argument: str, defaults: Settings | None = None, *, may_end: bool = False
) -> dict[str, Setup | InputError]:
    indices, markets = _markets(grid, options, argument)

    def setup(name: str, market: Settings) -> Setup:
        settings, place = (defaults or {}) | market, indices.place(argument, name)
        if may_end and indices.names[1:] and (days := ended_on(settings, place, name)):
            return _ended(settings, place, name, indices, *days)
        return setup_around(market_in(settings, place, name), settings, place, name, indices)

    found = {n: x if isinstance(x, InputError) else attempt(setup, n, x) for n, x in markets.items()}
    if len(found) > 1:
        _doubt_dates([each for each in found.values() if isinstance(each, Setup)], argument)
    return found


def _ended(settings: Settings, place: str, name: str, indices: Indices, today: date, end: date) -> Setup:
    """A market of one more year stands in, so that the index's pool can still be read."""
    settings = {label: entry for label, entry in settings.items() if label.name not in INDEX_QUOTES}
    settings[Label("maturity")] = Entry.alone(today + timedelta(365), "maturity")
    with collected():
        setup = setup_around(market_in(settings, place, name), settings, place, name, indices)
    setup.note(f"{name} matured on {end}, so its index quotes are left out")
    return replace(setup, ended=end)


def _doubt_dates(setups: list[Setup], argument: str) -> None:
    """A column that is older than the others has likely been left behind."""
    latest = max((setup.market.valuation_date for setup in setups), default=None)
    for setup in setups:
        if (day := setup.market.valuation_date) != latest:
            setup.note(f"{argument}: {setup.index_name} is valued on {day}, and another index on {latest}")


def read_labels(grid: Grid, options: Grid) -> tuple[Indices, dict[str, Settings | InputError]]:
    """The labels of each index, with the options applied, for a reader that makes its own markets."""
    return _markets(grid, read_settings(options, "options"), "market")


def read_one_market(grid: Grid, options: Grid) -> tuple[Indices, Settings]:
    indices, markets = read_labels(grid, options)
    return indices, only(markets)


def _markets(
    grid: Grid, options: Settings, argument: str
) -> tuple[Indices, dict[str, Settings | InputError]]:
    pass_on_failure(grid, argument)
    grids, whole = split_by_index(grid, argument), None
    if not grids:
        whole = read_settings(grid, argument)
        own = whole.get(_INDEX_NAME) or options.get(_INDEX_NAME)
        grids = {own.text() if own else "": grid}
    indices = Indices(tuple(filter(None, grids)))
    if wanted := options.get(_INDEX_NAME):
        picked = matching(wanted.text(), indices.names)
        if picked is None:
            raise wanted.refusal(f"{argument} has only {listed(indices.names)}.")
        indices, grids = replace(indices, picked=picked), {picked: grids[picked]}

    def settings(name: str) -> Settings:
        return overridden(whole or read_settings(grids[name], indices.place(argument, name)), options)

    return indices, {name: attempt(settings, name) for name in grids}


def overridden(market: Settings, options: Settings) -> Settings:
    """Options for rates or index quotes also displace the rows that would contradict them."""
    given, present = ({label.name for label in settings} for settings in (options, market))
    displaced: set[str] = set()
    if given & INDEX_QUOTES:
        displaced |= INDEX_QUOTES
    # Rows of a kind that the curve already has amend it; any other rate starts afresh.
    if "rate" in given or (given & CURVE) - present:
        displaced |= {"rate", *CURVE}
    return {label: entry for label, entry in market.items() if label.name not in displaced} | options


def setup_around(market: Market, settings: Settings, argument: str, name: str, indices: Indices) -> Setup:
    """Read all but the market itself."""
    methods = "model", "pool method", "recovery model", "interpolation", "mapping", "term structure"
    pool = "recovery", "names", "spread unit", "pool spread type", "index factor", "cumulative loss"
    others = "currency", "fx", "time limit", "maps to", "index basis", "horizon", "days"
    unit = IndexUnit.PRICE if market.is_quoted_in_price() else IndexUnit.SPREAD
    values: dict[str, Any] = {"strike_type": unit, "volatility_type": unit}
    values |= values_in(settings, *methods, *pool, *others, "strike type", "volatility type")
    if entry := settings.get(Label("volatility")):
        values["volatility"] = entry.column if isinstance(entry.column, Inset) else entry
    with located(argument):
        check_past_defaults(values.get("index_factor", 1.0), values.get("cumulative_loss", 0.0))
    given = values_in(settings, "bump", "bump type", "sticky")
    with located(settings[Label("bump")].place if "bump" in given else argument):
        bump = Bump(
            size=given.get("bump", BP),
            type=given.get("bump_type", BumpType.PARALLEL),
            sticky=given.get("sticky", Sticky.STRIKE),
            mapping=values.get("mapping", Setup.mapping),
        )
    defaults = frozenset(x for x in ("recovery", "names", "index coupon") if Label(x) not in settings)
    setup = Setup(market, bump=bump, index_name=name, indices=indices, defaults=defaults, **values)
    if any(quote.spread for quote in market.index) and market.index_spread_type is SpreadType.QUOTED:
        setup.note_default("recovery")
        setup.note_default("index coupon")
    return setup
