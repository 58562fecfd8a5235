"""The names' defaults and losses given the factor, for one block of LANES nodes at a time.

Given the stress y, a name passes a level whose threshold is k with probability

    q P(level) + sum over latent variables of share x P(shock > (k - drift - loading y) / scale)

where q is the chance that it ignores the factor. The pool's loss is then a sum of independent terms. A node
at which that sum is all but sure to lie on one side of a strike needs only its mean. The bounds that say so
are in Boucheron, Lugosi and Massart, "Concentration Inequalities", chapter 2.

A group is a set of names that are alike. Rows run through (level or outcome, group), and a column is a date.
"""

import math
from typing import NamedTuple

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import in_place, inlined, kernel
from xlcdo.numerics.lattice import Lattice
from xlcdo.numerics.quadrature import Nodes
from xlcdo.numerics.vectors import (
    LANES,
    across,
    filled,
    highest,
    if_positive,
    lane_max,
    lane_min,
    load,
    load_from,
    locate,
    log,
    maximum,
    minimum,
    new_rows,
    read_tail,
    sqrt,
    store,
    summed,
)

# A node's weight times its chance of crossing a strike, below which the crossing is ignored. The bounds are
# loose and the overshoot is about one name's loss, so prices move by about 1e-13 when a node is dropped.
IGNORED = 1e-10
_IGNORED_IF_SLIDING = 1e-8  # for marked-down losses, whose lattice errs by far more
_TOGETHER = 10.0  # times as much, for all the nodes after a block
# The rows of a block's summary: of the loss, its mean and variance, the sum of the names' mean squares and
# the largest of one name; the mean of what is recovered; and the mean of the loss counted in `multiples`.
# Then the least and the most that the loss may be, and minus the log of the chance that is ignored there.
MEAN, VARIANCE, SQUARES, LARGEST, RECOVERED, COUNT, LOWEST, HIGHEST, RARITY = range(9)
_ROUNDING = 1e-15  # of the mean squares: a variance below it is none
_BEYOND = 1e3  # stands for the mean loss at nodes that are past every strike


class Defaults(NamedTuple):
    """The terms of the formula above."""

    thresholds: Floats  # (row, column)
    probabilities: Floats  # (row, column): P(level)
    shares: Floats  # (latent variable, row), and a last row for q
    latents: Floats  # (latent variable, 9): 1 / scale, loading / scale, drift / scale + start, `Layout`
    cubics: Floats  # the shocks' tables, end to end
    given: Floats  # (row, node): the probabilities themselves, for a discrete factor; or empty

    @classmethod
    def known(cls, given: Floats, columns: int, floor: float = 0.0) -> "Defaults":
        """From the probabilities at each node; or, if those are empty, one `floor` for all."""
        floors, none = np.full((len(given), columns), floor), np.empty((0, 0))
        return cls(floors, floors, np.ones((1, len(given))), none, none, np.ascontiguousarray(given))


class Losses(NamedTuple):
    """What each name adds to the sum, as a share of the pool, and the lattice on which the sum is kept."""

    counts: Integers  # (group,)
    notionals: Floats  # (group,)
    sizes: Floats  # (outcome, group). Outcome j is passing level j but not the next.
    is_marked_down: bool  # if so, the loss is the notional times the second level's chance over the first's
    is_recovery: bool  # if so, the sum is of recoveries, and what is wanted is its excess over the strike
    most: float  # that the sum can be
    lattice: Lattice


class Block(NamedTuple):
    chances: Floats  # (row, lane)
    sizes: Floats  # (row, lane)
    places: Floats  # room for reading the tables
    summary: Floats  # (9, lane)
    finished: Integers  # the last column in which the loss was found to have passed the highest strike


