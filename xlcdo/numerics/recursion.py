"""The compiled recursion for a sum of independent terms, cut off at the cap."""

import math

import numpy as np

from xlcdo.numerics import adjoint, blocks, buckets
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.terms import Terms
from xlcdo.numerics.vectors import LANES, filled, load, store


def capped_means(terms: Terms, caps: Floats, needs: Floats) -> Floats:
    """E[min(sum, cap)], by cap and node. For `needs`, see `blocks`."""
    return _capped_means(*terms, caps, needs)


def capped_changes(terms: Terms, chances: Floats, sizes: Floats, cap: float, needs: Floats) -> Floats:
    """The change in E[min(sum, cap)] when one term of a group takes other chances and sizes.

    By group and node. Where only a chance changes on an exact lattice, one adjoint sweep does it. Otherwise
    each group is left out in turn by halving, in log2(groups) recursions. Unlike deconvolution, both are
    stable at any probability.
    """
    if terms.unit and len(terms.chances) == len(chances) == 1 and np.array_equal(sizes, terms.sizes):
        return adjoint.changes_of_chance(*terms, chances[0], cap, needs)
    return _capped_changes(*terms, chances, sizes, cap, needs)


@kernel
def _capped_means(
    chances: Floats,
    sizes: Floats,
    labels: Integers,
    counts: Integers,
    unit: float,
    caps: Floats,
    needs: Floats,
) -> Floats:
    means, variances, largest = blocks.moments(chances, sizes, counts)
    capped = np.empty((len(caps), len(means)))
    highest = np.zeros(len(means))
    for row, cap in enumerate(caps):
        for node, mean in enumerate(means):
            if blocks.is_one_sided(mean, variances[node], largest, cap, needs[node]):
                capped[row, node] = min(mean, cap)
            else:
                capped[row, node] = np.nan
                highest[node] = max(highest[node], cap)
    active, nodes = np.flatnonzero(highest), np.empty(LANES, np.int64)
    binomial, members = blocks.plan(len(chances), labels, counts)
    last = blocks.last_row(labels, counts, unit, highest.max())
    state, shape = np.empty((1 if unit else 3, last + 1, LANES)), (len(chances), len(counts), LANES)
    block_chances, block_sizes = np.empty(shape), np.empty(shape)
    lane_caps, short = np.empty(LANES), np.empty(LANES)
    for first in range(0, len(active), LANES):
        blocks.next_nodes(active, first, nodes)
        blocks.gather(chances, nodes, block_chances)
        if first == 0 or sizes.shape[2] > 1:
            blocks.gather(sizes, nodes, block_sizes)
        for lane in range(LANES):
            lane_caps[lane] = highest[nodes[lane]]
        top = blocks.top_row(block_chances, block_sizes, labels, counts, unit, lane_caps, last)
        reach = buckets.start(state, top, block_chances, block_sizes, labels[0, 0], binomial)
        reach = buckets.add(state, reach, top, block_chances, block_sizes, labels, members)
        for row, cap in enumerate(caps):
            store(lane_caps, 0, filled(cap))
            buckets.shortfall(state, reach, unit, lane_caps, short)
            for lane in range(LANES):
                if np.isnan(capped[row, nodes[lane]]):
                    capped[row, nodes[lane]] = cap - short[lane]
    return capped


@kernel
def _capped_changes(
    chances: Floats,
    sizes: Floats,
    labels: Integers,
    counts: Integers,
    unit: float,
    other_chances: Floats,
    other_sizes: Floats,
    cap: float,
    needs: Floats,
) -> Floats:
    active, is_below = blocks.near_cap(chances, sizes, counts, other_sizes.max(), cap, needs)
    # Far below the cap, the change is that of the term's own mean.
    changes = np.zeros(chances.shape[1:])
    for sign, some_chances, some_sizes in ((1.0, other_chances, other_sizes), (-1.0, chances, sizes)):
        for outcome in range(len(some_chances)):
            for group in range(len(counts)):
                chance, size, into = some_chances[outcome, group], some_sizes[outcome, group], changes[group]
                for node in range(len(is_below)):
                    into[node] += sign * is_below[node] * chance[node] * size[node if len(size) > 1 else 0]

    outcomes, nodes, caps = len(chances), np.empty(LANES, np.int64), np.full(LANES, cap)
    shape = (outcomes + len(other_chances), len(counts), LANES)
    both_chances, both_sizes, effects = np.empty(shape), np.empty(shape), np.empty((len(counts), LANES))
    block_chances, block_sizes = both_chances[:outcomes], both_sizes[:outcomes]
    binomial, members = blocks.plan(outcomes, labels, counts - 1)
    last = blocks.last_row(labels, counts, unit, cap)
    states = np.empty((int(math.log2(len(counts))) + 2, 1 if unit else 3, last + 1, LANES))
    for first in range(0, len(active), LANES):
        blocks.next_nodes(active, first, nodes)
        blocks.gather(chances, nodes, block_chances)
        blocks.gather(other_chances, nodes, both_chances[outcomes:])
        blocks.gather(sizes, nodes, block_sizes)
        blocks.gather(other_sizes, nodes, both_sizes[outcomes:])
        top = blocks.top_row(block_chances, block_sizes, labels, counts, unit, caps, last)
        reach = buckets.start(states[0], top, block_chances, block_sizes, labels[0, 0], binomial)
        reach = buckets.add(states[0], reach, top, block_chances, block_sizes, labels, members)
        _leave_each_out(states, reach, top, both_chances, both_sizes, labels, unit, caps, effects)
        for group in range(len(counts)):
            for lane in range(LANES):
                changes[group, nodes[lane]] = effects[group, lane]
    return changes


@kernel
def _leave_each_out(
    states: Floats,
    reach: int,
    top: int,
    both_chances: Floats,
    both_sizes: Floats,
    labels: Integers,
    unit: float,
    caps: Floats,
    effects: Floats,
) -> None:
    """The state at each depth holds every term but one of each group from firsts[depth] to lasts[depth]."""
    chances, sizes = both_chances[: len(labels)], both_sizes[: len(labels)]
    groups, depth = np.arange(len(effects)), 0
    firsts, lasts = np.zeros(len(states), np.int64), np.full(len(states), len(groups))
    reaches = np.full(len(states), reach)
    without, lowered, short = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for group in range(len(groups)):
        while group >= lasts[depth]:
            depth -= 1
        while lasts[depth] - firsts[depth] > 1:
            first, last = firsts[depth], lasts[depth]
            middle = (first + last) // 2
            if group < middle:
                buckets.copy(states, depth, depth + 1, top)
                reaches[depth + 1], firsts[depth + 1], lasts[depth + 1] = reaches[depth], first, middle
                depth, others = depth + 1, groups[middle:last]
            else:
                firsts[depth], others = middle, groups[first:middle]
            reaches[depth] = buckets.add(states[depth], reaches[depth], top, chances, sizes, labels, others)
        state, change = states[depth], filled(0.0)
        buckets.shortfall(state, reaches[depth], unit, caps, without)
        for outcome in range(len(both_chances)):
            is_new = outcome == 0
            for lane in range(LANES):
                is_new |= lowered[lane] != caps[lane] - both_sizes[outcome, group, lane]
                lowered[lane] = caps[lane] - both_sizes[outcome, group, lane]
            if is_new:
                buckets.shortfall(state, reaches[depth], unit, lowered, short)
            gain = load(both_chances, outcome * len(groups) + group) * (load(without, 0) - load(short, 0))
            change = change - gain if outcome < len(labels) else change + gain
        store(effects, group, change)
