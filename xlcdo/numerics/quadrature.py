"""Quadrature rules for many integrals at once, one for each column, laid end to end."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.tables import TailTable, normal_density

_NORMAL_REACH = 8.3


class Nodes(NamedTuple):
    columns: Integers  # ascending
    points: Floats
    weights: Floats

    def chunks(self, size: int) -> Iterator["Nodes"]:
        for first in range(0, len(self.points), size):
            part = slice(first, first + size)
            yield Nodes(self.columns[part], self.points[part], self.weights[part])

    def add_integrals(self, values: Floats, totals: Floats) -> None:
        """Add the integrals of values[..., node] to totals[..., column]."""
        first, last = self.columns[0], self.columns[-1] + 1
        starts = self.columns.searchsorted(np.arange(first, last))
        totals[..., first:last] += np.add.reduceat(values * self.weights, starts, axis=-1)


def normal_trapezoid(step: float, low: Floats, high: Floats) -> Nodes:
    """Equal steps under the normal density, for integrands that are smooth, and flat outside [low, high]."""
    half = int(_NORMAL_REACH / step) + 1
    grid = np.arange(-half, half + 1, dtype=np.float64) * step
    masses = normal_density(grid)
    masses /= masses.sum()
    first = np.minimum(grid.searchsorted(low), 2 * half - 1)
    last = np.maximum(np.minimum(grid.searchsorted(high), 2 * half), first + 1)
    counts = last - first + 1
    ends = counts.cumsum()
    places = np.arange(ends[-1]) + (last + 1 - ends).repeat(counts)
    weights, below = masses[places], masses.cumsum()
    weights[ends - counts] = below[first]
    weights[ends - 1] = below[2 * half - last]
    return Nodes(np.arange(len(low)).repeat(counts), grid[places], weights)


@functools.cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(order)
    return (points + 1) / 2, weights / 2


def panels(
    law: TailTable, edges: Floats, span: tuple[float, float], cut: Floats, order: int, kinks: int = 0
) -> Nodes:
    """Gauss-Legendre between the `edges` (column, edge) of each column, each panel with its exact mass.

    The law is restricted to `span`, and the integrand is flat beyond `cut`. The first `kinks` edges are
    points that the integrand nears as a power; the rule is in the root of the distance to the next.
    """
    low = max(span[0], -law.end if law.symmetric else law.start)
    top = np.maximum(np.minimum(cut, min(span[1], law.end)), low)[:, None]
    edges = np.concatenate([edges, np.full_like(top, low), top], axis=1)
    ahead = None
    if kinks:
        ranks = edges.argsort(axis=1)
        edges = np.take_along_axis(edges, ranks, axis=1)
        marks = np.concatenate([np.where(ranks < kinks, edges, 1e200), np.full_like(top, 1e200)], axis=1)
        ahead = np.minimum.accumulate(marks[:, :0:-1], axis=1)[:, ::-1]
    else:
        edges.sort(axis=1)
    # The last panel stands for all that lies beyond the cut.
    edges = np.concatenate([np.minimum(np.maximum(edges, low), top), top + 1 + np.abs(top)], axis=1)
    kept = edges[:, 1:] > edges[:, :-1]
    columns, left, right = kept.nonzero()[0], edges[:, :-1][kept], edges[:, 1:][kept]
    tails = law.tail(np.append(left, min(span[1], law.end)))
    is_last = np.append(columns[1:] > columns[:-1], True)
    masses = tails[:-1] - np.where(is_last, tails[-1], tails[1:])

    t, weights = _legendre(order)
    t, weights = t[:, None], weights[:, None]
    if ahead is not None:
        kink = np.maximum(ahead[kept], right)
        ratio = np.sqrt((kink - right) / (kink - left))
        roots = 1 - (1 - ratio) * t
        t, weights = t * (1 + roots) / (1 + ratio), weights * roots
    points = left + (right - left) * t
    weights = weights * np.maximum(law.density(points), 1e-200)
    weights *= np.maximum(masses, 0.0) / weights.sum(axis=0)
    return Nodes(columns.repeat(order), points.T.ravel(), weights.T.ravel())
