"""One pool in each of some scenarios: all that a product is valued on.

The quotes move first, and the curves are built from them and adjusted to the index. The skew is read on those
curves. Then recoveries, rates and the date move, with the curves built again; then the adjusted spreads, with
no new adjustment; and last the names default. Through these later moves each strike keeps its correlation,
unless it is mapped again.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeAlias

import numpy as np

from xlcdo.choices import Convention, Sticky
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.curves.dates import DAY
from xlcdo.errors import XlcdoError
from xlcdo.frozen import cached_property
from xlcdo.market.basis import with_basis, without_basis
from xlcdo.market.defaults import DefaultHistory, Defaults
from xlcdo.market.marking import Marking, Source
from xlcdo.market.marks import IndexMarks, MarketDay, fresh
from xlcdo.market.moves import PoolMoves
from xlcdo.market.passage import days_later, on_own_dates, without_weekends
from xlcdo.market.shifts import SPREAD_MOVES, Move, Shifts
from xlcdo.numerics.arrays import Flags, Floats
from xlcdo.pricing.batch import Batch
from xlcdo.pricing.curve_moves import adjusted_curves, moved_curves, own_curves
from xlcdo.table import all_of

Outcome: TypeAlias = PoolCurves | XlcdoError
NO_SHIFTS = Shifts((), np.empty((1, 0)))
_TERMS = Move.RECOVERY, Move.RECOVERY_SHIFT, Move.RATE_SHIFT, Move.DAYS, Move.DECAY


class States:
    """The scenarios share their valuation date. Nothing is worked out until a product asks for it.

    Attributes:
        marks: Today's.
        pricer: Today's, with any index basis. It holds the model.
        date: The valuation date of the scenarios.
        notes: What the work so far has found to say, and of which scenarios.
    """

    def __init__(
        self,
        day: MarketDay,
        marks: IndexMarks,
        shifts: Shifts = NO_SHIFTS,
        sticky: Sticky | None = None,
        other: Callable[[IndexMarks], "States"] | None = None,
    ) -> None:
        """`other` gives the states of another pool in the same scenarios, if those can be shared."""
        self.day, self.marks, self.pricer = day, marks, day.pricer(marks)
        self._shifts, self._sticky = shifts, sticky or marks.bump.sticky
        self._other = other or (lambda source: States(day, source, shifts, sticky))
        self._days = (
            int((self.moves.total(Move.DAYS) + self.moves.total(Move.DECAY))[0]) if shifts.factors else 0
        )
        self.date = marks.pricer.market.valuation_date + self._days * DAY
        self.notes: dict[str, Flags] = {}
        self._faults: set[int] = set()

    @staticmethod
    def today(day: MarketDay, marks: IndexMarks) -> "States":
        """With no shifts. The day keeps them, with their work."""
        states: States = day.kept.get((States, marks.name), lambda: States(day, marks))
        return states

    def __len__(self) -> int:
        return len(self._shifts)

    @cached_property
    def moves(self) -> PoolMoves:
        """What the shifts do to this pool's quotes."""
        return PoolMoves(self.day, self.marks, self._shifts)

    @cached_property
    def key(self) -> Hashable:
        """The same for any shifts that do the same to this pool and to the indices that it follows."""
        shifts, pools = self._shifts, [self, *(source for source, _ in self._sources.values())]
        places = sorted({place for each in pools for place in each.moves.places}) if shifts.factors else []
        moves = tuple(shifts.factors[place] for place in places), shifts.values[:, places].tobytes()
        tenors = frozenset(factor for factor in shifts.factors if factor.tenor)  # which can add knots
        return len(self), moves, tenors, shifts.is_history, self._sticky

    @cached_property
    def batch(self) -> Batch:
        """The names' curves after every move. Each of its `curves` holds its own pool and market."""
        curves = self._after_adjustment(self._adjusted)
        return self._marked_on if curves is self._marked_on.curves else Batch(self.pricer, curves)

    @cached_property
    def own(self) -> Batch:
        """The same with no adjustment to an index."""
        is_apart = self._shifts.factors and (self.moves.name_ratios != self._ratios_to_adjust).any()
        built = self._built(self.moves.name_ratios) if is_apart else self._quoted
        return Batch(
            self.pricer, self._after_adjustment(self._among(without_basis(self.marks.pricer.curves), built))
        )

    @property
    def volatility_shifts(self) -> Floats:
        """What each scenario adds to every volatility."""
        return self.moves.total(Move.VOLATILITY_SHIFT)

    @cached_property
    def is_wiped_out(self) -> Flags:
        """Whether every name defaults. No pool can be so, and such a scenario's curves show none."""
        flags: Flags = np.all(self.moves.defaults | self.pricer.pool.defaulted, axis=1)
        return flags

    def history(self, row: int) -> DefaultHistory:
        """The defaults of one scenario, which come on its date."""
        first = Defaults.of(self.pricer.pool)
        last = first.with_more(self.batch.curves[row].pool, self.moves.defaults[row])
        return DefaultHistory(first, ((self.date, last),))

    @cached_property
    def marking(self) -> Marking:
        """The correlations."""
        method, is_sticky = self.marks.bump.mapping, self._sticky is Sticky.STRIKE
        if not self.marks.is_mapped:
            is_held = is_sticky or self.batch is self._marked_on
            return Marking(
                self.batch, [self._source(self._marked_on)], None if is_held else method, self.notes
            )
        sources = [
            source._source(source.batch if is_sticky else source._marked_on)._replace(followers=rows)
            for source, rows in self._sources.values()
        ]
        guide = None if self._shifts is NO_SHIFTS else lambda: self.today(self.day, self.marks).marking
        return Marking(self.batch, sources, method, self.notes, self.moves, guide)

    @cached_property
    def _sources(self) -> dict[str, tuple["States", Flags]]:
        return {
            name: (self._other(self.day.named(name)), r) for name, r in self.day.followed(self.marks).items()
        }

    def _source(self, batch: Batch) -> Source:
        marks, correlation = self.marks, self.marks.correlation
        if correlation is None and marks.no_correlation and self.pricer.model.takes_correlation:
            raise fresh(marks.no_correlation)
        self.pricer.check(correlation)
        if self._days and batch is not self._marked_on:
            correlation = on_own_dates(correlation, self.pricer.market, self.date)
        return Source(batch, correlation, self.moves)

    @cached_property
    def _quoted(self) -> dict[int, Outcome]:
        return self._built(self._ratios_to_adjust) if self._shifts.factors else {}

    @cached_property
    def _adjusted(self) -> list[PoolCurves]:
        return self._with_basis(self._to_index(self._quoted), lambda source: source._adjusted)

    def _to_index(self, built: dict[int, Outcome]) -> list[PoolCurves]:
        adjusted = dict(zip(built, adjusted_curves(list(built.values())), strict=True)) if built else {}
        return self._among(self.marks.pricer.curves, adjusted)

    def _among(self, today: PoolCurves, built: dict[int, Outcome]) -> list[PoolCurves]:
        """A scenario that moves no quote keeps today's curves."""
        self._faults.update(
            row
            for row, each in built.items()
            if isinstance(each, XlcdoError) or (each.hazard.end and not today.hazard.end)
        )
        return all_of([built.get(row, today) for row in range(len(self))])

    @property
    def faults(self) -> set[int]:
        """The scenarios whose curves, or its indices', have so far been found to fail or to end early."""
        return self._faults.union(*(source.faults for source, _ in self._sources.values()))

    @cached_property
    def _marked_on(self) -> Batch:
        """The curves on which the skew is read: those of the new quotes, before any other move."""
        lenders = [source for source, _ in self._sources.values()] if self.day.takes_basis(self.marks) else []
        if not any(each.moves.has(*_TERMS).any() for each in (self, *lenders)):
            return Batch(self.pricer, self._adjusted)
        curves = self._to_index(self._built(self._ratios_to_adjust, has_terms=False))
        return Batch(self.pricer, self._with_basis(curves, lambda source: source._marked_on.curves))

    @cached_property
    def _is_left_to_the_basis(self) -> Flags:
        """Where only the index moves, the adjustment to it moves the names, as in a price at that quote."""
        moves = self.moves
        return (moves.has_index_move | bool(self.pricer.market.index)) & ~moves.has(Move.NAME_RATIO)

    @cached_property
    def _ratios_to_adjust(self) -> Floats:
        moves = self.moves
        is_left = np.repeat(self._is_left_to_the_basis[:, None], len(self.pricer.pool), axis=1)
        if self.day.takes_basis(self.marks):
            for source, rows in self._sources.values():
                is_left[:, rows] |= (source._is_left_to_the_basis & ~moves.has_index_move)[:, None]
        return moves.name_ratios / np.where(is_left[:, :, None], moves.follow_ratios, 1.0)

    def _built(self, ratios: Floats, *, has_terms: bool = True) -> dict[int, Outcome]:
        """Before any adjustment, for the scenarios that move a quote."""
        moves, found = self.moves, dict[int, Outcome]()
        terms = moves.has(*_TERMS) & has_terms
        is_moved = terms | (ratios != 1).any(axis=(1, 2)) | (moves.index_ratios != 1).any(axis=1)
        is_moved |= moves.has_index_move & moves.has(Move.NAME_RATIO)
        if not is_moved.any():
            return found
        market, pool = self.marks.pricer.curves.in_spreads()
        self.marks.pricer.rebuilt()  # which refuses curves that the quotes no longer give
        is_quoted = moves.has_index_move | bool(market.index)
        is_decay = has_terms and moves.has(Move.DECAY)[0]
        for has_quotes in {*is_quoted[is_moved].tolist()}:
            rows = np.flatnonzero(is_moved & (is_quoted == has_quotes))
            start = replace(market, index=moves.index_quotes if has_quotes else ())
            later = days_later(start, self._days * has_terms)
            levels = np.array([quote.spread or 0.0 for quote in start.index])
            recoveries = moves.recoveries[rows] if has_terms and moves.has(*_TERMS[:2]).any() else None
            built = own_curves(
                without_weekends(start, later) if is_decay else later,
                pool,
                len(rows),
                quotes=pool.quotes * ratios[rows],
                recoveries=None if recoveries is None else recoveries[:, :-1],
                index=(levels * moves.index_ratios[rows])[:, -len(later.index) :] if later.index else None,
                index_recoveries=None if recoveries is None else recoveries[:, -1],
                rate_shifts=moves.total(Move.RATE_SHIFT)[rows] if has_terms else None,
                quoted_on=market.valuation_date
                if is_decay and market.convention is Convention.ISDA
                else None,
            )
            found.update(zip(rows.tolist(), built, strict=True))
        return found

    def _with_basis(
        self, curves: list[PoolCurves], lent: Callable[["States"], Sequence[PoolCurves]]
    ) -> list[PoolCurves]:
        if not self.day.takes_basis(self.marks):
            return curves
        sources, found = [(s, lent(s), rows) for s, rows in self._sources.values()], []
        for row, own in enumerate(curves):
            if own is self.marks.pricer.curves and all(
                each[row] is s.pricer.curves for s, each, _ in sources
            ):
                found.append(self.pricer.curves)
            else:
                found.append(
                    own if own.basis else with_basis(own, [(each[row], r) for _, each, r in sources])
                )
        return found

    def _after_adjustment(self, curves: list[PoolCurves]) -> list[PoolCurves]:
        """With the spreads moved, and then the defaults. It is the same list if there are neither."""
        moves = self.moves
        has_spreads, has_defaults = moves.has(*SPREAD_MOVES), moves.has(Move.DEFAULTS)
        if not (has_spreads.any() or has_defaults.any()):
            return curves
        found, by_knots = list(curves), dict[tuple[date, ...], list[int]]()
        for row in np.flatnonzero(has_spreads).tolist():
            by_knots.setdefault(curves[row].hazard.knots, []).append(row)
        for rows in by_knots.values():
            for row, each in zip(rows, self._spreads_moved([curves[row] for row in rows], rows), strict=True):
                found[row] = each
        for row in np.flatnonzero(moves.defaults.any(axis=1) & ~self.is_wiped_out).tolist():
            pool = found[row].pool
            found[row] = replace(
                found[row], pool=replace(pool, defaulted=pool.defaulted | moves.defaults[row])
            )
        return found

    def _spreads_moved(self, curves: list[PoolCurves], rows: list[int]) -> list[PoolCurves]:
        """The curves share their knots."""
        hazard = curves[0].hazard
        last = hazard.end.day if hazard.end else date.max
        if more := [day for day in self.moves.spread_knots(hazard.knots) if self.date < day <= last]:
            cut = {id(each): replace(each, hazard=each.hazard.with_knots(more)) for each in curves}
            curves = [cut[id(each)] for each in curves]
        shifts, factors = (each[rows] for each in self.moves.spread_moves(curves[0].hazard.knots))
        stopped = self.notes.setdefault("some spreads stop at zero", np.zeros(len(self), dtype=bool))
        for place in np.flatnonzero((shifts < 0).any(axis=(1, 2))).tolist():
            spreads = curves[place].knot_spreads * factors[place] + shifts[place]
            stopped[rows[place]] |= (spreads < 0)[~curves[place].pool.defaulted].any()
        return all_of(moved_curves(curves, shifts, factors))
