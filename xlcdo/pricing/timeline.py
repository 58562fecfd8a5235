"""The dates on which base tranches are needed, and the few among them on which they are worked out.

A base tranche's writedown over the pool's expected loss is smooth in the fourth root of that expected loss.
So it is worked out at some dates, which always include the maturities, and interpolated at the rest. More
dates are added, a level at a time, until the estimated error in an upfront is within the accuracy.

Weights are by (part, scenario, maturity, loss or recovery, field of `Legs`, date). The first part takes a
tranche to be written down within a period at the same times as the pool. Only a timeline that `is_fine` has a
second, which is what it adds to follow the tranche from day to day.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np

from xlcdo.curves.dates import DAY
from xlcdo.curves.hazard import HazardCurves
from xlcdo.curves.legs import pool_weights
from xlcdo.curves.schedule import LENGTH, schedule
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Flags, Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.polynomials import local_weights
from xlcdo.pricing.accuracy import Accuracy, date_stakes, dates_suffice
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.portfolio import Portfolio

_LOSS, _RECOVERY = range(2)
_PROTECTION, _ANNUITY, _FINAL = 1, 2, 3  # in `Legs`
# A fine step is this share of the time gone by, from two days up to a quarter. Legs then err by about 0.05%
# however soon a tranche is lost.
_FINE_STEPS, _LEAST_STEP, _QUARTER = 24, 2, 91


@dataclass(frozen=True, eq=False)
class Level:
    """Some of a timeline's dates, of which the last `added` are new since the level before."""

    dates: Integers
    added: int
    weights: Floats
    errors: Floats | None  # (date, date of the level): what gives the first scenario's errors; None if exact


@dataclass(frozen=True, eq=False)
class Timeline:
    times: Floats
    ends: Integers  # each maturity's place among them
    weights: Floats
    riskless: Floats  # (scenario, maturity, field): the legs of a unit that is never written down
    expected: Floats  # (loss or recovery, scenario, date), of the whole pool

    @classmethod
    def of(
        cls,
        curves: Sequence[HazardCurves],
        hazards: Floats,
        names: Portfolio,
        maturities: Sequence[date],
        *,
        is_fine: bool,
    ) -> "Timeline":
        """The curves share a calendar, and `hazards` (scenario, name, piece) are their live names'."""
        runs = [len(list(alike)) for _, alike in groupby(each.market.rates for each in curves)]
        sizes = names.losses, names.weights
        periods = [[curves[0].schedule(day).times for day in maturities]]
        if is_fine:
            periods.append([fine_times(own) for own in periods[0]])
        times = periods[-1][0] if len(maturities) == 1 else np.unique(np.concatenate(periods[-1]))
        weights = np.zeros((len(periods), len(curves), len(maturities), 2, 4, len(times)))
        riskless, expected = np.zeros((*weights.shape[1:3], 4)), np.empty((2, len(curves), len(times)))
        ends, stop = times.searchsorted([own[-1] for own in periods[0]]), 0
        for count in runs:
            rows, shared = slice(stop, stop := stop + count), curves[stop - count]
            for place, day in enumerate(maturities):
                terms = shared.schedule(day)
                riskless[rows, place] = 1.0, 0.0, terms.coupons.sum() - terms.accrued, 0.0
                weights[0, rows, place, _LOSS, _FINAL, ends[place]] = 1.0
                for part, own in enumerate(each[place] for each in periods):
                    cut = (
                        finely_cut(shared, day, own) if part else (terms.segments, terms.pieces, terms.firsts)
                    )
                    found = pool_weights(*cut, hazards[rows], *sizes)
                    at = slice(None) if len(own) == len(times) else times.searchsorted(own)
                    legs = weights[part, rows, place]
                    legs[:, _LOSS, _PROTECTION, at], expected[:, rows, at] = found[0], found[2:]
                    legs[:, _LOSS, _ANNUITY, at] = legs[:, _RECOVERY, _ANNUITY, at] = -found[1]
        if is_fine:
            weights[1, ..., :_FINAL, :] -= weights[0, ..., :_FINAL, :]
        return cls(times, ends, weights, riskless, expected)

    @cached_property
    def _errors_reach(self) -> tuple[Floats, Floats]:
        return date_stakes(self.weights[:, 0, :, :, _PROTECTION:_FINAL].copy(), self.ends)

    @property
    def stakes(self) -> Floats:
        """By side and date, the share of an error that reaches a price, if the other dates err alike."""
        return self._errors_reach[1]

    @cached_property
    def _levels(self) -> Memo[Level]:
        return Memo(16)

    @cached_property
    def _dates(self) -> list[tuple[Integers, int]]:
        return _dates_by_level(len(self.times), tuple(self.ends.tolist()))

    def levels(self) -> Iterator[Level]:
        """Ever more dates, up to all."""
        return map(self.level, range(len(self._dates)))

    def level(self, depth: int) -> Level:
        return self._levels.get(depth, lambda: self._level(depth))

    def _level(self, depth: int) -> Level:
        dates, added = self._dates[depth]
        if len(dates) == len(self.times):
            return Level(dates, added, self.weights[..., dates], None)
        lost = self.expected[_LOSS]
        rising = lost + (1e-6 * lost[:, -1:] + 1e-40) * self.times  # even where no name can default
        values, errors = local_weights(np.sqrt(np.sqrt(rising)), lost + 1e-100, dates)
        return Level(dates, added, np.einsum("psmqfd,sdn->psmqfn", self.weights, values), errors[0])

    def is_enough(
        self, level: Level, values: Floats, strikes: Floats, which: Integers, accuracy: Accuracy
    ) -> Flags:
        """By base tranche, for one scenario's `values` (side, tranche, date) and `which` maturity."""
        if level.errors is None:
            return np.full(len(strikes), True)
        terms = level.errors, self._errors_reach[0], self.expected[_LOSS, 0], self.ends
        return dates_suffice(np.ascontiguousarray(values), *terms, strikes + 0.0, which, *accuracy)


