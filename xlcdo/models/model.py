"""What a model must say."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import ClassVar, Self

from xlcdo.checks import check_fraction
from xlcdo.errors import InputError
from xlcdo.models.regime import Regime
from xlcdo.numerics.arrays import Floats


@dataclass(frozen=True)
class Search:
    """Where a fit looks for one parameter."""

    low: float
    high: float
    starts: tuple[float, ...]


@dataclass(frozen=True)
class Model(ABC):
    """A one-factor model. A subclass is a frozen dataclass of its parameters, and defines `_regimes`."""

    word: ClassVar[str]  # as a worksheet names it
    usage: ClassVar[str]
    takes_correlation: ClassVar[bool] = True
    searches: ClassVar[tuple[Search, ...]] = ()

    @abstractmethod
    def _regimes(self, correlation: float, traits: Floats | None) -> Sequence[Regime]:
        """The states of the world. In each, names default independently given the factor."""

    def regimes(self, correlation: float | None, traits: Floats | None = None) -> list[Regime]:
        self.check_correlation(correlation)
        return [regime for regime in self._regimes(correlation or 0.0, traits) if regime.weight > 0]

    def check_correlation(self, correlation: float | None) -> None:
        if not self.takes_correlation:
            if correlation:
                raise InputError(f"correlation: the model {self} takes none; leave it blank.")
        elif correlation is None:
            raise InputError(f"correlation is missing; the model {self} needs one, from 0% to 100%.")
        else:
            check_fraction("correlation", correlation)

    def traits(self, names: Sequence[str]) -> Floats | None:
        """A parameter for each name, if the model has one. `_regimes` gets it back for each group alike."""
        return None

    @classmethod
    def from_search(cls, point: Sequence[float]) -> Self:
        """The model at a point of `searches`."""
        return cls(*point)

    def __str__(self) -> str:
        parameters = " ".join(f"{value:.10g}" for value in astuple(self))
        return f"{self.word}({parameters})" if parameters else self.word

    def _check(self, name: str, value: float, low: float, high: float) -> None:
        if not low <= value <= high:
            raise InputError(f"model {self.usage}: {name} is {value:g}; it must be from {low:g} to {high:g}.")
