"""Risk to single names: spread deltas and jump to default.

    name delta = (gain on one unit of the position) / (gain on one unit of the name's CDS)

when that name alone moves. A product may know a quick way to the gains for all the names. If it does not,
each name gets a scenario of its own. Arrays are (name, position), for one unit that is bought.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from xlcdo.checks import BP
from xlcdo.choices import BumpType, SpreadType, Sticky
from xlcdo.contracts.skew import Correlation
from xlcdo.errors import NoSolutionError, XlcdoError
from xlcdo.instruments.position import AnyPosition, Positions
from xlcdo.instruments.product import ByName, Product
from xlcdo.market.bump import ONE_BP, Bump
from xlcdo.market.marks import IndexMarks, MarketDay, Marks
from xlcdo.market.sample import NameSample
from xlcdo.market.shifts import Factor, Move, Shifts
from xlcdo.market.states import States
from xlcdo.numerics.arrays import Floats
from xlcdo.pricing.batch import Batch
from xlcdo.pricing.pricer import Pricer
from xlcdo.risk.deltas import NO_MOVE, bump_move, together
from xlcdo.risk.holdings import Book, by_kind, in_parts
from xlcdo.risk.kept import kept
from xlcdo.risk.revaluation import unit_gains

if TYPE_CHECKING:
    import pandas as pd

Moves = dict[Factor, float]
_NAMES_AT_ONCE = 250  # each has a scenario and a factor, so the shifts grow as the square of this


@dataclass(frozen=True, eq=False)
class NameRisk:
    """A figure for each name and each position.

    Attributes:
        names: Those of the pool, or of all the pools of a book.
        tranches: As they were given.
        values: An array (name, tranche). It is zero for a name that has defaulted.
        errors: By position, why its column is NaN, or None.
    """

    names: tuple[str, ...]
    tranches: tuple[AnyPosition, ...]
    values: Floats
    errors: tuple[XlcdoError | None, ...] = ()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each name, and a column for each tranche."""
        import pandas as pd

        return pd.DataFrame(
            self.values, pd.Index(self.names, name="name"), [str(each) for each in self.tranches]
        )

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(max_rows=60)


def name_deltas(
    pricer: Pricer, tranches: Positions, correlation: Correlation = None, *, bump: Bump = ONE_BP
) -> NameRisk:
    """The notional of each name's CDS, to the tranche's maturity, that hedges one unit of the tranche.

    The CDS pays the name's coupon if the pool gives one or its spreads are quoted ones, and is else at par.

    Args:
        pricer: The market, the pool and the model.
        tranches: Their notionals and sides are not used.
        correlation: One correlation, a skew, or None for a model that takes none.
        bump: The move in each name's spreads, and whether the correlations are held or mapped.

    >>> from xlcdo import Market, Pool, Tranche
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool([0.005, 0.02], coupons=0.01))
    >>> name_deltas(pricer, [Tranche(0, 1, coupon=0.01)], 0.5).values.round(2).tolist()
    [[0.5], [0.5]]
    """
    return _hedges(Book.on(IndexMarks(pricer, correlation, bump=bump), tranches), strict=True)


def name_hedges(marks: Marks, positions: Positions, *, strict: bool = True) -> NameRisk:
    """The same as `name_deltas`, for any positions of a market. A name in several pools is netted.

    >>> from xlcdo import CDS, Market, Pool, Position
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool([0.01, 0.02], names=["Ash", "Elm"]))
    >>> name_hedges(IndexMarks(pricer), Position(CDS("Ash", coupon=0.01))).values.round(6).tolist()
    [[1.0], [0.0]]
    """
    return _hedges(Book(marks, positions), strict=strict)


def jump_to_default(pricer: Pricer, tranches: Positions, correlation: Correlation = None) -> NameRisk:
    """The holder's gain if one name defaults now at its stated recovery: loss paid, and change in value.

    The other names' curves and the correlation at each quoted strike are held.

    Args:
        pricer: The market, the pool and the model.
        tranches: The positions.
        correlation: One correlation, a skew, or None for a model that takes none.

    >>> from xlcdo import Market, Pool, Tranche
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058))
    >>> round(float(jump_to_default(pricer, [Tranche(0, 1, coupon=0.0058, notional=1e7)], 0.5).values[0, 0]))
    48000
    """
    book = Book.on(IndexMarks(pricer, correlation), tranches)
    return _netted(book, jump_gains(book), strict=True)


