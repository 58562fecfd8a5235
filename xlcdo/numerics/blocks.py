"""Picks the nodes that need the recursion, and gathers them into blocks.

`needs` gives for each node minus the log of a probability that may be ignored there. A node whose sum lies
on one side of the cap but for such a chance has a closed form, and never enters the recursion.
"""

import math

import numpy as np

from xlcdo.numerics import buckets
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.vectors import LANES, filled, load, store


@kernel
def moments(chances: Floats, sizes: Floats, counts: Integers) -> tuple[Floats, Floats, float]:
    """The mean of the sum and a bound on its variance, by node, and the largest size."""
    means, variances = np.zeros(chances.shape[2]), np.zeros(chances.shape[2])
    largest = 0.0
    for outcome in range(len(chances)):
        for group in range(len(counts)):
            chance, size, count = chances[outcome, group], sizes[outcome, group], counts[group]
            if len(size) == 1:
                first, second = count * size[0], count * size[0] ** 2
                for node in range(len(chance)):
                    means[node] += first * chance[node]
                    variances[node] += second * chance[node] * (1 - chance[node])
                largest = max(largest, size[0])
            else:
                most = np.int64(0)
                for node in range(len(chance)):
                    mean = count * size[node] * chance[node]
                    means[node] += mean
                    variances[node] += mean * size[node] * (1 - chance[node])
                    bits = np.float64(size[node]).view(np.int64)  # integers, so that it vectorises
                    most = bits if bits > most else most
                largest = max(largest, np.int64(most).view(np.float64))
    return means, variances, largest


@kernel
def is_one_sided(mean: float, variance: float, largest: float, cap: float, need: float) -> bool:
    """Whether Chernoff's or Bennett's bound keeps the sum on its mean's side of the cap."""
    if cap <= 0 or mean <= 0 or variance <= 1e-30 or need <= 0:
        return True
    if (cap - mean) ** 2 > 2 * need * (variance + largest * abs(cap - mean) / 3):
        return True  # Bernstein's is weaker, but needs no logarithm
    if cap * math.log(cap / mean) - cap + mean > need * largest:
        return True
    u = abs(cap - mean) * largest / variance
    return variance * ((1 + u) * math.log1p(u) - u) > need * largest**2


@kernel
def near_cap(
    chances: Floats, sizes: Floats, counts: Integers, other_size: float, cap: float, needs: Floats
) -> tuple[Integers, Floats]:
    """The nodes at which one term can carry the sum across the cap; and a one for each node below it."""
    means, variances, largest = moments(chances, sizes, counts)
    margin = max(largest, other_size)
    is_active, is_below = np.zeros(len(means), np.bool_), np.zeros(len(means))
    for node, mean in enumerate(means):
        nearest = cap - margin if mean < cap else cap + margin
        is_far = abs(mean - cap) > margin and is_one_sided(
            mean, variances[node], largest, nearest, needs[node]
        )
        is_active[node], is_below[node] = not is_far, mean < cap
    return np.flatnonzero(is_active), is_below


@kernel
def gather(source: Floats, nodes: Integers, block: Floats) -> None:
    """Copy those nodes into the block's lanes. A source with one node has it for all."""
    outcomes, groups, width = source.shape
    flat, into = source.ravel(), block.ravel()
    for row in range(outcomes * groups):
        if width == 1:
            store(block, row, filled(flat[row]))
        else:
            for lane in range(LANES):
                into[np.uint64(row * LANES + lane)] = flat[np.uint64(row * width + nodes[lane])]


@kernel
def next_nodes(active: Integers, first: int, nodes: Integers) -> None:
    """The last one is repeated to fill the lanes."""
    for lane in range(LANES):
        nodes[lane] = active[min(first + lane, len(active) - 1)]


@kernel
def plan(outcomes: int, labels: Integers, counts: Integers) -> tuple[Floats, Integers]:
    """A binomial table for the first group if that is quicker, and the terms that are then left to add."""
    binomial = counts[0] if outcomes == 1 and counts[0] > 4 and labels[0, 0] else 0
    return buckets.binomial_table(binomial), np.repeat(np.arange(len(counts)), counts)[binomial:]


@kernel
def last_row(labels: Integers, counts: Integers, unit: float, cap: float) -> int:
    """The last row that any block can need."""
    total = 0
    for group in range(len(counts)):
        total += buckets.widest_label(labels, group) * counts[group]
    return 1 + (int(min(cap / unit, total)) if unit else total)


@kernel
def top_row(
    chances: Floats, sizes: Floats, labels: Integers, counts: Integers, unit: float, caps: Floats, last: int
) -> int:
    """The last row whose sums can lie below the cap in some lane."""
    if unit:
        return 1 + int(min(caps.max() / unit, last - 1))
    label_mean = size_mean = square_mean = filled(0.0)
    for outcome in range(len(chances)):
        for group in range(len(counts)):
            row, label = outcome * len(counts) + group, float(labels[outcome, group])
            expected, size = filled(float(counts[group])) * load(chances, row), load(sizes, row)
            label_mean = label_mean + expected * filled(label)
            size_mean = size_mean + expected * size
            square_mean = square_mean + expected * size * size * filled(1 / label)
    means, top = np.empty((3, LANES)), 0.0
    store(means, 0, label_mean)
    store(means, 1, size_mean)
    store(means, 2, square_mean)
    for lane in range(LANES):
        step = max(means[1, lane], 1e-300) / max(means[0, lane], 1e-280)
        scatter = math.sqrt(max(means[2, lane] / max(means[1, lane], 1e-300) / step - 1, 0.0))
        # The bucket k for which k steps, less five deviations, reach the cap.
        top = max(top, (2.5 * scatter + math.sqrt(6.25 * scatter**2 + caps[lane] / step)) ** 2 + 1)
    return 1 + int(min(top, last - 1))
