"""Array types, and sums that do not depend on the number of threads."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlcdo.numerics.compiled import kernel

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def weighted_sum(weights: Floats, values: Floats) -> Floats:
    """Sum over the first axis of `values`. BLAS would round differently with each thread count."""
    total: Floats = np.einsum("i,i...->...", weights, values)
    return total


def distinct_rows(table: Floats) -> tuple[Integers, Integers]:
    """One row index for each distinct row, in sorted order, and the distinct row of every row."""
    return _runs(np.ascontiguousarray(table, dtype=float), np.lexsort(table.T[::-1]))


@kernel
def _runs(table: Floats, order: Integers) -> tuple[Integers, Integers]:
    firsts, runs, count = np.empty(len(order), np.int64), np.empty(len(order), np.int64), 0
    for row in order:
        column = 0
        while count and column < table.shape[1] and table[row, column] == table[firsts[count - 1], column]:
            column += 1
        if column < table.shape[1]:
            firsts[count], count = row, count + 1
        runs[row] = count - 1
    return firsts[:count], runs
