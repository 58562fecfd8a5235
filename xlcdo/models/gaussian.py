"""The one-factor Gaussian copula."""

from dataclasses import dataclass

from xlcdo.models.model import Model
from xlcdo.models.regime import Link, Regime
from xlcdo.numerics.arrays import Floats


@dataclass(frozen=True)
class Gaussian(Model):
    """A name's latent variable is sqrt(correlation) x factor + sqrt(1 - correlation) x its own shock."""

    word = usage = "gaussian"

    def _regimes(self, correlation: float, traits: Floats | None) -> list[Regime]:
        return [Regime((Link.gaussian(correlation),))]
