"""The accuracy that is promised, and what it allows each source of error.

Every choice of method, nodes, dates and correlations is made by comparing an estimate of its error with what
this file allows. docs/methodology/recursion.md has the estimates.
"""

from typing import Any, NamedTuple

import numpy as np

from xlcdo.numerics.arrays import Flags, Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.integrals import OF_NODES, OF_SERIES, PASSING, STAYING

# The accuracy holds for a tranche this thin, and for an upfront at a coupon this high. Interpolation errs
# smoothly in the strike, so it cancels across a thin tranche, and is held to the width of a traded one.
THINNEST, TRADED_WIDTH, HIGHEST_COUPON = 0.01, 0.03, 0.05
_ONE_END = 0.5  # of a tranche's error, for each of its two strikes
_TAIL = 0.01  # the relative error in a far tail, where any absolute one would hide the sign
_KINK = 2.0  # at a knot of the curves, the error between dates can be this many times its estimate
_ROUNDING = 1e-13
_LEAST_SLACK = 0.25  # for the nodes, which cannot be exact
# Many scenarios are priced for their gains, which may err this many times as much as a price.
MANY_SCENARIOS, GAIN_SLACK = 32, 4.0
MAX_HALVINGS = 4
SERIES = -1  # in a plan; the recursion is its number of halvings


class Accuracy(NamedTuple):
    """Of expected loss per unit of tranche: the larger of an absolute and a relative error."""

    absolute: float
    relative: float


GAUSSIAN, LEVY = Accuracy(5e-6, 1e-4), Accuracy(2.5e-5, 5e-4)  # the second also for stochastic recovery
GAINS = Accuracy(*(GAIN_SLACK * each for each in GAUSSIAN))  # whatever the model


def between_points(strikes: Any, losses: Any, expected: Any, absolute: float, relative: float) -> Any:
    """What interpolation may miss by in base tranches with these `losses`, of a pool's `expected` loss.

    The arguments are numbers or arrays.
    """
    passing = (expected - losses) / (strikes + expected)  # about the chance of passing the strike
    return _ONE_END * np.maximum(absolute, relative * passing) * np.maximum(TRADED_WIDTH, strikes / 4)


_between_points = kernel(between_points)


@kernel
def date_stakes(weights: Floats, ends: Integers) -> tuple[Floats, Floats]:
    """From a timeline's weights (part, maturity, side, protection or annuity, date), for one scenario.

    By maturity, side and date, the most that an error moves an upfront; a maturity itself is never
    interpolated. Then by side and date, the share of an error that reaches a price, if all dates err alike.
    """
    parts, count, sides, _, dates = weights.shape
    upfronts, stakes = np.zeros((count, sides, dates)), np.full((sides, dates), 0.01)
    for maturity in range(count):
        for side in range(sides):
            total = 0.0
            for day in range(dates):
                protection = annuity = 0.0
                for part in range(parts):
                    protection += weights[part, maturity, side, 0, day]
                    annuity += weights[part, maturity, side, 1, day]
                if side or day != ends[maturity]:
                    upfronts[maturity, side, day] = abs(protection) + HIGHEST_COUPON * abs(annuity)
                    total += upfronts[maturity, side, day]
            stakes[side] = max(stakes[side, 0], min(total, 1.0))
    for end in ends:
        stakes[0, end] = 1.0
    return upfronts, stakes


@kernel
def dates_suffice(
    values: Floats,
    errors: Floats,
    upfronts: Floats,
    expected: Floats,
    ends: Integers,
    strikes: Floats,
    which: Integers,
    absolute: float,
    relative: float,
) -> Flags:
    """By base tranche, whether its `values` (side, tranche, node) give its upfront at its maturity.

    The maturities are the first nodes, and `ends` among the dates. `errors` (date, node) turn the values into
    each date's error, and `upfronts` (maturity, side, date) those into the upfront's.
    """
    found = np.empty(len(strikes), np.bool_)
    for base, maturity in enumerate(which):
        total = 0.0
        for day in range(len(errors)):
            lost = recovered = 0.0
            for node in range(len(errors[day])):
                lost += errors[day, node] * values[0, base, node]
                recovered += errors[day, node] * values[1, base, node]
            total += abs(lost) * upfronts[maturity, 0, day] + abs(recovered) * upfronts[maturity, 1, day]
        final = values[0, base, maturity], expected[ends[maturity]] + 1e-100
        found[base] = _KINK * total <= _between_points(strikes[base], final[0], final[1], absolute, relative)
    return found


@kernel
def choose_methods(
    estimates: Floats, stakes: Floats, absolute: float, slack: float, trust: float, is_recovery: bool
) -> tuple[Integers, int, int]:
    """The plan by strike and column, from the estimates of `integrate`; and its least and greatest entry.

    A column's stake is the share of its error that reaches a price. `slack` scales what the series is
    allowed. The nodes get only its root, as their error does not cancel between two scenarios. The series'
    estimate is divided by the `trust` in it, which is zero if it was not tried.

    Whatever the model, the relative error is the Gaussian one. Two prices of a risky tranche must differ by
    its gain, whose accuracy does not widen with its loss.
    """
    plan, least, greatest = np.empty((len(estimates), len(stakes)), np.int64), MAX_HALVINGS, SERIES
    for column in range(len(stakes)):
        above = 0  # the recursion that a higher strike needs passes the lower ones anyway
        for strike in range(len(estimates) - 1, -1, -1):
            own = estimates[strike, column]
            allowed = _ONE_END * THINNEST * max(absolute, GAUSSIAN.relative * own[PASSING]) / stakes[column]
            tail = _ONE_END * _TAIL * THINNEST * min(own[PASSING], own[STAYING]) + _ROUNDING
            method, excess = SERIES, own[OF_NODES] / (allowed * max(slack**0.5, _LEAST_SLACK))
            if not own[OF_SERIES] < trust * slack * (allowed if is_recovery else min(allowed, tail)):
                method = 0
                while excess > 1 and method < MAX_HALVINGS:
                    method, excess = method + 1, excess / 4  # at a kink, errors go as the spacing squared
                method = above = max(method, above)
            plan[strike, column], least, greatest = method, min(least, method), max(greatest, method)
    return plan, least, greatest
