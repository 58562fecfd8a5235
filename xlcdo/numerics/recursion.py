"""The distribution of a sum of independent losses, cut off at the strike.

Adding a name that loses s_j lattice units with probability p_j gives

    P'(k) = (1 - sum of p_j) P(k) + sum of p_j P(k - s_j)

(Andersen, Sidenius and Basu, "All Your Hedges in One Basket"). A loss that lies between two points of the
lattice is shared between them so as to keep its mean.

The leading groups all lose one amount, so only their defaults are counted. The other names are added on the
lattice. If only a few names are off the leading ones' lattice, each sum of their losses is taken in turn
instead. A law has a row for each count or point, and a lane for each node of a block.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import in_place, inlined, kernel
from xlcdo.numerics.conditional import COUNT, LOWEST, MEAN, Block, Losses, outside
from xlcdo.numerics.vectors import (
    LANES,
    across,
    filled,
    floor,
    if_positive,
    lane_max,
    lane_min,
    load,
    maximum,
    minimum,
    new_rows,
    store,
    summed,
)

BATCH = 4  # names whose defaults are counted in one pass; as many rows of zeros come before the count of none
_ON_LATTICE = 1e-9  # of a unit
# A name's first five steps: their chances, their lengths, its first entry in `Steps`, and how many it has.
Name: TypeAlias = tuple[Floats, Floats, Floats, Floats, Floats, int, int, int, int, int, int]


class Steps(NamedTuple):
    """The ways in which one name of each group moves the loss on the lattice. The first is to stay."""

    firsts: Integers  # each group's first entry
    lengths: Integers
    chances: Floats  # (entry, lane)
    longest: Integers  # by group
    top: int  # the last point that is needed; a step beyond it is left out
    blurs: Floats  # by lane, the variance that sharing adds, in units


@kernel
def shortfalls(
    block: Block, losses: Losses, strikes: Floats, chosen: Integers, tops: Floats, found: Floats
) -> None:
    """Set found[strike, lane] to E[max(strike - loss, 0)], for chosen strikes within the lane's range."""
    lattice = losses.lattice
    leading = lattice.leading if len(losses.sizes) == 1 else 0
    counted = count_defaults(block, losses.counts[:leading], tops)
    if leading == len(losses.counts):
        _counted_shortfalls(block, losses, counted, strikes, chosen, found)
        return
    units = lattice_units(block, losses, lattice.unit)
    groups = range(leading, len(losses.counts) - lattice.odd_moves.shape[1])
    steps = lattice_steps(block, losses, units, groups, lattice.is_exact, tops)
    top, blurs = steps.top, steps.blurs
    zeros, last = int(steps.longest.max()), 0
    points, below, areas = new_rows(zeros + top + 2), new_rows(top), new_rows(top)
    points[:], law = 0.0, points[zeros:]
    for lane in range(LANES):
        last = max(last, _spread_counts(counted, block.sizes[0, lane] / units[lane], lane, law, blurs))
    for group in groups:
        for _ in range(losses.counts[group]):
            last = min(last + int(steps.longest[group]), top)
            add_name(points, zeros, zeros, last, steps, group)
    mass = area = filled(0.0)
    for point in range(top):
        area, mass = area + mass, mass + load(law, point)
        store(below, point, mass)
        store(areas, point, area)
    for lane in range(LANES):
        if not tops[lane]:
            continue
        odd_law, blur = _odd_law(block, losses, lane), blurs[lane] / (2 * block.summary[MEAN, lane])
        for index in chosen:
            strike, total = strikes[index], 0.0
            if not block.summary[LOWEST, lane] <= strike <= tops[lane]:
                continue
            for odd in range(len(odd_law)):
                place = max(strike - lattice.odd_sums[odd], 0.0) / units[lane]
                point = min(int(place), top - 1)
                beyond = place - point
                # The added variance grows with the defaults, and is worth half the density.
                density = law[point, lane] * (point > 0) * (1 - beyond) + law[point + 1, lane] * beyond
                shortfall = areas[point, lane] + beyond * below[point, lane] - blur * strike * density
                total += odd_law[odd] * shortfall
            found[index, lane] = total * units[lane]


@inlined
def _counted_shortfalls(
    block: Block, losses: Losses, counted: Floats, strikes: Floats, chosen: Integers, found: Floats
) -> None:
    """Where all names lose alike. If every lane has the same loss, one walk up the law serves all strikes."""
    size, rows, taken = load(block.sizes, 0), len(counted) - BATCH, 0
    below = area = filled(0.0)
    for index in chosen:
        strike = strikes[index]
        if losses.is_marked_down:
            total = filled(0.0)
            for count in across(0, rows, 1):
                left = maximum(strike - 1.0 * count * size, filled(0.0))
                total = total + summed(load(counted, BATCH + count) * left)
        else:
            stop = int(min(strike / (block.sizes[0, 0] + 1e-30), rows - 1)) + 1
            for count in across(taken, stop, 1):
                chance = load(counted, BATCH + count)
                below, area = below + summed(chance), area + summed(1.0 * count * chance)
            total, taken = strike * below - size * area, stop
        store(found, index, if_positive(outside(block.summary, filled(strike)), load(found, index), total))


