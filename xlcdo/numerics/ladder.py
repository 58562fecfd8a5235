"""The normal tail at many levels less equally spaced shifts.

Every level's gaps then lie one fixed distance off a common grid. So one table of Taylor series serves them
all, and is read in order, which vectorises where a lookup does not.
"""

import math

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel

MIN_STEP, MAX_STEP = 0.01, 0.2  # between which the table is short, and the series good to 1e-11
_TERMS = 8
_REACH = 9.0  # beyond which the tail is zero or one


@kernel
def normal_tails(levels: Floats, columns: Integers, shifts: Floats, step: float) -> Floats:
    """The tail at levels[row, columns[node]] - shifts[node]. In a column, the shifts rise by `step`."""
    half = int(_REACH / step) + 1
    series = _series(half, step)
    tails = np.empty((len(levels), len(shifts)))
    first = 0
    while first < len(shifts):
        end = end_of_column(columns, first)
        for row in range(len(levels)):
            gap = levels[row, columns[first]] - shifts[first]
            rungs = math.floor(gap / step + 0.5)
            offset, start = gap - rungs * step, first + rungs - half  # the node at the table's start
            low, high = min(max(start, first), end), min(max(start + 2 * half + 1, first), end)
            for node in range(first, low):
                tails[row, node] = 0.0
            for node in range(low, high):
                at, value = np.uint64(node - start), 0.0  # unsigned indices spare a test of sign
                for term in range(_TERMS):
                    value = value * offset + series[_TERMS - 1 - term, at]
                tails[row, np.uint64(node)] = value
            for node in range(high, end):
                tails[row, node] = 1.0
        first = end
    return tails


@kernel
def end_of_column(columns: Integers, first: int) -> int:
    end = first + 1
    while end < len(columns) and columns[end] == columns[first]:
        end += 1
    return end


@kernel
def _series(half: int, step: float) -> Floats:
    """By power, and by gap from the highest down. The derivatives are Hermite polynomials."""
    series = np.empty((_TERMS, 2 * half + 1))
    for place in range(2 * half + 1):
        x = (half - place) * step
        series[0, place] = 0.5 * math.erfc(x * math.sqrt(0.5))
        scale, before, hermite = math.exp(-0.5 * x * x) / math.sqrt(2 * math.pi), 0.0, 1.0
        for power in range(1, _TERMS):
            scale /= -power
            series[power, place] = scale * hermite
            before, hermite = hermite, x * hermite - (power - 1) * before
    return series
