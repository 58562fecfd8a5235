"""One pool and model in many states of the market. Arrays have the scenario on their first axis."""

import copy
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from xlcdo.contracts.dependence import CorrelationByDate, Dependence
from xlcdo.contracts.pool import Pool
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.contracts.skew import Correlation, Skew
from xlcdo.curves.hazard import HazardCurves
from xlcdo.frozen import cached_property, set_fields
from xlcdo.models.model import Flat
from xlcdo.numerics.arrays import Floats, Integers, distinct_rows
from xlcdo.pricing.accuracy import MANY_SCENARIOS
from xlcdo.pricing.baskets import basket_legs, by_name, check_basket, defaults_to_go, past_defaults
from xlcdo.pricing.columns import Correlations
from xlcdo.pricing.engine import ByDate, Engine, distances
from xlcdo.pricing.interpolation import Surface
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.pricer import Pricer
from xlcdo.pricing.work import paced

# In many scenarios, or where correlations are tabulated, up to this many maturities share their dates.
# Otherwise each has the dates that a pricer would give it, and so the same price.
_SHARED_MATURITIES = 12
_FEW_STRIKES = 32  # whose correlations today are found one by one, and so are shared with the pricer's prices


@dataclass(frozen=True, eq=False)
class BaseMarks:
    """Base tranches with their correlations in each scenario, so that a further move can hold them.

    `values` is (scenario, base tranche, pillar), with NaN where no correlation is needed. The last pillar is
    the tranche's own maturity. There are others only if correlation varies with the coupon date.
    """

    strikes: Floats  # shares of the original pool
    maturities: tuple[date, ...]
    values: Floats
    pillars: tuple[date, ...] = ()
    flat: Flat = None  # what a model takes in place of a correlation

    @classmethod
    def of(
        cls,
        pricer: Pricer,
        correlation: Correlation,
        strikes: Floats,
        maturities: Sequence[date],
        at: Callable[[Sequence[date]], Floats],
    ) -> "BaseMarks":
        """From a function for the correlations (scenario, base tranche) `at` one date for each tranche."""
        pillars = tuple(pricer.pillars(correlation, max(maturities))[:-1]) if maturities else ()
        days = [[min(pillar, day) for day in maturities] for pillar in pillars]
        values = np.stack([at(each) for each in [*days, maturities]], axis=2)
        flat = None if pricer.model.takes_correlation or isinstance(correlation, Skew) else correlation
        return cls(strikes, tuple(maturities), values, pillars, flat)

    def dependence(self, scenario: int, base: int) -> Dependence:
        """What prices one base tranche in one scenario."""
        *earlier, own = self.values[scenario if len(self.values) > 1 else 0, base].tolist()
        if np.isnan(own):
            return self.flat
        days = [day for day in self.pillars if day < self.maturities[base]]
        if set(earlier[: len(days)]) <= {own}:
            return float(own)
        return CorrelationByDate((*days, self.maturities[base]), (*earlier[: len(days)], own))


class _Group(NamedTuple):
    """The scenarios that one engine serves."""

    rows: Integers
    engine: Engine
    settled: float

    def own(self, values: Floats) -> Floats:
        """Its scenarios' part of an array that has all, or one for all. The first two axes change places."""
        return (values if len(values) == 1 else values[self.rows]).swapaxes(0, 1)

    def net(self, strikes: Floats) -> Floats:
        """What past defaults have left of the strikes, with one column if all scenarios have the same."""
        own = self.own(np.atleast_2d(strikes))
        own = own[:, :1] if (own == own[:, :1]).all() else own
        return np.where(
            own > self.settled + 1e-12, np.minimum(own - self.settled, self.engine.names.notional), 0.0
        )


