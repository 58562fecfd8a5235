"""Distributions held as cubic tables of their tail, which a kernel can read in a few nanoseconds.

Each octave of the argument is cut into equal cells. The cell is then the leading bits of the float, and a
table resolves a singularity at zero and a long tail alike.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from xlcdo.errors import NoSolutionError
from xlcdo.numerics import compiled, ladder
from xlcdo.numerics.arrays import Floats, Integers

TailAndDensity: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
_MANTISSA = 52
_MAX_KNOTS = 300_000
_ORIGIN = np.zeros((1, 1))


def _bits(number: float) -> int:
    return int(np.float64(number).view(np.int64))


class TailTable:
    """P(X > x), for X above `start`, or for X symmetric about zero.

    `function` gives the tail and the density at distances from `start`. They are tabulated from `nearest` to
    `farthest`, beyond which the tail is zero. A symmetric table begins at zero, and `nearest` is the width of
    its first octave. Cells are halved from 2**`cell_bits` an octave until the relative error is `tolerance`.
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
            cells = np.arange(first, (_bits(farthest + self._offset) >> shift) + 3)
            if len(cells) > _MAX_KNOTS:
                break
            self._knots = (cells << shift).view(np.float64)
            tails, densities = function(self._knots - self._offset)
            if _error(self._knots, tails, densities) <= tolerance:
                self._tails = np.minimum.accumulate(tails.clip(0.0, 1.0))
                self._cubics = _cubics(self._knots, self._tails, densities)
                self._layout = (
                    int(cells[0]) << shift,
                    int(cells[-1]) << shift,
                    shift,
                    self._offset,
                    float(symmetric),
                )
                return
        raise NoSolutionError("the model's distribution is too sharp to tabulate; use milder parameters.")

    @property
    def end(self) -> float:
        return float(self._knots[-1]) - self._offset + self.start

    def tail(self, x: Floats) -> Floats:
        return self._at(self._cubics, x - self.start)

    def density(self, x: Floats) -> Floats:
        return self._at(self._slopes, np.abs(x - self.start) + 1e-300)

    def tail_of_gaps(self, levels: Floats, columns: Integers, shifts: Floats, step: float = 0.0) -> Floats:
        """The tail at levels[row, columns[node]] - shifts[node], by row and node.

        `step` parts each shift from the next in its column, if they are equally spaced.
        """
        if not compiled.AVAILABLE:
            return self.tail(levels[:, columns] - shifts)
        return _read_gaps(levels, columns, shifts + self.start, self._cubics, *self._layout)

    @cached_property
    def _slopes(self) -> Floats:
        slopes = np.zeros(self._cubics.shape)
        scales = 1 / (self._knots[:-1] - self._knots[1:])
        for power in (1, 2, 3):
            slopes[:-1, power - 1] = power * scales * self._cubics[:-1, power]
        return slopes

    def _at(self, cubics: Floats, distances: Floats) -> Floats:
        if compiled.AVAILABLE:
            columns = np.zeros(distances.size, np.int64)
            row: Floats = _read_gaps(_ORIGIN, columns, -distances.ravel(), cubics, *self._layout)
            return row.reshape(distances.shape)
        low, high, shift, offset, mirror = self._layout
        bits = np.minimum(np.maximum((np.abs(distances) + offset).view(np.int64), low), high) - low
        c, t = cubics.take(bits >> shift, axis=0), (bits & (1 << shift) - 1) * 0.5**shift
        values: Floats = ((c[..., 3] * t + c[..., 2]) * t + c[..., 1]) * t + c[..., 0]
        return np.where(distances > 0, values, 1.0 - mirror * values)

    def _folded(self, tails: ArrayLike) -> tuple[Floats, Floats | float]:
        wanted = np.asarray(tails, dtype=float)
        if self.symmetric:
            return np.minimum(wanted, 1 - wanted), np.where(wanted > 0.5, -1.0, 1.0)
        return wanted, 1.0

    def rough_inverse(self, tails: ArrayLike) -> Floats:
        """Near enough to place a quadrature's panels."""
        wanted, sign = self._folded(tails)
        return self.start + sign * (np.interp(-wanted, -self._tails, self._knots) - self._offset)

    def inverse(self, tails: ArrayLike) -> Floats:
        wanted, sign = self._folded(tails)
        cells = (np.searchsorted(-self._tails, -wanted) - 1).clip(0, len(self._knots) - 2)
        c0, c1, c2, c3 = np.moveaxis(self._cubics.take(cells, axis=0), -1, 0)
        t = ((wanted - c0) / np.minimum(c1 + c2 + c3, -1e-300)).clip(0.0, 1.0)
        for _ in range(3):
            slope = np.minimum((3 * c3 * t + 2 * c2) * t + c1, -1e-300)
            t = (t - (((c3 * t + c2) * t + c1) * t + c0 - wanted) / slope).clip(0.0, 1.0)
        left, right = self._knots[cells], self._knots[cells + 1]
        roots: Floats = self.start + sign * (left + t * (right - left) - self._offset)
        return roots