def jumps(marks: Marks, positions: Positions, *, strict: bool = True) -> NameRisk:
    """The same as `jump_to_default`, for any positions of a market. A bespoke is mapped again.

    >>> from xlcdo import CDS, Market, Pool, Position
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool([0.01, 0.02], names=["Ash", "Elm"]))
    >>> jumps(IndexMarks(pricer), Position(CDS("Ash", coupon=0.01))).values.round(6).tolist()
    [[0.6], [0.0]]
    """
    book = Book(marks, positions)
    return _netted(book, jump_gains(book), strict=strict)


class NameTenor(NamedTuple):
    """The gain on each position, in its own currency, for 1 bp on one name's spread to one date."""

    pool: str
    name: str
    tenor: date
    gains: Floats


def spread_sensitivities(book: Book) -> list[NameTenor]:
    """For every live name of every pool that the book rests on, at each knot of that pool's curves."""
    day, found = book.day, list[NameTenor]()
    for pool in book.pools:
        pools = {marks.name: marks for marks in (pool, *day.roots(pool))}
        knots = sorted({knot for marks in pools.values() for knot in day.pricer(marks).curves.hazard.knots})
        parts = [{Factor(Move.SPREAD_SHIFT, tenor=knot): BP} for knot in knots if len(knots) > 1]
        rows = [row for row, held in book.live.items() if held.marks is pool]
        for name, gains in name_gains(book, [{Factor(Move.SPREAD_SHIFT): BP}, *parts], rows=rows).items():
            names = day.named(name).pricer.pool
            for knot, table in zip(knots, gains[-len(knots) :] * book.sizes, strict=True):
                found += [
                    NameTenor(name, names.names[n], knot, table[n]) for n in np.flatnonzero(~names.defaulted)
                ]
    merged: dict[tuple[str, str, date], Floats] = {}
    for each in found:
        merged[each[:3]] = merged.get(each[:3], 0.0) + each.gains
    return [NameTenor(*key, gains) for key, gains in merged.items()]


def name_bump(day: MarketDay, root: IndexMarks, sign: float = 1.0) -> Moves:
    """Scaling would not move a spread of zero, so an index whose names have one takes a parallel bump."""
    pricers = [marks.pricer for marks in day if root in day.roots(marks)]
    has_zero = any((each.curves.hazard.hazards[~each.pool.defaulted, 0] == 0).any() for each in pricers)
    kind = BumpType.PARALLEL if has_zero else root.bump.type
    return bump_move(root, replace(root.bump, type=kind, size=sign * root.bump.size))


def name_gains(
    book: Book, scenarios: Sequence[Moves], *, is_held: bool = False, rows: Sequence[int] | None = None
) -> ByName:
    """By scenario, if each name alone made its moves. The first is a bump, and any others are parts of it."""
    sticky = Sticky.STRIKE if is_held else None
    return _name_gains(book, scenarios, _states_by_pool(book.day, scenarios, sticky), sticky, rows)


def _states_by_pool(
    day: MarketDay, scenarios: Sequence[Moves], sticky: Sticky | None
) -> Callable[[str], States]:
    """Today and the scenarios. Each pool's are built once."""
    shifts = Shifts.of([{}, *scenarios])
    return cache(lambda name: States(day, day.named(name), shifts, sticky))


def _name_gains(
    book: Book,
    scenarios: Sequence[Moves],
    states_of: Callable[[str], States],
    sticky: Sticky | None = None,
    rows: Sequence[int] | None = None,
) -> ByName:
    is_held = sticky is not None

    def quick(kind: type[Product], products: list[Product], marks: IndexMarks) -> ByName | None:
        states = states_of(marks.name)
        return kept(
            states, products, ("names", is_held), lambda: kind.name_gains(products, states, is_held=is_held)
        )

    return _by_name(book, scenarios, quick, sticky, rows)


def jump_gains(book: Book) -> ByName:
    """To the holder."""

    def quick(kind: type[Product], products: list[Product], marks: IndexMarks) -> ByName | None:
        states = States.today(book.day, marks)
        return kept(states, products, "jumps", lambda: kind.jumps(products, states))

    found = _by_name(book, [{Factor(Move.DEFAULTS): 1}], quick, Sticky.STRIKE)
    return {name: gains[0] * book.sizes for name, gains in found.items()}


