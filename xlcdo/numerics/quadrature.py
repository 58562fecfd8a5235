"""Quadrature rules for many integrals over the factor at once, one for each column, laid end to end.

    integral of f dP = sum over nodes of weight x f(point)

A smooth integrand under a normal factor takes the trapezoidal rule, whose error falls exponentially
(Trefethen and Weideman, "The Exponentially Convergent Trapezoidal Rule"). Any other takes Gauss-Legendre
panels. Each column has a whole number of blocks of LANES nodes, filled up with nodes of no weight.
"""

import math
from typing import NamedTuple

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import inlined, kernel
from xlcdo.numerics.tables import TailTable
from xlcdo.numerics.vectors import LANES

_NORMAL_REACH = 8.3  # deviations, beyond which there is less mass than rounding
_FAR = 7.0  # a normal threshold beyond this is all but never passed
_FLAT = 5.5  # deviations of the factor, given a default, beyond which the integrand counts as flat
# Where names are unlikely to default, their count changes slowly against its own deviation. The nodes needed
# fall as a logistic curve, this many of a shock's deviations before the names' threshold and of this width.
_RISE_LEAD, RISE_WIDTH = 1.9, 0.6
_MAX_ORDER = 6
# A panel between two kinks takes two nodes fewer while it is narrower than this share of the panel that a
# smooth integrand would need, and lighter than this probability. Each doubling of either adds a node.
_NARROW, _LIGHT = 0.15, 1e-3
_HANDOVER = 0.25  # the part of a doubling over which one rule gives way to the next, so that nothing jumps
_RULES = np.zeros((_MAX_ORDER + 1, 2, _MAX_ORDER))  # by order: Gauss-Legendre points and weights on [0, 1]
for _order in range(1, _MAX_ORDER + 1):
    _RULES[_order, :, :_order] = (np.polynomial.legendre.leggauss(_order) + np.array([[1], [0]])) / 2


