"""Integrates a base tranche's loss over the factor, one block of nodes at a time.

    E[min(loss, strike)] = sum over nodes of weight x (strike - E[max(strike - loss, 0) | node])

For a sum of recoveries the integrand is the excess over the strike instead. Nothing is kept for more than one
block, so memory does not grow with the nodes, and the order of every sum is fixed. Results are by (strike,
column), or by (column, group) for changes.
"""

import math

import numpy as np

from xlcdo.numerics import adjoint, edgeworth, recursion
from xlcdo.numerics.arrays import Flags, Floats, Integers
from xlcdo.numerics.compiled import in_place, inlined, kernel
from xlcdo.numerics.conditional import (
    COUNT,
    LARGEST,
    LOWEST,
    MEAN,
    RARITY,
    RECOVERED,
    VARIANCE,
    Block,
    Defaults,
    Losses,
    fill,
    new_block,
    outside,
    rarity,
    within_range,
)
from xlcdo.numerics.quadrature import Nodes
from xlcdo.numerics.vectors import (
    LANES,
    across,
    filled,
    if_positive,
    lane_sum,
    load,
    load_from,
    maximum,
    minimum,
    new_rows,
    store,
)

# The estimates of `integrate`: the errors of the series and of the nodes' spacing, and the chances of passing
# the strike and of staying below it.
OF_SERIES, OF_NODES, PASSING, STAYING = range(4)
_STEEPNESS = edgeworth.ALIASED + 1  # the error from a loss that passes the strike between two nodes


@kernel
def integrate(
    defaults: Defaults,
    losses: Losses,
    nodes: Nodes,
    strikes: Floats,
    is_expanded: Flags,
    is_recursed: Flags,
    is_estimated: bool,
    is_apart: bool,
) -> tuple[Floats, Floats, float]:
    """The integrals; their estimates, on a last axis; and the most that a node expects to recover.

    The strikes ascend. Each takes the series, the recursion or neither in each column. Nodes that are
    `is_apart` are not summed, and each has a column of the result.
    """
    block, series, (count, columns) = new_block(defaults, losses), edgeworth.new_series(), is_expanded.shape
    sums = np.zeros((count, columns * (LANES if is_apart else 1)))
    estimates, errors = np.zeros((count, columns * is_estimated, 4)), np.zeros((count, _STEEPNESS + 1))
    room, lists = new_rows(2 * count + 2), np.empty((3, count), np.int64)
    room[:] = 0.0
    found, totals, tops, before = room[:count], room[count:-2], room[-2], room[-1]
    wanted = expanded = recursed = lists[0, :0]
    summary, recovered, end = block.summary, filled(0.0), len(nodes.weights)
    for first in range(0, end, LANES):
        column = nodes.columns[first]
        if first == 0 or nodes.columns[first - 1] != column:
            a = b = c = 0
            for index in range(count):
                lists[0, a] = lists[1, b] = lists[2, c] = index
                a += int(is_expanded[index, column] or is_recursed[index, column])
                b += int(is_expanded[index, column] and strikes[index] < losses.most)
                c += int(is_recursed[index, column] and strikes[index] < losses.most)
            wanted, expanded, recursed = lists[0, :a], lists[1, :b], lists[2, :c]
        if len(wanted) == 0:
            continue
        fill(block, defaults, losses, nodes, first, strikes[wanted[-1]])
        mean, weights = load(summary, MEAN), load_from(nodes.weights, first)
        for place in across(0, len(wanted), 1):
            store(found, wanted[place], maximum(strikes[wanted[place]] - mean, filled(0.0)))
        recovered = maximum(recovered, _recovered(summary))
        low, high = within_range(summary, strikes, recursed, tops)
        if low < high:
            recursion.shortfalls(block, losses, strikes, recursed[low:high], tops, found)
        low, high = within_range(summary, strikes, expanded, tops)
        if low < high:
            edgeworth.set_terms(series, block, losses)
            edgeworth.shortfalls(block, series, strikes, expanded[low:high], found)
        if is_estimated:
            _estimate(block, series, losses, nodes, first, strikes, tops, before, errors)
        for place in across(0, len(wanted), 1):
            capped = strikes[wanted[place]] - load(found, wanted[place])
            payoff = mean - capped if losses.is_recovery else capped
            store(totals, wanted[place], load(totals, wanted[place]) + weights * payoff)
        if first + LANES == end or nodes.columns[first + LANES] != column:
            _close(losses, wanted, column, totals, errors, sums, estimates, is_apart)
    store(tops, 0, recovered)
    return sums, estimates, tops.max()


@inlined
def _recovered(summary: Floats) -> Floats:
    """At the nodes that matter."""
    return if_positive(load(summary, RARITY), load(summary, RECOVERED), filled(0.0))


