"""The loss at one node from its first six cumulants, with estimates of what that leaves out.

With the loss's mean m and deviation s, z = (strike - m) / s and He the Hermite polynomials, Edgeworth's
series for the density is phi(z) sum of c_n He_n(z) / s (Petrov, "Sums of Independent Random Variables",
chapter VI). So

    E[max(loss - strike, 0)] = s (phi(z) - z Phi(-z) + phi(z) sum over n >= 3 of c_n He_(n-2)(z))

The work is a fixed amount for each name, however unlike the names are. The series is taken to its fourth
order, whose size estimates the error. It cannot see that losses come in lumps, so their effect is estimated
apart: the loss and its count in `multiples` are about jointly normal, and the count is whole.

Arrays are by (quantity, lane).
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import erfcx

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import in_place, inlined, kernel
from xlcdo.numerics.conditional import COUNT, LARGEST, MEAN, SQUARES, VARIANCE, Block, Losses, outside
from xlcdo.numerics.vectors import LANES, across, filled, if_positive, load, maximum, minimum, store, summed

_Six: TypeAlias = tuple[Floats, Floats, Floats, Floats, Floats, Floats]
# What `add_errors` sums: the chances of passing the strike and of staying below; the density there; the last
# order of the series, and its slope; the lumps, as a cosine and a sine; what no series sees; and the error of
# sampling the lumps.
PASSING, STAYING, DENSITY, LAST_ORDER, LAST_SLOPE, LUMP_COSINE, LUMP_SINE, UNSEEN, ALIASED = range(9)
_DEGREE = 12
# The rows that follow the c_n. The scale is one over the loss's deviation.
_LAST, _COUNT_VARIANCE, _COVARIANCE, _SCALE = _DEGREE + 1, _DEGREE + 5, _DEGREE + 6, _DEGREE + 7
_FAR = 9.0  # deviations, beyond which the normal density is taken as none
_EXPONENTIAL = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
# Phi(-z) / phi(z) up to there, to 1e-11, as a polynomial in 4 / (4 + z) with its highest power first.
_SCORES = np.linspace(0.0, 3.0, 60) ** 2
_MILLS = tuple(np.polyfit(4 / (4 + _SCORES), erfcx(_SCORES / 2**0.5) * (math.pi / 2) ** 0.5, 12).tolist())
_WAVE = 2 * math.pi**2
# A whole count's distance from a normal one is worth up to 1/12 of a loss squared, at a density of 0.4 / s.
_UNSEEN_SHARE = 0.03
_SEEN_DRIFT = 0.5  # lumps in a node, beyond which they cancel; at one they would seem to stand still
_SLOW_DRIFT = 0.1  # a lump that barely drifts may sit on the strike, and its error is then of first order
_FEW_NAMES = 4.0  # where few defaults are in doubt each loss drifts on its own, and unlike ones blur nothing


class Series(NamedTuple):
    """Room for one block's expansion."""

    terms: Floats  # the c_n; the fourth order's parts of c_6 to c_12; the count's variance and covariance
    hermite: Floats  # phi(z) He_n(z), at one node and strike


@kernel
def new_series() -> Series:
    return Series(np.ones((_SCALE + 1, LANES)), np.empty(_DEGREE + 5))


@inlined
def _moments(block: Block, outcomes: int, groups: int, group: int) -> _Six:
    """E[loss^n] / n! of one name, for n from 1 to 6."""
    a1 = a2 = a3 = a4 = a5 = a6 = filled(0.0)
    for outcome in range(outcomes):
        size = load(block.sizes, outcome * groups + group)
        first, square = load(block.chances, outcome * groups + group) * size, size * size
        third = first * square
        fifth = third * square
        a1, a2, a3 = a1 + first, a2 + first * size, a3 + third
        a4, a5, a6 = a4 + third * size, a5 + fifth, a6 + fifth * size
    return a1, a2 * (1 / 2), a3 * (1 / 6), a4 * (1 / 24), a5 * (1 / 120), a6 * (1 / 720)


@inlined
def _two_point_cumulants(block: Block, losses: Losses) -> _Six:
    """As `_cumulants`, in a third of the work, where a default has one outcome."""
    k3 = k4 = k5 = k6 = spread = covariance = filled(0.0)
    for group in across(0, len(losses.counts), 1):
        chance, size = load(block.chances, group), load(block.sizes, group)
        doubt, multiple = chance - chance * chance, losses.lattice.multiples[0, group]
        weighted, square = 1.0 * losses.counts[group] * doubt, size * size
        cube = weighted * size * square
        third, fourth = cube * (0.5 - chance), cube * size
        k3, k4 = k3 + summed(third), k4 + summed(fourth * (1 / 6 - doubt))
        k5 = k5 + summed(third * square * (1 / 12 - doubt))
        k6 = k6 + summed(fourth * square * (1 / 120 + doubt * (doubt - 0.25)))
        spread = spread + summed(multiple * multiple * weighted)
        covariance = covariance + summed(multiple * (weighted * size))
    return k3, k4, k5, k6, spread, covariance


