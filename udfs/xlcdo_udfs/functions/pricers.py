"""From the market, pool and options arguments to pricers, which calls with the same content share."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from xlcdo import Correlation, InputError, Pool, Pricer, Tranche, XlcdoError
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.instruments.position import Position
from xlcdo.instruments.tranche import TrancheSwap
from xlcdo.market.marks import IndexMarks, fresh
from xlcdo.models import Model, parse_model
from xlcdo.pricing.work import limit_work
from xlcdo.table import attempt
from xlcdo_udfs.cache import BoundedCache
from xlcdo_udfs.cells import USES_1904, Grid
from xlcdo_udfs.notes import collected, replay
from xlcdo_udfs.reading import Rows, Setup, read_correlation, read_pool, read_positions, read_quotes
from xlcdo_udfs.reading.arguments.index_rows import KnownIndex, Scope
from xlcdo_udfs.reading.arguments.indices import Indices, matching
from xlcdo_udfs.reading.arguments.market import only, read_index_setups
from xlcdo_udfs.reading.arguments.skews import Reach
from xlcdo_udfs.reading.arguments.tranches import Run
from xlcdo_udfs.reading.cell.refusals import located

Value = TypeVar("Value")
Table = TypeVar("Table")
Known: TypeAlias = dict[str, KnownIndex]
Setups: TypeAlias = dict[str, Setup | InputError]
# The rows as they were read, and again with an error for each that cannot be priced.
OwnRows: TypeAlias = tuple[Rows[Any], list[Tranche | XlcdoError]]

# A pricer's memory grows with its names, so these are bounded by a count of names, or of rows.
_POOLS: BoundedCache[tuple[Pool, Indices]] = BoundedCache(capacity=20_000)
_CURVES: BoundedCache[PoolCurves] = BoundedCache(capacity=20_000)
_PRICERS: BoundedCache[Pricer] = BoundedCache(capacity=12_000)
_OVERHEAD = 250
_SETUPS: BoundedCache[Setups] = BoundedCache(capacity=32 * _OVERHEAD)
_ROWS: BoundedCache[object] = BoundedCache(capacity=20_000)


def clear_pricers(*, keep_curves: bool = False) -> None:
    _PRICERS.clear()
    if not keep_curves:
        for each in (_CURVES, _POOLS, _SETUPS, _ROWS):
            each.clear()


def read_setups(market: Grid, options: Grid, argument: str = "market", **which: bool) -> Setups:
    key = (market, options, argument, *which.items(), USES_1904.get())
    setups = _shared(_SETUPS, key, lambda: read_index_setups(market, options, argument, **which), len)
    limit_work(max((each.time_limit for each in setups.values() if isinstance(each, Setup)), default=0.0))
    return setups


def read_pricer(market: Grid, pool: Grid, options: Grid) -> tuple[Pricer, Setup]:
    """For a function of one index. A market of several needs the option `index name`."""
    setup = only(read_setups(market, options))
    return pricer_for(setup, pool), setup


def read_priced(
    market: Grid, pool: Grid, correlation: Grid, options: Grid
) -> tuple[Pricer, Correlation, Setup]:
    """What is wrong with any of these fails the whole call, and not each row."""
    pricer, setup = read_pricer(market, pool, options)
    if setup.maps_to:
        raise InputError(
            f"{setup.index_name or 'the pool'} maps to {setup.maps_to}, and this function maps nothing. "
            "Add the option maps to=none, and give it correlations from CDO_MAPCORR."
        )
    marks = read_index_correlation(setup, correlation)
    pricer.check(marks)
    return pricer, marks, setup


def read_index_correlation(
    setup: Setup, grid: Grid, argument: str = "correlation", reach: Reach | None = None
) -> Correlation:
    """The rows of the setup's own index."""
    read = partial(read_correlation, grid, argument, reach=reach)
    return setup.indices.read_own(setup.index_name, argument, read, grid)[0]


def read_own_rows(pricer: Pricer, setup: Setup, grid: Grid, argument: str) -> OwnRows:
    """The `quotes` or the `tranches` of a function that takes only tranches of one index."""
    known = {setup.index_name: KnownIndex(setup, pricer)}
    if argument == "quotes":
        rows: Rows[Any] = read_index_rows(read_quotes, grid, argument, setup.indices, known)
        items = rows.items
    else:
        rows = read_index_rows(read_positions, grid, argument, setup.indices, known)
        items = tuple(attempt(partial(_as_tranche, pricer), item) for item in rows.items)
    return rows, _unmatured(items, rows.labels, dict.fromkeys(rows.indices, pricer), argument)


def _as_tranche(pricer: Pricer, position: Position) -> Tranche:
    swap, today = position.product, pricer.market.valuation_date
    if not isinstance(swap, TrancheSwap) or swap.start(today) > today:
        raise InputError(f"{position} is no tranche that has started, and this function takes no other.")
    end = swap.fixed(IndexMarks(pricer), position.trade_date).maturity
    return Tranche(
        swap.attach, swap.detach, coupon=swap.coupon, maturity=end, name=position.name, index=position.index
    )


class Runs(NamedTuple):
    """The quotes of every index, with the pricer of each index that could be read."""

    pricers: dict[str, Pricer]
    rows: Run
    items: list[Tranche | XlcdoError]
    is_named: bool  # so that the result must say which index a row is of


