"""The compiled recursion for a sum of independent terms, cut off at the cap.

`needs` gives for each node minus the log of a probability that may be ignored there. A node whose sum lies
on one side of the cap but for such a chance has a closed form, and never enters the recursion.
"""

import math

import numpy as np

from xlcdo.numerics import buckets
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.buckets import LANES
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.terms import Terms


def capped_means(terms: Terms, caps: Floats, needs: Floats) -> Floats:
    """E[min(sum, cap)], by cap and node."""
    return _capped_means(*terms, caps, needs)


def capped_changes(terms: Terms, chances: Floats, sizes: Floats, cap: float, needs: Floats) -> Floats:
    """The change in E[min(sum, cap)] when one term of a group takes other chances and sizes.

    By group and node. Leaving out each group in turn by halving costs log2(groups) recursions, and unlike
    deconvolution it is stable at any probability.
    """
    return _capped_changes(*terms, chances, sizes, cap, needs)


@kernel
def _moments(chances: Floats, sizes: Floats, counts: Integers) -> tuple[Floats, Floats, float]:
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
def _is_one_sided(mean: float, variance: float, largest: float, cap: float, need: float) -> bool:
    """Whether Chernoff's or Bennett's bound keeps the sum on its mean's side of the cap."""
    if cap <= 0 or mean <= 0 or variance <= 1e-30 or need <= 0:
        return True
    if cap * math.log(cap / mean) - cap + mean > need * largest:
        return True
    u = abs(cap - mean) * largest / variance
    return variance * ((1 + u) * math.log1p(u) - u) > need * largest**2


@kernel
def _gather(source: Floats, nodes: Integers, block: Floats) -> None:
    for outcome in range(len(source)):
        for group in range(source.shape[1]):
            row, into = source[outcome, group], block[outcome, group]
            if len(row) == 1:
                into[:] = row[0]
            else:
                for lane in range(LANES):
                    into[lane] = row[np.uint64(nodes[lane])]


@kernel
def _block(active: Integers, first: int) -> Integers:
    """The next nodes, the last one repeated to fill the lanes."""
    return np.array([active[min(first + lane, len(active) - 1)] for lane in range(LANES)])


@kernel
def _top_row(
    chances: Floats, sizes: Floats, labels: Integers, counts: Integers, unit: float, caps: Floats
) -> int:
    """The last row whose sums can lie below the cap in some lane."""
    total = 0
    for group in range(len(counts)):
        total += labels[:, group].max() * counts[group]
    if unit:
        return 1 + int(min(caps.max() / unit, total))
    label_mean, size_mean, square_mean = np.zeros(LANES), np.zeros(LANES), np.zeros(LANES)
    for outcome in range(len(chances)):
        for group in range(len(counts)):
            chance, size, label = chances[outcome, group], sizes[outcome, group], labels[outcome, group]
            for lane in range(LANES):
                expected = counts[group] * chance[lane]
                label_mean[lane] += expected * label
                size_mean[lane] += expected * size[lane]
                square_mean[lane] += expected * size[lane] ** 2 / label
    top = 0.0
    for lane in range(LANES):
        step = max(size_mean[lane], 1e-300) / max(label_mean[lane], 1e-280)
        scatter = math.sqrt(max(square_mean[lane] / max(size_mean[lane], 1e-300) / step - 1, 0.0))
        # The bucket k for which k steps, less five deviations, reach the cap.
        top = max(top, (2.5 * scatter + math.sqrt(6.25 * scatter**2 + caps[lane] / step)) ** 2 + 1)
    return 1 + int(min(top, total))


