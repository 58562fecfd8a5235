"""Index deltas, as in Masol and Schoutens, "Comparing Some Alternative Lévy Base Correlation Models".

    delta = (gain on one unit of the position) / (gain on one unit of index to the same maturity)

Both gains are full reprices after the same move in the names' spreads, on original notionals.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from xlcdo.checks import BP
from xlcdo.contracts.skew import Correlation
from xlcdo.contracts.tranche import Tranche
from xlcdo.curves.dates import Tenor
from xlcdo.errors import InputError, NoSolutionError, XlcdoError
from xlcdo.frozen import cached_property
from xlcdo.instruments.position import AnyPosition, Position, Positions
from xlcdo.instruments.tranche import TrancheSwap
from xlcdo.market.bump import ONE_BP, Bump
from xlcdo.market.marks import IndexMarks, MarketDay, Marks, fx_notes
from xlcdo.market.shifts import Factor, Move
from xlcdo.numerics.arrays import Floats
from xlcdo.pricing.pricer import Pricer
from xlcdo.risk.holdings import Book, Holding
from xlcdo.risk.prices import book_prices
from xlcdo.risk.revaluation import unit_gains

NO_MOVE = 1e-14  # a gain per unit of notional that is rounding alone
UNMOVED = "the bump does not move the index, so there is no delta."


def bump_move(
    index: IndexMarks, bump: Bump | None = None, *, tenor: date | Tenor | None = None
) -> dict[Factor, float]:
    """The index's own bump, or another, as a move of its names and of those that follow it."""
    shift, factor = (bump or index.bump).on(index.pricer)
    kind, size = (Move.SPREAD_SHIFT, shift) if shift else (Move.SPREAD_FACTOR, factor)
    return {Factor(kind, index.scope, tenor=tenor): size}


def together(book: Book, move: Callable[[IndexMarks], dict[Factor, float]]) -> dict[Factor, float]:
    """One scenario, in which each index that the book rests on makes its move."""
    found: dict[Factor, float] = {}
    for root in book.roots():
        try:
            found |= move(root)
        except XlcdoError as error:
            for row, holding in book.live.items():
                if root in book.day.roots(holding.marks):
                    book.fail(row, error)
    return found


def hedge_index(day: MarketDay, holding: Holding) -> IndexMarks:
    return holding.product.hedge_index(day, holding.marks) if holding.is_live else holding.marks


def root_of(day: MarketDay, holding: Holding) -> IndexMarks:
    """The index whose bump a position takes."""
    return day.roots(hedge_index(day, holding))[0]


def index_holding(index: IndexMarks, maturity: date) -> Holding:
    """One unit of protection on an index."""
    swap = TrancheSwap.index(index.pricer, maturity)
    return Holding(Position(swap), index, swap)


def adding_up(gains: Floats, whole: Floats) -> Floats:
    """Gains by bucket and position, with the cross term shared out so that they make the whole."""
    sizes = np.abs(gains)
    added: Floats = gains + sizes / np.maximum(sizes.sum(axis=0), np.finfo(float).tiny) * (
        whole - gains.sum(axis=0)
    )
    return added


class SpreadRisk:
    """What the bump does to one unit of each position, and to the indices that hedge them.

    Attributes:
        gains: By scenario and position: for the bump, and then for each of the `others`.
        sizes: Each position's bump, in basis points.
        hedges: By row, one unit of the index that hedges it to its own maturity.
        deltas: The index notional for one unit of each position.
    """

    def __init__(self, book: Book, others: Iterable[dict[Factor, float]] = ()) -> None:
        self._book, day = book, book.day
        unit = functools.cache(lambda name, term: index_holding(day.named(name), term))
        self.hedges = book.each(
            lambda held: unit(hedge_index(day, held).name, held.product.term), is_live=True
        )
        self.sizes = book.array(lambda held: root_of(day, held).bump.size / BP if held.is_live else 1.0)
        self.sizes[list(book.errors)] = 1.0
        columns = {(each.marks.name, each.product.term): each for each in self.hedges.values()}
        places = {key: place for place, key in enumerate(columns, len(book))}
        scenarios = [together(book, bump_move), *others]
        gains = unit_gains(book, scenarios, holdings=book.live | dict(enumerate(columns.values(), len(book))))
        self.gains, self.deltas = gains[:, : len(book)], np.zeros(len(book))
        failures = {place: book.errors.pop(place) for place in places.values() if place in book.errors}
        for row in book.live:
            place = places[self.hedges[row].marks.name, self.hedges[row].product.term]
            if place in failures or abs(gains[0, place]) < NO_MOVE:
                book.fail(row, failures.get(place, NoSolutionError(UNMOVED)))
            else:
                self.deltas[row] = gains[0, row] / gains[0, place]
        self._index_gains = {key: float(gains[0, place]) for key, place in places.items()}

    @property
    def cs01(self) -> Floats:
        """By position, in its own currency."""
        cs01: Floats = self.gains[0] * self._book.sizes / self.sizes
        return cs01

    @cached_property
    def by_index(self) -> dict[str, Floats]:
        """The same, under the index that hedges it. A blend is shared out by each index's bump alone."""
        book, day, cs01 = self._book, self._book.day, self.cs01
        found = {marks.name: np.zeros(len(book)) for marks in day}
        blends = {
            row: held
            for row, held in book.live.items()
            if len(day.roots(held.marks)) > 1 and not self.hedges[row].marks.is_mapped
        }
        for row in book.live.keys() - blends:
            found[self.hedges[row].marks.name][row] = cs01[row]
        if roots := book.roots(blends.values()):
            gains = (
                unit_gains(book, [bump_move(root) for root in roots], holdings=blends)
                * book.sizes
                / self.sizes
            )
            for root, share in zip(roots, adding_up(gains, cs01), strict=True):
                found[root.name] += share
        return found

    def hedge_notionals(self, index: IndexMarks) -> Floats:
        """By position, in an index's currency: the protection to buy on it, to its market's maturity."""
        book, cs01, key = self._book, self.by_index[index.name], (index.name, index.pricer.market.maturity)
        if not cs01.any():
            return cs01
        root = book.day.roots(index)[0]
        if key not in self._index_gains:
            alone = Book(book.day, [replace(index_holding(index, key[1]).position, index=index.name)])
            self._index_gains[key] = float(unit_gains(alone, [together(alone, bump_move)])[0, 0])
            alone.check(strict=True)
        return -cs01 * (book.fx / index.fx) / (self._index_gains[key] / (root.bump.size / BP))


