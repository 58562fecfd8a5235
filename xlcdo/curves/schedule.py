"""The premium periods of a contract, cut into segments on which hazard and interest rates are flat.

Under `isda` the periods, the step-in day and the half day of accrual on default are those of the ISDA CDS
Standard Model. Under `textbook` periods are equal quarters and defaults fall in their middle, as in Hull,
"Options, Futures, and Other Derivatives". Arrays run over periods, or over segments where they say so.
"""

import bisect
import functools
import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from xlcdo.choices import Convention
from xlcdo.curves.dates import DAY, add_months, coupon_date_on_or_before, following
from xlcdo.curves.market import Market
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel

# The columns of `Schedule.segments`.
LENGTH, DISCOUNT, DECAY, OWED, ACCRUING, COUPON = range(6)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Amounts are per unit of running spread, and valued on the day that cash settles."""

    times: Floats  # when each period's protection ends
    coupons: Floats  # the discounted premium of each period
    accrued: float  # rebated at the start
    # By segment: its length in years, the discount factor at its start, the log of that factor's fall, the
    # premium owed on a default at its start, the growth of that, and the coupon due at its end.
    segments: Floats
    pieces: Integers  # of the hazard curve, for each segment
    firsts: Integers  # the first segment of each period


@functools.lru_cache(maxsize=256)
def isda_periods(trade: date, maturity: date, currency: str = "") -> tuple[date, ...]:
    """The start of the period that holds the step-in day, then the end of each; the last counts its end."""
    step_in = trade + DAY
    roll = coupon_date_on_or_before(step_in)
    if following(roll, currency) > step_in or following(roll, currency) >= maturity:
        roll = add_months(roll, -3)
    dates = []
    while following(roll, currency) < maturity:
        dates.append(following(roll, currency))
        roll = add_months(roll, 3)
    return *dates, maturity + DAY


@functools.lru_cache(maxsize=256)
def schedule(market: Market, maturity: date, knots: tuple[date, ...]) -> Schedule:
    """For hazard rates that are flat up to each of `knots`, and beyond the last."""
    curve, today, is_isda = market.discount_curve, market.valuation_date, market.convention is Convention.ISDA
    knot_times = [market.years_to(knot) for knot in knots[:-1]]
    if is_isda:
        dates = isda_periods(today, maturity, market.currency)
        days = [(day - today).days - 1 for day in dates]  # protection runs from the start of a day
        times, starts, accrued = [day / 365 for day in days[1:]], np.array(days, float), -days[0] / 360
        paid = [(day + 1) / 365 for day in days[1:-1]] + [
            market.years_to(following(maturity, market.currency))
        ]
        others = [*paid, market.years_to(market.settlement_date)]
    else:
        years = market.years_to(maturity)
        times = [years - quarter / 4 for quarter in reversed(range(math.ceil(4 * years - 1e-9)))]
        starts, accrued = np.array([0.0, *times]), 0.0
        others = [*times, *((starts[1:] + starts[:-1]) / 2).tolist(), 0.0]
    cuts = sorted({*times, *knot_times, *(curve.times.tolist() if is_isda else [0.0])})
    count = bisect.bisect_right(cuts, times[-1])
    points, ends = np.array(cuts[:count] + others), np.array(times)
    coupons, segments, firsts = _cut(points[:count], curve.log_discount(points), ends, starts, is_isda)
    pieces = np.array(knot_times).searchsorted(points[: count - 1], side="right")
    return Schedule(ends, coupons, accrued, segments, pieces, firsts)


@kernel
def _cut(
    cuts: Floats, logs: Floats, ends: Floats, starts: Floats, is_isda: bool
) -> tuple[Floats, Floats, Integers]:
    """The coupons, the segments and each period's first. `starts` has the last end too, in days if `is_isda`.

    The logs of the discount factors are at the cuts, at each payment, under `textbook` in the middle of each
    period, and at settlement.
    """
    coupons, firsts, segments = (
        np.empty(len(ends)),
        np.empty(len(ends), np.int64),
        np.zeros((len(cuts) - 1, 6)),
    )
    row, settlement = 0, math.exp(logs[-1])
    for period, end in enumerate(ends):
        firsts[period], fraction = row, (starts[period + 1] - starts[period]) / (360 if is_isda else 1)
        while row < len(segments) and cuts[row] < end:
            own = segments[row]
            own[LENGTH] = cuts[row + 1] - cuts[row]
            if is_isda:
                own[DISCOUNT], own[DECAY] = math.exp(logs[row]) / settlement, logs[row] - logs[row + 1]
                own[OWED] = (cuts[row] * 365 - starts[period] + 0.5) / 360  # the standard model's half day
                own[ACCRUING] = own[LENGTH] * 365 / 360
            else:
                own[DISCOUNT], own[OWED] = math.exp(logs[len(cuts) + len(ends) + period]), fraction / 2
            row += 1
        coupons[period] = segments[row - 1, COUPON] = (
            fraction * math.exp(logs[len(cuts) + period]) / settlement
        )
    return coupons, segments, firsts
