"""The legs of base tranches, for one pool and model in one or many scenarios.

A `Timeline` says on which dates to work, and `Columns` give the writedowns there. Scenarios hold the choices
of dates, nodes and methods that are made for their guide, so that a difference between two is not spoilt by a
change of plan.

Strikes are net of the loss that has been settled. Arrays are (base tranche, scenario), as in `Columns`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from xlcdo.choices import Convention, PoolMethod, RecoveryModel
from xlcdo.contracts.dependence import ImpliedFactor
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.curves.market import Market
from xlcdo.frozen import cached_property
from xlcdo.models.model import Model
from xlcdo.models.recovery import RECOVERIES
from xlcdo.numerics.arrays import Floats, Integers, distinct_rows
from xlcdo.pricing.accuracy import GAIN_SLACK, GAINS, MANY_SCENARIOS
from xlcdo.pricing.columns import Columns, Correlations
from xlcdo.pricing.exact_pool import ExactPool
from xlcdo.pricing.large_pool import LargePool
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.name_groups import kinds_of
from xlcdo.pricing.portfolio import Portfolio
from xlcdo.pricing.timeline import Level, Timeline, add_writedowns

# The share of a base tranche that the pool expects to lose in a quarter. Up to the first, taking it to be
# lost at the pool's own times within a period errs by about 0.1% of its spread. From the second on it is
# followed day by day. Between them one gives way to the other, so that thin tranches there stay smooth.
_SLOW, _QUICK = 0.12, 0.24
# Above this correlation, a name's effect on a tranche goes by its rank among the rest. That changes in steps
# with time, which no estimate from the whole pool shows, so every date is worked out.
_RANKED = 0.8
_FEW_KINDS = 50  # of name, on which every date takes less time than to choose among them
_STEP = 3.0  # a factor, in the pool's expected loss
_SAMPLED = 16  # base tranches that choose the dates for all, where one table serves them


class ByDate(NamedTuple):
    """Correlations that are linear in time between pillars, and flat outside them."""

    years: Floats  # (base tranche, pillar)
    values: Floats  # (base tranche, scenario, pillar)

    def runs(self, times: Floats) -> list[tuple[slice, Floats]]:
        """The runs of dates on which no correlation changes, each with the correlations."""
        places = np.array([np.interp(times, own, np.arange(len(own))) for own in self.years])[:, None]
        before, after = (
            np.take_along_axis(self.values, f(places).astype(int), 2) for f in (np.floor, np.ceil)
        )
        values = before + places % 1 * (after - before)
        firsts = [0, *(np.flatnonzero((np.abs(np.diff(values)) > 0).any(axis=(0, 1))) + 1).tolist()]
        return [(slice(a, b), values[..., a]) for a, b in zip(firsts, [*firsts[1:], len(times)], strict=True)]


Given = TypeVar("Given", Correlations, Correlations | ByDate)


def distances(curves: Sequence[PoolCurves]) -> Integers:
    """How far each pool's expected loss is from the first's, in steps. One plan serves within a step."""
    times = np.array([curves[0].hazard.market.years_to(curves[0].hazard.market.maturity)])
    spent = {
        knots: each.exposures(times)[:, 0]
        for knots, each in {c.hazard.knots: c.hazard for c in curves}.items()
    }
    hazards = np.array([np.vecdot(each.hazard.hazards, spent[each.hazard.knots]) for each in curves])
    logs = np.log(np.vecdot(-np.expm1(-hazards), curves[0].weights) + 1e-12)
    steps: Integers = np.round((logs - logs[0]) / np.log(_STEP)).astype(np.int64)
    return steps


def _picked(correlations: Given, rows: Integers) -> Given:
    if isinstance(correlations, ByDate):
        return ByDate(correlations.years[rows], correlations.values[rows])
    return correlations[rows] if isinstance(correlations, np.ndarray) else correlations


@dataclass(frozen=True, eq=False)
class Engine:
    """Its scenarios share their calendar, their live names and those names' weights and recoveries."""

    curves: Sequence[PoolCurves]
    hazards: Floats  # (scenario, live name, piece)
    names: Portfolio  # with no columns
    guide: "Engine | None" = None  # of one scenario; an engine that has none has only one itself
    may_tabulate: bool = False  # if so, a result depends within the accuracy on what is asked with it
    slack: float = 1.0  # scales the error that is allowed in legs
    _timelines: Memo[Timeline] = field(default_factory=lambda: Memo(32), init=False, repr=False)
    _columns: Memo[Columns] = field(default_factory=lambda: Memo(96), init=False, repr=False)
    _bounds: Memo[tuple[Floats, Floats]] = field(default_factory=lambda: Memo(8), init=False, repr=False)

    @classmethod
    def of(
        cls,
        curves: Sequence[PoolCurves],
        model: Model,
        method: PoolMethod,
        recovery: RecoveryModel,
        guide: "Engine | None" = None,
        *,
        may_tabulate: bool = False,
    ) -> "Engine":
        """The `guide` has one scenario, which must be like these in all but its hazards and their knots."""
        pool = curves[0].pool
        live = ~pool.defaulted if np.count_nonzero(pool.defaulted) else slice(None)
        hazards = np.array([each.hazard.hazards[live] for each in curves])
        if guide is None:
            labels = pool.names if isinstance(live, slice) else list(compress(pool.names, live.tolist()))
            weights = curves[0].weights[live]
            terms = pool.recoveries[live], model.traits(labels), model, RECOVERIES[recovery]
            kind = ExactPool if method is PoolMethod.EXACT else LargePool
            names = kind(np.empty((len(weights), 0)), weights, *terms, kinds=kinds_of(hazards[0]))
            return cls(curves, hazards, names, None, may_tabulate)
        slack = GAIN_SLACK if len(curves) >= MANY_SCENARIOS else 1.0
        kinds = kinds_of(np.concatenate([*hazards, guide.hazards[0]], axis=1))
        if slack != guide.slack or kinds.max() > kinds_of(guide.hazards[0]).max():  # or its work is shared
            guide = cls(guide.curves, guide.hazards, replace(guide.names, kinds=kinds), slack=slack)
        return cls(curves, hazards, guide.names, guide, may_tabulate, slack)

    @property
    def market(self) -> Market:
        return self.curves[0].hazard.market

    @cached_property
    def kinds(self) -> int:
        """How many of the names differ."""
        names = self.names
        own = np.zeros(len(names.weights)) if names.kinds is None else names.kinds
        if own[own.argmax()] + 1 == len(own):
            return len(own)
        return len(distinct_rows(np.array([own, names.weights, names.recoveries], float).T)[0])

    def timeline(self, maturities: tuple[date, ...], *, is_fine: bool = False) -> Timeline:
        def build() -> Timeline:
            curves = [each.hazard for each in self.curves]
            return Timeline.of(curves, self.hazards, self.names, maturities, is_fine=is_fine)

        return self._timelines.get((maturities, is_fine), build)

    def columns(self, times: Floats, stakes: Floats | None = None) -> Columns:
        def build() -> Columns:
            guide = self.guide.columns(times, stakes) if self.guide else None
            dates = (self.market, times), self.curves[0].hazard.exposures(times)
            slack = 1.0 if stakes is None else self.slack  # a correlation's error grows at later maturities
            return Columns(self.names, self.hazards, *dates, stakes, guide, self.may_tabulate, slack)

        return self._columns.get((times.tobytes(), stakes is None or stakes.tobytes()), build)

    def on_dates(self, timeline: Timeline, dates: Integers | slice) -> Columns:
        return self.columns(timeline.times[dates], timeline.stakes[:, dates])

    def _added(self, level: Level, timeline: Timeline) -> Columns:
        return self._columns.get(level, lambda: self.on_dates(timeline, level.dates[-level.added :]))

    def final_losses(
        self, maturity: date, strikes: Floats, correlations: Correlations, slack: float = 1.0
    ) -> Floats:
        """Base expected losses at a maturity, without the work of earlier dates."""
        times = self.curves[0].hazard.schedule(maturity).times
        needed = times if isinstance(correlations, ImpliedFactor) else times[-1:]  # a path has a past
        return self.columns(needed).writedowns(strikes, correlations, slack)[0, :, :, -1]

    def bounds(self, maturity: date, strikes: Floats) -> tuple[Floats, Floats]:
        """The least and the most that those can be, at correlations of one and zero."""

        def compute() -> tuple[Floats, Floats]:
            floor, ceiling = (self.final_losses(maturity, strikes[:, None], rho, 0.0) for rho in (1.0, 0.0))
            return floor, ceiling

        return self._bounds.get((maturity, strikes.tobytes()), compute)

    def writedowns(self, timeline: Timeline, strikes: Floats, correlations: Correlations | ByDate) -> Floats:
        """On every date, with none interpolated."""
        runs = (
            correlations.runs(timeline.times)
            if isinstance(correlations, ByDate)
            else [(slice(None), correlations)]
        )
        parts = [self.on_dates(timeline, dates).writedowns(strikes, own) for dates, own in runs]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=3)

    def whole(self, maturity: date) -> Floats:
        """The legs of the whole pool, by scenario and field."""
        timeline = self.timeline((maturity,))
        written_down = np.vecdot(timeline.weights[0, :, 0], timeline.expected.swapaxes(0, 1)[:, :, None])
        legs: Floats = written_down[:, 0] + written_down[:, 1] + self.names.notional * timeline.riskless[:, 0]
        return legs

    def legs(
        self,
        maturities: tuple[date, ...],
        which: Integers,
        strikes: Floats,
        correlations: Correlations | ByDate,
    ) -> Floats:
        """With a last axis for the fields of `Legs`. `which` is the place of each one's maturity."""
        # An implied factor is found on the coupon dates, so it is used on those alone.
        if strikes.min() >= self._thickest_quick or isinstance(correlations, ImpliedFactor):
            return self._legs(maturities, which, strikes, correlations, None)
        legs, shares = np.empty((len(strikes), len(self.curves), 4)), self._quickness(strikes)
        for is_quick in (False, True):
            if len(rows := np.flatnonzero(shares.any(axis=1) == is_quick)):
                own = which[rows], strikes[rows], _picked(correlations, rows)
                legs[rows] = self._legs(maturities, *own, shares[rows] if is_quick else None)
        return legs

    def quickness(self, strike: float) -> float:
        """From 0 to 1, how far a base tranche is followed within its periods, in the first scenario."""
        return float(self._quickness(np.full((1, 1), strike))[0, 0]) if strike < self._thickest_quick else 0.0

    def weights(self, maturity: date, strike: float) -> tuple[Timeline, Floats]:
        """A timeline for one base tranche in the first scenario, and its weights by side, field and date."""
        share = self.quickness(strike)
        timeline = self.timeline((maturity,), is_fine=share > 0)
        parts = timeline.weights[:, 0, 0]
        return timeline, parts[0] + share * parts[1] if share else parts[0]

    @cached_property
    def _loss_rates(self) -> Floats:
        """The pool's expected loss in a year, by scenario and piece of the curves."""
        rates: Floats = np.vecdot(self.hazards.swapaxes(1, 2), self.names.losses)
        return rates

    @cached_property
    def _thickest_quick(self) -> float:
        """Under `textbook`, defaults fall in the middle of a period by definition."""
        return float(self._loss_rates.max()) / 4 / _SLOW if self.market.convention is Convention.ISDA else 0.0

    def _quickness(self, strikes: Floats) -> Floats:
        hazard, rates = self.curves[0].hazard, self._loss_rates
        starts = np.array([0.0, *(self.market.years_to(knot) for knot in hazard.knots[:-1])])
        lost, sizes = np.einsum("sp,pt->st", rates, hazard.exposures(starts)), strikes[..., None] + 1e-100
        shares = ((rates / 4 / sizes * np.exp(-lost / sizes)).max(axis=2) - _SLOW) / (_QUICK - _SLOW)
        smooth: Floats = np.sin(shares.clip(0.0, 1.0) * np.pi / 2) ** 2
        return smooth

    def _legs(
        self,
        maturities: tuple[date, ...],
        which: Integers,
        strikes: Floats,
        correlations: Correlations | ByDate,
        quickness: Floats | None,
    ) -> Floats:
        timeline = self.timeline(maturities, is_fine=quickness is not None)
        is_cheap = quickness is None and len(self.curves) < MANY_SCENARIOS and self.kinds <= _FEW_KINDS
        if is_cheap or isinstance(correlations, ByDate | ImpliedFactor):  # whose losses have kinks in time
            parts = [
                (np.arange(len(strikes)), timeline.weights, self.writedowns(timeline, strikes, correlations))
            ]
        elif self.guide is None:
            found = self._refined(timeline, which, strikes, correlations)
            parts = [(rows, timeline.level(depth).weights, values) for depth, rows, values in found]
        else:
            parts = []
            lead = self.guide.timeline(maturities, is_fine=quickness is not None)
            for depth, rows in self._held_levels(self.guide, lead, which, strikes, correlations):
                level, given = timeline.level(depth), _picked(correlations, rows)
                columns = self.on_dates(lead, level.dates)
                parts.append((rows, level.weights, columns.writedowns(strikes[rows], given)))
        legs = np.ascontiguousarray(strikes[..., None] * timeline.riskless.take(which, axis=1).swapaxes(0, 1))
        shares = np.empty((0, 0)) if quickness is None else np.broadcast_to(quickness, legs.shape[:2]).copy()
        for rows, weights, values in parts:  # a kernel is compiled again for arrays that are not contiguous
            add_writedowns(
                legs, rows, which.copy(), np.ascontiguousarray(weights), np.ascontiguousarray(values), shares
            )
        return legs

    def _refined(
        self,
        timeline: Timeline,
        which: Integers,
        strikes: Floats,
        correlations: Correlations,
        *,
        is_for_gains: bool = False,
    ) -> Iterator[tuple[int, Integers, Floats]]:
        """Each level of dates that is enough for some base tranches, with those and their writedowns."""
        rows, values, accuracy = np.arange(len(strikes)), None, GAINS if is_for_gains else self.names.accuracy
        for depth, level in enumerate(timeline.levels()):
            added = self._added(level, timeline).writedowns(strikes, correlations)
            values = added if values is None else np.concatenate([values, added], axis=3)
            is_done = timeline.is_enough(level, values[:, :, 0], strikes[:, 0], which, accuracy)
            if level.errors is not None and not is_for_gains:
                if isinstance(correlations, np.ndarray):
                    is_done &= correlations[:, 0] <= _RANKED
                elif isinstance(correlations, float) and correlations > _RANKED:
                    is_done[:] = False
            if np.count_nonzero(is_done) == len(rows):
                yield depth, rows, values
                return
            if is_done.any():
                yield depth, rows[is_done], values[:, is_done]
            left = np.flatnonzero(~is_done)
            rows, values, strikes, which = rows[left], values[:, left], strikes[left], which[left]
            correlations = _picked(correlations, left)

    def _held_levels(
        self,
        guide: "Engine",
        timeline: Timeline,
        which: Integers,
        strikes: Floats,
        correlations: Correlations,
    ) -> list[tuple[int, Integers]]:
        """The levels that the guide needs at the first scenario's strikes and correlations."""
        if not isinstance(correlations, np.ndarray):
            return [each[:2] for each in guide._refined(timeline, which, strikes, correlations)]
        if not self.is_worth_a_table(timeline, correlations):
            return [each[:2] for each in guide._refined(timeline, which, strikes[:, :1], correlations[:, :1])]
        some = np.lexsort((strikes[:, 0], which))[:: -max(len(which) // _SAMPLED, 1)]
        found = guide._refined(
            timeline, which[some], strikes[some, :1], correlations[some, :1], is_for_gains=True
        )
        return [(max(depth for depth, _, _ in found), np.arange(len(which)))]

    def is_worth_a_table(self, timeline: Timeline, correlations: Floats) -> bool:
        every = np.broadcast_to(correlations, (len(correlations), len(self.curves)))
        return self.on_dates(timeline, timeline.level(0).dates).is_worth_a_table(every)