class Nodes(NamedTuple):
    columns: Integers  # ascending
    points: Floats
    weights: Floats
    spacings: Floats  # the length of the axis that each node stands for

    @classmethod
    def discrete(cls, points: Floats, weights: Floats, columns: int) -> "Nodes":
        """The same states in every column."""
        places = np.arange(-(-len(points) // LANES) * LANES)
        kept = np.minimum(places, len(points) - 1)
        owners = np.arange(columns, dtype=np.int64).repeat(len(places))
        padded = np.tile(weights[kept] * (places == kept), columns)
        return cls(owners, np.tile(points[kept], columns), padded, np.zeros(len(owners)))

    @classmethod
    def apart(cls, count: int) -> "Nodes":
        """Nodes that are not to be summed: each block is a column of its own, and each weight is one."""
        places = np.arange(-(-count // LANES) * LANES, dtype=np.int64)
        return cls(
            places // LANES, np.zeros(len(places)), (places < count).astype(float), np.zeros(len(places))
        )

    def integrals(self, values: Floats) -> Floats:
        """Of values[..., node], by column."""
        starts = self.columns.searchsorted(np.arange(self.columns[-1] + 1))
        return np.add.reduceat(values * self.weights, starts, axis=-1)


@kernel
def normal_span(loading: float, scale: float, ranked: Floats) -> Floats:
    """The `ends` for names with normal shocks, from their thresholds by column, level and rank.

    Given that a name defaults on its threshold, the factor is normal about loading x threshold. The nodes
    must have closed up by where the widest 4, 8, 16... names turn, and the fewer the names the later.
    """
    ends, names = np.empty((3, len(ranked))), ranked.shape[2]
    for column, thresholds in enumerate(ranked):
        rank, rise = min(4, names), math.inf
        while rank <= names:
            lead = _RISE_LEAD + RISE_WIDTH * math.log(min(2 * rank / names, 1.0))
            rank, rise = 2 * rank, min(rise, thresholds[0, rank - 1] - scale * lead)
        ends[0, column] = loading * min(thresholds[0, 0], _FAR) - _FLAT * scale
        ends[1, column] = rise / loading
        ends[2, column] = loading * max(thresholds[-1, -1], -_FAR) + _FLAT * scale
    return ends


@kernel
def normal_trapezoid(coarse: float, fine: float, width: float, ends: Floats) -> Nodes:
    """The trapezoidal rule under the normal density, with steps that narrow from `coarse` to `fine`.

    `ends` is (3, column): the integrand is flat below the first and above the last, and about the second the
    nodes' density rises as a logistic curve of that `width`.
    """
    (lows, centres, highs), nearest, farthest = np.empty(ends.shape), math.inf, -math.inf
    for column in range(len(lows)):
        lows[column], highs[column] = (
            max(ends[0, column], -_NORMAL_REACH),
            min(ends[2, column], _NORMAL_REACH),
        )
        centre = centres[column] = min(max(ends[1, column], -2 * _NORMAL_REACH), 2 * _NORMAL_REACH)
        nearest, farthest = min(nearest, lows[column] - centre), max(farthest, highs[column] - centre)
    offsets, steps = _graded(coarse, fine, width, nearest, farthest)
    most, count = len(lows) * (len(offsets) + LANES), 0
    columns, (points, weights, spacings) = np.empty(most, np.int64), np.zeros((3, most))
    for column, centre in enumerate(centres):
        first = last = 0
        for offset in offsets[1:-1]:
            first, last = first + (centre + offset <= lows[column]), last + (centre + offset < highs[column])
        start, last, rest = count, max(last, first) + 1, 1.0
        for place in range(first, first + ((last - first) // LANES + 1) * LANES):
            y, step = centre + offsets[min(place, last)], steps[min(place, last)]
            columns[count], points[count], spacings[count] = column, y, step
            if first < place <= last:
                mass = step * math.exp(-0.5 * y * y) / math.sqrt(2 * math.pi)
                if place == last:  # it takes the steps beyond it, by Euler and Maclaurin's sum
                    mass *= 0.5 + step * y / 12 - (step * y < 2) * _end_terms(step, y)
                    mass += 0.5 * math.erfc(y * math.sqrt(0.5))
                weights[count], rest = mass, rest - mass
            count += 1
        weights[start] = max(rest, 0.0)
    return Nodes(columns[:count], points[:count], weights[:count], spacings[:count])


@inlined
def _end_terms(step: float, y: float) -> float:
    """Those in the third and fifth derivatives of the normal density."""
    return step**3 * y * (y * y - 3) / 720 - step**5 * y * (y**4 - 10 * y * y + 15) / 30240


@kernel
def _graded(coarse: float, fine: float, width: float, low: float, high: float) -> tuple[Floats, Floats]:
    """The points of whole rank, from below `low` to above `high`, and the step at each."""
    first = math.floor(_rank(coarse, fine, width, low)[0])
    count = max(math.ceil(_rank(coarse, fine, width, high)[0]) - first, 1) + 1
    offsets, steps, x = np.empty(count), np.empty(count), low
    for place in range(count):
        miss = 1.0
        while abs(miss) > 1e-7:  # the last correction squares it
            rank, steps[place] = _rank(coarse, fine, width, x)
            miss = rank - first - place
            x -= miss * steps[place]
        offsets[place] = x
        x += steps[place] + (steps[place] - steps[max(place - 1, 0)]) / 2
    return offsets, steps


@inlined
def _rank(coarse: float, fine: float, width: float, x: float) -> tuple[float, float]:
    """The integral of the nodes' density up to x, and the step there."""
    decay, rise = math.exp(-abs(x) / width), 1 / fine - 1 / coarse
    rank = x / coarse + rise * (max(x, 0.0) + width * math.log1p(decay))
    return rank, 1 / (1 / coarse + rise * (1.0 if x > 0 else decay) / (1 + decay))


def panels(
    law: TailTable,
    edges: Floats,
    span: tuple[float, float],
    cut: Floats,
    order: int,
    kinks: Floats | None = None,
    halvings: int = 0,
    turn: float = math.inf,
    *,
    are_cusps: bool = False,
) -> Nodes:
    """Gauss-Legendre between the `edges` (column, edge) of each column, each panel with its exact mass.

    The law is restricted to `span`, and the integrand is flat beyond `cut`. `kinks` (column, kink) ascend,
    and are further edges that the integrand nears as a power; the rule is in the root of the distance to the
    next. If they `are_cusps`, it is plain, as the errors on their two sides offset each other. `turn` is a
    distance within which the integrand can turn before a kink. Each of the `halvings` doubles the resolution.
    """
    low, high = max(span[0], law.lowest), min(span[1], law.end)
    kinks = np.empty((len(edges), 0)) if kinks is None else np.ascontiguousarray(kinks)
    owners, table = _panels(np.sort(edges, axis=1), kinks, low, high, cut, turn)
    if are_cusps:
        table[2] = np.inf
    nodes, rules, shares = _panel_nodes(owners, table, law.tail(table[:2]), order, halvings, _RULES)
    _weigh(nodes, law.density(nodes.points), rules, shares)
    return nodes


@kernel
def _weigh(nodes: Nodes, densities: Floats, rules: Integers, shares: Floats) -> None:
    """By length and density, scaled so that each rule has its probability."""
    totals, weights = np.zeros(len(shares)), nodes.weights
    for node, rule in enumerate(rules):
        length = nodes.spacings[node]
        weights[node] = length * max(densities[node], 1e-200) + 1e-300 * (length > 0)
        totals[rule] += weights[node]
        # Gauss's rule needs pi / 2 times the nodes that equal steps do for the same wave.
        nodes.spacings[node] = length * (math.pi / 2)
    scales = shares / totals
    for node, rule in enumerate(rules):
        weights[node] *= scales[rule]


@kernel
def _panels(
    edges: Floats, kinks: Floats, low: float, high: float, cut: Floats, turn: float
) -> tuple[Integers, Floats]:
    """Each panel's column; and its two ends, the next kink, and its share of a full panel."""
    most, count = len(edges) * (edges.shape[1] + kinks.shape[1] + 2), 0
    owners, table = np.empty(most, np.int64), np.empty((4, most))
    for column in range(len(edges)):
        top, left, before, edge, kink = max(min(cut[column], high), low), low, low, 0, 0
        while left < top:
            while edge < edges.shape[1] and edges[column, edge] <= left:
                before, edge = max(edges[column, edge], low), edge + 1
            while kink < kinks.shape[1] and kinks[column, kink] <= left:
                kink += 1
            after = min(edges[column, edge], high) if edge < edges.shape[1] else high
            ahead = kinks[column, kink] if kink < kinks.shape[1] else math.inf
            right = min(after, ahead, top)
            owners[count], table[0, count], table[1, count] = column, left, right
            table[2, count], table[3, count] = ahead, (right - left) / min(after - before, turn)
            left, count = right, count + 1
        # The last panel stands for all that lies beyond the cut.
        owners[count], table[0, count], table[1, count], table[3, count] = column, top, high, 0.0
        count += 1
    return owners[:count], table[:, :count].copy()


@kernel
def _panel_nodes(
    owners: Integers, table: Floats, tails: Floats, order: int, halvings: int, legendre: Floats
) -> tuple[Nodes, Integers, Floats]:
    """Nodes with no weights yet; the rule that each belongs to; and each rule's probability."""
    most, count, rule = len(owners) * (3 * order << halvings) + (owners[-1] + 1) * LANES, 0, 0
    columns, rules = np.empty(most, np.int64), np.empty(most, np.int64)
    points, spacings, shares = np.empty(most), np.empty(most), np.empty(2 * len(owners))
    for panel, column in enumerate(owners):
        left, right, ahead, part = table[0, panel], table[1, panel], table[2, panel], table[3, panel]
        mass = max(tails[0, panel] - tails[1, panel], 0.0)
        if part == 0:
            shares[rule], spacing = mass, 1.0
            while spacing or count % LANES:
                columns[count], rules[count], points[count] = column, rule, left + 1 + abs(left)
                spacings[count], spacing, count = spacing, 0.0, count + 1
            rule += 1
            continue
        # Grade 2 has `order` nodes, each grade below has one fewer, and each further grade halves the panel.
        grade = math.log2(max(part / _NARROW, mass / _LIGHT)) + _HANDOVER
        grade = max(min(grade, 1.5) + halvings, -0.5)
        lower, later = math.floor(grade), min((grade - math.floor(grade)) / _HANDOVER, 1.0)
        ratio = math.sqrt((ahead - right) / (ahead - left)) if ahead < math.inf else 1.0
        for level, share in ((max(lower, 0), 1 - later), (lower + 1, later)):
            if share > 0:
                size, pieces = max(order - max(2 - level, 0), 1), 1 << max(level - 2, 0)
                length, step = (right - left) / (1 + ratio), 1 / pieces
                for piece in range(pieces):
                    for own in range(size):
                        place = (piece + legendre[size, 0, own]) * step
                        root = 1 - (1 - ratio) * place
                        columns[count], rules[count] = column, rule
                        points[count] = left + length * place * (1 + root)
                        spacings[count], count = length * legendre[size, 1, own] * 2 * root * step, count + 1
                shares[rule], rule = share * mass, rule + 1
    return (
        Nodes(columns[:count], points[:count], np.empty(count), spacings[:count]),
        rules[:count],
        shares[:rule],
    )
