"""What a name loses on default. Every model keeps each name's expected loss.

    markdown: loss = P(p (1 - R) | factor) / P(p | factor)
    discrete: loss = 1 - R - d, 1 - R or 1 - R + d, the deeper the default the more

for a default probability p and a stated recovery R. They follow Amraoui and Hitier, "Optimal Stochastic
Recovery for Base Correlation", and Krekel, "Pricing Distressed CDOs with Base Correlation and Stochastic
Recovery".

A model has levels: nested events, of which the first is default, each with a share of its probability.
"""

from collections.abc import Hashable
from typing import Protocol

import numpy as np

from xlcdo.choices import RecoveryModel
from xlcdo.numerics.arrays import Floats


class Recovery(Hashable, Protocol):
    def levels(self, recoveries: Floats) -> tuple[Floats, Floats]:
        """By level and name: its share of the default probability, and the mean loss that passing it adds."""

    def losses(self, recoveries: Floats) -> Floats | None:
        """By outcome, from the least loss up, and by name; None if it depends on the factor."""


class _Fixed:
    def levels(self, recoveries: Floats) -> tuple[Floats, Floats]:
        return np.ones((1, len(recoveries))), self.losses(recoveries)

    def losses(self, recoveries: Floats) -> Floats:
        return 1 - recoveries[None]


class _Markdown:
    """The second level is the event whose probability is the expected loss."""

    def levels(self, recoveries: Floats) -> tuple[Floats, Floats]:
        ones = np.ones(len(recoveries))
        return np.array([ones, 1 - recoveries]), np.array([0 * ones, ones])

    def losses(self, recoveries: Floats) -> None:
        return None


class _Discrete:
    """A stated 40% gives 70%, 40% or 10%, and a stated 30% gives 50%, 30% or 10%."""

    _SHARES = (1.0, 0.65, 0.35)

    def levels(self, recoveries: Floats) -> tuple[Floats, Floats]:
        shares = np.multiply.outer(self._SHARES, np.ones(len(recoveries)))
        return shares, np.diff(self.losses(recoveries), axis=0, prepend=0.0)

    def losses(self, recoveries: Floats) -> Floats:
        step = np.minimum(np.maximum(recoveries - 0.1, 0.0), 1 - recoveries)
        return np.array([1 - recoveries - step, 1 - recoveries, 1 - recoveries + step])


RECOVERIES: dict[RecoveryModel, Recovery] = {
    RecoveryModel.FIXED: _Fixed(),
    RecoveryModel.MARKDOWN: _Markdown(),
    RecoveryModel.DISCRETE: _Discrete(),
}
