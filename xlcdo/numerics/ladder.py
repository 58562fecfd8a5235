"""The normal tail at many levels less equally spaced shifts.

Every level's gaps then lie one fixed distance off a common grid. So one table of Taylor series serves them
all, and is read in order, which vectorises where a lookup does not.
"""

import math

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.vectors import LANES, filled, load_from, store_from

MIN_STEP, MAX_STEP = 0.01, 0.2  # between which the table is short, and the series good to 1e-11
_TERMS = 8
_REACH = 9.0  # beyond which the tail is zero or one


@kernel
def normal_tails(levels: Floats, columns: Integers, shifts: Floats, step: float) -> Floats:
    """The tail at levels[row, columns[node]] - shifts[node]. In a column, the shifts rise by `step`."""
    half = int(_REACH / step) + 1
    series, nodes = _series(half, step), len(shifts)
    width, firsts = series.shape[1], column_starts(columns)
    # Each store can run past its column, where the next one writes over it.
    tails = np.empty(len(levels) * nodes + LANES)
    for row in range(len(levels)):
        for index in range(len(firsts) - 1):
            first = firsts[index]
            gap = levels[row, columns[first]] - shifts[first]
            rungs = math.floor(gap / step + 0.5)
            offset = filled(gap - rungs * step)
            for node in range(first, firsts[index + 1], LANES):
                at = min(max(node - first - rungs + half + LANES, 0), width - LANES)
                value = load_from(series, (_TERMS - 1) * width + at)
                for power in range(_TERMS - 2, -1, -1):
                    value = value * offset + load_from(series, power * width + at)
                store_from(tails, row * nodes + node, value)
    return tails[: len(levels) * nodes].reshape(len(levels), nodes)


@kernel
def column_starts(columns: Integers) -> Integers:
    """The first node of each column, and last the number of nodes."""
    starts, count = np.zeros(len(columns) + 1, np.int64), 1
    for node in range(1, len(columns) + 1):
        if node == len(columns) or columns[node] != columns[node - 1]:
            starts[count], count = node, count + 1
    return starts[:count]


@kernel
def _series(half: int, step: float) -> Floats:
    """By power, and by gap from the highest down, with a row of zeros before and of ones after."""
    series = np.zeros((_TERMS, 2 * half + 1 + 2 * LANES))
    series[0, -LANES:] = 1.0
    for place in range(LANES, 2 * half + 1 + LANES):
        x = (half + LANES - place) * step
        series[0, place] = 0.5 * math.erfc(x * math.sqrt(0.5))
        scale, before, hermite = math.exp(-0.5 * x * x) / math.sqrt(2 * math.pi), 0.0, 1.0
        for power in range(1, _TERMS):
            scale /= -power
            series[power, place] = scale * hermite
            before, hermite = hermite, x * hermite - (power - 1) * before
    return series
