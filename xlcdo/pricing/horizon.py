"""Base tranches of one pool, under one model, to one maturity."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from xlcdo.choices import PoolMethod, RecoveryModel
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.curves.schedule import Schedule
from xlcdo.models.model import Model
from xlcdo.models.recovery import RECOVERIES
from xlcdo.numerics.arrays import Floats
from xlcdo.pricing.exact_pool import ExactPool
from xlcdo.pricing.large_pool import LargePool
from xlcdo.pricing.legs import NO_LEGS, Legs, LegWeights
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.portfolio import Portfolio, Writedowns

_BATCH = 256  # strikes in one pass, which bounds its memory


@dataclass(frozen=True, eq=False)
class Horizon:
    """Its strikes are net of the loss that has been settled, and still shares of the original pool."""

    maturity: date
    schedule: Schedule
    portfolio: Portfolio
    weights: LegWeights
    _bases: Memo[list[Legs]] = field(default_factory=lambda: Memo(400), init=False, repr=False)

    @classmethod
    def build(
        cls, curves: PoolCurves, maturity: date, model: Model, method: PoolMethod, recovery: RecoveryModel
    ) -> "Horizon":
        pool, schedule = curves.pool, curves.hazard.schedule(maturity)
        probabilities = curves.hazard.default_probabilities(schedule.times)
        live = ~pool.defaulted
        traits = model.traits(
            [name for name, is_live in zip(pool.names, live.tolist(), strict=True) if is_live]
        )
        portfolio = (ExactPool if method is PoolMethod.EXACT else LargePool)(
            probabilities[live],
            curves.weights[live],
            pool.recoveries[live],
            traits,
            model,
            RECOVERIES[recovery],
        )
        return cls(maturity, schedule, portfolio, LegWeights.of(curves, maturity, probabilities))

    @cached_property
    def whole(self) -> Legs:
        loss, recovery = self.portfolio.expected
        legs = self.weights.legs(np.full(1, self.portfolio.notional), Writedowns(loss[None], recovery[None]))
        return Legs(*legs[0].tolist())

    def is_inside(self, strike: float) -> bool:
        """Whether the base tranche can depend on correlation: it is neither nothing nor the whole pool."""
        return 0 < strike < self.portfolio.notional - 1e-12

    def base(self, strike: float, correlation: float | None) -> Legs:
        if not self.is_inside(strike):
            return self.whole if strike > 0 else NO_LEGS
        return self._batch((strike,), correlation)[0]

    def bases(self, points: Sequence[tuple[float, float | None]]) -> list[Legs]:
        """For pairs of strike and correlation. Strikes that share a correlation share one recursion."""
        groups: dict[float | None, set[float]] = {}
        for strike, correlation in points:
            if self.is_inside(strike):
                groups.setdefault(correlation, set()).add(strike)
        found: dict[tuple[float, float | None], Legs] = {}
        for correlation, group in groups.items():
            ordered = sorted(group)
            for start in range(0, len(ordered), _BATCH):
                strikes = tuple(ordered[start : start + _BATCH])
                keys = [(strike, correlation) for strike in strikes]
                found.update(zip(keys, self._batch(strikes, correlation), strict=True))
        return [found[point] if point in found else self.base(*point) for point in points]

    def final_losses(self, strikes: Floats, correlation: float | None) -> Floats:
        """Base expected losses at maturity, without the work of the earlier dates."""
        return self.portfolio.at_maturity.writedowns(strikes, correlation).loss[:, 0]

    def final_loss(self, strike: float, correlation: float | None) -> float:
        return float(self.final_losses(np.array([strike]), correlation)[0])

    def _batch(self, strikes: tuple[float, ...], correlation: float | None) -> list[Legs]:
        def compute() -> list[Legs]:
            sizes = np.array(strikes)
            rows = self.weights.legs(sizes, self.portfolio.writedowns(sizes, correlation))
            return [Legs(*row) for row in rows.tolist()]

        # A strike's last digits depend on its batch, so the batch is the key: no call can sway a later one.
        return self._bases.get((strikes, correlation), compute) if len(strikes) <= 16 else compute()
