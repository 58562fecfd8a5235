"""Compiled steps of the recursion, on a block of nodes at a time so that the inner loops vectorise.

A state is (moment, row, lane). Row 0 stays zero, bucket k is row k + 1, and `reach` is the last row in use.
A block's chances and sizes are (outcome, group, lane).
"""

import math

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.compiled import kernel

LANES = 64
_TAPS = 5


@kernel
def start(state: Floats, top: int, chances: Floats, sizes: Floats, label: int, count: int) -> int:
    """Fill the state with the binomial law of `count` terms of the first group."""
    last = min(count, (top - 1) // label) if count else 0
    state[:, : top + 1] = 0.0
    if count == 0:
        state[0, 1] = 1.0
        return 1
    ratios = np.array([(count - k) / (k + 1.0) for k in range(last + 1)])
    inverses = 1.0 / np.maximum(ratios, 1e-300)
    ways = np.cumsum(np.log(np.maximum(ratios, 1e-300)))
    for lane in range(LANES):
        chance = min(max(chances[0, 0, lane], 1e-100), 1 - 1e-16)
        odds = chance / (1 - chance)
        # From the mode outwards, as either end can underflow.
        mode = min(int(chance * (count + 1)), last)
        peak = math.exp(
            (ways[mode - 1] if mode else 0.0) + mode * math.log(odds) + count * math.log1p(-chance)
        )
        mass = peak
        for k in range(mode, last + 1):
            state[0, 1 + k * label, lane] = mass
            mass = mass * (odds * ratios[k]) if mass > 1e-40 else 0.0
        mass, against = peak, 1 / odds
        for k in range(mode - 1, -1, -1):
            mass = mass * (against * inverses[k]) if mass > 1e-40 else 0.0
            state[0, 1 + k * label, lane] = mass
    for moment in range(1, len(state)):
        for k in range(last + 1):
            row = 1 + k * label
            for lane in range(LANES):
                state[moment, row, lane] = state[moment - 1, row, lane] * k * sizes[0, 0, lane]
    return 1 + last * label


@kernel
def add(
    state: Floats, reach: int, top: int, chances: Floats, sizes: Floats, labels: Integers, members: Integers
) -> int:
    """Add a term of each group in `members`, dropping what passes row `top`."""
    if len(state) == 1:
        return _add_exactly(state[0], reach, top, chances, labels, members)
    if len(chances) == 1:
        return _add_moments(state, reach, top, chances[0], sizes[0], labels[0], members)
    return _add_moments_of_outcomes(state, reach, top, chances, sizes, labels, members)


@kernel
def _add_exactly(
    masses: Floats, reach: int, top: int, chances: Floats, labels: Integers, members: Integers
) -> int:
    # One pass over the buckets adds four terms of one label, or one term of several outcomes.
    taps, shifts = np.empty((_TAPS, LANES)), np.zeros(_TAPS, np.int64)
    zeros = np.zeros(LANES)
    at = 0
    while at < len(members):
        group = members[at]
        if len(chances) == 1:
            label, batch = labels[0, group], 1
            while batch < 4 and at + batch < len(members) and labels[0, members[at + batch]] == label:
                batch += 1
            _taps_of_four(
                taps,
                chances[0, group],
                chances[0, members[at + 1]] if batch > 1 else zeros,
                chances[0, members[at + 2]] if batch > 2 else zeros,
                chances[0, members[at + 3]] if batch > 3 else zeros,
            )
            for tap in range(_TAPS):
                shifts[tap] = tap * label
            reach, at = min(reach + batch * label, top), at + batch
        else:
            taps[0], taps[1:], shifts[:] = 1.0, 0.0, top
            for outcome in range(len(chances)):
                shifts[outcome + 1] = labels[outcome, group]
                for lane in range(LANES):
                    taps[outcome + 1, lane] = chances[outcome, group, lane]
                    taps[0, lane] -= chances[outcome, group, lane]
            reach, at = min(reach + labels[:, group].max(), top), at + 1
        _convolve(masses, reach, taps, shifts)
    return reach


@kernel
def _taps_of_four(taps: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> None:
    flat = taps.ravel()
    for lane in range(LANES):
        none, both = (1 - a[lane]) * (1 - b[lane]), a[lane] * b[lane]
        one = a[lane] + b[lane] - 2 * both
        neither, pair = (1 - c[lane]) * (1 - d[lane]), c[lane] * d[lane]
        either = c[lane] + d[lane] - 2 * pair
        flat[lane] = none * neither
        flat[LANES + lane] = none * either + one * neither
        flat[2 * LANES + lane] = none * pair + one * either + both * neither
        flat[3 * LANES + lane] = one * pair + both * either
        flat[4 * LANES + lane] = both * pair


@kernel
def _convolve(masses: Floats, reach: int, taps: Floats, shifts: Integers) -> None:
    flat = taps.ravel()
    for row in range(reach, 0, -1):
        into = masses[row]
        one, two = masses[max(row - shifts[1], 0)], masses[max(row - shifts[2], 0)]
        three, four = masses[max(row - shifts[3], 0)], masses[max(row - shifts[4], 0)]
        for lane in range(LANES):
            into[lane] = (
                flat[lane] * into[lane]
                + flat[LANES + lane] * one[lane]
                + flat[2 * LANES + lane] * two[lane]
                + flat[3 * LANES + lane] * three[lane]
                + flat[4 * LANES + lane] * four[lane]
            )


@kernel
def _add_moments(
    state: Floats, reach: int, top: int, chances: Floats, sizes: Floats, labels: Integers, members: Integers
) -> int:
    for group in members:
        chance, size = chances[group], sizes[group]
        reach = min(reach + labels[group], top)
        for row in range(reach, 0, -1):
            source = max(row - labels[group], 0)
            mass, first, second = state[0, row], state[1, row], state[2, row]
            from_mass, from_first, from_second = state[0, source], state[1, source], state[2, source]
            for lane in range(LANES):
                p, s, m, f = chance[lane], size[lane], from_mass[lane], from_first[lane]
                moved = f + s * m
                squared = from_second[lane] + s * (f + moved)
                mass[lane] += p * (m - mass[lane])
                first[lane] += p * (moved - first[lane])
                second[lane] += p * (squared - second[lane])
    return reach


@kernel
def _add_moments_of_outcomes(
    state: Floats, reach: int, top: int, chances: Floats, sizes: Floats, labels: Integers, members: Integers
) -> int:
    for group in members:
        stays = 1.0 - chances[:, group].sum(axis=0)
        reach = min(reach + labels[:, group].max(), top)
        for row in range(reach, 0, -1):
            for moment in range(3):
                for lane in range(LANES):
                    state[moment, row, lane] *= stays[lane]
            for outcome in range(len(chances)):
                source = max(row - labels[outcome, group], 0)
                for lane in range(LANES):
                    p, s = chances[outcome, group, lane], sizes[outcome, group, lane]
                    m, f = state[0, source, lane], state[1, source, lane]
                    state[2, row, lane] += p * (state[2, source, lane] + s * (2 * f + s * m))
                    state[1, row, lane] += p * (f + s * m)
                    state[0, row, lane] += p * m
    return reach


@kernel
def shortfall(state: Floats, reach: int, unit: float, caps: Floats, out: Floats) -> None:
    """E[max(cap - sum, 0)] for each lane, taking the sums in one bucket as normal where they differ."""
    out[:] = 0.0
    if unit:
        for row in range(1, min(reach, int(max(caps.max(), 0.0) / unit) + 1) + 1):
            masses, level = state[0, row], (row - 1) * unit
            for lane in range(LANES):
                out[lane] += masses[lane] * max(caps[lane] - level, 0.0)
        return
    for row in range(1, reach + 1):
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
