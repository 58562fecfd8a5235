"""The losses of the large homogeneous pool: endlessly many names, each like the average one.

    E[min(L, K)] = integral over the factor of min(E[L | factor], K)

as in O'Kane and Livesey, "Base Correlation Explained". Probabilities are by (level, 1, pool), where each date
and strike is a pool of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlcdo.frozen import cached_property
from xlcdo.models.implied import PathsRegime
from xlcdo.models.integration import Thresholds, factor_nodes
from xlcdo.models.model import Flat
from xlcdo.models.regime import Regime
from xlcdo.numerics.arrays import Floats
from xlcdo.pricing.portfolio import Portfolio, Writedowns, graded_grid
from xlcdo.pricing.work import charge

_RESOLUTION = 150  # as a number of names; the integrand is smooth but for the kink at the strike
_CHUNK = 500  # large pools at a time, which bounds memory
_SECONDS = 2e-5  # for one of them


@dataclass(frozen=True, eq=False)
class LargePool(Portfolio):
    """The average name keeps the pool's expected loss on every date, and its largest loss."""

    @cached_property
    def _exposure(self) -> float:
        return float((self.weights * (1 - self.recoveries)).sum())

    @property
    def mean_recovery(self) -> float:
        return 1 - self._exposure / self.notional

    @property
    def mean_probabilities(self) -> Floats:
        return self.expected.loss / self._exposure

    @cached_property
    def largest(self) -> tuple[float, float]:
        losses = self.recovery.losses(np.full(1, self.mean_recovery))
        if losses is None:
            return self.notional, self.notional
        return self.notional * float(losses.max()), self.notional * float(1 - losses.min())

    @cached_property
    def grid(self) -> Floats:
        return graded_grid(self.largest[0])

    @property
    def smoothing_width(self) -> float:
        return 2e-4  # there are no steps, so it need only keep a difference clear of rounding

    def regimes(self, correlation: Flat) -> list[Regime]:
        traits = None if self.traits is None else np.full(1, np.average(self.traits, weights=self.weights))
        return self._regimes_of(correlation, traits)

    def loss_cdf(self, losses: Floats, correlation: Flat) -> Floats:
        """P(L <= loss) at maturity."""
        shares, steps = self.recovery.levels(np.full(len(losses), self.mean_recovery))
        return self._cdf(shares, steps, losses / self.notional, correlation)

    def probability_cdf(self, probabilities: Floats, correlation: Flat) -> Floats:
        """The distribution of the conditional default probability at maturity."""
        ones = np.ones((1, len(probabilities)))
        return self._cdf(ones, ones, probabilities, correlation)

    def _cdf(self, shares: Floats, steps: Floats, targets: Floats, correlation: Flat) -> Floats:
        levels = shares[:, None] * self.mean_probabilities[-1]
        total = np.zeros(len(targets))
        for regime in self.regimes(correlation):
            if isinstance(regime, PathsRegime):  # whose levels are the same for every target
                chances = regime.paths.conditional(shares[:, :1] * self.mean_probabilities)[:, -1]
                is_within = np.einsum("lt,lp->tp", steps, chances) <= targets[:, None]
                total += (is_within * regime.paths.weights).sum(axis=1)
                continue
            thresholds = regime.marginal.inverse(levels)
            total += regime.chance_below(
                regime.stress_at(levels, thresholds, steps, np.maximum(targets, 0.0))
            )
        return np.where(targets >= steps.sum(axis=0), 1.0, total.clip(0.0, 1.0) * (targets >= 0))

    def _solved(
        self,
        probabilities: Floats,
        exposures: Floats,
        notionals: Floats,
        strikes: Floats,
        correlation: Flat,
    ) -> Writedowns:
        """For many large pools at once. The arguments broadcast to the shape of the result."""
        shape = np.broadcast_shapes(probabilities.shape, exposures.shape, notionals.shape, strikes.shape)
        probabilities, exposures, notionals, strikes = (
            np.broadcast_to(array, shape).ravel() for array in (probabilities, exposures, notionals, strikes)
        )
        shares, steps = self.recovery.levels(1 - exposures / notionals)
        levels, caps = (shares * probabilities)[:, None], (strikes / notionals).clip(0.0, 1.0)
        totals = np.zeros((2, len(caps)))
        charge(_SECONDS * len(caps))
        for regime in self.regimes(correlation):
            thresholds = Thresholds(regime.marginal.inverse(levels), np.ones(1, np.int64))
            cut = regime.stress_at(levels, thresholds.values, steps, caps)
            for first in range(0, len(caps), _CHUNK):
                part = slice(first, first + _CHUNK)
                some = Thresholds(thresholds.values[..., part], thresholds.counts)
                nodes = factor_nodes(regime, some, names=_RESOLUTION, cut=cut[part])
                columns = first + nodes.columns
                chances = regime.conditional(levels, thresholds.values, columns, nodes.points)[:, 0]
                lost, cap = (chances * steps[:, columns]).sum(axis=0), caps[columns]
                amounts = np.array([np.minimum(lost, cap), np.maximum(chances[0] - lost - (1 - cap), 0.0)])
                totals[:, part] += regime.weight * nodes.integrals(amounts)
        return Writedowns(*(totals * notionals).reshape(2, *shape))

    def _writedowns(self, strikes: Floats, correlation: Flat, slack: float = 1.0) -> Floats:
        sizes = np.array(self._exposure), np.array(self.notional)
        return np.array(self._solved(self.mean_probabilities, *sizes, strikes[:, None], correlation))

    def given(self, strikes: Floats, conditional: Callable[[Floats], Floats]) -> Writedowns:
        shares, steps = self.recovery.levels(np.full(1, self.mean_recovery))
        defaults = self.notional * conditional(shares[..., None] * self.mean_probabilities)[:, 0]
        lost, caps = (steps * defaults).sum(axis=0), strikes[:, None]
        return Writedowns(np.minimum(lost, caps), np.maximum(defaults[0] - lost - self.notional + caps, 0.0))

    def _changes(self, strike: float, correlation: Flat, moved: Floats | None) -> Writedowns:
        losses = (self.weights * (1 - self.recoveries))[:, None]
        if moved is not None:
            before = Writedowns(*self._writedowns(np.array([strike]), correlation))
            probabilities = self.mean_probabilities + losses * (moved - self.probabilities) / self._exposure
            sizes = np.array(self._exposure), np.array(self.notional)
            after = self._solved(probabilities, *sizes, np.array(strike), correlation)
            return Writedowns(after.loss - before.loss, after.recovery - before.recovery)
        exposures = np.maximum(self._exposure - losses, 1e-300)
        notionals = np.maximum(self.notional - self.weights[:, None], exposures)
        probabilities = ((self.expected.loss - losses * self.probabilities) / exposures).clip(0.0, 1.0)
        after = self._solved(probabilities, exposures, notionals, strike - losses, correlation)
        recovered = self.weights[:, None] - losses
        at_once = np.maximum(recovered - (self.notional - strike), 0.0)
        # As in `writedowns`: the average name does not keep the pool's expected recovery, but the whole does.
        whole = self.expected.recovery - recovered * self.probabilities
        recovery = np.where(at_once > 0, whole + at_once, np.minimum(after.recovery, whole))
        before = self.writedowns(np.array([strike]), correlation)
        return Writedowns(after.loss + np.minimum(losses, strike) - before.loss, recovery - before.recovery)