@kernel
def lattice_units(block: Block, losses: Losses, usual: float) -> Floats:
    """By lane. Losses that move with the factor take the lattice along, so like ones stay near its points."""
    units, steps = np.full(LANES, usual), 1.0 * losses.lattice.points_a_step
    if losses.is_marked_down:
        moved = load(block.summary, MEAN) / (steps * load(block.summary, COUNT) + 1e-100)
        store(units, 0, maximum(moved, filled(usual / 2)))
    return units


@kernel
def _odd_law(block: Block, losses: Losses, lane: int) -> Floats:
    """The chance of each sum of the odd names' losses."""
    (outcomes, groups), moves = losses.sizes.shape, losses.lattice.odd_moves
    law = np.zeros(moves.shape[2])
    law[0] = 1.0
    for group in range(groups - moves.shape[1], groups):
        for _ in range(losses.counts[group]):
            for place in range(len(law) - 1, -1, -1):
                mass = law[place]
                for outcome in range(outcomes):
                    moved = mass * block.chances[outcome * groups + group, lane]
                    law[place] -= moved
                    law[moves[outcome, group - groups, place]] += moved
    return law


@kernel
def count_defaults(block: Block, counts: Integers, strikes: Floats) -> Floats:
    """By BATCH + count and lane, the law of the defaults in the first groups, as far as the strikes."""
    names, top = 0, 0
    for count in counts:
        names += count
    for lane in range(LANES):
        top = max(top, int(min(strikes[lane] / (block.sizes[0, lane] + 1e-30), names)))
    law = new_rows(BATCH + top + 1)
    law[:] = 0.0
    reach = counts[0] if names and counts[0] > BATCH else 0
    _binomial(law[BATCH:], reach, block.chances[0])
    group, taken = 0, reach
    while reach < names:
        batch = min(BATCH, names - reach)
        a, group, taken = _next_name(block, counts, group, taken, True)
        b, group, taken = _next_name(block, counts, group, taken, batch > 1)
        c, group, taken = _next_name(block, counts, group, taken, batch > 2)
        d, group, taken = _next_name(block, counts, group, taken, batch > 3)
        none, one, both = (1.0 - a) * (1.0 - b), a * (1.0 - b) + b * (1.0 - a), a * b
        neither, either, pair = (1.0 - c) * (1.0 - d), c * (1.0 - d) + d * (1.0 - c), c * d
        stay, up_one, up_four = none * neither, none * either + one * neither, both * pair
        up_two, up_three = none * pair + one * either + both * neither, one * pair + both * either
        reach += batch
        for row in across(BATCH + min(reach, top), BATCH - 1, -1):
            near = stay * load(law, row) + up_one * load(law, row - 1) + up_two * load(law, row - 2)
            store(law, row, near + (up_three * load(law, row - 3) + up_four * load(law, row - 4)))
    return law


@inlined
def _next_name(
    block: Block, counts: Integers, group: int, taken: int, exists: bool
) -> tuple[Floats, int, int]:
    """Its chances, its group, and how many of that group have then been taken."""
    if not exists:
        return filled(0.0), group, taken
    while taken == counts[group]:
        group, taken = group + 1, 0
    return load(block.chances, group), group, taken + 1


@in_place
def _binomial(law: Floats, names: int, chances: Floats) -> None:
    if names == 0:
        store(law, 0, filled(1.0))
        return
    last, chance = (
        min(names, len(law) - 1),
        minimum(maximum(load(chances, 0), filled(1e-100)), filled(1 - 1e-16)),
    )
    mass, factor, power, odds = filled(1.0), 1.0 - chance, names, chance / (1.0 - chance)
    while power:
        mass = mass * factor if power % 2 else mass
        factor, power = if_positive(factor - 1e-125, factor * factor, filled(0.0)), power // 2
    is_lost = if_positive(mass - 1e-250, filled(0.0), filled(1.0))
    mass = mass * (1.0 - is_lost)
    for k in range(last + 1):
        store(law, k, mass)
        mass = mass * (odds * ((names - k) / (k + 1)))
    for lane in range(LANES if lane_max(is_lost) else 0):
        if law[0, lane] == 0:
            _binomial_from_mode(law[: last + 1, lane], names, min(chances[lane], 1 - 1e-16))


@in_place
def _binomial_from_mode(law: Floats, names: int, chance: float) -> None:
    """For where the chance of no default underflows."""
    odds, start = chance / (1 - chance), min(int(chance * (names + 1)), len(law) - 1)
    log = math.lgamma(names + 1) - math.lgamma(start + 1) - math.lgamma(names - start + 1)
    law[start] = math.exp(log + names * math.log1p(-chance) + start * math.log(odds))
    for k in range(start, len(law) - 1):
        law[k + 1] = law[k] * (odds * (names - k) / (k + 1))
    for k in range(start, 0, -1):
        law[k - 1] = law[k] * (k / (odds * (names - k + 1)))


