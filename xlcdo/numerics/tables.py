"""Distributions held as cubic tables of their tail, which a kernel can read in a few nanoseconds.

Each octave of the argument is cut into equal cells. The cell is then the leading bits of the float, and a
table resolves a singularity at zero and a long tail alike.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xlcdo.errors import NoSolutionError
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.vectors import LANES, Layout, across, load, locate, maximum, read_tail, store

TailAndDensity: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
_MANTISSA = 52
_MAX_KNOTS = 300_000
_SMALL_TAIL = 1e-3  # below which an error is measured against this, and not against the tail itself
_SAMPLING_ERROR = 1e-5  # in the highest term; the polynomial's own error is a twelfth of that
# By power, kind and point: a polynomial's coefficients, from its values and slopes at -1, 0, 1 and 2.
_VALUES = np.vander([-1.0, 0.0, 1.0, 2.0], 8, increasing=True)
_HERMITE = np.linalg.inv(np.vstack([_VALUES, np.roll(_VALUES, 1, axis=1) * np.arange(8)])).reshape(8, 2, 4)


def _bits(number: float) -> int:
    return int(np.float64(number).view(np.int64))


class TailTable:
    """P(X > x), for X above `start`, or on both sides of it.

    `function` gives the tail and the density at distances from `start`. They are tabulated from `nearest` to
    `farthest`, beyond which the tail is zero. A `symmetric` table begins at zero, and `nearest` is the width
    of its first octave. For any other law on both sides, `function` gives two rows of each: above `start`,
    and then below. Cells are halved from 2**`cell_bits` an octave until the relative error is `tolerance`.
    """

    def __init__(
        self,
        function: TailAndDensity,
        nearest: float,
        farthest: float,
        *,
        start: float = 0.0,
        symmetric: bool = False,
        cell_bits: int = 5,
        tolerance: float = 3e-6,
    ) -> None:
        self.start, self.symmetric = start, symmetric
        self._offset = nearest if symmetric else 0.0
        for bits in range(cell_bits, 20):
            shift = _MANTISSA - bits
            first = _bits(nearest) >> shift + 1 << 1  # even, so that every other knot is a table too
            cells = np.arange(first, (_bits(farthest + self._offset) >> shift) + 3, dtype=np.int64)
            if len(cells) > _MAX_KNOTS:
                break
            self._knots = (cells << shift).view(np.float64)
            tails, densities = function(self._knots - self._offset if symmetric else self._knots)
            sides = tails.reshape(-1, len(cells)), densities.reshape(-1, len(cells))
            if _error(self._knots, *sides) <= tolerance:
                self.is_one_sided = tails.size == len(cells) and not symmetric
                self.cubics, self._slopes = _cubics(self._knots, *sides)
                self._lower = -1 if self.is_one_sided else len(self.cubics) - len(cells)
                ends = float(self._knots[0]), float(self._knots[-1])
                self.layout: Layout = (*ends, self._offset, float(self._lower), shift, first)
                return
        raise NoSolutionError("the model's distribution is too sharp to tabulate; use milder parameters.")

    @property
    def end(self) -> float:
        return float(self._knots[-1]) - self._offset + self.start

    @property
    def lowest(self) -> float:
        return self.start if self.is_one_sided else 2 * self.start - self.end

    def tail(self, x: Floats) -> Floats:
        return _read(self.cubics, self.layout, x.ravel(), self.start, False).reshape(x.shape)

    def density(self, x: Floats) -> Floats:
        return _read(self._slopes, self.layout, x.ravel(), self.start, True).reshape(x.shape)

    @cached_property
    def _quantiles(self) -> tuple[Floats, Floats]:
        """Every knot's tail, ascending, and its point."""
        count = len(self._knots)
        tails, distances = self.cubics[count - 1 :: -1, 0], self._knots[::-1] - self._offset
        if not self.is_one_sided:
            below = np.maximum(1 - self.cubics[self._lower :, 0], tails[-1])
            tails, distances = np.concatenate([tails, below]), np.concatenate([distances, -distances[::-1]])
        return np.ascontiguousarray(tails), self.start + distances

    def rough_inverse(self, tails: ArrayLike) -> Floats:
        """Near enough to place a quadrature's panels."""
        points: Floats = np.interp(np.asarray(tails, dtype=float), *self._quantiles)
        return points

    def inverse(self, tails: ArrayLike) -> Floats:
        wanted = np.asarray(tails, dtype=float)
        distances = _roots(self.cubics, self._knots, self._lower, self._offset, wanted.flatten())
        return self.start + distances.reshape(wanted.shape)