@dataclass(frozen=True, eq=False)
class Batch:
    """`curves` has one entry for each scenario, and they may differ in anything: dates and defaults too.

    The `pricer` gives the model, and the plan that the scenarios hold as far as they are like it. Strikes are
    shares of the original pool, by base tranche or by (scenario, base tranche). Legs have the fields of
    `Legs` on their last axis. A maturity that some scenario's curves do not reach fails the call.
    """

    pricer: Pricer
    curves: Sequence[PoolCurves]
    _surfaces: Memo[list[Surface]] = field(default_factory=lambda: Memo(4), init=False, repr=False)

    def __len__(self) -> int:
        return len(self.curves)

    @cached_property
    def _distinct(self) -> tuple[list[PoolCurves], Integers]:
        """The curves with no repeats, and each scenario's place among them."""
        places: dict[PoolCurves, int] = {}
        found = np.array([places.setdefault(each, len(places)) for each in self.curves], dtype=np.int64)
        return list(places), found

    @cached_property
    def _groups(self) -> list[_Group]:
        (distinct, places), today = self._distinct, self.pricer.curves
        alike: dict[Hashable, list[int]] = defaultdict(list)
        if len(distinct) > 1 and self.pricer.model.traits(today.pool.names) is None:
            distinct = [_reseated(each, today.pool) for each in distinct]
        for place, each in enumerate(distinct):
            alike[_names_of(each), each.hazard.calendar].append(place)
        groups = []
        for members in alike.values():
            first = distinct[members[0]]
            is_led = _names_of(first) == _names_of(today) and _reaches(today, first)
            steps = distances([today if is_led else first, *(distinct[place] for place in members)])[1:]
            for step in dict.fromkeys(steps.tolist()):
                rows = np.flatnonzero(np.isin(places, np.array(members)[steps == step]))
                curves = [distinct[place] for place in places[rows].tolist()]
                lead = today if is_led and step == 0 else curves[0]
                groups.append(_Group(rows, self._engine(curves, lead), first.pool.settled_loss))
        return groups

    @property
    def _sizes(self) -> list[int]:
        return [len(group.rows) for group in self._groups]

    def _engine(self, curves: list[PoolCurves], lead: PoolCurves) -> Engine:
        """For scenarios that hold the plan of the `lead`."""
        pricer = self.pricer
        own = pricer.engine if lead is pricer.curves else pricer.engine_for([lead], None)
        if curves == [lead] and len(self) < MANY_SCENARIOS:
            return own
        return pricer.engine_for(curves, own.guide or own, may_tabulate=len(self) > 1)

    def _gathered(self, work: Callable[[_Group], Floats]) -> Floats:
        """From each group's results, with its scenarios on the first axis."""
        parts = [work(group) for group in paced(self._groups, self._sizes)]
        found = np.empty((len(self), *parts[0].shape[1:]))
        for group, part in zip(self._groups, parts, strict=True):
            found[group.rows] = part
        return found

    def correlations(
        self,
        correlation: Correlation,
        strikes: Floats,
        maturities: Sequence[date],
        shifts: Floats | None = None,
    ) -> Floats:
        """The base correlations, interpolated on each scenario's own curves. NaN if the model takes none.

        `shifts` is by scenario and point of the skew, or has one column. A correlation stops at 0 and 1.
        """
        found, pricer = np.full((len(self), len(maturities)), np.nan), self.pricer
        if not isinstance(correlation, Skew):
            pricer.check(correlation)
            if pricer.model.takes_correlation:
                found[:] = np.clip(
                    (0.0 if shifts is None else shifts[:, :1]) + np.asarray(correlation), 0.0, 1.0
                )
            return found

        is_today = shifts is None and self._distinct[0] == [pricer.curves]
        if is_today and strikes.ndim == 1 and len(strikes) <= _FEW_STRIKES:
            today, points = pricer.surface(correlation), zip(strikes.tolist(), maturities, strict=True)
            found[:] = [today.at(pricer.net_strike(k), day).correlation for k, day in paced(list(points))]
            return found

        def surface(group: _Group) -> Surface:
            if group.engine is pricer.engine and shifts is None:
                return pricer.surface(correlation)
            own = None if shifts is None else group.own(shifts)
            return Surface.of(correlation, group.engine, pricer.interpolation, pricer.term_structure, own)

        key = correlation, shifts is None or shifts.tobytes()
        surfaces = self._surfaces.get(key, lambda: [surface(group) for group in self._groups])
        for group, own in (
            paced(list(zip(self._groups, surfaces, strict=True)), self._sizes) if maturities else ()
        ):
            found[group.rows] = own.between(group.net(strikes), maturities).T
        return found

    def legs(self, marks: BaseMarks) -> Floats:
        """By scenario and base tranche. The marks may be another batch's, or of one scenario for all.

        A tranche that has matured has no legs.
        """
        return self._gathered(lambda group: self._legs(group, marks).swapaxes(0, 1))

    def _legs(self, group: _Group, marks: BaseMarks) -> Floats:
        engine, strikes = group.engine, group.net(marks.strikes)
        legs, by_maturity = np.zeros((len(strikes), len(group.rows), 4)), defaultdict(list)
        is_whole, is_none = strikes.min(axis=1) >= engine.names.notional - 1e-12, strikes.max(axis=1) == 0
        for base, day in enumerate(marks.maturities):
            if day > engine.market.valuation_date and not is_none[base]:
                if is_whole[base]:
                    legs[base] = engine.whole(day)
                else:
                    by_maturity[day].append(base)
        days, values = sorted(by_maturity), np.nan_to_num(group.own(marks.values))
        is_shared = len(days) > 1 and (
            len(group.rows) >= MANY_SCENARIOS
            or engine.is_worth_a_table(engine.timeline((days[-1],)), values[:, :, -1])
        )
        count = _SHARED_MATURITIES if is_shared else 1
        for first in paced(range(0, len(days), count)):
            own = tuple(days[first : first + count])
            which, bases = np.array([(n, base) for n, day in enumerate(own) for base in by_maturity[day]]).T
            given: Correlations | ByDate = (
                values[bases, :, -1] if self.pricer.model.takes_correlation else marks.flat
            )
            if (values[bases] != values[bases, :, -1:]).any():
                pillars = [[min(day, own[n]) for day in (*marks.pillars, own[n])] for n in which]
                given = ByDate(np.vectorize(engine.market.years_to)(pillars), values[bases])
            legs[bases] = engine.legs(own, which, strikes[bases], given)
        return legs

    def final_losses(self, strikes: Floats, correlations: Floats, maturity: date) -> Floats:
        """Base expected losses at a maturity, by scenario and base tranche, beyond what has been settled."""
        given = np.atleast_2d(correlations)
        return self._gathered(lambda g: g.engine.final_losses(maturity, g.net(strikes), g.own(given)).T)

    def whole(self, maturity: date) -> Floats:
        """The legs of the whole pool, by scenario."""
        return self._gathered(lambda group: group.engine.whole(maturity))

    def largest_losses(self) -> Floats:
        """The most that the live names can lose, by scenario. No loss passes a net strike above it."""
        return self._gathered(lambda group: np.array(group.engine.names.largest[:1]))

    def smoothing_widths(self) -> Floats:
        """A width that smooths out the steps of the loss distribution, by scenario."""
        return self._gathered(lambda group: np.array([group.engine.names.smoothing_width]))

    def name_legs(self, maturity: date) -> Floats:
        """Protection and clean annuity of each name's CDS, by (scenario, name, leg)."""
        (distinct, places), alike = self._distinct, defaultdict(list)
        for place, each in enumerate(distinct):
            alike[each.hazard.calendar, each.hazard.market.rates].append(place)
        found = np.empty((len(distinct), len(distinct[0].pool), 2))
        for members in alike.values():
            legs = HazardCurves.stacked([distinct[place].hazard for place in members]).legs(maturity)
            found[members] = np.stack(legs, axis=1).reshape(len(members), -1, 2)
        return found[places]

    def basket_legs(self, ranks: Sequence[int], correlations: Sequence[Flat], maturity: date) -> Floats:
        """By scenario and rank, per unit of one name's notional, with one correlation for each scenario.

        Past defaults count towards a rank, and a basket that has ended has no legs. The last field is the
        probability of the trigger.
        """
        batch = Batch(by_name(self.pricer), self.curves)

        def legs(group: _Group) -> Floats:
            engine, own = group.engine, [correlations[row] for row in group.rows.tolist()]
            found, pool = np.zeros((len(own), len(ranks), 4)), engine.curves[0].pool
            live = [place for place, rank in enumerate(ranks) if rank > past_defaults(pool)]
            if live and maturity > engine.market.valuation_date:
                flat = check_basket(self.pricer.on_curves(engine.curves[0]), own[0])
                to_go = np.array([defaults_to_go(pool, ranks[place]) for place in live])
                given = flat if len(set(own)) == 1 else np.array([own])
                found[:, live, 0], found[:, live, 1:] = (
                    1.0,
                    basket_legs(engine, to_go, given, maturity).swapaxes(0, 1),
                )
            return found

        return batch._gathered(legs)


