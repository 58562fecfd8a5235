"""Array types, and sums that do not depend on the number of threads."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def weighted_sum(weights: Floats, values: Floats) -> Floats:
    """Sum over the first axis of `values`. BLAS would round differently with each thread count."""
    total: Floats = np.einsum("i,i...->...", weights, values)
    return total


def distinct_rows(table: Floats) -> tuple[Integers, Integers]:
    """One row index for each distinct row, in sorted order, and the distinct row of every row."""
    order = np.lexsort(table.T[::-1])
    ordered = table[order]
    is_first = np.ones(len(table), dtype=bool)
    is_first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    group = np.empty(len(table), dtype=np.int64)
    group[order] = np.cumsum(is_first) - 1
    return order[is_first], group