def integrated(density: Callable[[Floats], Floats]) -> TailAndDensity:
    """From the density alone, on one side or in two rows, by Simpson's rule from the far end."""

    def tails_and_densities(distances: Floats) -> tuple[Floats, Floats]:
        points = _with_middles(distances)
        return _simpson(points, density(points).reshape(-1, len(points)))

    return tails_and_densities


@kernel
def _with_middles(knots: Floats) -> Floats:
    points = np.empty(2 * len(knots) - 1)
    for place in range(len(points)):
        points[place] = (knots[place // 2] + knots[(place + 1) // 2]) / 2
    return points


@kernel
def _simpson(points: Floats, values: Floats) -> tuple[Floats, Floats]:
    tails, densities = (
        np.zeros((len(values), len(points) // 2 + 1)),
        np.zeros((len(values), len(points) // 2 + 1)),
    )
    for side in range(len(values)):
        own, total = values[side], 0.0
        for at in range(len(points) - 3, -1, -2):
            total += (own[at] + 4 * own[at + 1] + own[at + 2]) * (points[at + 2] - points[at]) * (1 / 6)
            tails[side, at // 2], densities[side, at // 2] = total, own[at]
        densities[side, -1] = own[-1]
    return tails, densities


def sampled(function: TailAndDensity, nearest: float, farthest: float, offset: float = 0.0) -> TailAndDensity:
    """A quick stand-in for a dear function, from its values at a few distances in each octave.

    It is Hermite's polynomial through four neighbours, in the log of distance + offset. The samples are
    doubled until its highest term is negligible. If that takes too many, the function itself is returned.
    """
    for step in math.log(2) / np.array([4, 8, 16]):
        logs = math.log(nearest + offset) + step * np.arange(
            -2, math.log((farthest + offset) / (nearest + offset)) / step + 4
        )
        tails, densities = function(np.exp(logs) - offset)
        powers, is_enough = _polynomials(tails, -densities * np.exp(logs) * step)
        if is_enough:
            break
    else:
        return function

    def stand_in(distances: Floats) -> tuple[Floats, Floats]:
        values, slopes = _evaluated(powers, (np.log(distances + offset) - logs[1]) / step)
        return values, slopes / (-step * (distances + offset))

    return stand_in


@kernel
def _polynomials(values: Floats, slopes: Floats) -> tuple[Floats, bool]:
    """By cell and power; and whether they are close enough."""
    powers, is_enough = np.zeros((len(values) - 3, len(_HERMITE))), True
    for cell in range(len(powers)):
        for power in range(len(_HERMITE)):
            for point in range(4):
                powers[cell, power] += _HERMITE[power, 0, point] * values[cell + point]
                powers[cell, power] += _HERMITE[power, 1, point] * slopes[cell + point]
        error = abs(powers[cell, -1] - powers[max(cell - 1, 0), -1])
        is_enough &= error < _SAMPLING_ERROR * (abs(powers[cell, 0]) + _SMALL_TAIL)
    return powers, is_enough


@kernel
def _evaluated(powers: Floats, places: Floats) -> tuple[Floats, Floats]:
    values, slopes = np.empty(len(places)), np.empty(len(places))
    for point, place in enumerate(places):
        cell, value, slope = min(max(int(place), 0), len(powers) - 1), 0.0, 0.0
        for power in range(len(_HERMITE) - 1, -1, -1):
            value, slope = value * (place - cell) + powers[cell, power], slope * (place - cell) + value
        values[point], slopes[point] = value, slope
    return values, slopes


@kernel
def _error(knots: Floats, tails: Floats, densities: Floats) -> float:
    """A sixteenth of the error that a table of every other knot makes at the rest."""
    worst = 0.0
    for side in range(len(tails)):
        for at in range(1, len(knots) - 1, 2):
            bend = (knots[at + 1] - knots[at - 1]) * (densities[side, at + 1] - densities[side, at - 1]) / 8
            size = tails[side, at]
            miss = abs((tails[side, at - 1] + tails[side, at + 1]) / 2 + bend - size)
            if len(tails) > 1:  # one side of a skewed law may hold both its tails
                size = min(size, 1 - size)
            if not miss <= worst * (abs(size) + _SMALL_TAIL):
                worst = math.inf if math.isnan(miss) else miss / (abs(size) + _SMALL_TAIL)
    return worst / 16


@kernel
def _cubics(knots: Floats, tails: Floats, densities: Floats) -> tuple[Floats, Floats]:
    """Hermite coefficients by cell, and zeros for beyond the last, for one side after the other.

    The second set gives the density.
    """
    cubics, slopes = np.zeros((tails.size, 4)), np.zeros((tails.size, 4))
    for side in range(len(tails)):
        tail = min(max(tails[side, 0], 0.0), 1.0)
        for at in range(len(knots) - 1):
            width, row = knots[at + 1] - knots[at], side * len(knots) + at
            after = min(max(tails[side, at + 1], 0.0), tail)
            # Slopes within three times the chord's keep each cubic monotone.
            fall, scale = after - tail, -1 / width
            left = min(max(-densities[side, at] * width, 3 * fall), 0.0)
            right = min(max(-densities[side, at + 1] * width, 3 * fall), 0.0)
            square, cube = 3 * fall - 2 * left - right, left + right - 2 * fall
            cubics[row, 0], cubics[row, 1], cubics[row, 2], cubics[row, 3] = tail, left, square, cube
            slopes[row, 0], slopes[row, 1], slopes[row, 2] = (
                left * scale,
                2 * square * scale,
                3 * cube * scale,
            )
            tail = after
    return cubics, slopes


@kernel
def _read(cubics: Floats, layout: Layout, points: Floats, start: float, is_density: bool) -> Floats:
    count = -(-len(points) // LANES)
    rows, places = np.zeros(count * LANES), np.empty((2 * count, LANES))
    rows[: len(points)] = points
    for row in across(0, count, 1):
        locate(layout, load(rows, row) - start, places, row)
        if is_density:  # which is not mirrored below the start
            store(places, 2 * row + 1, maximum(load(places, 2 * row + 1), 0.0 - load(places, 2 * row + 1)))
    for row in across(0, count, 1):
        store(rows, row, read_tail(cubics, layout, places, row))
    return rows[: len(points)]


@kernel
def _roots(cubics: Floats, knots: Floats, lower: int, offset: float, tails: Floats) -> Floats:
    """The distances from the start, with their signs, at which a table has these tails."""
    distances = np.empty(len(tails))
    for place, tail in enumerate(tails):
        is_lower = lower >= 0 and tail > cubics[0, 0]
        wanted, first, cell, count = 1 - tail if is_lower else tail, lower * is_lower, 0, len(knots) - 1
        while count > 1:
            cell, count = (
                cell + count // 2 * int(cubics[first + cell + count // 2, 0] > wanted),
                (count + 1) // 2,
            )
        c = cubics[first + cell]
        t = min(max((wanted - c[0]) / min(c[1] + c[2] + c[3], -1e-300), 0.0), 1.0)
        for _ in range(3):
            slope = min((3 * c[3] * t + 2 * c[2]) * t + c[1], -1e-300)
            t = min(max(t - (((c[3] * t + c[2]) * t + c[1]) * t + c[0] - wanted) / slope, 0.0), 1.0)
        distance = knots[cell] + t * (knots[cell + 1] - knots[cell]) - offset
        distances[place] = -distance if is_lower else distance
    return distances


def normal_density(x: Floats) -> Floats:
    return np.exp(-0.5 * x * x) * 0.3989422804014327


class _Normal(TailTable):
    """The table serves the kernel alone; the rest is exact."""

    def __init__(self) -> None:
        super().__init__(lambda x: (ndtr(-x), normal_density(x)), 16.0, 9.0, symmetric=True, cell_bits=10)

    def tail(self, x: Floats) -> Floats:
        return ndtr(-x)

    def density(self, x: Floats) -> Floats:
        return normal_density(x)

    def inverse(self, tails: ArrayLike) -> Floats:
        scores: Floats = ndtri(np.asarray(tails, dtype=float))
        return np.minimum(np.maximum(-scores, -40.0), 40.0)

    rough_inverse = inverse


NORMAL: TailTable = _Normal()