@in_place
def _close(
    losses: Losses,
    wanted: Integers,
    column: int,
    totals: Floats,
    errors: Floats,
    sums: Floats,
    estimates: Floats,
    is_apart: bool,
) -> None:
    """Move a column's running sums into the results."""
    for index in wanted:
        if is_apart:
            store(sums, index * sums.shape[1] // LANES + column, load(totals, index))
        else:
            sums[index, column] = lane_sum(load(totals, index))
        store(totals, index, filled(0.0))
        if estimates.size:
            own, found = errors[index], estimates[index, column]
            found[OF_SERIES] = edgeworth.error(own, losses) + own[_STEEPNESS]
            found[OF_NODES] = own[_STEEPNESS] + losses.is_marked_down * own[edgeworth.ALIASED]
            found[PASSING], found[STAYING] = own[edgeworth.PASSING], own[edgeworth.STAYING]
            for kind in range(len(own)):
                own[kind] = 0.0


@in_place
def _estimate(
    block: Block,
    series: edgeworth.Series,
    losses: Losses,
    nodes: Nodes,
    first: int,
    strikes: Floats,
    tops: Floats,
    before: Floats,
    errors: Floats,
) -> None:
    """Add a block's errors. `tops` are the series', and `before` holds what the node before leaves."""
    summary = block.summary
    for lane in range(LANES):
        node, mean, variance = first + lane, summary[MEAN, lane], summary[VARIANCE, lane]
        weight, density = nodes.weights[node], summary[COUNT, lane] / (mean + 1e-100)  # of the count
        # Scales a change from the node before to this node's own share of the axis.
        follows = summary[RARITY, lane] > 0 and node > 0 and nodes.columns[node - 1] == nodes.columns[node]
        stride = abs(nodes.points[node] - nodes.points[node - 1])
        scale = nodes.spacings[node] / stride if follows and stride > 0 else 0.0
        rise, drift = ((mean - before[0]) * scale) ** 2, (density - before[1]) * scale
        before[0], before[1] = mean, density
        # One large name splits the loss into two narrower humps, which sliding losses pass quickly.
        hump = max(variance - losses.is_marked_down * summary[LARGEST, lane] ** 2 / 4, variance / 4)
        for index, strike in enumerate(strikes):
            square, width, sums = (strike - mean) ** 2, variance + rise, errors[index]
            if hump < 2 * rise and square < 50 * width:
                exponent = square / (2 * width) + 2 * math.pi**2 * hump / rise
                kink = rise / (2 * math.pi**2 * math.sqrt(2 * math.pi * width))
                sums[_STEEPNESS] += weight * kink * math.exp(-exponent)
            sums[edgeworth.PASSING if mean >= strike else edgeworth.STAYING] += weight
            if summary[LOWEST, lane] <= strike <= tops[lane]:
                rare = rarity(summary, lane, strike, summary[RARITY, lane])
                edgeworth.add_errors(summary, series, lane, strike, rare, strike * drift, weight, sums)


@kernel
def changes(
    defaults: Defaults,
    losses: Losses,
    moved: Defaults,
    changed: Losses,
    nodes: Nodes,
    strike: float,
    is_wanted: Flags,
    is_expanded: Flags,
) -> tuple[Floats, float]:
    """For the wanted columns, the change if one name of a group were as `moved` and `changed` have it."""
    block, other, (outcomes, groups) = (
        new_block(defaults, losses),
        new_block(moved, changed),
        losses.sizes.shape,
    )
    totals, room, summary = np.zeros((len(is_wanted), groups)), new_rows(2 * groups + 1), block.summary
    effects, means, is_near = room[:groups], room[groups:-1], room[-1]
    zero, one, recovered = filled(0.0), filled(1.0), filled(0.0)
    margin = losses.notionals.max() if losses.is_marked_down else max(losses.sizes.max(), changed.sizes.max())
    is_counted = losses.lattice.leading == groups and outcomes == 1 and not losses.is_marked_down
    is_counted &= strike * groups < adjoint.CACHED_ROWS * losses.sizes[0, 0]
    for first in range(0, len(nodes.points), LANES):
        column = nodes.columns[first]
        if not (is_wanted[column] and fill(block, defaults, losses, nodes, first, strike + margin)):
            continue
        fill(other, moved, changed, nodes, first, math.inf)
        gap, recovered = strike - load(summary, MEAN), maximum(recovered, _recovered(summary))
        nearest = strike - minimum(maximum(gap, filled(-margin)), filled(margin))  # as one name can bring it
        is_open = if_positive(maximum(gap, zero - gap) - margin, zero - outside(summary, nearest), one)
        is_open = if_positive(load(summary, RARITY) * (1.0 * (strike < losses.most)), is_open, zero)
        store(is_near, 0, if_positive(is_open, one, zero))
        for group in across(0, groups, 1):
            change = filled(0.0)
            for row in range(len(changed.sizes)):
                change = change + load(other.chances, row * groups + group) * load(
                    other.sizes, row * groups + group
                )
            for row in range(outcomes):
                change = change - load(block.chances, row * groups + group) * load(
                    block.sizes, row * groups + group
                )
            store(means, group, change)
            store(effects, group, if_positive(gap, change, zero))
        if is_expanded[column] and lane_sum(load(is_near, 0)) > 0:
            edgeworth.effects(block, other, losses, changed, strike, is_near, effects)
            # The expansion takes a name out by a series in its loss over the pool's deviation.
            for lane in range(LANES):
                is_near[lane] *= block.summary[VARIANCE, lane] < margin * margin
        if lane_sum(load(is_near, 0)) > 0:
            if is_counted:
                adjoint.effects_by_count(block, other, losses, strike, effects)
            else:
                adjoint.effects_on_lattice(block, other, losses, changed, strike, is_near, effects)
        weights = load_from(nodes.weights, first)
        for group in across(0, groups, 1):
            effect = load(means, group) - load(effects, group) if losses.is_recovery else load(effects, group)
            totals[column, group] += lane_sum(weights * effect)
    store(is_near, 0, recovered)
    return totals, is_near.max()
