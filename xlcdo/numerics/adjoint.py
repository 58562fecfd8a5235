"""The change in E[min(loss, strike)] when one name alone changes, for every name in two sweeps.

Let V_i(k) be the expected shortfall below the strike, given a loss of k from the names up to i. It follows
from V_(i+1) by the recursion run backwards. If P_i is the law of that loss, and P'_i the same with name i
changed,

    change = sum over k of (P_i(k) - P'_i(k)) V_i(k)

This is the adjoint of the recursion. Unlike taking a name out again by division, it is stable at any
probability. Effects are by (group, lane), for one name of the group.
"""

import math

import numpy as np

from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.compiled import inlined, kernel
from xlcdo.numerics.conditional import Block, Losses
from xlcdo.numerics.recursion import (
    BATCH,
    Name,
    Steps,
    add_name,
    count_defaults,
    counting,
    lattice_steps,
    lattice_units,
    name_of,
    stepped,
)
from xlcdo.numerics.vectors import LANES, across, filled, if_positive, load, maximum, new_rows, store, summed

CACHED_ROWS = 8000  # that stay near the processor. Beyond them, it is quicker to work some laws out twice.


@kernel
def effects_by_count(block: Block, other: Block, losses: Losses, strike: float, effects: Floats) -> None:
    """For a whole block, where every name loses one fixed amount and only its chance changes."""
    groups, size = len(losses.counts), losses.sizes[0, 0]
    law = count_defaults(block, losses.counts - 1, np.full(LANES, strike))
    rows = int(min(strike / size, losses.counts.sum())) + 1
    # For each group, the law of the count before it. A row of zeros comes first, and one after the payoffs.
    laws, payoffs = new_rows((groups + 1) * (rows + 1)), new_rows(rows + 1)
    store(payoffs, rows, filled(0.0))
    for row in across(0, min(rows + 1, len(law) - BATCH + 1), 1):
        store(laws, row, load(law, BATCH - 1 + row))
    for row in across(len(law) - BATCH + 1, rows + 1, 1):
        store(laws, row, filled(0.0))
    for group in range(groups):
        chance, start = load(block.chances, group), group * (rows + 1)
        store(laws, start + rows + 1, filled(0.0))
        for row in across(start + 1, start + rows + 1, 1):
            store(laws, row + rows + 1, load(laws, row) + chance * (load(laws, row - 1) - load(laws, row)))
    for row in across(0, rows, 1):
        store(payoffs, row, filled(strike - row * size))
    for group in range(groups - 1, -1, -1):
        chance, effect = load(block.chances, group), filled(0.0)
        for row in across(0, rows, 1):
            step = load(payoffs, row) - load(payoffs, row + 1)
            effect = effect + summed(load(laws, group * (rows + 1) + 1 + row) * step)
            store(payoffs, row, load(payoffs, row) - chance * step)
        store(effects, group, (load(other.chances, group) - chance) * effect)


@kernel
def effects_on_lattice(
    block: Block,
    other: Block,
    losses: Losses,
    changed: Losses,
    strike: float,
    is_near: Floats,
    effects: Floats,
) -> None:
    """For the lanes that are near, in any pool. A changed name takes its chances and sizes from `other`."""
    groups, lattice = len(losses.counts), losses.lattice
    units = lattice_units(block, losses, lattice.fine_unit)
    terms = units, range(groups), lattice.is_exact and lattice.fine_unit == lattice.unit, is_near * strike
    own, new = lattice_steps(block, losses, *terms), lattice_steps(other, changed, *terms)
    top, zeros = own.top, max(own.longest.max(), new.longest.max())
    width = zeros + top + 1
    # The law before each run of groups, then before each group of one run, then the payoff, amid zeros.
    run = groups if groups * width < CACHED_ROWS else math.ceil(math.sqrt(groups))
    runs = -(-groups // run)
    points, payoff = new_rows((runs + run) * width + zeros), (runs + run - 1) * width + zeros
    for start in range(0, len(points), width):
        points[start : start + (zeros if start else width)] = 0.0
    points[zeros] = 1.0
    for group in range(groups):
        for _ in range(losses.counts[group] - 1):
            add_name(points, zeros, zeros, top, own, group)
    for group in range((runs - 1) * run):
        law = (group // run + 1) * width + zeros
        add_name(points, law if group % run else law - width, law, top, own, group)
    for point in across(0, top + 1, 1):
        store(points, payoff + point, maximum(strike - 1.0 * point * load(units, 0), filled(0.0)))
    for first in range((runs - 1) * run, -1, -run):
        laws = (runs - 1 + np.arange(min(run, groups - first))) * width + zeros
        laws[0] = first // run * width + zeros
        for place in range(1, len(laws)):
            add_name(points, laws[place - 1], laws[place], top, own, first + place - 1)
        for group in range(first + len(laws) - 1, first - 1, -1):
            one, moved, rows = name_of(own, group), name_of(new, group), (laws[group - first], payoff, top)
            if one[-1] == moved[-1] == 2:
                effect = _step_back(points, rows, counting(one, 2), own, counting(moved, 2), new)
            elif one[-1] == moved[-1] == 4:
                effect = _step_back(points, rows, counting(one, 4), own, counting(moved, 4), new)
            else:
                effect = _step_back(points, rows, one, own, moved, new)
            store(effects, group, if_positive(load(is_near, 0), effect, load(effects, group)))


@inlined
def _step_back(
    points: Floats, rows: tuple[int, int, int], name: Name, own: Steps, changed: Name, new: Steps
) -> Floats:
    """Take the payoff to before one name, and give the effect of changing it."""
    (law, payoff, top), effect = rows, filled(0.0)
    for point in across(0, top + 1, 1):
        before = stepped(points, payoff + point, 1, name, own)
        fall = before - stepped(points, payoff + point, 1, changed, new)
        effect = effect + summed(load(points, law + point) * fall)
        store(points, payoff + point, before)
    return effect
