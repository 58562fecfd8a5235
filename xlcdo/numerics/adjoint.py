"""What each term adds to a capped sum on an exact lattice, for all terms in one sweep forward and one back.

Going back, `payoffs` holds the expected shortfall below the cap, given the sum of the terms before. Its steps
are weighed by the law of that sum. Laws are kept only at checkpoints, and worked out again between them.
"""

import math

import numpy as np

from xlcdo.numerics import blocks, buckets
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.vectors import LANES, filled, load, store


@kernel
def changes_of_chance(
    chances: Floats,
    sizes: Floats,
    labels: Integers,
    counts: Integers,
    unit: float,
    other_chances: Floats,
    cap: float,
    needs: Floats,
) -> Floats:
    """By group and node, the change in E[min(sum, cap)] when one term takes its other chance."""
    active, is_below = blocks.near_cap(chances, sizes, counts, 0.0, cap, needs)
    groups, changes = len(counts), np.empty(other_chances.shape)
    for group in range(groups):
        old, new, into, size = chances[0, group], other_chances[group], changes[group], sizes[0, group, 0]
        for node in range(len(into)):
            into[node] = (new[node] - old[node]) * size * is_below[node]
    block, effects, nodes = np.empty((1, groups, LANES)), np.empty((groups, LANES)), np.empty(LANES, np.int64)
    binomial, members = blocks.plan(1, labels, counts - 1)
    top, length = blocks.last_row(labels, counts, unit, cap), 4 * math.ceil(math.sqrt(groups) / 4)
    checkpoints, every = (groups + length - 1) // length, np.arange(groups)
    # The checkpoints come first, then the laws of one stretch between two of them.
    laws, reaches = np.empty((checkpoints + length, 1, top + 1, LANES)), np.empty(checkpoints, np.int64)
    payoffs = np.zeros((top + 2, LANES))
    for first in range(0, len(active), LANES):
        blocks.next_nodes(active, first, nodes)
        blocks.gather(chances, nodes, block)
        reaches[0] = buckets.start(laws[0], top, block, block, labels[0, 0], binomial)
        reaches[0] = buckets.add(laws[0], reaches[0], top, block, block, labels, members)
        for index in range(1, checkpoints):
            buckets.copy(laws, index - 1, index, top)
            stretch = every[(index - 1) * length : index * length]
            reaches[index] = buckets.add(laws[index], reaches[index - 1], top, block, block, labels, stretch)
        for row in range(1, top + 1):
            store(payoffs, row, filled(max(cap - (row - 1) * unit, 0.0)))
        for index in range(checkpoints - 1, -1, -1):
            stretch = every[index * length : (index + 1) * length]
            buckets.copy(laws, index, checkpoints, top)
            _sweep(laws[checkpoints:], reaches[index], block, labels, stretch, payoffs, effects)
        for group in range(groups):
            for lane in range(LANES):
                moved = other_chances[group, nodes[lane]] - block[0, group, lane]
                changes[group, nodes[lane]] = moved * effects[group, lane]
    return changes


@kernel
def _sweep(
    laws: Floats,
    reach: int,
    chances: Floats,
    labels: Integers,
    stretch: Integers,
    payoffs: Floats,
    effects: Floats,
) -> None:
    """From the first law, forward through a stretch of groups and back."""
    rows = laws.shape[2]
    for group in stretch:
        reach = min(reach + labels[0, group], rows - 1)
    for place in range(len(stretch) - 1):
        chance, label, start = load(chances, stretch[place]), labels[0, stretch[place]], place * rows
        for row in range(reach + 1):
            mass, lower = load(laws, start + row), load(laws, start + max(row - label, 0))
            store(laws, start + rows + row, mass + chance * (lower - mass))
    for place in range(len(stretch) - 1, -1, -1):
        chance, label, effect = load(chances, stretch[place]), labels[0, stretch[place]], filled(0.0)
        for row in range(1, reach + 1):
            payoff = load(payoffs, row)
            step = payoff - load(payoffs, min(row + label, rows))
            effect = effect + load(laws, place * rows + row) * step
            store(payoffs, row, payoff - chance * step)
        store(effects, stretch[place], effect)