def _error(knots: Floats, tails: Floats, densities: Floats) -> float:
    """A sixteenth of the error that a table of every other knot makes at the rest."""
    count = (len(knots) - 1) // 2 * 2
    left, middle, right = slice(0, count, 2), slice(1, count, 2), slice(2, count + 1, 2)
    bend = (knots[right] - knots[left]) * (densities[right] - densities[left]) / 8
    misses = (tails[left] + tails[right]) / 2 + bend - tails[middle]
    return float((np.abs(misses) / (np.abs(tails[middle]) + 1e-3)).max()) / 16


def _cubics(knots: Floats, tails: Floats, densities: Floats) -> Floats:
    """Hermite coefficients by cell, and zeros for beyond the last."""
    widths, falls = knots[1:] - knots[:-1], tails[1:] - tails[:-1]
    # Slopes within three times the chord's keep each cubic monotone.
    left = np.minimum(np.maximum(-densities[:-1] * widths, 3 * falls), 0.0)
    right = np.minimum(np.maximum(-densities[1:] * widths, 3 * falls), 0.0)
    cubics = np.zeros((len(knots), 4))
    cubics[:-1, 0], cubics[:-1, 1] = tails[:-1], left
    cubics[:-1, 2], cubics[:-1, 3] = 3 * falls - 2 * left - right, left + right - 2 * falls
    return cubics


@compiled.kernel
def _read_gaps(
    levels: Floats,
    columns: Integers,
    shifts: Floats,
    cubics: Floats,
    low: int,
    high: int,
    shift: int,
    offset: float,
    mirror: float,
) -> Floats:
    tails = np.empty((len(levels), len(shifts)))
    flat = cubics.ravel()
    mask, scale = (1 << shift) - 1, 0.5**shift
    firsts = ladder.column_starts(columns)
    for index in range(len(firsts) - 1):
        first, end = firsts[index], firsts[index + 1]
        for row in range(len(levels)):
            level, values = levels[row, columns[first]], tails[row]
            # Unsigned indices spare the test for a negative one.
            for node in range(np.uint64(first), np.uint64(end)):
                gap = level - shifts[node]
                if gap <= 0 and not mirror:
                    values[node] = 1.0
                    continue
                bits = int(np.float64(abs(gap) + offset).view(np.int64)) - low
                if np.uint64(bits) > np.uint64(high - low):
                    values[node] = flat[0 if bits < 0 else -4]
                else:
                    at, t = (bits >> shift) * 4, (bits & mask) * scale
                    value = flat[np.uint64(at + 3)] * t + flat[np.uint64(at + 2)]
                    values[node] = (value * t + flat[np.uint64(at + 1)]) * t + flat[np.uint64(at)]
                if gap <= 0:
                    values[node] = 1.0 - values[node]
    return tails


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
        return -ndtri(np.asarray(tails, dtype=float)).clip(-40.0, 40.0)

    rough_inverse = inverse

    def tail_of_gaps(self, levels: Floats, columns: Integers, shifts: Floats, step: float = 0.0) -> Floats:
        if compiled.AVAILABLE and len(levels) > 4 and ladder.MIN_STEP <= step <= ladder.MAX_STEP:
            return ladder.normal_tails(levels, columns, shifts, step)
        return super().tail_of_gaps(levels, columns, shifts)


NORMAL: TailTable = _Normal()
