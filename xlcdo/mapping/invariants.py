from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import date

import numpy as np

from xlcdo.choices import MappingMethod
from xlcdo.errors import NoSolutionError
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Floats
from xlcdo.pricing.batch import BaseMarks, Batch

BY_MONEYNESS = (MappingMethod.MONEYNESS, MappingMethod.DISCOUNTED_MONEYNESS)
OUTSTANDING, PROTECTION, ANNUITY, LOSS = range(4)  # the fields of `Legs`, which are on an array's last axis


class Bases(ABC):
    """The base tranches of a pool to one maturity."""

    @property
    @abstractmethod
    def whole(self) -> Floats:
        """The legs of the whole pool, with an axis of one strike."""

    @property
    @abstractmethod
    def width(self) -> Floats | float:
        """One that smooths out the steps of the loss distribution."""

    @abstractmethod
    def legs(self, strikes: Floats, correlations: Floats) -> Floats: ...

    def losses(self, strikes: Floats, correlations: Floats) -> Floats:
        return self.legs(strikes, correlations)[..., LOSS]


@dataclass(frozen=True, eq=False)
class ScenarioBases(Bases):
    batch: Batch
    maturity: date

    @cached_property
    def settled(self) -> Floats:
        return np.array([[curves.pool.settled_loss] for curves in self.batch.curves])

    @cached_property
    def whole(self) -> Floats:
        return self.batch.whole(self.maturity)[:, None]

    @cached_property
    def width(self) -> Floats:
        return self.batch.smoothing_widths()[:, None]

    def quoted(self, strikes: Floats) -> Floats:
        """From net strikes to those on the original pool."""
        return np.minimum(self.settled + strikes, 1.0)

    def legs(self, strikes: Floats, correlations: Floats) -> Floats:
        days = (self.maturity,) * strikes.shape[1]
        return self.batch.legs(BaseMarks(self.quoted(strikes), days, correlations[:, :, None]))

    def losses(self, strikes: Floats, correlations: Floats) -> Floats:
        return self.batch.final_losses(self.quoted(strikes), correlations, self.maturity)


def invariant(method: MappingMethod, bases: Bases, strikes: Floats, correlations: Floats) -> Floats:
    """Signed so that it rises with the strike."""
    match method:
        case MappingMethod.NONE:
            return strikes
        case MappingMethod.MONEYNESS:
            return strikes / bases.whole[..., LOSS]
        case MappingMethod.DISCOUNTED_MONEYNESS:
            return strikes / bases.whole[..., PROTECTION]
        case MappingMethod.PROBABILITY:
            # Minus the chance of a larger loss, averaged over one name's loss so that it has no steps.
            lower, upper = strikes - bases.width / 2, strikes + bases.width / 2
            low, high = (bases.losses(each, correlations) for each in (np.maximum(lower, 0.0), upper))
            return (low + np.minimum(lower, 0.0) - high) / bases.width
        case MappingMethod.BASE_SPREAD:
            return -_spreads(bases.legs(strikes, correlations))
        case MappingMethod.WEIGHTED_BASE_SPREAD:
            return _spreads(bases.legs(strikes, correlations)) * strikes / bases.whole[..., OUTSTANDING]
        case MappingMethod.EXPECTED_LOSS:
            return bases.losses(strikes, correlations) / bases.whole[..., LOSS]
        case MappingMethod.DISCOUNTED_EXPECTED_LOSS:
            return bases.legs(strikes, correlations)[..., PROTECTION] / bases.whole[..., PROTECTION]


def _spreads(legs: Floats) -> Floats:
    if (legs[..., ANNUITY] <= 0).any():
        raise NoSolutionError(
            "a base tranche is all but sure to be wiped out at once, so it has no spread to match."
        )
    return legs[..., PROTECTION] / legs[..., ANNUITY]