def _reseated(curves: PoolCurves, today: Pool) -> PoolCurves:
    """The same losses, with each new default moved to the first row that has its notional and recovery.

    So scenarios in which different names default can share one engine.
    """
    pool = curves.pool
    if pool is today or pool.names != today.names or not (is_new := pool.defaulted & ~today.defaulted).any():
        return curves
    kinds = distinct_rows(np.column_stack([pool.notionals, pool.recoveries, today.defaulted]))[1]
    order = np.empty(len(pool), dtype=np.int64)
    order[np.argsort(kinds, kind="stable")] = np.lexsort((~is_new, kinds))
    seated = copy.copy(pool)  # not checked again, as its quotes are no longer read
    set_fields(seated, defaulted=pool.defaulted[order])
    return replace(curves, pool=seated, hazard=replace(curves.hazard, hazards=curves.hazard.hazards[order]))


def _names_of(curves: PoolCurves) -> Hashable:
    pool = curves.pool
    by_name = (each.tobytes() for each in (pool.notionals, pool.recoveries, pool.defaulted))
    return pool.names, *by_name, pool.index_factor, pool.cumulative_loss


def _reaches(guide: PoolCurves, curves: PoolCurves) -> bool:
    """Whether the guide has the same coupon dates, as far as the curves go."""
    own, other = guide.hazard, curves.hazard
    return own.calendar[0] == other.calendar[0] and own.end in (None, other.end)