def deltas(
    pricer: Pricer,
    tranches: Positions,
    correlation: Correlation = None,
    *,
    bump: Bump = ONE_BP,
    at_par: bool = False,
) -> list[float]:
    """The index notional that hedges one unit of each tranche, both counted on original notionals.

    Args:
        pricer: The market, the pool and the model.
        tranches: Their notionals and sides are not used. Each is hedged to its own maturity.
        correlation: One correlation, a skew, or None for a model that takes none.
        bump: The move in spreads, and whether the correlations are held or mapped.
        at_par: Whether each tranche pays its par spread in place of its own coupon.

    >>> from xlcdo import Market, Pool
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058))
    >>> [round(delta, 1) for delta in deltas(pricer, [Tranche(0, 0.03), Tranche(0, 1)], 0.5, at_par=True)]
    [10.6, 1.0]
    """
    marks = IndexMarks(pricer, correlation, bump=bump)
    book = Book.on(marks, tranches)
    if at_par:
        for row, price in book_prices(book).items():
            held = book.holdings[row]
            if price.spread is not None:  # which an arbitrage in the skew can make negative
                book.holdings[row] = held._replace(product=held.product.at_coupon(price.spread))
    found: list[float] = SpreadRisk(book).deltas.tolist()
    book.check(strict=True)
    return found


def book_hedge_ratio(marks: Marks, first: AnyPosition, second: AnyPosition) -> float:
    """The same as `hedge_ratio`, for any two positions of a market. Each notional is in its own currency.

    >>> from xlcdo import CDS, Market, Pool
    >>> marks = IndexMarks(Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool([0.01], names=["Ash"])))
    >>> round(book_hedge_ratio(marks, Position(CDS("Ash", maturity="1Y")), Position(CDS("Ash"))), 1)
    0.3
    """
    return _ratio(Book(marks, [first, second]))


def _ratio(book: Book) -> float:
    if fx_notes(book.pools):
        raise InputError("the two tranches are in different currencies; give the market a row fx.")
    (gains,) = unit_gains(book, [together(book, bump_move)])
    book.check(strict=True)
    hedged, hedge = gains * book.array(lambda held: held.marks.fx / root_of(book.day, held).bump.size)
    if abs(hedge) < 1e-8:
        raise NoSolutionError(f"the delta of {book.holdings[1].product.label} is zero, so it hedges nothing.")
    return float(hedged / hedge)


def hedge_ratio(
    pricer: Pricer, first: Tranche, second: Tranche, correlation: Correlation = None, *, bump: Bump = ONE_BP
) -> float:
    """The notional of the second tranche that hedges one unit of the first: the ratio of their CS01s.

    Args:
        pricer: The market, the pool and the model.
        first: The tranche to hedge. It pays its own coupon.
        second: The tranche that hedges it, which may have another maturity.
        correlation: One correlation, a skew, or None for a model that takes none.
        bump: The move in spreads, and whether the correlations are held or mapped.

    >>> from xlcdo import Market, Pool
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058))
    >>> round(hedge_ratio(pricer, Tranche(0, 0.03, coupon=0.01), Tranche(0.03, 0.06, coupon=0.01), 0.5), 1)
    1.3
    """
    return _ratio(Book.on(IndexMarks(pricer, correlation, bump=bump), [first, second]))