def read_runs(market: Grid, pool: Grid, quotes: Grid, options: Grid) -> Runs:
    """An index that cannot be read fails only its own quotes."""
    indices, known, failures = read_indices(market, pool, options)
    rows = read_index_rows(read_quotes, quotes, "quotes", indices, known)
    items = [failures.get(item.index, item) if isinstance(item, Tranche) else item for item in rows.items]
    pricers = {name: each.pricer for name, each in known.items()}
    is_named = indices.is_named and bool(indices.names[1:] or rows.names_index)
    return Runs(pricers, rows, _unmatured(items, rows.labels, pricers, "quotes"), is_named)


def read_indices(
    market: Grid, pool: Grid, options: Grid, suffix: str = "", **which: bool
) -> tuple[Indices, dict[str, KnownIndex], dict[str, XlcdoError]]:
    """The indices of a call, those that could be read, and why the others could not."""
    outcomes = {
        name: attempt(lambda own: KnownIndex(own, pricer_for(own, pool, f"pool{suffix}")), setup)
        for name, setup in read_setups(market, options, f"market{suffix}", **which).items()
    }
    known = {name: each for name, each in outcomes.items() if isinstance(each, KnownIndex)}
    failures = {name: each for name, each in outcomes.items() if isinstance(each, XlcdoError)}
    if not known:
        raise fresh(next(iter(failures.values())))
    return read_own_pool(next(iter(known.values())).setup, pool, f"pool{suffix}")[1], known, failures


def read_index_rows(
    read: Callable[[Grid, str, Scope], Table], grid: Grid, argument: str, indices: Indices, known: Known
) -> Table:
    """Quotes or positions. Rows that asked for an index are read again when its market or pool changes."""
    key: Hashable = (read, grid, argument, indices, USES_1904.get())
    if (rows := _ROWS.get(key)) is None:
        wider = (key, *((setup, pricer.pool) for setup, pricer in known.values()))
        if (rows := _ROWS.get(wider)) is None:
            scope = Scope(indices, known)
            with collected() as notes:
                rows = read(grid, argument, scope)
            _ROWS.put(wider if scope.was_asked else key, rows, len(grid) + _OVERHEAD, tuple(notes.made))
            replay(notes.made)
    return cast(Table, rows)


def by_index(
    work: Callable[[str, list[Tranche]], Sequence[Value | XlcdoError]], items: Sequence[Tranche | XlcdoError]
) -> list[Value | XlcdoError]:
    """Work on the tranches of each index together, and put the results in their places."""
    groups: dict[str, list[Tranche]] = {}
    for item in items:
        if isinstance(item, Tranche):
            groups.setdefault(item.index, []).append(item)
    found = {name: iter(work(name, group)) for name, group in groups.items()}
    return [item if isinstance(item, XlcdoError) else next(found[item.index]) for item in items]


def _unmatured(
    items: Iterable[Tranche | XlcdoError], labels: Iterable[str], pricers: dict[str, Pricer], argument: str
) -> list[Tranche | XlcdoError]:
    """With an error in place of each tranche whose maturity the market refuses."""
    checked: list[Tranche | XlcdoError] = []
    for item, label in zip(items, labels, strict=True):
        try:
            if isinstance(item, Tranche):
                pricers[item.index].market.date_of(item.maturity)
            checked.append(item)
        except InputError as error:
            checked.append(InputError(f"{argument}, {label}: {error}"))
    return checked


def pricer_for(setup: Setup, grid: Grid, argument: str = "pool", model: Model | None = None) -> Pricer:
    """The pricer of the setup's own rows of a pool."""
    pool, _ = read_own_pool(setup, grid, argument)
    size = len(pool)
    curves = _shared(_CURVES, (pool, setup.market), lambda: _curves(setup, pool, argument), lambda _: size)
    chosen = model or parse_model(setup.model)
    key = (curves, chosen, setup.pool_method, setup.recovery_model, setup.interpolation, setup.term_structure)
    return _shared(_PRICERS, key, lambda: new_pricer(setup, pool, chosen, curves), lambda _: size)


def new_pricer(setup: Setup, pool: Pool, model: Model, curves: PoolCurves | None = None) -> Pricer:
    return Pricer(
        setup.market,
        pool,
        model=model,
        pool_method=setup.pool_method,
        recovery_model=setup.recovery_model,
        interpolation=setup.interpolation,
        term_structure=setup.term_structure,
        given_curves=curves,
    )


def read_own_pool(setup: Setup, grid: Grid, argument: str) -> tuple[Pool, Indices]:
    """The setup's own rows of a pool, and the indices with what the pool says of them."""

    def read() -> tuple[Pool, Indices]:
        pool, label = setup.indices.read_own(
            setup.index_name, argument, lambda pick: read_pool(grid, setup, argument, pick), grid
        )
        if any(pool.maps_to) and setup.indices.names[1:]:  # spelt as the market's columns
            pool = replace(pool, maps_to=tuple(matching(x, setup.indices.names) or x for x in pool.maps_to))
        with located(_place(setup, argument)):
            return setup.completed(pool), replace(setup.indices, of_pool="" if setup.index_name else label)

    return _shared(
        _POOLS, (grid, argument, setup.for_pool, USES_1904.get()), read, lambda found: len(found[0])
    )


def _curves(setup: Setup, pool: Pool, argument: str) -> PoolCurves:
    try:
        curves = PoolCurves.build(setup.market, pool)
    except XlcdoError as error:
        raise type(error)(f"{_place(setup, argument)}: {error}") from None
    setup.doubt_basis(curves)
    return curves


def _place(setup: Setup, argument: str) -> str:
    return setup.indices.place(argument, setup.index_name)


def _shared(
    cache: BoundedCache[Value], key: Hashable, make: Callable[[], Value], names: Callable[[Value], int]
) -> Value:
    return cache.shared(key, make, lambda value: names(value) + _OVERHEAD)