@inlined
def _spread_counts(counted: Floats, size: float, lane: int, law: Floats, blurs: Floats) -> int:
    """Put one lane's count of losses of `size` units on the lattice, and give the last point with any."""
    top, last = len(law) - 2, 0  # one point is spare
    for count in range(len(counted) - BATCH):
        point, chance = int(count * size + _ON_LATTICE), counted[BATCH + count, lane]
        if point <= top:
            share, last = max(count * size - point, 0.0), min(point + 1, top)
            law[point, lane] += (1 - share) * chance
            law[point + 1, lane] += share * chance
            blurs[lane] += share * (1 - share) * chance
    return last


@kernel
def lattice_steps(
    block: Block, losses: Losses, units: Floats, wanted: range, is_exact: bool, tops: Floats
) -> Steps:
    """Those of the wanted groups, for losses up to each lane's top. A lane with none is not needed."""
    (outcomes, groups), scale, zero, blur = losses.sizes.shape, 1.0 / load(units, 0), filled(0.0), filled(0.0)
    needed, top = load(tops, 0), int(lane_max(load(tops, 0) * scale)) + 1
    is_alike = not losses.is_marked_down and lane_min(scale) == lane_max(scale)  # in every lane
    most, entry = len(wanted) * (1 + 2 * outcomes * (1 if is_alike else LANES)) + 5, 0
    firsts, longest = np.zeros(groups + 1, np.int64), np.zeros(groups, np.int64)
    lengths, chances = np.empty(most, np.int64), new_rows(most)
    for group in wanted:
        first, stay, lengths[entry] = entry, filled(1.0), 0
        for outcome in range(outcomes):
            chance = load(block.chances, outcome * groups + group)
            place = load(block.sizes, outcome * groups + group) * scale
            point, stay = floor(place + _ON_LATTICE), stay - chance
            place = point if is_exact else place
            blur = blur + 1.0 * losses.counts[group] * chance * (place - point) * (point + 1.0 - place)
            low = int(lane_min(if_positive(needed, point, filled(top + 1.0))))
            high = int(lane_max(if_positive(needed, point, zero))) + int(not is_exact)
            for length in range(low, min(high, top) + 1):
                gap = 1.0 * length - point
                share = if_positive(gap, place - point, point + 1.0 - place)
                share = if_positive((gap + 1.0) * (2.0 - gap), share, zero)
                if (
                    high - low < 4 or lane_max(share * needed) > 0
                ):  # lanes that are far apart leave lengths unused
                    entry += 1
                    store(chances, entry, chance * share)
                    lengths[entry], longest[group] = length, max(longest[group], length)
        store(chances, first, stay)
        firsts[group], firsts[group + 1], entry = first, entry + 1, entry + 1
    lengths[entry : entry + 5] = 0
    blurs = np.empty(LANES)
    store(blurs, 0, blur)
    return Steps(firsts, lengths, chances, longest, top, blurs)


@inlined
def name_of(steps: Steps, group: int) -> Name:
    (firsts, lengths, chances), first = steps[:3], steps.firsts[group]
    p, q, r, s = (
        load(chances, first + 1),
        load(chances, first + 2),
        load(chances, first + 3),
        load(chances, first + 4),
    )
    a, b, c, d = lengths[first + 1], lengths[first + 2], lengths[first + 3], lengths[first + 4]
    return load(chances, first), p, q, r, s, a, b, c, d, first, firsts[group + 1] - first


@inlined
def stepped(points: Floats, row: int, sign: int, name: Name, steps: Steps) -> Floats:
    """A row of a law after one more name, with a sign of -1; or of a payoff before that name, with 1."""
    stay, p, q, r, s, a, b, c, d, first, count = name
    total = stay * load(points, row)
    total = total + p * load(points, row + sign * a) if count > 1 else total
    total = total + q * load(points, row + sign * b) if count > 2 else total
    total = total + r * load(points, row + sign * c) if count > 3 else total
    total = total + s * load(points, row + sign * d) if count > 4 else total
    for entry in range(first + 5, first + count):
        total = total + load(steps.chances, entry) * load(points, row + sign * steps.lengths[entry])
    return total


@inlined
def counting(name: Name, count: int) -> Name:
    """The same name. Where the number of its steps is a constant, the compiler makes a far quicker loop."""
    return (*name[:-1], count)


@inlined
def add_name(points: Floats, source: int, target: int, last: int, steps: Steps, group: int) -> None:
    """To the law that starts at the row `source`, after zeros, up to its point `last`."""
    name = name_of(steps, group)
    if name[-1] == 2:
        _add_name(points, source, target, last, counting(name, 2), steps)
    elif name[-1] == 3:
        _add_name(points, source, target, last, counting(name, 3), steps)
    elif name[-1] == 4:
        _add_name(points, source, target, last, counting(name, 4), steps)
    elif name[-1] == 5:
        _add_name(points, source, target, last, counting(name, 5), steps)
    else:
        _add_name(points, source, target, last, name, steps)


@inlined
def _add_name(points: Floats, source: int, target: int, last: int, name: Name, steps: Steps) -> None:
    for point in across(last, -1, -1):
        store(points, target + point, stepped(points, source + point, -1, name, steps))
