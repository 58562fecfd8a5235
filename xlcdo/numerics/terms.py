"""A sum of independent terms at each of many nodes: what the recursions take."""

from typing import NamedTuple

from xlcdo.numerics.arrays import Floats, Integers


class Terms(NamedTuple):
    """Each term is zero or one of a few sizes. A group is `counts` terms alike, and the largest comes first.

    The recursion sorts sums into buckets by adding `labels`. With a `unit`, each size is its label times the
    unit, and the result is exact. With a unit of zero, labels only approximate the sizes, and each bucket
    carries the mean and variance of the sums in it.
    """

    chances: Floats  # (outcome, group, node)
    sizes: Floats  # (outcome, group, node), or one node for all
    labels: Integers  # (outcome, group)
    counts: Integers  # (group,)
    unit: float