@inlined
def _cumulants(block: Block, losses: Losses, outcomes: int) -> _Six:
    """The nth cumulant over (n - 1)!, for n from 3 to 6; and the count's variance and covariance."""
    groups = len(losses.counts)
    k3 = k4 = k5 = k6 = spread = covariance = filled(0.0)
    for group in across(0, groups, 1):
        a1, a2, a3, a4, a5, a6 = _moments(block, outcomes, groups, group)
        # The logarithm of the moments' series.
        g2 = 2.0 * a2 - a1 * a1
        g3 = 3.0 * a3 - a1 * a2 - g2 * a1
        g4 = 4.0 * a4 - a1 * a3 - g2 * a2 - g3 * a1
        g5 = 5.0 * a5 - a1 * a4 - g2 * a3 - g3 * a2 - g4 * a1
        g6 = 6.0 * a6 - a1 * a5 - g2 * a4 - g3 * a3 - g4 * a2 - g5 * a1
        count, steps, squares, cross = 1.0 * losses.counts[group], filled(0.0), filled(0.0), filled(0.0)
        for outcome in range(outcomes):
            multiple, row = losses.lattice.multiples[outcome, group], outcome * groups + group
            term = multiple * load(block.chances, row)
            steps, squares, cross = (
                steps + term,
                squares + multiple * term,
                cross + term * load(block.sizes, row),
            )
        k3, k4 = k3 + summed(count * g3), k4 + summed(count * g4)
        k5, k6 = k5 + summed(count * g5), k6 + summed(count * g6)
        spread = spread + summed(count * (squares - steps * steps))
        covariance = covariance + summed(count * (cross - steps * a1))
    return k3, k4, k5, k6, spread, covariance


@in_place
def set_terms(series: Series, block: Block, losses: Losses) -> None:
    outcomes = len(losses.sizes)
    if outcomes == 1:
        sums = _two_point_cumulants(block, losses)
    else:  # as a constant, the usual number lets the compiler unroll the inner loops
        sums = _cumulants(block, losses, 3) if outcomes == 3 else _cumulants(block, losses, outcomes)
    (k3, k4, k5, k6, spread, covariance), terms = sums, series.terms
    for lane in range(LANES):
        terms[_SCALE, lane] = 1 / math.sqrt(max(block.summary[VARIANCE, lane], 1e-30))
    scale = load(terms, _SCALE)
    cube = scale * scale * scale
    l3, l4 = k3 * cube * (1 / 3), k4 * cube * scale * (1 / 4)
    l5, l6 = k5 * cube * scale * scale * (1 / 5), k6 * cube * cube * (1 / 6)
    half, zero = 0.5 * l3 * l3, filled(0.0)
    c8, c10, c12 = l3 * l5 + 0.5 * l4 * l4, half * l4, half * half * (1 / 6)
    coefficients = zero, zero, l3, l4, l5, half + l6, l3 * l4, c8, half * l3 * (1 / 3), c10, zero, c12
    for row, values in enumerate((*coefficients, l6, c8, c10, c12, spread, covariance)):
        store(terms, 1 + row, values)


@inlined
def _hermite(z: float, values: Floats) -> None:
    """phi(z) He_n(z)."""
    before, value = 0.0, math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    for n in range(len(values)):
        values[n] = value
        before, value = value, z * value - n * before


@in_place
def shortfalls(block: Block, series: Series, strikes: Floats, chosen: Integers, found: Floats) -> None:
    """Add to found[strike, lane], the sure shortfall, what doubt adds to it, within each lane's range."""
    terms, mean, zero = series.terms, load(block.summary, MEAN), filled(0.0)
    scale = load(terms, _SCALE)
    deviation = 1.0 / scale
    for place in across(0, len(chosen), 1):
        strike = filled(strikes[chosen[place]])
        z = minimum(maximum((strike - mean) * scale, filled(-_FAR)), filled(_FAR))
        z = if_positive(outside(block.summary, strike), filled(_FAR), z)
        size = maximum(z, zero - z)
        small, t, density, ratio = z * z * (-1 / 128), 4.0 / (4.0 + size), zero, zero
        for power in range(len(_MILLS)):
            density, ratio = density * small + _EXPONENTIAL[power], ratio * t + _MILLS[power]
        for _ in range(6):
            density = density * density
        density = maximum(density - 1.001 * math.exp(-_FAR * _FAR / 2), zero)
        before, hermite, total = filled(1.0), z, 1.0 - size * ratio
        for n in range(1, _DEGREE - 1):
            total = total + load(terms, n + 2) * hermite
            before, hermite = hermite, z * hermite - 1.0 * n * before
        added = deviation * density * total * (1 / math.sqrt(2 * math.pi))
        store(found, chosen[place], load(found, chosen[place]) + added)


