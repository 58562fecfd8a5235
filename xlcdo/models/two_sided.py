"""The normal inverse Gaussian and variance gamma cases of Masol and Schoutens' generic Lévy model.

Their process X has a mean of zero and unit variance at time 1, and a name defaults when it is low. So the
stress G is minus X, less the drift. That puts the sharp peak of every law at zero, where a table is finest.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import k1e, kve

from xlcdo.errors import InputError
from xlcdo.models.levy import LevyModel
from xlcdo.models.model import Search
from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.tables import TailTable, integrated, sampled

_MOST_SKEW = 0.9999  # of the most that a process can have, where its two sides become one
_PEAK_MASS = 1e-7  # of the latent variable, so near its peak that a table need not tell where
_LARGE_ORDER = 25.0  # of Bessel's function, from which Debye's expansion is good to 1e-7
# That expansion's first three polynomials, in the square of their variable, and their divisors.
_DEBYE = ((3, -5), (81, -462, 385), (30375, -369603, 765765, -425425)), (24, 1152, 414720)
_SIDES = np.array([[1.0], [-1.0]])
_SKEW = Search(-0.98, 0.98, (-0.8, 0.0))


@dataclass(frozen=True)
class _TwoSided(LevyModel):
    @property
    @abstractmethod
    def mean(self) -> float:
        """Of the stress at time 1."""

    @property
    @abstractmethod
    def _decays(self) -> tuple[float, float]:
        """The rates at which the heavier and the lighter tail fall."""

    @abstractmethod
    def _densities(self, time: float, distances: Floats) -> Floats:
        """Of the stress at that time, in two rows: at these distances above zero, and below."""

    def law(self, time: float) -> TailTable:
        return _law(self, time)

    def _check_skew(self, name: str, value: float, bound: float, formula: str) -> None:
        if not abs(value) < bound:
            raise InputError(
                f"model {self.usage}: there is no such process with {name} at {value:g}; "
                f"its size must be below {formula}, which is {bound:g}."
            )
        self._check(name, value, -_MOST_SKEW * bound, _MOST_SKEW * bound)


@functools.lru_cache(maxsize=32)
def _resolution(model: _TwoSided) -> float:
    distances = np.exp2(np.arange(-20.0, -161.0, -4.0))
    masses = distances * model._densities(1.0, distances).sum(axis=0)
    return float(distances[min(int(np.count_nonzero(masses > _PEAK_MASS)), len(masses) - 1)])


@functools.lru_cache(maxsize=96)
def _law(model: _TwoSided, time: float) -> TailTable:
    far, near = (8 * math.sqrt(time) + 30 / decay for decay in model._decays)
    centre = abs(model.mean) * time
    finer = int(math.log2(1 + centre / math.sqrt(time)))  # so that no hump is lost between two knots
    return TailTable(
        integrated(functools.partial(model._densities, time)),
        max(_resolution(model), centre - near),
        centre + far,
        cell_bits=5 + (time == 1) + finer,
        tolerance=1e-7 if time == 1 else 3e-6,
    )


@dataclass(frozen=True)
class NormalInverseGaussian(_TwoSided):
    """X(t) is NIG(alpha, beta, mu t, delta t), with mu and delta set for a mean of zero and unit variance.

    Args:
        alpha: From 0.05 to 10,000. The larger it is, the lighter the tails and the nearer the Gaussian model.
        beta: Smaller in size than `alpha`. A negative one makes the tail of bad outcomes the heavier.

    >>> from xlcdo import Market, Pool, Pricer
    >>> market = Market("2025-03-28", "5Y", rates=0.024)
    >>> pricer = Pricer(market, Pool.uniform(0.0058), model=NormalInverseGaussian(1.0, -0.5))
    >>> round(pricer.spread(0.03, 0.06, 0.3), 4)
    0.0193
    """

    alpha: float
    beta: float
    word = "nig"
    usage = "nig(alpha beta)"
    # In the log of delta x sqrt(alpha^2 - beta^2), which sets the tails' weight, and in beta / alpha.
    searches = (Search(math.log(0.02), math.log(50), (math.log(0.5), math.log(2))), _SKEW)

    def __post_init__(self) -> None:
        self._check("alpha", self.alpha, 0.05, 10_000)
        self._check_skew("beta", self.beta, self.alpha, "alpha")

    @classmethod
    def from_search(cls, point: Sequence[float]) -> Self:
        alpha = math.exp(point[0] / 2) / (1 - point[1] ** 2)
        return cls(alpha, point[1] * alpha)

    @property
    def mean(self) -> float:
        return -self.beta * (1 - (self.beta / self.alpha) ** 2)

    @property
    def _decays(self) -> tuple[float, float]:
        return self.alpha - abs(self.beta), self.alpha + abs(self.beta)

    def _densities(self, time: float, distances: Floats) -> Floats:
        root = math.sqrt(math.prod(self._decays))
        delta = time * root**3 / self.alpha**2
        stresses, radii = _SIDES * distances, np.sqrt(delta * delta + distances * distances)
        # This is delta x root - beta x stress - alpha x radius, whose terms can be 1e8 times their sum.
        exponents = (root * stresses + self.beta * delta) ** 2
        exponents /= self.beta * stresses - delta * root - self.alpha * radii
        densities: Floats = self.alpha * delta / math.pi * k1e(self.alpha * radii) / radii * np.exp(exponents)
        return densities


@dataclass(frozen=True)
class VarianceGamma(_TwoSided):
    """X(t) is theta (G - t) + sigma W(G), with G a gamma clock and sigma set for unit variance.

    Args:
        nu: The clock's variance, from 0.000001 to 10. The smaller it is, the nearer the Gaussian model.
        theta: Smaller in size than 1 / sqrt(nu). A negative one makes the tail of bad outcomes the heavier.

    >>> from xlcdo import Market, Pool, Pricer
    >>> market = Market("2025-03-28", "5Y", rates=0.024)
    >>> pricer = Pricer(market, Pool.uniform(0.0058), model=VarianceGamma(1.0, -0.6))
    >>> round(pricer.spread(0.03, 0.06, 0.3), 4)
    0.0225
    """

    nu: float
    theta: float
    word = "vg"
    usage = "vg(nu theta)"
    # In the log of nu, and in theta x sqrt(nu).
    searches = (Search(math.log(0.02), math.log(8), (math.log(0.5), math.log(2))), _SKEW)

    def __post_init__(self) -> None:
        self._check("nu", self.nu, 1e-6, 10)
        self._check_skew("theta", self.theta, 1 / math.sqrt(self.nu), "1 / sqrt(nu)")

    @classmethod
    def from_search(cls, point: Sequence[float]) -> Self:
        return cls(math.exp(point[0]), point[1] * math.exp(-point[0] / 2))

    @property
    def mean(self) -> float:
        return -self.theta

    @property
    def _decays(self) -> tuple[float, float]:
        # The process is the difference of two gamma processes with these rates.
        larger = math.sqrt(2 / self.nu - self.theta**2) + abs(self.theta)
        return 2 / (self.nu * larger), larger / (1 - self.nu * self.theta**2)

    def _densities(self, time: float, distances: Floats) -> Floats:
        shape, (slow, fast) = time / self.nu, self._decays
        logs = (shape - 0.5) * np.log(distances / (slow + fast))
        logs += shape * math.log(slow * fast) - math.lgamma(shape) - math.log(math.pi) / 2
        logs += _log_bessel(abs(shape - 0.5), distances * (slow + fast) / 2)
        densities: Floats = np.exp(logs - distances * np.where(_SIDES * self.theta < 0, slow, fast))
        return densities


def _log_bessel(order: float, x: Floats) -> Floats:
    """The log of exp(x) K(order, x), where the function itself may overflow."""
    if order < _LARGE_ORDER:
        least = math.log(kve(order, x.max())) - 1  # above which a relative error means something

        def logs_and_falls(x: Floats) -> tuple[Floats, Floats]:
            own, below = (np.asarray(kve(each, x), dtype=np.float64) for each in (order, order - 1))
            return np.log(own) - least, below / own + order / x - 1

        return sampled(logs_and_falls, x.min(), x.max())(x)[0] + least
    radii = np.sqrt(order * order + x * x)
    series = 1 + sum(
        np.polynomial.polynomial.polyval((order / radii) ** 2, terms) / divisor / (-radii) ** power
        for power, (terms, divisor) in enumerate(zip(*_DEBYE, strict=True), 1)
    )
    exponents = order * (np.log((order + radii) / x) - order / (radii + x))
    logs: Floats = exponents + np.log(series * np.sqrt(math.pi / 2 / radii))
    return logs
