"""What the exact and the large pool share: the live names, and the questions that are put to them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from xlcdo.choices import RecoveryModel
from xlcdo.contracts.dependence import ImpliedFactor
from xlcdo.curves.market import Market
from xlcdo.frozen import cached_property
from xlcdo.models.implied import PathsRegime
from xlcdo.models.levy import LevyModel
from xlcdo.models.model import Flat, Model
from xlcdo.models.paths import Paths
from xlcdo.models.recovery import RECOVERIES, Recovery
from xlcdo.models.regime import Regime
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.pricing.accuracy import GAUSSIAN, LEVY, Accuracy


class Writedowns(NamedTuple):
    """Of the base tranche [0, strike], as expected shares of the original pool. The last axis is the date."""

    loss: Floats  # from below: E[min(L, strike)]
    recovery: Floats  # from above, once recoveries have used up the rest of the pool


@dataclass(frozen=True, eq=False)
class Portfolio(ABC):
    """Amounts are shares of the original pool, and strikes are net of what has been lost already.

    Each column of the probabilities is an integral of its own. It is a date, or a date of one scenario.
    """

    probabilities: Floats  # (name, column)
    weights: Floats
    recoveries: Floats
    traits: Floats | None
    model: Model
    recovery: Recovery
    amortises: bool = True  # if not, nobody reads the writedowns from above, and they may be left at zero
    kinds: Integers | None = None  # the same for names whose probabilities are the same in any column
    # By loss or recovery and column, the share of an error there that reaches a price; by default, all.
    stakes: Floats | None = None
    guide: Self | None = None  # its choice of methods and nodes is held, for each run of as many columns
    dates: tuple[Market, Floats] | None = None  # the times of each run of columns, for an implied factor

    # What is the same whatever the columns.
    _OF_NAMES: ClassVar[tuple[str, ...]] = ("notional", "losses", "largest", "accuracy")

    @abstractmethod
    def _writedowns(self, strikes: Floats, correlation: Flat, slack: float = 1.0) -> Floats:
        """Losses and recoveries, by strike and column, for ascending strikes strictly inside the pool."""

    @abstractmethod
    def _changes(self, strike: float, correlation: Flat, moved: Floats | None) -> Writedowns:
        """The same for `changes`."""

    @abstractmethod
    def given(self, strikes: Floats, conditional: Callable[[Floats], Floats]) -> Writedowns:
        """By strike and node, not integrated over the factor, for strikes strictly inside the pool.

        `conditional` turns probabilities (level, group, date) into conditional ones (level, group, node).
        """

    @property
    @abstractmethod
    def grid(self) -> Floats:
        """Losses from zero to the largest, on which the distribution is shown and interpolated."""

    @property
    @abstractmethod
    def smoothing_width(self) -> float:
        """A width that smooths out the steps of the loss distribution."""

    @property
    def is_on_grid(self) -> bool:
        """Whether the grid holds every loss, so that base expected loss is straight between its points."""
        return False

    @cached_property
    def accuracy(self) -> Accuracy:
        is_stochastic = self.recovery is not RECOVERIES[RecoveryModel.FIXED]
        return LEVY if is_stochastic or isinstance(self.model, LevyModel) else GAUSSIAN

    @cached_property
    def notional(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def losses(self) -> Floats:
        """What each name loses at its stated recovery."""
        return self.weights * (1 - self.recoveries)

    @property
    def expected(self) -> Writedowns:
        """Of the whole pool, whatever the model."""
        return Writedowns(*self._whole[:, 0])

    @cached_property
    def largest(self) -> tuple[float, float]:
        """The most that the pool can lose, and the most that it can recover."""
        losses = self.recovery.losses(self.recoveries)
        if losses is None:
            return self.notional, self.notional
        most, least = np.add.reduce(self.weights * losses, axis=1)[[-1, 0]].tolist()
        return most, self.notional - least

    def on(
        self, probabilities: Floats, dates: tuple[Market, Floats], stakes: Floats | None, guide: Self | None
    ) -> Self:
        """The same names, of the same `kinds`, in other columns. With no stakes, it is for losses alone."""
        terms = self.weights, self.recoveries, self.traits, self.model, self.recovery
        other = type(self)(probabilities, *terms, stakes is not None, self.kinds, stakes, guide, dates)
        vars(other).update({name: getattr(self, name) for name in self._OF_NAMES})
        return other

    def _regimes_of(self, correlation: Flat, traits: Floats | None) -> list[Regime]:
        if self.dates is None or not isinstance(correlation, ImpliedFactor):
            return self.model.regimes(correlation, traits)
        self.model.check_correlation(correlation)
        return [PathsRegime.of(Paths.of(correlation, *self.dates))]

    def is_senior(self, strike: float) -> bool:
        """Whether no loss can pass the strike."""
        return strike >= self.largest[0] - 1e-12

    def writedowns(self, strikes: Floats, correlation: Flat, slack: float = 1.0) -> Writedowns:
        """By strike and column. `slack` scales the error that is allowed; at zero, no expansion is used."""
        return Writedowns(*self.table(strikes, correlation, slack))

    def table(self, strikes: Floats, correlation: Flat, slack: float = 1.0) -> Floats:
        """The same as one array."""
        if len(strikes) == 1 and 0 < strikes[0] < self.largest[0] - 1e-12:
            return self._bounded(self._writedowns(strikes, correlation, slack))
        is_whole = strikes >= self.notional - 1e-12
        found, inside = is_whole[:, None] * self._whole, np.flatnonzero(~is_whole & (strikes > 0))
        if len(inside):
            inside = inside[strikes[inside].argsort()]
            found[:, inside] = self._bounded(self._writedowns(strikes[inside], correlation, slack))
            found[0, strikes >= self.largest[0] - 1e-12] = self.expected.loss
        return found

    @cached_property
    def _whole(self) -> Floats:
        sizes = np.array([self.losses, self.weights - self.losses])
        whole: Floats = np.einsum("qn,nc->qc", sizes, self.probabilities)[:, None]
        return whole

    def _bounded(self, found: Floats) -> Floats:
        """No base tranche loses more than the pool, though the quadrature might by its last digits."""
        return np.minimum(np.maximum(found, 0.0), self._whole)

    def changes(self, strike: float, correlation: Flat, moved: Floats | None) -> Writedowns:
        """By name and date, the change if that name alone took its `moved` probabilities.

        With None, the change if it defaulted now and recovered its stated recovery.
        """
        if 0 < strike < self.notional - 1e-12:
            return self._changes(strike, correlation, moved)
        defaults = (
            ((1.0 if moved is None else moved) - self.probabilities) * self.weights[:, None] * (strike > 0)
        )
        return Writedowns(defaults * (1 - self.recoveries[:, None]), defaults * self.recoveries[:, None])


def graded_grid(largest: float, steps: int = 240) -> Floats:
    """From no loss to the largest. The steps widen twelvefold, as the mass is among small losses."""
    shares = np.linspace(0.0, 1.0, steps + 1)
    return largest * shares * (0.15 + 0.85 * shares)
