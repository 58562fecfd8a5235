"""Interpolation by polynomials, with estimates of its error."""

from itertools import permutations

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel

_STENCIL = 6  # nodes of each local polynomial; with more, one kink would spoil every date


@kernel
def local_weights(x: Floats, scales: Floats, nodes: Integers) -> tuple[Floats, Floats]:
    """Weights (row, point, node) that give a value at every point from those at the `nodes` among them.

    The value over its scale is taken as a polynomial in x through the nearest nodes. The second set gives
    what the farthest of these adds, which estimates the error.
    """
    values, errors = np.zeros((*x.shape, len(nodes))), np.zeros((*x.shape, len(nodes)))
    size, order, ordered = min(_STENCIL, len(nodes)), np.empty(len(nodes), np.int64), nodes.copy()
    for place, node in enumerate(nodes):
        rank = 0
        for other in nodes:
            rank += other < node
        order[rank], ordered[rank] = place, node
    for row in range(len(x)):
        first = 0
        for point in range(x.shape[1]):
            while first + size < len(nodes) and ordered[first + size] - point < point - ordered[first]:
                first += 1
            last = first + size - 1
            farthest = first if point - ordered[first] > ordered[last] - point else last
            span = 1.0
            for node in range(first, last + 1):
                span *= 1.0 if node == farthest else x[row, point] - x[row, ordered[node]]
            for node in range(first, last + 1):
                above, below = 1.0, scales[row, ordered[node]] / scales[row, point]
                for other in range(first, last + 1):
                    if other != node:
                        above *= x[row, point] - x[row, ordered[other]]
                        below *= x[row, ordered[node]] - x[row, ordered[other]]
                values[row, point, order[node]], errors[row, point, order[node]] = above / below, span / below
    return values, errors


def chebyshev_points(count: int) -> Floats:
    """In (-1, 1)."""
    return np.cos((np.arange(count) + 0.5) * np.pi / count)


def chebyshev_terms(values: Floats) -> Floats:
    """The series through values at the `chebyshev_points`, both on the first axis."""
    count = len(values)
    waves = np.cos(np.outer(np.arange(count), np.arange(count) + 0.5) * np.pi / count) * (2 / count)
    waves[0] /= 2
    terms: Floats = np.einsum("kn,n...->k...", waves, values)
    return terms


def chebyshev_weights(count: int, x: Floats) -> Floats:
    """Weights (point, ...) that give the value at each x in [-1, 1] from those at the `chebyshev_points`."""
    basis = np.polynomial.chebyshev.chebvander(x, count - 1)
    weights: Floats = np.einsum("kn,...k->n...", chebyshev_terms(np.eye(count)), basis)
    return weights


def cubic_weights(grid: Floats, x: Floats, *, is_straight: bool) -> tuple[Integers, Floats]:
    """The four nearest points of the grid to each x, or two if it `is_straight`, and their weights."""
    size = min(2 if is_straight else 4, len(grid))
    first = (grid.searchsorted(x) - size // 2).clip(0, len(grid) - size)
    places = np.add.outer(np.arange(size), first)
    points, weights = grid[places], np.ones(places.shape)
    for one, other in permutations(range(size), 2):
        weights[one] *= (x - points[other]) / (points[one] - points[other])
    return places, weights