@inlined
def add_errors(
    summary: Floats,
    series: Series,
    lane: int,
    strike: float,
    rarity: float,
    drift: float,
    weight: float,
    totals: Floats,
) -> None:
    """Add one node's weighted estimates of error to `totals`.

    `rarity` is that of crossing the strike. `drift` is by how much the count at the strike moves in one node.
    """
    variance, gap = summary[VARIANCE, lane], strike - summary[MEAN, lane]
    deviation, (terms, hermite) = math.sqrt(variance), series
    z = gap / deviation
    _hermite(z, hermite[:_DEGREE])
    below = 0.5 * math.erfc(-z * math.sqrt(0.5))
    for index in range(4):
        part = weight * deviation * terms[_LAST + index, lane]
        totals[LAST_ORDER] += part * hermite[4 + 2 * index]
        totals[LAST_SLOPE] += part * hermite[5 + 2 * index] / math.sqrt(5 + 2 * index)
    density = weight * hermite[0] / deviation
    totals[PASSING] += weight * ((gap > 0) - below)
    totals[STAYING] -= weight * ((gap > 0) - below)
    totals[DENSITY] += density
    uncertain_names = variance * (summary[MEAN, lane] / summary[SQUARES, lane]) ** 2
    totals[UNSEEN] += weight * _UNSEEN_SHARE * summary[LARGEST, lane] * math.exp(-rarity - uncertain_names)
    slope = max(terms[_COVARIANCE, lane] / variance, 1 / summary[LARGEST, lane])  # of the count on the loss
    blur = _WAVE * max(terms[_COUNT_VARIANCE, lane] - terms[_COVARIANCE, lane] ** 2 / variance, 0.0)
    if blur < 20:
        lumps, phase = density / (_WAVE * slope * slope), 2 * math.pi * (summary[COUNT, lane] + slope * gap)
        # Lumps that drift past the strike cancel over the factor. Nodes too far apart would hide that.
        kept, square = lumps * math.exp(-blur - (drift / _SEEN_DRIFT) ** 4), min(drift * drift, 1.0)
        kept *= 1 + (math.pi**2 / 6 - 1) * math.exp(-3 * blur)  # with their harmonics
        totals[LUMP_COSINE] += kept * math.cos(phase)
        totals[LUMP_SINE] += kept * math.sin(phase)
        kinks = math.exp(-blur / (square + 1e-300)) + _FEW_NAMES * math.exp(-uncertain_names)
        totals[ALIASED] += lumps * (square + _SLOW_DRIFT * math.sqrt(square)) * kinks * math.pi**2 / 6


@inlined
def error(totals: Floats, losses: Losses) -> float:
    """From the sums that `add_errors` made."""
    lumps, lattice = math.sqrt(totals[LUMP_COSINE] ** 2 + totals[LUMP_SINE] ** 2), losses.lattice
    if lattice.is_exact and len(lattice.odd_sums) == 1:
        lumps = max(lumps, lattice.unit**2 / 12 * totals[DENSITY])
    return float(math.sqrt(totals[LAST_ORDER] ** 2 + totals[LAST_SLOPE] ** 2) + lumps + totals[UNSEEN])


@kernel
def effects(
    block: Block, other: Block, losses: Losses, changed: Losses, strike: float, is_near: Floats, found: Floats
) -> None:
    """By group and lane, the change in E[min(loss, strike)] when one name takes its terms from `other`.

    That multiplies the loss's moment generating function by 1 + sum of b_n t^n, so the change is the sum of
    b_n times the nth derivative in the mean.
    """
    series, slopes = new_series(), np.zeros((6, LANES))
    set_terms(series, block, losses)
    terms, hermite = series
    for lane in range(LANES):
        gap = strike - block.summary[MEAN, lane]
        slopes[0, lane] = gap > 0
        if is_near[lane]:
            scale = 1 / math.sqrt(max(block.summary[VARIANCE, lane], 1e-30))
            _hermite(gap * scale, hermite)
            slopes[0, lane], power = 0.5 * math.erfc(-gap * scale * math.sqrt(0.5)), 1.0
            for order in range(6):
                for n in range(order == 0, _DEGREE + 1):
                    slopes[order, lane] -= power * terms[n, lane] * hermite[n + order - 1]
                power *= scale
    outcomes, groups = losses.sizes.shape
    for group in across(0, groups, 1):
        a1, a2, a3, a4, a5, a6 = _moments(block, outcomes, groups, group)
        n1, n2, n3, n4, n5, n6 = _moments(other, len(changed.sizes), groups, group)
        b1 = n1 - a1
        b2 = n2 - a2 - b1 * a1
        b3 = n3 - a3 - b1 * a2 - b2 * a1
        b4 = n4 - a4 - b1 * a3 - b2 * a2 - b3 * a1
        b5 = n5 - a5 - b1 * a4 - b2 * a3 - b3 * a2 - b4 * a1
        b6 = n6 - a6 - b1 * a5 - b2 * a4 - b3 * a3 - b4 * a2 - b5 * a1
        early = b1 * load(slopes, 0) + b2 * load(slopes, 1) + b3 * load(slopes, 2)
        store(found, group, early + b4 * load(slopes, 3) + b5 * load(slopes, 4) + b6 * load(slopes, 5))
