"""Chooses the lattice on which the names' losses are summed.

The sum is exact if every loss is a multiple of one unit that is not too small. It is also exact if all but a
few odd names lose alike, as the sums of the odd ones can be listed. Otherwise each loss is shared between its
two neighbours on a lattice of unit u. That keeps its mean and adds at most u^2 / 4 to its variance, so a base
tranche's expected loss falls by about u^2 / 12 x the defaults that reach the strike x the density there.

Sizes are by (outcome, group), as shares of the pool. The groups of the commonest size come first.
"""

import math
from typing import NamedTuple

import numpy as np

from xlcdo.numerics.arrays import Floats, Integers

# Points from no loss to the largest, over the root of the number of names. By the formula above, these keep
# the error near a tenth of the accuracy that is promised for fixed and for stochastic recovery.
_FIXED_POINTS, _STOCHASTIC_POINTS = 320, 140
# Among few names one outcome can hold much of the probability, and a finer lattice costs little.
_SMALL_POOL, _TINY_POOL = 80, 16  # names
_TYPICAL_DEFAULTS = 3.0  # the fewest uncertain defaults for which the expansion can be good enough
_EXACT_POINTS, _EXACT_POINTS_A_NAME = 2600, 5  # the larger is the most that an exact lattice may have
_LEAST_LOSS = 0.2  # of the notional; a marked-down loss reaches the whole of it, whatever its mean
_MAX_ODD_SUMS = 256
_FEW_ODD_SUMS = 16  # which are quicker to list than even an exact lattice is to fill


class Lattice(NamedTuple):
    unit: float
    is_exact: bool
    fine_unit: float  # for a recursion that takes the odd names too
    leading: int  # how many of the first groups lose alike
    odd_sums: Floats  # every sum that the losses of the other groups can make; only zero, if they are not odd
    odd_moves: Integers  # (outcome, odd group, sum): the sum that one more such loss makes
    multiples: Floats  # (outcome, group): each size in whole steps of the lattice that shows the most
    points_a_step: int = 1  # of that lattice, where losses move with the factor

    @classmethod
    def for_sizes(cls, sizes: Floats, counts: Integers, most: float) -> "Lattice":
        """For losses that do not depend on the factor, and add up to `most`."""
        is_unlike = sizes != sizes[:, :1]
        if len(sizes) == 1 and not np.count_nonzero(is_unlike):
            size = float(sizes[0, 0]) or 1.0
            return cls(size, True, size, len(counts), *_no_odd_names(), is_unlike + 1.0)
        leading, names = int(is_unlike.any(axis=0).argmax()) or len(counts), int(counts.sum())
        smallest, multiples = (
            most / max(_EXACT_POINTS, _EXACT_POINTS_A_NAME * names),
            _multiples(sizes, counts),
        )
        unit = common_unit(sizes, smallest)
        usual = common_unit(sizes[:, 0], smallest) if sizes[:, 0].any() else None
        fine = unit or most / _points(names, _FIXED_POINTS)
        if usual and not unit:
            fine = usual / math.ceil(usual / fine)
        if usual and (unit is None or usual > 1.5 * unit):
            odd = _odd_names(sizes[:, leading:], counts[leading:], _FEW_ODD_SUMS if unit else _MAX_ODD_SUMS)
            if odd:
                return cls(usual, True, fine, leading, *odd, multiples)
        return cls(fine, unit is not None, fine, leading, *_no_odd_names(), multiples)

    @classmethod
    def for_moving_sizes(cls, notionals: Floats, counts: Integers, mean_loss: float) -> "Lattice":
        """For losses that depend on the factor. `mean_loss` is the pool's, if every name were to default."""
        total, multiples = (
            max(mean_loss, _LEAST_LOSS * float((notionals * counts).sum())),
            _multiples(notionals[None], counts),
        )
        points = _points(int(counts.sum()), _STOCHASTIC_POINTS)
        in_a_step = math.ceil(points / float((multiples * counts).sum()))
        return cls(total / points, False, total / points, 1, *_no_odd_names(), multiples, in_a_step)

    def losses(self, sizes: Floats, counts: Integers, most: float) -> Floats | None:
        """From none to `most`, every loss that an exact lattice holds."""
        if not self.is_exact:
            return None
        if len(self.odd_sums) == 1:
            return np.linspace(0.0, most, round(most / self.unit) + 1)
        usual = np.arange(round(sizes[:, 0].max() / self.unit) * counts[: self.leading].sum() + 1) * self.unit
        sums = self.odd_sums if len(usual) * len(self.odd_sums) <= _EXACT_POINTS else np.zeros(1)
        return np.unique(np.append(np.add.outer(usual, sums), most).round(12))


def _points(names: int, density: float) -> float:
    return density * max(math.sqrt(names), _SMALL_POOL**1.5 / max(names, _TINY_POOL))


def _no_odd_names() -> tuple[Floats, Integers]:
    return np.zeros(1), np.zeros((1, 0, 1), np.int64)


def _odd_names(sizes: Floats, counts: Integers, limit: int) -> tuple[Floats, Integers] | None:
    sums = np.zeros(1)
    for group in np.arange(len(counts)).repeat(counts):
        moved = (np.append(0.0, sizes[:, group])[:, None] + sums).ravel()
        sums = moved[np.unique(moved.round(14), return_index=True)[1]]
        if len(sums) > limit:
            return None
    moves = sums.searchsorted(sizes[..., None] + sums - 1e-13).clip(0, len(sums) - 1)
    return sums, np.ascontiguousarray(moves, np.int64)


def common_unit(sizes: Floats, smallest: float) -> float | None:
    """The largest unit, not below `smallest`, of which every size is a multiple."""
    distinct = np.unique(sizes[sizes > 1e-12 * sizes.max()])
    if distinct.size == 0:
        return 1.0
    ratios = distinct / distinct[0]
    divisors = np.arange(1, int(distinct[0] / smallest) + 1)
    for ratio in ratios[1:]:
        multiples = divisors * ratio
        divisors = divisors[np.abs(multiples - multiples.round()) < 1e-11 * multiples]
        if divisors.size == 0:
            break
    return float(distinct[0] / divisors[0]) if divisors.size else None


def _multiples(sizes: Floats, counts: Integers) -> Floats:
    """Each size in whole steps of the lattice on which the pool's losses are the lumpiest.

    Lumps at the frequency w are worth |E exp(i w loss)| / w^2, so this is the highest peak of that.
    """
    if np.ptp(sizes) == 0:
        return np.ones(sizes.shape)
    distinct, kinds = np.unique(sizes, return_inverse=True)
    shares = np.bincount(kinds.ravel(), np.tile(counts, len(sizes))) / (len(sizes) * counts.sum())
    # A few hundred sizes stand for any number of them.
    picks = np.unique(np.linspace(0, len(distinct), 200, endpoint=False).astype(int))
    typical, shares = distinct[picks], np.add.reduceat(shares, picks)
    frequencies = np.arange(0.5, 6, 0.04) * 2 * math.pi / max(float((shares * typical).sum()), 1e-100)
    gaps = (shares * (1 - np.cos(frequencies[:, None] * typical))).sum(axis=1)
    is_peak = np.append(False, (gaps[1:-1] <= gaps[:-2]) & (gaps[1:-1] <= gaps[2:]))
    worth = is_peak * np.exp(-_TYPICAL_DEFAULTS * gaps[:-1]) / frequencies[:-1] ** 2
    multiples: Floats = (sizes * frequencies[worth.argmax()] / (2 * math.pi)).round()
    return multiples
