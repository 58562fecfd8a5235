"""Chooses how to sum terms of unequal sizes.

In order of preference: on an exact lattice; on the lattice of the commonest size, with the sums of the odd
terms listed one by one; or in buckets that carry a mean and a variance.
"""

from dataclasses import dataclass, replace

import numpy as np

from xlcdo.numerics import compiled, recursion, recursion_numpy
from xlcdo.numerics.arrays import Flags, Floats, Integers, distinct_rows
from xlcdo.numerics.terms import Terms

_capped_means = recursion.capped_means if compiled.AVAILABLE else recursion_numpy.capped_means
_capped_changes = recursion.capped_changes if compiled.AVAILABLE else recursion_numpy.capped_changes
_EXACT_UNITS, _BUCKETS = 2600, 750  # over all the terms; a large pool gets a few for each term
_MAX_ODD_SUMS = 256
_FEW_ODD_SUMS = 16  # for which a recursion each is cheap; with more, buckets give the changes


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


@dataclass(frozen=True, eq=False)
class OddTerms:
    """The few terms that are off the lattice, and every sum that they can make."""

    is_odd: Flags  # (group,)
    sums: Floats
    steps: tuple[tuple[int, Integers], ...]  # for each term, its group, and where each outcome takes each sum

    @classmethod
    def listed(cls, sizes: Floats, counts: Integers, is_odd: Flags, limit: int) -> "OddTerms | None":
        sums, steps = np.zeros(1), []
        for group in np.flatnonzero(is_odd).repeat(counts[is_odd]):
            moved = np.append(0.0, sizes[:, group])[:, None] + sums
            _, first, places = np.unique(moved.ravel().round(14), return_index=True, return_inverse=True)
            if len(first) > limit:
                return None
            sums = moved.ravel()[first]
            steps.append((int(group), places.reshape(moved.shape)))
        return cls(is_odd, sums, tuple(steps))

    def chances(self, chances: Floats) -> Floats:
        """The chance of each sum, by sum and node."""
        law = np.ones((1, chances.shape[2]))
        for group, places in self.steps:
            before, law = law, np.zeros((places.max() + 1, chances.shape[2]))
            law[places[0]] = before * (1 - chances[:, group].sum(axis=0))
            for outcome, chance in enumerate(chances[:, group], start=1):
                law[places[outcome]] += before * chance
        return law


@dataclass(frozen=True, eq=False)
class Lattice:
    labels: Integers  # (outcome, group)
    counts: Integers
    unit: float
    is_exact: bool  # for every group but the odd ones
    odd: OddTerms | None = None

    @classmethod
    def for_sizes(cls, sizes: Floats, counts: Integers) -> "Lattice":
        """For fixed sizes (outcome, group)."""
        total, terms = float((sizes.max(axis=0) * counts).sum()), int(counts.sum())
        smallest = total / max(_EXACT_UNITS, 5 * terms)
        if (sizes == sizes.flat[0]).all():
            return cls(np.ones(sizes.shape, np.int64), counts, float(sizes.flat[0]), True)
        unit = common_unit(sizes, smallest)
        _, kinds = distinct_rows(sizes.T)
        is_odd = kinds != np.bincount(kinds, counts).argmax()
        usual = common_unit(sizes[:, ~is_odd], smallest) if sizes[:, ~is_odd].any() else None
        if usual and (unit is None or usual > 1.5 * unit):
            odd = OddTerms.listed(sizes, counts, is_odd, _MAX_ODD_SUMS if unit is None else _FEW_ODD_SUMS)
            if odd is not None:
                return cls(_labels(sizes, usual), counts, usual, True, odd)
        if unit:
            return cls((sizes / unit).round().astype(np.int64), counts, unit, True)
        unit = total / max(_BUCKETS, 2 * terms)
        return cls(_labels(sizes, unit), counts, unit, False)

    @classmethod
    def for_scales(cls, scales: Floats, counts: Integers) -> "Lattice":
        """For sizes that differ by node, but roughly in proportion to `scales` (group,)."""
        smallest = float((scales * counts).sum()) / max(3 * counts.sum(), 200)
        unit = common_unit(scales, smallest) or smallest
        return cls(_labels(scales[None], unit), counts, unit, False)

    def _terms(self, chances: Floats, sizes: Floats) -> Terms:
        exact = self.is_exact and self.odd is None
        return Terms(chances, sizes, self.labels, self.counts, self.unit if exact else 0.0)

    def capped_means(self, chances: Floats, sizes: Floats, caps: Floats, needs: Floats) -> Floats:
        """E[min(sum, cap)], by cap and node."""
        if self.odd is None:
            return _capped_means(self._terms(chances, sizes), caps, needs)
        usual = replace(self, counts=self.counts * ~self.odd.is_odd, odd=None)
        sums = self.odd.sums[:, None]
        lowered = usual.capped_means(chances, sizes, (caps - sums).ravel(), needs)
        capped = sums[:, None] + lowered.reshape(len(sums), len(caps), -1)
        means: Floats = np.einsum("sn,scn->cn", self.odd.chances(chances), capped)
        return means

    def capped_changes(
        self, chances: Floats, sizes: Floats, other: tuple[Floats, Floats], cap: float, needs: Floats
    ) -> Floats:
        """The change in that mean when one term of a group takes `other` chances and sizes."""
        if self.odd is None or len(self.odd.sums) > _FEW_ODD_SUMS:
            return _capped_changes(self._terms(chances, sizes), *other, cap, needs)
        changes, is_usual = np.zeros(chances.shape[1:]), ~self.odd.is_odd
        usual = [part.compress(is_usual, axis=1) for part in (chances, sizes, *other)]
        terms = Terms(
            usual[0], usual[1], self.labels.compress(is_usual, axis=1), self.counts[is_usual], self.unit
        )
        for total, chance in zip(self.odd.sums, self.odd.chances(chances), strict=True):
            if total < cap:
                changes[is_usual] += chance * _capped_changes(terms, usual[2], usual[3], cap - total, needs)
        for group in np.flatnonzero(self.odd.is_odd):
            counts = self.counts - (np.arange(len(self.counts)) == group)
            odd = OddTerms.listed(sizes[..., 0], counts, self.odd.is_odd, _MAX_ODD_SUMS)
            steps = np.concatenate([[0.0], other[1][:, group, 0], sizes[:, group, 0]])
            rest = replace(self, counts=counts, odd=odd).capped_means(chances, sizes, cap - steps, needs)
            gains = steps[1:, None] + rest[1:] - rest[0]
            changes[group] = (np.concatenate([other[0][:, group], -chances[:, group]]) * gains).sum(axis=0)
        return changes


def _labels(sizes: Floats, unit: float) -> Integers:
    return np.maximum((sizes / unit).round(), 1).astype(np.int64)