@kernel
def new_block(defaults: Defaults, losses: Losses) -> Block:
    rows, sizes = len(defaults.thresholds), losses.sizes.ravel()
    room = new_rows(3 * rows + RARITY + 1 + len(sizes))
    for row in across(0, len(sizes), 1):
        store(room, len(room) - len(sizes) + row, filled(sizes[row]))
    summary = room[3 * rows : -len(sizes)]
    return Block(room[:rows], room[-len(sizes) :], room[rows : 3 * rows], summary, np.full(1, -1, np.int64))


@in_place
def fill(block: Block, defaults: Defaults, losses: Losses, nodes: Nodes, first: int, strike: float) -> bool:
    """Take the nodes from `first` on. False once a loss that rises with stress is past `strike`."""
    summary, column = block.summary, nodes.columns[first]
    if block.finished[0] == column:
        for row in range(len(summary)):
            store(summary, row, filled(_BEYOND * (row in (MEAN, LOWEST))))
        return False
    _pass_levels(block, defaults, load_from(nodes.points, first), first, column)
    _summarise(block, losses)
    ignored = _IGNORED_IF_SLIDING if losses.is_marked_down else IGNORED
    _set_range(summary, load_from(nodes.weights, first) * (1 / ignored))
    is_above = summary[MEAN, -1] > strike and not (losses.is_recovery or defaults.given.size)
    passed = -math.log(_TOGETHER * ignored) if is_above else 0.0
    if is_above and rarity(summary, LANES - 1, strike, passed) >= passed:
        block.finished[0] = column
    return True


@inlined
def _pass_levels(block: Block, defaults: Defaults, stresses: Floats, first: int, column: int) -> None:
    (thresholds, probabilities, shares, latents, cubics, given), chances = defaults, block.chances
    for row in across(0, len(chances) * (len(latents) == 0), 1):
        if given.size:
            store(chances, row, load_from(given, row * given.shape[1] + first))
        else:
            store(chances, row, filled(shares[-1, row] * probabilities[row, column]))
    for latent in range(len(latents)):
        terms = latents[latent]
        layout = terms[3], terms[4], terms[5], terms[6], int(terms[7]), int(terms[8])
        sharpness, shifts = terms[0], terms[1] * stresses + terms[2]
        for row in across(0, len(chances), 1):
            locate(layout, sharpness * filled(thresholds[row, column]) - shifts, block.places, row)
        for row in across(0, len(chances), 1):
            before = load(chances, row) if latent else filled(shares[-1, row] * probabilities[row, column])
            store(chances, row, before + shares[latent, row] * read_tail(cubics, layout, block.places, row))


@inlined
def _summarise(block: Block, losses: Losses) -> None:
    """Turn the chances of levels into those of outcomes, with their sizes, and sum their moments."""
    chances, sizes, notionals = block.chances, block.sizes, losses.notionals
    outcomes, groups = losses.sizes.shape
    if losses.is_marked_down:
        for group in across(0, groups, 1):
            lost = load(chances, groups + group) / (load(chances, group) + 1e-200)
            store(sizes, group, notionals[group] * (1.0 - lost if losses.is_recovery else lost))
    for row in across(0, (outcomes - 1) * groups, 1):
        store(chances, row, load(chances, row) - load(chances, groups + row))
    if outcomes == 1:  # as a constant, it lets the compiler drop the inner loop
        _sum_moments(block, losses, 1)
    elif outcomes == 3:
        _sum_moments(block, losses, 3)
    else:
        _sum_moments(block, losses, outcomes)


@inlined
def _sum_moments(block: Block, losses: Losses, outcomes: int) -> None:
    chances, sizes, counts, notionals = block.chances, block.sizes, losses.counts, losses.notionals
    groups, multiples = len(counts), losses.lattice.multiples
    mean = variance = squares = largest = defaulted = steps = filled(0.0)
    for group in across(0, groups, 1):
        own = square = filled(0.0)
        count = 1.0 * counts[group]
        for outcome in range(outcomes):
            chance, size = load(chances, outcome * groups + group), load(sizes, outcome * groups + group)
            own = own + chance * size if outcome else chance * size
            square = square + chance * size * size if outcome else chance * size * size
            defaulted = defaulted + summed(count * notionals[group] * chance)
            steps = steps + summed(count * multiples[outcome, group] * chance)
            largest = maximum(largest, highest(size))
        mean, squares = mean + summed(count * own), squares + summed(count * square)
        variance = variance + summed(count * (square - own * own))
    for row, values in enumerate((mean, variance, squares, largest, defaulted - mean, steps)):
        store(block.summary, row, values)