@kernel
def add_writedowns(
    legs: Floats, rows: Integers, which: Integers, weights: Floats, values: Floats, quickness: Floats
) -> None:
    """To some `rows` of the legs (base tranche, scenario, field), from `values` (side, row, scenario, date).

    `which` is each one's maturity, and its `quickness` the share that it takes of any second part.
    """
    for place, base in enumerate(rows):
        for scenario in range(legs.shape[1]):
            for part in range(len(weights)):
                own, share = weights[part, scenario, which[base]], quickness[base, scenario] if part else 1.0
                for leg in range(_PROTECTION, legs.shape[2]):
                    total = 0.0
                    for side in range(len(values)):
                        for day in range(values.shape[3]):
                            total += own[side, leg, day] * values[side, place, scenario, day]
                    legs[base, scenario, leg] += share * total


@functools.lru_cache(maxsize=256)
def _dates_by_level(count: int, ends: tuple[int, ...]) -> list[tuple[Integers, int]]:
    """The first has the maturities, and a few dates, closer at the start. Each next halves the gaps."""
    few = 4 + round(count / 12) + min(len(ends), 4)
    pattern = [round(((place + 0.6) / (few - 0.4)) ** 1.2 * count) - 1 for place in range(few)]
    apart = [place for place in pattern if min(abs(place - end) for end in ends) > count / few / 3]
    dates, levels = list(dict.fromkeys([*ends, *(max(place, 0) for place in apart)])), list[list[int]]()
    while len(dates) <= 0.6 * count:
        levels.append(dates)
        ordered = sorted(dates)
        middles = [(low + high + 1) // 2 for low, high in zip([-1, *ordered], ordered, strict=False)]
        dates = list(dict.fromkeys([*dates, *middles]))
    levels.append(list(dict.fromkeys([*dates, *range(count)])))
    return [(np.array(own), len(own) - len(old)) for old, own in zip([[], *levels], levels, strict=False)]


def _fine_days() -> list[int]:
    days = [_LEAST_STEP]
    while (step := max(days[-1] // _FINE_STEPS, _LEAST_STEP)) < _QUARTER:
        days.append(days[-1] + step)
    return days


_FINE_DAYS = _fine_days()
_FINE_TIMES = np.array(_FINE_DAYS) / 365


def fine_times(times: Floats) -> Floats:
    """The ends of the periods, with fine steps between them."""
    return np.union1d(times, _FINE_TIMES[times[-1] > _FINE_TIMES])


def finely_cut(curves: HazardCurves, maturity: date, times: Floats) -> tuple[Floats, Integers, Integers]:
    """A schedule's segments, cut at the `fine_times` too; their pieces; and each step's first."""
    market, knots = curves.market, curves.knots[:-1]
    cuts = sorted({*knots, *(market.valuation_date + days * DAY for days in _FINE_DAYS)})
    terms = schedule(market, maturity, (*cuts, date.max))
    middles = terms.segments[:, LENGTH].cumsum() - terms.segments[:, LENGTH] / 2
    pieces = np.searchsorted([market.years_to(knot) for knot in knots], middles)
    return terms.segments, pieces, middles.searchsorted(np.append(0.0, times[:-1]))
