"""The legs of a CDS under piecewise flat hazards, and the hazard at which they match a quote.

On a segment of length dt the hazard h and the forward rate f are flat. With x = (h + f) dt, and D and Q
the discount factor and the survival probability at its start,

    one paid on default  = D Q h dt (1 - exp(-x)) / x
    premium to default   = D Q h dt (a (1 - exp(-x)) / x + b (1 - exp(-x) - x exp(-x)) / x^2)

where a is the premium accrued at the start and b what accrues over the segment. These are the integrals of
the ISDA CDS Standard Model. Hazards are (name, piece of the curve). The names of a block are the lanes of a
row, and no digit of one depends on the others.
"""

import math

import numpy as np

from xlcdo.curves.schedule import ACCRUING, COUPON, DECAY, DISCOUNT, LENGTH, OWED
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import inlined, kernel
from xlcdo.numerics.vectors import (
    LANES,
    filled,
    if_positive,
    lane_max,
    lane_sum,
    load,
    load_from,
    maximum,
    minimum,
    store,
)

MAX_HAZARD = 1000.0
NEGATIVE, UNREACHABLE = -1.0, -2.0
_SERIES_BELOW = 0.25  # here eleven terms are exact to rounding
_SERIES = tuple(1 / math.factorial(n) for n in range(12, 1, -1))
_TOLERANCE = 1e-13  # relative in the hazard, and absolute in the value at a hazard of zero
_MAX_STEPS = 200
# The rows of the search for a block's hazards: each name's terms, its last two trials, and its bracket.
_LOSS, _COUPON, _UPFRONT, _HAZARD, _VALUE, _HAZARD_BEFORE, _VALUE_BEFORE, _LOW, _HIGH, _OPEN = range(10)


@inlined
def _decays(x: Floats) -> tuple[Floats, Floats]:
    """(1 - exp(-x)) / x, and (1 - exp(-x) - x exp(-x)) / x^2. A large x is halved, and they are doubled."""
    halvings, zero, small = filled(0.0), filled(0.0), x
    while lane_max(maximum(small, zero - small)) > _SERIES_BELOW and lane_max(halvings) < 64:
        is_large = if_positive(maximum(small, zero - small) - _SERIES_BELOW, filled(1.0), zero)
        halvings, small = halvings + is_large, small * (1.0 - 0.5 * is_large)
    rest = zero
    for term in _SERIES:
        rest = term - small * rest
    first = 1.0 - small * rest
    for done in range(int(lane_max(halvings))):
        is_halved = halvings - 1.0 * done
        rest = if_positive(is_halved, 0.25 * (first * first) + 0.5 * rest, rest)
        first = if_positive(is_halved, first * (1.0 - 0.5 * small * first), first)
        small = if_positive(is_halved, 2.0 * small, small)
    return first, first - rest


@inlined
def _segment(segments: Floats, row: int, hazard: Floats) -> tuple[Floats, Floats, Floats]:
    """For a name alive at its start: the value of one paid on default, of accrued premium, and its chance."""
    exposure = hazard * segments[row, LENGTH]
    first, second = _decays(exposure + segments[row, DECAY])
    scale = segments[row, DISCOUNT] * exposure
    owed = segments[row, OWED] * first + segments[row, ACCRUING] * second
    return scale * first, scale * owed, minimum(filled(1.0), exposure * _decays(exposure)[0])


@inlined
def _take_block(hazards: Floats, first: int, block: Floats) -> None:
    """Set the hazards by piece and lane. Lanes beyond the last name have none."""
    for lane in range(LANES):
        for piece in range(hazards.shape[1]):
            block[piece, lane] = hazards[first + lane, piece] if first + lane < len(hazards) else 0.0


@kernel
def leg_values(segments: Floats, pieces: Integers, hazards: Floats, places: Integers) -> Floats:
    """By name: one paid on default, accrual to default, and coupons. A segment's go to its place."""
    values = np.empty((3, len(hazards), places[-1] + 1))
    block, sums = np.empty((hazards.shape[1], LANES)), np.empty((places[-1] + 1, 3, LANES))
    for first in range(0, len(hazards), LANES):
        _take_block(hazards, first, block)
        sums[:], alive = 0.0, filled(1.0)
        for row in range(len(pieces)):
            payment, owed, default = _segment(segments, row, load(block, pieces[row]))
            paid, accrued, alive = alive * payment, alive * owed, alive - alive * default
            for leg, value in enumerate((paid, accrued, alive * segments[row, COUPON])):
                store(sums, 3 * places[row] + leg, load(sums, 3 * places[row] + leg) + value)
        for lane in range(min(LANES, len(hazards) - first)):
            for place in range(len(sums)):
                for leg in range(3):
                    values[leg, first + lane, place] = sums[place, leg, lane]
    return values