@kernel
def _sum_of(
    depth: int,
    chances: Floats,
    sizes: Floats,
    labels: Integers,
    counts: Integers,
    unit: float,
    top: int,
) -> tuple[Floats, int]:
    """Room for `depth` states, the first of them holding `counts` terms of each group; and its reach."""
    states = np.empty((depth, 1 if unit else 3, top + 1, LANES))
    binomial = counts[0] if len(chances) == 1 and counts[0] > 4 and labels[0, 0] else 0
    reach = buckets.start(states[0], top, chances, sizes, labels[0, 0], binomial)
    members = np.repeat(np.arange(len(counts)), counts)[binomial:]
    return states, buckets.add(states[0], reach, top, chances, sizes, labels, members)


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
    means, variances, largest = _moments(chances, sizes, counts)
    capped = np.empty((len(caps), len(means)))
    highest = np.zeros(len(means))
    for row, cap in enumerate(caps):
        for node, mean in enumerate(means):
            if _is_one_sided(mean, variances[node], largest, cap, needs[node]):
                capped[row, node] = min(mean, cap)
            else:
                capped[row, node] = np.nan
                highest[node] = max(highest[node], cap)
    active = np.flatnonzero(highest)
    shape = (len(chances), len(counts), LANES)
    block_chances, block_sizes = np.empty(shape), np.empty(shape)
    lane_caps, short = np.empty(LANES), np.empty(LANES)
    for first in range(0, len(active), LANES):
        nodes = _block(active, first)
        _gather(chances, nodes, block_chances)
        if first == 0 or sizes.shape[2] > 1:
            _gather(sizes, nodes, block_sizes)
        top = _top_row(block_chances, block_sizes, labels, counts, unit, highest[nodes])
        states, reach = _sum_of(1, block_chances, block_sizes, labels, counts, unit, top)
        for row, cap in enumerate(caps):
            lane_caps[:] = cap
            buckets.shortfall(states[0], reach, unit, lane_caps, short)
            for lane, node in enumerate(nodes):
                if np.isnan(capped[row, node]):
                    capped[row, node] = cap - short[lane]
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
    means, variances, largest = _moments(chances, sizes, counts)
    margin = max(largest, other_sizes.max())
    is_active, is_below = np.zeros(len(means), np.bool_), np.zeros(len(means))
    for node, mean in enumerate(means):
        nearest = cap - margin if mean < cap else cap + margin
        is_far = abs(mean - cap) > margin and _is_one_sided(
            mean, variances[node], largest, nearest, needs[node]
        )
        is_active[node], is_below[node] = not is_far, mean < cap
    # Far below the cap, the change is that of the term's own mean.
    changes = np.zeros(chances.shape[1:])
    for sign, some_chances, some_sizes in ((1.0, other_chances, other_sizes), (-1.0, chances, sizes)):
        for outcome in range(len(some_chances)):
            for group in range(len(counts)):
                chance, size, into = some_chances[outcome, group], some_sizes[outcome, group], changes[group]
                for node in range(len(means)):
                    into[node] += sign * is_below[node] * chance[node] * size[node if len(size) > 1 else 0]

    active = np.flatnonzero(is_active)
    outcomes = len(chances)
    shape = (outcomes + len(other_chances), len(counts), LANES)
    both_chances, both_sizes = np.empty(shape), np.empty(shape)
    for first in range(0, len(active), LANES):
        nodes = _block(active, first)
        _gather(chances, nodes, both_chances[:outcomes])
        _gather(other_chances, nodes, both_chances[outcomes:])
        _gather(sizes, nodes, both_sizes[:outcomes])
        _gather(other_sizes, nodes, both_sizes[outcomes:])
        _leave_each_out(both_chances, both_sizes, labels, counts, unit, cap, nodes, changes)
    return changes


@kernel
def _leave_each_out(
    both_chances: Floats,
    both_sizes: Floats,
    labels: Integers,
    counts: Integers,
    unit: float,
    cap: float,
    nodes: Integers,
    changes: Floats,
) -> None:
    chances, sizes = both_chances[: len(labels)], both_sizes[: len(labels)]
    groups = np.arange(len(counts))
    depths = int(math.log2(len(counts))) + 2
    caps = np.full(LANES, cap)
    top = _top_row(chances, sizes, labels, counts, unit, caps)
    # The state at each depth holds every term but one of each group from firsts[depth] to lasts[depth].
    firsts, lasts, reaches = (
        np.zeros(depths, np.int64),
        np.full(depths, len(counts)),
        np.zeros(depths, np.int64),
    )
    states, reaches[0] = _sum_of(depths, chances, sizes, labels, counts - 1, unit, top)
    without, lowered, short, change = np.empty(LANES), np.empty(LANES), np.empty(LANES), np.empty(LANES)
    depth = 0
    for group in groups:
        while group >= lasts[depth]:
            depth -= 1
        while lasts[depth] - firsts[depth] > 1:
            first, last = firsts[depth], lasts[depth]
            middle = (first + last) // 2
            if group < middle:
                source, into = states[depth].ravel(), states[depth + 1].ravel()
                for place in range(len(source)):
                    into[place] = source[place]
                reaches[depth + 1], firsts[depth + 1], lasts[depth + 1] = reaches[depth], first, middle
                depth, others = depth + 1, groups[middle:last]
            else:
                firsts[depth], others = middle, groups[first:middle]
            reaches[depth] = buckets.add(states[depth], reaches[depth], top, chances, sizes, labels, others)
        buckets.shortfall(states[depth], reaches[depth], unit, caps, without)
        change[:] = 0.0
        lowered[:] = np.nan
        for outcome in range(len(both_chances)):
            is_new = False
            for lane in range(LANES):
                is_new |= lowered[lane] != cap - both_sizes[outcome, group, lane]
                lowered[lane] = cap - both_sizes[outcome, group, lane]
            if is_new:
                buckets.shortfall(states[depth], reaches[depth], unit, lowered, short)
            sign = -1.0 if outcome < len(labels) else 1.0
            for lane in range(LANES):
                change[lane] += sign * both_chances[outcome, group, lane] * (without[lane] - short[lane])
        for lane in range(LANES):
            changes[group, nodes[lane]] = change[lane]
