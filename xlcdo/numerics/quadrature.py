"""Quadrature rules for many integrals at once, one for each column, laid end to end."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlcdo.numerics import compiled
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.tables import TailTable

_NORMAL_REACH = 8.3


class Nodes(NamedTuple):
    columns: Integers  # ascending
    points: Floats
    weights: Floats
    step: float = 0.0  # between a column's points, if they are equally spaced

    def chunks(self, size: int) -> Iterator["Nodes"]:
        for first in range(0, len(self.points), size):
            part = slice(first, first + size)
            yield Nodes(self.columns[part], self.points[part], self.weights[part], self.step)

    def add_integrals(self, values: Floats, totals: Floats, scale: float = 1.0) -> None:
        """Add the scaled integrals of values[..., node] to totals[..., column]."""
        if compiled.AVAILABLE:
            rows = totals.reshape(-1, totals.shape[-1])
            _add_integrals(values.reshape(len(rows), -1), self.weights, self.columns, scale, rows)
            return
        first, last = self.columns[0], self.columns[-1] + 1
        starts = self.columns.searchsorted(np.arange(first, last))
        totals[..., first:last] += scale * np.add.reduceat(values * self.weights, starts, axis=-1)


@kernel
def _add_integrals(values: Floats, weights: Floats, columns: Integers, scale: float, totals: Floats) -> None:
    for row in range(len(values)):
        total = 0.0
        for node in range(len(weights)):
            total += values[row, node] * weights[node]
            if node + 1 == len(weights) or columns[node + 1] != columns[node]:
                totals[row, columns[node]] += scale * total
                total = 0.0


def normal_trapezoid(step: float, low: Floats, high: Floats) -> Nodes:
    """Equal steps under the normal density, for integrands that are smooth, and flat outside [low, high]."""
    return Nodes(*_trapezoid(step, low, high), step)


@kernel
def _trapezoid(step: float, low: Floats, high: Floats) -> tuple[Integers, Floats, Floats]:
    half = int(_NORMAL_REACH / step) + 1
    masses, below, total = np.empty(2 * half + 1), np.empty(2 * half + 1), 0.0
    for place in range(len(masses)):
        masses[place] = math.exp(-0.5 * ((place - half) * step) ** 2)
        below[place] = total = total + masses[place]
    most, count = len(low) * len(masses), 0
    columns, points, weights = np.empty(most, np.int64), np.empty(most), np.empty(most)
    for column in range(len(low)):
        first = min(max(math.ceil(low[column] / step) + half, 0), 2 * half - 1)
        last = max(min(math.ceil(high[column] / step) + half, 2 * half), first + 1)
        for place in range(first, last + 1):
            # Each end takes the mass that lies beyond it.
            mass = (
                below[first] if place == first else below[2 * half - last] if place == last else masses[place]
            )
            columns[count], points[count], weights[count] = column, (place - half) * step, mass / total
            count += 1
    return columns[:count], points[:count], weights[:count]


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
    low, high = max(span[0], -law.end if law.symmetric else law.start), min(span[1], law.end)
    columns, lefts, points, weights = _panel_points(edges, kinks, low, high, cut, *_legendre(order))
    _weigh(weights, law.density(points), law.tail(lefts), columns)
    return Nodes(columns, points, weights)


@kernel
def _panel_points(
    edges: Floats, kinks: int, low: float, high: float, cut: Floats, places: Floats, rule: Floats
) -> tuple[Integers, Floats, Floats, Floats]:
    """The nodes' columns; each panel's left edge, and last the end of the span; the nodes; their weights."""
    order, most = len(places), len(edges) * (edges.shape[1] + 2)
    columns, lefts = np.empty(most * order, np.int64), np.empty(most + 1)
    points, weights, count = np.empty(most * order), np.empty(most * order), 0
    for column in range(len(edges)):
        ordered, turns = np.sort(edges[column]), np.sort(edges[column, :kinks])
        top, left, turn = max(min(cut[column], high), low), low, 0
        for index in range(len(ordered) + 2):
            right = min(ordered[index], top) if index < len(ordered) else top
            if index > len(ordered):  # the last panel stands for all that lies beyond the cut
                right = top + 1 + abs(top)
            if right <= left:
                continue
            while turn < kinks and turns[turn] < right:
                turn += 1
            ratio = math.sqrt((turns[turn] - right) / (turns[turn] - left)) if turn < kinks else 1.0
            for node in range(order):
                root, at = 1 - (1 - ratio) * places[node], count * order + node
                points[at] = left + (right - left) * places[node] * (1 + root) / (1 + ratio)
                columns[at], weights[at] = column, rule[node] * root
            lefts[count], left, count = left, right, count + 1
    lefts[count] = high
    return columns[: count * order], lefts[: count + 1], points[: count * order], weights[: count * order]


@kernel
def _weigh(weights: Floats, densities: Floats, tails: Floats, columns: Integers) -> None:
    """Bring in the density, and scale each panel to its exact mass."""
    order = len(weights) // (len(tails) - 1)
    for panel in range(len(tails) - 1):
        first, end, total = panel * order, (panel + 1) * order, 0.0
        is_last = end == len(columns) or columns[end] != columns[first]
        for node in range(first, end):
            weights[node] *= max(densities[node], 1e-200)
            total += weights[node]
        scale = max(tails[panel] - tails[-1 if is_last else panel + 1], 0.0) / total
        for node in range(first, end):
            weights[node] *= scale
