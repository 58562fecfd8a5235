"""The names of an exact pool in groups that are alike, and the sums of what they lose and recover."""

import math
from dataclasses import dataclass

import numpy as np

from xlcdo.frozen import cached_property
from xlcdo.models.recovery import Recovery
from xlcdo.numerics.arrays import Floats, Integers, distinct_rows
from xlcdo.numerics.conditional import IGNORED, Losses
from xlcdo.numerics.lattice import Lattice


def kinds_of(table: Floats) -> Integers:
    """A number for each row, the same for rows that are. It does not depend on their order."""
    last = distinct_rows(table[:, -1:])
    return last[1] if len(last[0]) == len(table) else distinct_rows(table[:, ::-1])[1]


@dataclass(frozen=True, eq=False)
class NameGroups:
    """The commonest loss comes first, and in it the largest group, whose count of defaults is binomial."""

    members: Integers  # one name of each group
    of_name: Integers
    counts: Integers
    weights: Floats
    recoveries: Floats
    recovery: Recovery
    largest: tuple[float, float]  # loss and recovery, of the whole pool

    @classmethod
    def of(cls, terms: Floats, recovery: Recovery, largest: tuple[float, float]) -> "NameGroups":
        """`terms` has a row for each name: its weight, its recovery, and whatever else sets it apart."""
        members, of_name = distinct_rows(terms)
        counts, own = np.bincount(of_name).astype(np.int64), terms[members]
        usual = counts
        # The rows are in order, so the first and the last show whether all lose alike.
        if own[0, :2].tolist() != own[-1, :2].tolist() and (losses := recovery.losses(own[:, 1])) is not None:
            sizes = distinct_rows((own[:, 0] * losses).T)[1]
            usual = counts * (sizes == np.bincount(sizes, counts).argmax())
        ranks = -np.sign(usual)
        ranks[usual.argmax()] = -2
        order = ranks.argsort(kind="stable")
        by_group = counts[order], own[order, 0], own[order, 1]
        return cls(members[order], order.argsort()[of_name], *by_group, recovery, largest)

    @cached_property
    def level_shares(self) -> Floats:
        """Of the default probability, by level and group, with a last axis for the column."""
        return self.recovery.levels(self.recoveries)[0][..., None]

    def stated(self, is_recovery: bool) -> Floats:
        """What each group's names lose or recover at the stated recovery, as one outcome."""
        return self.weights[None] * (self.recoveries if is_recovery else 1 - self.recoveries)

    def _sum_of(self, is_recovery: bool) -> Losses:
        shares, counts, most = self.recovery.losses(self.recoveries), self.counts, self.largest[is_recovery]
        if shares is None:
            sizes = self.stated(is_recovery)
            lattice = Lattice.for_moving_sizes(self.weights, counts, float((sizes * counts).sum()))
        else:
            sizes = self.weights * (1 - shares if is_recovery else shares)
            lattice = Lattice.for_sizes(sizes, counts, most)
        return Losses(counts, self.weights, sizes, shares is None, is_recovery, most, lattice)

    @cached_property
    def lost(self) -> Losses:
        return self._sum_of(is_recovery=False)

    @cached_property
    def recovered(self) -> Losses:
        return self._sum_of(is_recovery=True)

    @cached_property
    def least_losses(self) -> Floats:
        """The least that one name, two names and so on can lose, once they have passed their last level."""
        losses = self.recovery.levels(self.recoveries)[1].sum(axis=0)
        return np.sort((self.weights * losses).repeat(self.counts)).cumsum()

    @cached_property
    def _largest_recovery(self) -> float:
        losses = self.recovery.losses(self.recoveries)
        return float((self.weights * (1.0 if losses is None else 1 - losses)).max())

    def can_recover(self, amount: float, expected: float) -> bool:
        """Whether Chernoff's bound lets recoveries that are `expected` pass that amount."""
        if amount >= self.largest[1] or amount <= expected:
            return amount < self.largest[1]
        exponent = amount * math.log(amount / (expected + 1e-300)) - amount + expected
        return exponent < -math.log(IGNORED) * self._largest_recovery
