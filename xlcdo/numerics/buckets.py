"""Compiled steps of the recursion, on a block of LANES nodes at a time.

A state is (moment, row, lane). Row 0 stays zero, bucket k is row k + 1, and `reach` is the last row in use.
A block's chances and sizes are (outcome, group, lane).
"""

import math

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel
from xlcdo.numerics.vectors import LANES, filled, load, positive_part, store


@kernel
def binomial_table(count: int) -> Floats:
    """By k: the ratio of the next binomial coefficient to this one, its inverse, and the log of this one."""
    table = np.zeros((3, count + 1))
    for k in range(count):
        table[0, k], table[1, k] = (count - k) / (k + 1.0), (k + 1.0) / (count - k)
        table[2, k + 1] = table[2, k] + math.log(table[0, k])
    return table


@kernel
def start(state: Floats, top: int, chances: Floats, sizes: Floats, label: int, binomial: Floats) -> int:
    """Fill the state with the law of as many terms of the first group as the binomial table is for."""
    count = binomial.shape[1] - 1
    for moment in range(len(state)):
        for row in range(top + 1):
            store(state, moment * state.shape[1] + row, filled(0.0))
    if count == 0:
        store(state, 1, filled(1.0))
        return 1
    last = min(count, (top - 1) // label)
    for lane in range(LANES):
        chance = min(max(chances[0, 0, lane], 1e-100), 1 - 1e-16)
        odds = chance / (1 - chance)
        # From the mode outwards, as either end can underflow.
        mode = min(int(chance * (count + 1)), last)
        peak = math.exp(binomial[2, mode] + mode * math.log(odds) + count * math.log1p(-chance))
        mass, k = peak, mode
        while k <= last and mass > 1e-40:
            state[0, 1 + k * label, lane] = mass
            mass, k = mass * (odds * binomial[0, k]), k + 1
        mass, k, against = peak, mode - 1, 1 / odds
        while k >= 0 and mass > 1e-40:
            mass *= against * binomial[1, k]
            state[0, 1 + k * label, lane] = mass
            k -= 1
    for moment in range(1, len(state)):
        for k in range(last + 1):
            row = moment * state.shape[1] + 1 + k * label
            store(state, row, load(state, row - state.shape[1]) * filled(float(k)) * load(sizes, 0))
    return 1 + last * label


@kernel
def add(
    state: Floats, reach: int, top: int, chances: Floats, sizes: Floats, labels: Integers, members: Integers
) -> int:
    """Add a term of each group in `members`, dropping what passes row `top`."""
    if len(state) > 1:
        return _add_with_moments(state, reach, top, chances, sizes, labels, members)
    if len(chances) > 1:
        return _add_outcomes(state, reach, top, chances, labels, members)
    return _add_in_fours(state, reach, top, chances, labels, members)


@kernel
def _add_in_fours(
    state: Floats, reach: int, top: int, chances: Floats, labels: Integers, members: Integers
) -> int:
    """One pass over the buckets adds up to four terms of one label."""
    zero, unity, at = filled(0.0), filled(1.0), 0
    while at < len(members):
        label, batch = labels[0, members[at]], 1
        while batch < 4 and at + batch < len(members) and labels[0, members[at + batch]] == label:
            batch += 1
        a = load(chances, members[at])
        b = load(chances, members[at + 1]) if batch > 1 else zero
        c = load(chances, members[at + 2]) if batch > 2 else zero
        d = load(chances, members[at + 3]) if batch > 3 else zero
        none, one, both = (unity - a) * (unity - b), a * (unity - b) + b * (unity - a), a * b
        neither, either, pair = (unity - c) * (unity - d), c * (unity - d) + d * (unity - c), c * d
        stay, up_one, up_four = none * neither, none * either + one * neither, both * pair
        up_two, up_three = none * pair + one * either + both * neither, one * pair + both * either
        reach, at = min(reach + batch * label, top), at + batch
        for row in range(reach, 0, -1):
            near = stay * load(state, row) + up_one * load(state, max(row - label, 0))
            near = near + up_two * load(state, max(row - 2 * label, 0))
            far = up_three * load(state, max(row - 3 * label, 0))
            store(state, row, near + (far + up_four * load(state, max(row - 4 * label, 0))))
    return reach


@kernel
def _add_outcomes(
    state: Floats, reach: int, top: int, chances: Floats, labels: Integers, members: Integers
) -> int:
    outcomes, groups = labels.shape
    for group in members:
        reach = min(reach + widest_label(labels, group), top)
        for row in range(reach, 0, -1):
            before = mass = load(state, row)
            for outcome in range(outcomes):
                source = load(state, max(row - labels[outcome, group], 0))
                mass = mass + load(chances, outcome * groups + group) * (source - before)
            store(state, row, mass)
    return reach


@kernel
def _add_with_moments(
    state: Floats, reach: int, top: int, chances: Floats, sizes: Floats, labels: Integers, members: Integers
) -> int:
    (outcomes, groups), rows = labels.shape, state.shape[1]
    for group in members:
        reach, stay = min(reach + widest_label(labels, group), top), filled(1.0)
        for outcome in range(outcomes):
            stay = stay - load(chances, outcome * groups + group)
        for row in range(reach, 0, -1):
            mass, first = stay * load(state, row), stay * load(state, rows + row)
            second = stay * load(state, 2 * rows + row)
            for outcome in range(outcomes):
                source = max(row - labels[outcome, group], 0)
                chance, size = load(chances, outcome * groups + group), load(sizes, outcome * groups + group)
                from_mass, from_first = load(state, source), load(state, rows + source)
                moved = from_first + size * from_mass
                mass, first = mass + chance * from_mass, first + chance * moved
                second = second + chance * (load(state, 2 * rows + source) + size * (from_first + moved))
            store(state, row, mass)
            store(state, rows + row, first)
            store(state, 2 * rows + row, second)
    return reach


@kernel
def widest_label(labels: Integers, group: int) -> int:
    widest = 0
    for outcome in range(len(labels)):
        widest = max(widest, labels[outcome, group])
    return widest


@kernel
def copy(states: Floats, source: int, into: int, top: int) -> None:
    """Between two of a stack of states."""
    _, moments, rows, _ = states.shape
    for moment in range(moments):
        for row in range(top + 1):
            values = load(states, (source * moments + moment) * rows + row)
            store(states, (into * moments + moment) * rows + row, values)


@kernel
def shortfall(state: Floats, reach: int, unit: float, caps: Floats, out: Floats) -> None:
    """E[max(cap - sum, 0)] for each lane, taking the sums in one bucket as normal where they differ."""
    total = filled(0.0)
    if unit:
        for row in range(1, reach + 1):
            total = total + load(state, row) * positive_part(load(caps, 0) - filled((row - 1) * unit))
    store(out, 0, total)
    for row in range(1, 1 if unit else reach + 1):
        for lane in range(LANES):
            mass, first = state[0, row, lane], state[1, row, lane]
            gap, spread = caps[lane] * mass - first, state[2, row, lane] * mass - first * first
            if gap * gap >= 49 * spread or mass < 1e-18 or caps[lane] <= 0:
                out[lane] += max(gap, 0.0)
            else:
                deviation = math.sqrt(spread)
                score = gap / deviation
                out[lane] += gap * 0.5 * math.erfc(-score * math.sqrt(0.5))
                out[lane] += deviation * math.exp(-0.5 * score * score) / math.sqrt(2 * math.pi)