@inlined
def _set_range(summary: Floats, weights: Floats) -> None:
    """Solves the bounds of `rarity` by Newton's method. Every step errs to the safe side.

    The weights are in units of what is ignored.
    """
    mean, variance, largest = load(summary, MEAN), load(summary, VARIANCE), load(summary, LARGEST) + 1e-100
    squares, enough = load(summary, SQUARES), maximum(log(weights + 1e-300), filled(0.0))
    is_open = enough * maximum(variance - _ROUNDING * squares - 1e-30, filled(0.0))
    unit, least = maximum(variance, filled(1e-30)) / largest, maximum(enough, filled(1e-3))
    bound = least * largest / unit + 1e-9
    u = bound * (1 / 3) + sqrt(bound * (bound * (1 / 9) + 2.0))
    for _ in range(2):
        u = (bound + u) / log(1.0 + u) - 1.0
    bound = minimum(least * squares / (mean * mean + 1e-200) + 1e-9, filled(1.0))
    root = sqrt(bound)
    share = maximum(1.0 - root * math.sqrt(2), (1.0 - root) * (1.0 - root)) + 1e-300
    low = maximum(mean - u * unit, mean * (share - 1.0 + bound) / log(share))
    store(summary, LOWEST, if_positive(is_open, maximum(low, filled(1e-100)), filled(_BEYOND)))
    store(summary, HIGHEST, if_positive(is_open, mean + u * unit, filled(0.0)))
    store(summary, RARITY, enough)


@inlined
def within_range(summary: Floats, strikes: Floats, chosen: Integers, tops: Floats) -> tuple[int, int]:
    """The part of the chosen strikes, which ascend, outside which no lane may cross one.

    `tops` is set to the highest that each lane may cross, or zero.
    """
    low, high, first, stop = lane_min(load(summary, LOWEST)), lane_max(load(summary, HIGHEST)), 0, len(chosen)
    while first < stop and strikes[chosen[first]] < low:
        first += 1
    while first < stop and strikes[chosen[stop - 1]] > high:
        stop -= 1
    top = filled(0.0)
    for place in across(first, stop, 1):
        strike = filled(strikes[chosen[place]])
        top = maximum(top, highest(if_positive(outside(summary, strike), filled(0.0), strike)))
    store(tops, 0, top)
    return first, stop if lane_max(top) > 0 else first


@inlined
def outside(summary: Floats, strike: Floats) -> Floats:
    """Positive where the loss cannot cross it. So no digit of one strike depends on the others."""
    return maximum(strike - load(summary, HIGHEST), load(summary, LOWEST) - strike)


@inlined
def rarity(summary: Floats, lane: int, strike: float, enough: float) -> float:
    """Minus the log of a bound on the chance that the loss is across the strike from its mean.

    It may stop at any value that is `enough`.
    """
    mean, variance, largest = summary[MEAN, lane], summary[VARIANCE, lane], summary[LARGEST, lane]
    gap = abs(strike - mean)
    if strike <= 0 or variance <= 1e-30 or gap * gap >= 2 * enough * (variance + largest * gap / 3):
        return max(enough, 0.0)  # Bernstein's bound is the weakest, but needs no logarithm
    u = gap * largest / variance
    bennett = variance / (largest * largest) * ((1 + u) * math.log1p(u) - u)
    if strike >= mean:
        return float(bennett)
    return float(max(bennett, (gap - strike * math.log(mean / strike)) * mean / summary[SQUARES, lane]))
