"""The edges of panels near the points where a Lévy model's integrand is not smooth.

Those are the start of the factor's density, and each name's kink. Arrays are (column, edge or kink).
"""

import math

import numpy as np

from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.tables import TailTable

# A one-sided density is a power near its start, so edges there keep a ratio and not a distance.
POWERS = 3.0 ** np.arange(-200, 2)
STRIDES = np.array([1e-5, 1.5e-4, 1.5e-3, 0.009, 0.04, 0.13])  # as shares of the way to the first kink
_LIGHT_GAP = 2e-3  # the factor's mass between two kinks that one panel can take
# Two edges close in on a kink. By edge: the load at which it sets out, its pace, and the least gap it leaves.
_APPROACHES = ((1.0, 1, 0.12), (4.0, 3, 0.01))


@kernel
def graded_edges(start: float, kinks: Floats, quantiles: Floats) -> Floats:
    """The last kink, quantiles and powers, then ever longer strides down to the density's singular start."""
    first = np.searchsorted(POWERS, max(kinks[:, 0].min() - start, 1e-90) * STRIDES[-1])
    edges = np.empty((len(kinks), len(STRIDES) + len(POWERS) - first + len(quantiles) + 1))
    for column in range(len(kinks)):
        own, reach, edge = edges[column], max(kinks[column, 0] - start, 1e-90), 0
        for stride in STRIDES:
            own[edge], edge = start + reach * stride, edge + 1
        for power in POWERS[first:]:
            own[edge], edge = start + max(power, reach * STRIDES[-1]), edge + 1
        for quantile in quantiles:
            own[edge], edge = max(quantile, start + reach * STRIDES[2]), edge + 1
        own[edge] = kinks[column, -1]
    return edges


def approaches(
    factor: TailTable, kinks: Floats, others: Floats, turns: tuple[float, float], humped: float
) -> Floats:
    """Edges that close in on each kink from the one beside it, if their gap holds much of the factor's mass.

    The anchors pass over a small cluster of names. As a gap grows lighter its edges slide back to
    the other kink, and so vanish without a jump.
    """
    if humped <= _LIGHT_GAP:
        return kinks[:, :0]
    ends = np.array([kinks, others])
    return _approaches(ends, factor.tail(ends), turns, humped / _LIGHT_GAP)


@kernel
def _approaches(ends: Floats, tails: Floats, turns: tuple[float, float], scale: float) -> Floats:
    edges, count = np.empty((ends.shape[1], 2 * ends.shape[2])), 0
    for place in range(ends.shape[2]):
        is_heavy = False
        for column in range(len(edges)):
            is_heavy |= abs(tails[0, column, place] - tails[1, column, place]) * scale > 1
        for column in range(len(edges) * is_heavy):
            kink, other = ends[0, column, place], ends[1, column, place]
            load, gap = abs(tails[0, column, place] - tails[1, column, place]) * scale, abs(other - kink)
            for edge, (least, pace, nearest) in enumerate(_APPROACHES):
                distance = max(gap * max(1 / max(load / least, 1.0) ** pace, nearest), turns[edge])
                edges[column, count + edge] = (
                    kink + math.copysign(distance, other - kink) if distance < gap else other
                )
        count += 2 * is_heavy
    return edges[:, :count]