def _by_name(
    book: Book,
    scenarios: Sequence[Moves],
    quick: Callable[[type[Product], list[Product], IndexMarks], ByName | None],
    sticky: Sticky | None,
    rows: Sequence[int] | None = None,
) -> ByName:
    day, found = book.day, ByName()
    live = {row: held for row, held in book.live.items() if rows is None or row in rows}

    def table(name: str) -> Floats:
        if name not in found:
            found[name] = np.zeros((len(scenarios), len(day.named(name).pricer.pool), len(book)))
        return found[name]

    def work(marks: IndexMarks, kind: type[Product], rows: list[int]) -> None:
        gains = quick(kind, [live[row].product for row in rows], marks)
        for name, each in (gains or {}).items():
            table(name)[..., rows] = each
        if gains is not None:
            return
        # What reads a correlation is dear to value, and may rest on the names of other pools too.
        held = {row: live[row] for row in rows}
        terms = [each.product.term for each in held.values() if each.product.skew_strikes(marks)]
        sample = NameSample(day, [marks, *(day.roots(marks) if terms else ())], max(terms, default=None))
        for place, moves in enumerate(scenarios):
            alone = sample.scenarios(moves)
            parts = (alone[first : first + _NAMES_AT_ONCE] for first in range(0, len(alone), _NAMES_AT_ONCE))
            known = np.vstack(
                [unit_gains(book, part, holdings=held, sticky=sticky)[:, rows] for part in parts]
            )
            for name, each in sample.filled(known).items():
                table(name)[place][:, rows] = each

    for marks, kind, own in by_kind(live):
        table(marks.name)
        in_parts(partial(work, marks, kind), own, book.fail)
    return found


def cds_gains(batch: Batch, maturity: date) -> Floats:
    """By name, the gain on protection in the contract that trades, between a batch's two curves."""
    (before, after), pool = (curves.hazard for curves in batch.curves), batch.pricer.pool
    is_quoted = (pool.spread_type is SpreadType.QUOTED) | ~np.isnan(pool.upfronts)
    usual = np.where(is_quoted, before.market.standard_coupon, before.par_spreads(maturity))
    coupons = np.where(np.isnan(pool.coupons), usual, pool.coupons)
    gains = after.upfronts(maturity, coupons) - before.upfronts(maturity, coupons)
    for row in np.flatnonzero((np.abs(gains) < NO_MOVE) & ~pool.defaulted):
        raise NoSolutionError(f"the bump does not move the spread of {pool.names[row]}, so it has no delta.")
    return np.where(pool.defaulted, 1.0, gains)


def _hedges(book: Book, *, strict: bool) -> NameRisk:
    day, moves = book.day, together(book, partial(name_bump, book.day))
    states_of = _states_by_pool(day, [moves], None)
    found = {name: gains[0] for name, gains in _name_gains(book, [moves], states_of).items()}

    def divide(name: str, rows: list[int]) -> None:
        states, gains = states_of(name), cache(cds_gains)
        # A parallel bump moves the CDS from the same adjusted spread as what it hedges.
        pooled = states.own if states.moves.has(Move.SPREAD_FACTOR).any() else states.batch
        products = [book.holdings[row].product for row in rows]
        hedges = [gains(states.own if each.is_single_name else pooled, each.term) for each in products]
        found[name][:, rows] /= np.transpose(hedges)

    for name, gains in found.items():
        if rows := [row for row, held in book.live.items() if gains[:, row].any() or held.marks.name == name]:
            in_parts(partial(divide, name), rows, book.fail)
    return _netted(book, found, strict=strict)


def _netted(book: Book, found: ByName, *, strict: bool) -> NameRisk:
    book.check(strict=strict)
    places: dict[str, tuple[int, str]] = {}
    rows = {
        marks.name: [
            places.setdefault(key, (len(places), name))[0] for key, name in book.day.name_keys(marks)
        ]
        for marks in book.day
    }
    values = np.zeros((len(places), len(book)))
    for name, gains in found.items():
        values[rows[name]] += gains
    values[:, list(book.errors)] = np.nan
    errors = tuple(book.errors.get(row) for row in range(len(book)))
    return NameRisk(tuple(name for _, name in places.values()), tuple(book.given), values, errors)
