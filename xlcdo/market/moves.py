"""What some shifts do to the quotes of one pool. Arrays have the scenario on their first axis.

A factor reaches a pool if it names no index, or names this one. A move of names also reaches those names of a
mapped pool that follow the index which it names.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

import numpy as np

from xlcdo.checks import basis_points, folded, percent
from xlcdo.contracts.skew import Skew
from xlcdo.curves.dates import Tenor, maturity_date
from xlcdo.curves.market import IndexQuote
from xlcdo.errors import InputError
from xlcdo.frozen import cached_property
from xlcdo.market.marks import IndexMarks, MarketDay
from xlcdo.market.shifts import BY_NAME, INDEX_MOVES, RATIOS, SPREAD_MOVES, Factor, Move, Shifts
from xlcdo.numerics.arrays import Flags, Floats

Rows: TypeAlias = slice | list[int]
_ALL = slice(None)
_NEAR = (
    275  # days. A tenor of 5Y also finds the quotes of an old series, which are up to nine months shorter.
)
_SAME_STRIKE = 1e-7


class _Column(NamedTuple):
    factor: Factor
    place: int  # among the factors of the shifts
    names: Rows
    values: Floats  # NaN where a scenario makes no such move


class PoolMoves:
    """The shifts as they reach one index or bespoke pool."""

    def __init__(self, day: MarketDay, marks: IndexMarks, shifts: Shifts) -> None:
        self.day, self.marks, self.shifts = day, marks, shifts
        self._market, self._pool = marks.pricer.market, marks.pricer.pool
        self._columns: dict[Move, list[_Column]] = {}
        for place in np.flatnonzero(~np.isnan(shifts.values).all(axis=0)).tolist():
            factor = shifts.factors[place]
            if names := self._reached(factor):
                column = _Column(factor, place, names, shifts.values[:, place])
                self._columns.setdefault(factor.kind, []).append(column)

    def __len__(self) -> int:
        return len(self.shifts)

    def _reached(self, factor: Factor) -> Rows:
        """The names that the factor moves. It is empty if the factor does nothing to this pool."""
        marks, followers = self.marks, None
        if factor.index and folded(factor.index) != folded(marks.name):
            source = self.day.get(factor.index)
            followers = self.day.followed(marks).get(source.name) if source else None
            is_count = factor.kind is Move.DEFAULTS and not factor.name
            if (
                followers is None
                or factor.kind not in BY_NAME
                or is_count
                or (factor.name and marks.is_numbered)
            ):
                return []
        if factor.kind is Move.FX_RATIO:
            codes = [code.upper() for code in factor.name]
            is_moved = marks.currency.upper() in codes if codes else bool(factor.index) or marks.fx != 1
            return _ALL if is_moved else []
        if factor.kind in INDEX_MOVES:
            # A bespoke has no index of its own to move, unless the move names it.
            only_follows = not factor.index and not self._market.index and self.day.followed(marks)
            if only_follows or (factor.tenor and not self._near(factor.tenor, self.index_days)):
                return []
        if not factor.name:
            return _ALL if followers is None else np.flatnonzero(followers).tolist()
        by_attribute = factor.kind is not Move.DEFAULTS
        rows = {row for text in factor.name for row in marks.rows_named(text, by_attribute=by_attribute)}
        return sorted(rows if followers is None else (row for row in rows if followers[row]))

    @property
    def places(self) -> list[int]:
        """Those of the factors that reach the pool."""
        return [column.place for columns in self._columns.values() for column in columns]

    def _of(self, *kinds: Move) -> list[_Column]:
        return [column for kind in kinds for column in self._columns.get(kind, ())]

    def has(self, *kinds: Move) -> Flags:
        """Whether each scenario makes any such move."""
        found = np.zeros(len(self), dtype=bool)
        for column in self._of(*kinds):
            found |= ~np.isnan(column.values)
        return found

    def total(self, kind: Move) -> Floats:
        """Of a move that has no names and no tenors."""
        return self._combined(kind, [None], lambda _: [], names=1)[:, 0, 0]

    def _combined(
        self, kind: Move, days: Sequence[object], picks: Callable[[date | Tenor], list[int]], names: int = 0
    ) -> Floats:
        """By scenario, name and date. `picks` gives the places among the dates that a tenor stands for."""
        neutral = float(kind in RATIOS)
        found = np.full((len(self), names or len(self._pool), len(days)), neutral)
        for factor, _, rows, values in self._of(kind):
            sizes = np.where(np.isnan(values), neutral, values)[:, None]
            for place in picks(factor.tenor) if factor.tenor else range(len(days)):
                part = found[:, :, place]
                part[:, rows] = part[:, rows] * sizes if neutral else part[:, rows] + sizes
        return found

    def _near(self, tenor: date | Tenor, days: Sequence[date]) -> list[int]:
        """The place of the date that a tenor stands for, if any is near enough. A date must be exact."""
        gaps = [abs((day - self._market.maturity_of(tenor)).days) for day in days]
        return [gaps.index(min(gaps))] if gaps and min(gaps) <= _NEAR * isinstance(tenor, Tenor) else []

    @cached_property
    def index_days(self) -> list[date]:
        """The maturities of the index quotes. With none, an index move is that of the pool's own level."""
        return [self._market.date_of(quote.maturity) for quote in self._market.index] or [
            self._market.maturity
        ]

    @cached_property
    def index_quotes(self) -> tuple[IndexQuote, ...]:
        """Today's, as spreads."""
        curves = self.day.pricer(self.marks).curves
        own = curves.in_spreads()[0].index
        return own or (IndexQuote(spread=curves.index_level(self._market.maturity)),)

    @cached_property
    def _sources(self) -> list[tuple["PoolMoves", Flags]]:
        followed = self.day.followed(self.marks).items()
        return [(PoolMoves(self.day, self.day.named(name), self.shifts), rows) for name, rows in followed]

    @cached_property
    def has_index_move(self) -> Flags:
        return self.has(*INDEX_MOVES)

    @cached_property
    def index_ratios(self) -> Floats:
        """Each index quote's new spread over today's. With no move, a mapped pool's follows its index."""
        found = np.ones((len(self), len(self.index_days)))
        if self.has_index_move.any():
            ratios, shifts = (
                self._combined(kind, self.index_days, lambda t: self._near(t, self.index_days), 1)[:, 0]
                for kind in (Move.INDEX_RATIO, Move.INDEX_SHIFT)
            )
            levels = np.array([quote.spread or np.nan for quote in self.index_quotes])
            found = ratios + np.nan_to_num(shifts / levels)
            for row, quote in np.argwhere(found <= 0):
                move = basis_points(shifts[row, quote])
                raise InputError(f"an index at {basis_points(levels[quote])} cannot move by {move}.")
        if self._sources and self._market.index:
            follows = self._sources[0][0].index_ratios_at(self.index_days)
            found = np.where(self.has_index_move[:, None], found, follows)
        return found

    def index_ratios_at(self, days: Sequence[date]) -> Floats:
        """Those of the quote that is nearest to each date."""
        gaps = np.array([[abs((own - day).days) for own in self.index_days] for day in days])
        return self.index_ratios[:, gaps.argmin(axis=1)]

    @cached_property
    def _tenor_days(self) -> list[date]:
        return [self._name_day(tenor) for tenor in self._pool.tenors] or [self._market.maturity]

    def _name_day(self, tenor: date | Tenor) -> date:
        return maturity_date(self._market.valuation_date, tenor, self._market.convention, single_name=True)

    @cached_property
    def follow_ratios(self) -> Floats:
        """By name and tenor, what a name's quotes are multiplied by if it has no move of its own."""
        found = np.repeat(self.index_ratios_at(self._tenor_days)[:, None], len(self._pool), axis=1)
        if not self._market.index:
            for source, rows in self._sources:
                follows = source.index_ratios_at(self._tenor_days)[:, None]
                found = np.where(~self.has_index_move[:, None, None] & rows[:, None], follows, found)
        return found

    @cached_property
    def name_ratios(self) -> Floats:
        """By name and tenor, what its own quotes are multiplied by."""
        if not self._of(Move.NAME_RATIO):
            return self.follow_ratios
        is_own = np.zeros(self.follow_ratios.shape, dtype=bool)

        def picks(tenor: date | Tenor) -> list[int]:
            return self._near(tenor, self._tenor_days)

        for factor, _, rows, values in self._of(Move.NAME_RATIO):
            for place in picks(factor.tenor) if factor.tenor else range(len(self._tenor_days)):
                is_own[:, :, place][:, rows] |= ~np.isnan(values)[:, None]
        return np.where(is_own, self._combined(Move.NAME_RATIO, self._tenor_days, picks), self.follow_ratios)

    @cached_property
    def recoveries(self) -> Floats:
        """By name, and then last the recovery at which a quoted index spread converts."""
        pool = self._pool
        found = np.tile(np.append(pool.recoveries, self._market.index_recovery), (len(self), 1))
        # The fewer names a recovery is for, the later it is set, so that it stands.
        for _, _, rows, values in sorted(self._of(Move.RECOVERY), key=lambda c: -found[0, c.names].size):
            found[:, rows] = np.where(np.isnan(values)[:, None], found[:, rows], values[:, None])
        for _, _, rows, values in self._of(Move.RECOVERY_SHIFT):
            found[:, rows] += np.nan_to_num(values)[:, None]
        found[:, :-1] = np.where(pool.defaulted, pool.recoveries, found[:, :-1])
        for row, name in np.argwhere(found[:, :-1] < -1e-12):
            raise InputError(
                f"after the recovery shift, {pool.names[name]} recovers {percent(found[row, name])}."
            )
        found[:, -1] = np.minimum(found[:, -1], np.maximum(0.99, self._market.index_recovery))
        return found.clip(0.0)

    def spread_knots(self, knots: Sequence[date]) -> list[date]:
        """The dates that curves with these knots need beside them. They are the same in every scenario."""
        factors = (each for each in self.shifts.factors if each.tenor and each.kind in SPREAD_MOVES)
        tenors = {factor.tenor for factor in factors if self._reached(factor)}
        return [self._name_day(tenor) for tenor in tenors if tenor and not self._knots_of(tenor, knots)]

    def _knots_of(self, tenor: date | Tenor, knots: Sequence[date]) -> list[int]:
        days = self._name_day(tenor), self._market.maturity_of(tenor)
        return [place for place, knot in enumerate(knots) if knot in days]

    def spread_moves(self, knots: Sequence[date]) -> tuple[Floats, Floats]:
        """The shifts and the factors, by name and knot."""
        shifts, factors = (
            self._combined(kind, knots, lambda tenor: self._knots_of(tenor, knots))
            for kind in (Move.SPREAD_SHIFT, Move.SPREAD_FACTOR)
        )
        return shifts, factors

    @cached_property
    def defaults(self) -> Flags:
        """Which names default. A count takes the widest today."""
        found, pool = np.zeros((len(self), len(self._pool)), dtype=bool), self._pool
        for factor, _, rows, values in self._of(Move.DEFAULTS):
            counts = np.nan_to_num(values)[:, None]
            if factor.name:
                found[:, rows] |= counts > 0
                continue
            # A small basket may lose every name to a count that suits the indices beside it.
            pools = [self.marks] if factor.index else self.day
            if counts.max() >= (live := max(int((~each.pricer.pool.defaulted).sum()) for each in pools)):
                raise InputError(
                    f"defaults is {counts.max():g}; it must be fewer than the pool's {live} live names."
                )
            found |= self._ranks < counts
        return found & ~pool.defaulted

    @cached_property
    def _ranks(self) -> Floats:
        """Among equal spreads the larger loss goes first, so that the order of the rows does not matter."""
        pool, spreads = self._pool, self.marks.pricer.curves.hazard.par_spreads(self._market.maturity)
        order = np.lexsort(
            (-pool.weights, -pool.weights * (1 - pool.recoveries), -spreads.round(12), pool.defaulted)
        )
        return order.argsort().astype(float)

    @cached_property
    def skew_points(self) -> tuple[Floats, list[date]] | None:
        """The strikes and the maturities of the pool's own skew, if it has one."""
        skew = self.marks.correlation
        if self.marks.is_mapped or not isinstance(skew, Skew):
            return None
        days = [self._market.maturity_of(point.maturity) for point in skew.points]
        return np.array([point.detach for point in skew.points]), days

    def _correlation_columns(self, maturities: Sequence[date]) -> Iterator[tuple[_Column, Flags]]:
        """Each move of correlation, and which of the maturities it is for."""
        days = sorted(set(maturities))
        for column in self._of(Move.CORRELATION_SHIFT):
            factor, wanted = column.factor, days
            if self.marks.is_mapped and not factor.index:
                continue  # it moves the skew that the pool is mapped from
            if factor.tenor and self.skew_points:
                wanted = [days[place] for place in self._near(factor.tenor, days)]
            elif factor.tenor:
                wanted = [day for day in days if self._near(factor.tenor, [day])]
            yield column, np.array([day in wanted for day in maturities], dtype=bool)

    def correlation_shifts(self, strikes: Floats, maturities: Sequence[date]) -> Floats:
        """At each of some points. They are the skew's own, or with no skew those of the positions."""
        found = np.zeros((len(self), len(strikes)))
        skews: dict[tuple[object, ...], tuple[Flags, list[_Column]]] = {}
        for column, points in self._correlation_columns(maturities):
            factor = column.factor
            if factor.strike is not None and self.shifts.is_history:
                skews.setdefault((factor.index, factor.tenor), (points, []))[1].append(column)
                continue
            if factor.strike is not None:
                points = points & (np.abs(strikes - factor.strike) < _SAME_STRIKE)
            found[:, points] += np.nan_to_num(column.values)[:, None]
        for points, columns in skews.values():
            found[:, points] += _interpolated(columns, strikes[points])
        return found

    def finds(self, factor: Factor) -> bool:
        """Whether the pool has the quote that a factor is confined to."""
        if not self._reached(factor):
            return False
        if factor.kind is Move.NAME_RATIO and factor.tenor:
            return bool(self._near(factor.tenor, self._tenor_days))
        if factor.kind is not Move.CORRELATION_SHIFT or (factor.tenor is None and factor.strike is None):
            return True
        if self.skew_points is None:
            return bool(factor.index) or not self.marks.is_mapped
        strikes, maturities = self.skew_points
        days = sorted(set(maturities))
        wanted = [days[place] for place in self._near(factor.tenor, days)] if factor.tenor else days
        is_any = factor.strike is None or self.shifts.is_history
        points = zip(strikes.tolist(), maturities, strict=True)
        return any(
            day in wanted and (is_any or abs(k - (factor.strike or 0)) < _SAME_STRIKE) for k, day in points
        )


def _interpolated(columns: list[_Column], strikes: Floats) -> Floats:
    """Linear in strike and flat outside, among the strikes that each scenario moves."""
    columns = sorted(columns, key=lambda column: column.factor.strike or 0.0)
    known, values = np.array([c.factor.strike for c in columns]), np.column_stack([c.values for c in columns])
    found, is_given = np.zeros((len(values), len(strikes))), ~np.isnan(values)
    for pattern in np.unique(is_given[is_given.any(axis=1)], axis=0):
        rows = (is_given == pattern).all(axis=1)
        weights = [np.interp(strikes, known[pattern], unit) for unit in np.eye(pattern.sum())]
        found[rows] = values[rows][:, pattern] @ np.array(weights)
    return found
