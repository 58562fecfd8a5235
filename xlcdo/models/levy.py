"""Shifted Lévy models: Masol and Schoutens, "Comparing Some Alternative Lévy Base Correlation Models".

A name's stress is G(correlation) + G'(1 - correlation), for independent copies of a process with unit
variance at time 1. The papers' drift moves every threshold alike, and so drops out. Here are the processes
that never fall, and `two_sided.py` has the others.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc, log_ndtr, ndtr

from xlcdo.errors import InputError
from xlcdo.models.model import Model, Search
from xlcdo.models.regime import LatentVariable, Regime
from xlcdo.numerics import laplace
from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.tables import TailAndDensity, TailTable, integrated, normal_density, sampled

_SHAPE = Search(math.log(0.06), math.log(50), (math.log(0.5), math.log(2)))


@dataclass(frozen=True)
class LevyModel(Model):
    """A model whose factor and shocks are parts of one process G."""

    @abstractmethod
    def law(self, time: float) -> TailTable:
        """The distribution of the process at a time in (0, 1]."""

    def _regimes(self, correlation: float, traits: Floats | None) -> list[Regime]:
        if min(correlation, 1 - correlation) < 1e-12:
            return [Regime.limit(correlation)]
        latent = LatentVariable(1.0, 1.0, self.law(1 - correlation))
        return [Regime((latent,), factor=self.law(correlation), marginal=self.law(1.0))]


@dataclass(frozen=True)
class _Rising(LevyModel):
    """One whose process never falls."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """Of the process at time 1."""

    @property
    @abstractmethod
    def _decay(self) -> float:
        """The rate at which the far tail falls."""

    @abstractmethod
    def _tail_and_density(self, time: float, start: float, distances: Floats) -> tuple[Floats, Floats]:
        """Of the process at `time`, at distances from `start`."""

    def _on_knots(self, time: float, start: float, span: tuple[float, float]) -> TailAndDensity:
        """The same for the knots of a table over a span of distances, where there may be a quicker way."""
        return functools.partial(self._tail_and_density, time, start)

    def _left_flank(self, time: float) -> tuple[float, float]:
        """Where the table starts, and a distance from there within which there is no mass."""
        return 0.0, 0.0

    def law(self, time: float) -> TailTable:
        return _law(self, time)

    @classmethod
    def from_search(cls, point: Sequence[float]) -> Self:
        return cls(*[math.exp(point[0]), *point[1:]])


@functools.lru_cache(maxsize=32)
def _resolution(model: _Rising) -> float:
    """A distance far below the threshold of any name that is not all but sure to default."""
    start, empty = model._left_flank(1.0)
    distances = 16.0 ** np.arange(-4, -71, -1)
    if empty > distances[0]:
        return 2.0**-22
    distances = np.maximum(distances, empty)
    below = 1 - model._tail_and_density(1.0, start, distances)[0]
    return float(distances[min(int(np.count_nonzero(below > 1e-4)), len(below) - 1)]) / 64


@functools.lru_cache(maxsize=96)
def _law(model: _Rising, time: float) -> TailTable:
    start, empty = model._left_flank(time)
    farthest = model.mean * time - start + 8 * math.sqrt(time) + 30 / model._decay
    nearest = max(_resolution(model), empty)
    function = model._on_knots(time, start, (nearest, farthest))
    bits, tolerance = (6, 2e-7) if time == 1 else (5, 3e-6)  # the whole process sets the thresholds
    return TailTable(function, nearest, farthest, start=start, cell_bits=bits, tolerance=tolerance)


@dataclass(frozen=True)
class Gamma(_Rising):
    """G(t) is gamma with shape a t and rate sqrt(a). With a = 1 this is Lévy base correlation.

    Args:
        a: From 0.05 to 10,000. The larger it is, the lighter the tail and the nearer the Gaussian model.

    >>> from xlcdo import Market, Pool, Pricer
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058), model=Gamma(1.0))
    >>> round(pricer.spread(0.03, 0.06, 0.3), 4)
    0.0219
    """

    a: float = 1.0
    word = "gamma"
    usage = "gamma(a)"
    searches = (_SHAPE,)

    def __post_init__(self) -> None:
        self._check("a", self.a, 0.05, 10_000)

    @property
    def mean(self) -> float:
        return math.sqrt(self.a)

    @property
    def _decay(self) -> float:
        return math.sqrt(self.a)

    def _tail_and_density(self, time: float, start: float, distances: Floats) -> tuple[Floats, Floats]:
        tails = np.asarray(gammaincc(self.a * time, distances * self._decay), dtype=np.float64)
        return tails, self._density(time, distances)

    def _density(self, time: float, distances: Floats) -> Floats:
        shape = self.a * time
        scale = shape * math.log(self._decay) - math.lgamma(shape)
        return np.exp((shape - 1) * np.log(distances) - self._decay * distances + scale)

    def _on_knots(self, time: float, start: float, span: tuple[float, float]) -> TailAndDensity:
        if time == 1:  # it is made once, and sets the thresholds
            return super()._on_knots(time, start, span)
        return integrated(functools.partial(self._density, time))


@dataclass(frozen=True)
class InverseGaussian(_Rising):
    """G(t) is inverse Gaussian IG(a t, b), with b the cube root of a.

    Args:
        a: From 0.05 to 10,000. The larger it is, the lighter the tail and the nearer the Gaussian model.

    >>> from xlcdo import Market, Pool, Pricer
    >>> market = Market("2025-03-28", "5Y", rates=0.024)
    >>> pricer = Pricer(market, Pool.uniform(0.0058), model=InverseGaussian(1.5))
    >>> round(pricer.spread(0.03, 0.06, 0.3), 4)
    0.0204
    """

    a: float
    word = "ig"
    usage = "ig(a)"
    searches = (_SHAPE,)

    def __post_init__(self) -> None:
        self._check("a", self.a, 0.05, 10_000)

    @property
    def mean(self) -> float:
        return math.cbrt(self.a) ** 2

    @property
    def _decay(self) -> float:
        return self.mean / 2

    def _tail_and_density(self, time: float, start: float, distances: Floats) -> tuple[Floats, Floats]:
        level, drift, root = self.a * time, math.cbrt(self.a), np.sqrt(distances)
        score = drift * root - level / root
        tails = ndtr(-score) - np.exp(2 * level * drift + log_ndtr(-drift * root - level / root))
        return tails, level / (root * distances) * normal_density(score)


@dataclass(frozen=True)
class CMY(_Rising):
    """G(t) is tempered stable CMY(C t, M, Y), with M set for unit variance.

    Args:
        c: The rate of jumps, up to 10,000. It is at least 0.005, or 0.05 if `y` is below 0.1.
        y: The weight of small jumps, from 0 to below 1. At 0 the model is the gamma one.

    >>> from xlcdo import Market, Pool, Pricer
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058), model=CMY(0.5, 0.6))
    >>> round(pricer.spread(0.03, 0.06, 0.3), 4)
    0.0196
    """

    c: float
    y: float
    word = "cmy"
    usage = "cmy(C Y)"
    searches = (_SHAPE, Search(0.0, 0.9, (0.3, 0.6)))

    def __post_init__(self) -> None:
        if not 0 <= self.y < 1:
            raise InputError(f"model {self.usage}: Y is {self.y:g}; it must be at least 0 and below 1.")
        self._check("C", self.c, 0.05 if self.y < 0.1 else 0.005, 10_000)

    @property
    def mean(self) -> float:
        return self._decay / (1 - self.y)

    @property
    def _decay(self) -> float:
        return math.pow(self.c * math.gamma(2 - self.y), 1 / (2 - self.y))

    def _on_knots(self, time: float, start: float, span: tuple[float, float]) -> TailAndDensity:
        function = super()._on_knots(time, start, span)
        return function if time == 1 else sampled(function, *span)

    def _exponent(self, logs: NDArray[Any]) -> NDArray[Any]:
        """Minus the log of the Laplace transform at time 1, from log(1 + s / M)."""
        powers = np.expm1(self.y * logs) / self.y if self.y > 1e-12 else logs
        return np.asarray(self.mean * self._decay * powers)

    def _left_flank(self, time: float) -> tuple[float, float]:
        # Chernoff's bound. Inverting from the foot of a narrow hump needs far fewer terms than from zero.
        logs = np.geomspace(1e-3, 200, 160)
        points = time * self.mean * np.exp((self.y - 1) * logs)
        rates = time * self._exponent(logs) - self._decay * np.expm1(logs) * points
        if rates[-1] < 60:
            return 0.0, 0.0
        start, foot = np.exp(np.interp(np.log([60, 26]), np.log(np.maximum(rates, 1e-300)), np.log(points)))
        return float(start), float(foot - start)

    def _tail_and_density(self, time: float, start: float, distances: Floats) -> tuple[Floats, Floats]:
        def log_transform(s: NDArray[np.complex128]) -> NDArray[np.complex128]:
            logs: NDArray[np.complex128] = s * start - time * self._exponent(np.log1p(s / self._decay))
            return logs

        return laplace.tail_and_density(log_transform, distances)