@kernel
def pool_weights(
    segments: Floats, pieces: Integers, firsts: Integers, hazards: Floats, losses: Floats, notionals: Floats
) -> Floats:
    """For pools (scenario, name, piece), on the periods that start at the segments `firsts`.

    By scenario and period: the protection for each unit lost by its end, the premium forgone for each unit
    written down by then, and the pool's expected loss and recovery then.
    """
    found, sums = np.zeros((4, len(hazards), len(firsts))), np.empty((len(firsts), 4, LANES))
    block, sizes = np.empty((hazards.shape[2], LANES)), np.zeros((2, len(losses) + LANES))
    sizes[0, : len(losses)], sizes[1, : len(losses)] = losses, notionals
    periods = np.searchsorted(firsts, np.arange(len(pieces)), side="right") - 1
    coupons = np.bincount(periods, segments[:, COUPON], len(firsts))
    for pool in range(len(hazards)):
        sums[:], all_lost, all_gone = 0.0, 0.0, 0.0
        for first in range(0, len(losses), LANES):
            _take_block(hazards[pool], first, block)
            loss, notional = load_from(sizes[0], first), load_from(sizes[1], first)
            for row, period in enumerate(periods):
                payment, owed, default = _segment(segments, row, load(block, pieces[row]))
                for part, value in enumerate(
                    (loss * payment, notional * owed, loss * default, notional * default)
                ):
                    store(sums, 4 * period + part, load(sums, 4 * period + part) + value)
                loss, notional = loss - loss * default, notional - notional * default
        for period, coupon in enumerate(coupons):
            paid, accrued = lane_sum(load(sums, 4 * period)), lane_sum(load(sums, 4 * period + 1))
            lost, gone = lane_sum(load(sums, 4 * period + 2)), lane_sum(load(sums, 4 * period + 3))
            discount = paid / lost if lost > 1e-200 else segments[firsts[period], DISCOUNT]
            accrual = accrued / gone if gone > 1e-200 else coupon / 2
            all_lost, all_gone = all_lost + lost, all_gone + gone
            found[0, pool, period], found[1, pool, period] = discount, coupon - accrual
            found[2, pool, period], found[3, pool, period] = all_lost, all_gone - all_lost
            if period:
                found[0, pool, period - 1] -= discount
                found[1, pool, period - 1] += accrual
    return found


@inlined
def _valued(
    segments: Floats,
    pieces: Integers,
    block: Floats,
    rows: range,
    terms: Floats,
    value: Floats,
    alive: Floats,
) -> tuple[Floats, Floats]:
    """Protection less premium, and survival, after some more segments."""
    loss, coupon = load(terms, _LOSS), load(terms, _COUPON)
    for row in rows:
        payment, owed, default = _segment(segments, row, load(block, pieces[row]))
        value = value + alive * (loss * payment - coupon * (owed + (1.0 - default) * segments[row, COUPON]))
        alive = alive - alive * default
    return value, alive


@kernel
def solve_hazards(
    segments: Floats,
    pieces: Integers,
    accrued: float,
    hazards: Floats,
    unknown_from: Integers,
    losses: Floats,
    coupons: Floats,
    upfronts: Floats,
) -> Floats:
    """Set each name's hazard, from its first unknown piece on, so that its coupon and upfront are fair.

    Returns the new hazards, or NEGATIVE (and sets zero), or UNREACHABLE. A NaN coupon is passed over.
    """
    solved, block, terms = (
        np.zeros(len(hazards)),
        np.empty((hazards.shape[1], LANES)),
        np.empty((_OPEN + 1, LANES)),
    )
    for first in range(0, len(hazards), LANES):
        names, least = range(first, min(first + LANES, len(hazards))), len(block)
        _take_block(hazards, first, block)
        terms[:] = 0.0
        for lane, name in enumerate(names):
            if not math.isnan(coupons[name]):
                terms[_LOSS, lane], terms[_COUPON, lane], terms[_UPFRONT, lane] = (
                    losses[name],
                    coupons[name],
                    upfronts[name],
                )
                terms[_HIGH, lane], terms[_OPEN, lane], least = (
                    MAX_HAZARD,
                    1.0,
                    min(least, unknown_from[name]),
                )
                block[unknown_from[name] :, lane] = 0.0
        split, start = np.searchsorted(pieces, least), load(terms, _COUPON) * accrued - load(terms, _UPFRONT)
        known, alive = _valued(segments, pieces, block, range(split), terms, start, filled(1.0))
        for step in range(_MAX_STEPS):
            if lane_max(load(terms, _OPEN)) == 0:
                break
            store(
                terms,
                _VALUE,
                _valued(segments, pieces, block, range(split, len(pieces)), terms, known, alive)[0],
            )
            for lane, name in enumerate(names):
                if terms[_OPEN, lane]:
                    solved[name] = _step(terms[:, lane], step)
                    for piece in range(unknown_from[name], len(block)):
                        block[piece, lane] = hazards[name, piece] = terms[_HAZARD, lane]
    return solved


@inlined
def _step(search: Floats, step: int) -> float:
    """Move one name's hazard by the secant, within its bracket, or close its search. Gives what is solved."""
    hazard, value, before = search[_HAZARD], search[_VALUE], search[_VALUE_BEFORE]
    search[_LOW if value < 0 else _HIGH], search[_OPEN] = hazard, 0.0
    low, high = search[_LOW], search[_HIGH]
    if step == 0 and value >= -_TOLERANCE:
        return NEGATIVE if value > _TOLERANCE else 0.0
    if step == 0:
        # The credit triangle, with an upfront spread over a few years.
        guess = min((search[_COUPON] + max(search[_UPFRONT], 0.0) / 4) / search[_LOSS], MAX_HAZARD / 2)
    elif value != before:
        guess = hazard - value * (hazard - search[_HAZARD_BEFORE]) / (value - before)
    else:
        guess = hazard if abs(value) < 1e-15 else high
    if abs(guess - hazard) <= _TOLERANCE * hazard:
        return float(hazard)
    if low > 0.99 * MAX_HAZARD:
        return UNREACHABLE
    search[_HAZARD_BEFORE], search[_VALUE_BEFORE], search[_OPEN] = hazard, value, 1.0
    search[_HAZARD] = guess if low < guess < high else (low + high) / 2
    return float(search[_HAZARD])
