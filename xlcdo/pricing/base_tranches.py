"""The base tranches [0, K] of one pool, under one model, to one maturity.

Every tranche is the difference of two of them, each at its own correlation (O'Kane and Livesey, "Base
Correlation Explained"). This puts their questions to an `Engine` of one scenario, and keeps the answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from xlcdo.contracts.dependence import CorrelationByDate, Dependence
from xlcdo.curves.market import Market
from xlcdo.curves.schedule import Schedule
from xlcdo.frozen import cached_property
from xlcdo.models.model import Flat
from xlcdo.numerics.arrays import Floats
from xlcdo.pricing.engine import ByDate, Engine
from xlcdo.pricing.legs import NO_LEGS, Legs, LegWeights
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.portfolio import Portfolio, Writedowns
from xlcdo.pricing.timeline import Timeline
from xlcdo.pricing.work import charge, paced

_BATCH = 256  # strikes in one pass, which bounds its memory
_KEPT_BATCH = 64  # the most strikes whose legs are kept
_LOOK_UP = 1e-5  # seconds, even for legs that are kept


@dataclass(frozen=True, eq=False)
class BaseTranches:
    """Its strikes are net of the loss that has been settled, and still shares of the original pool."""

    engine: Engine
    maturity: date
    schedule: Schedule
    _legs: Memo[list[Legs]] = field(default_factory=lambda: Memo(400), init=False, repr=False)

    @property
    def market(self) -> Market:
        return self.engine.market

    @property
    def _timeline(self) -> Timeline:
        return self.engine.timeline((self.maturity,))

    @cached_property
    def portfolio(self) -> Portfolio:
        """The live names, with a column for each coupon date."""
        pool = self.engine.columns(self.schedule.times).whole
        return replace(pool, amortises=True, kinds=None, guide=None)

    @cached_property
    def weights(self) -> LegWeights:
        _, protection, annuity, _ = self._timeline.weights[0, 0, 0, 0]
        return LegWeights(protection, -annuity, Legs(*self._timeline.riskless[0, 0].tolist()).annuity)

    @cached_property
    def whole(self) -> Legs:
        """The legs of the whole pool, which are the index's."""
        return Legs(*self.engine.whole(self.maturity)[0].tolist())

    def is_inside(self, strike: float) -> bool:
        """Whether the base tranche can depend on correlation: it is neither nothing nor the whole pool."""
        return 0 < strike < self.engine.names.notional - 1e-12

    def base(self, strike: float, correlation: Dependence) -> Legs:
        if not self.is_inside(strike):
            return self.whole if strike > 0 else NO_LEGS
        return self._batch(((strike, correlation),))[0]

    def bases(self, points: Sequence[tuple[float, Dependence]]) -> list[Legs]:
        """For pairs of strike and correlation. Strikes that share a correlation share one recursion."""
        inside = list(dict.fromkeys(point for point in points if self.is_inside(point[0])))
        charge(_LOOK_UP * len(points))
        groups: dict[Dependence, list[tuple[float, Dependence]]] = {}
        for point in inside:  # all that have a number go to the engine together
            groups.setdefault(0.0 if isinstance(point[1], float) else point[1], []).append(point)
        found: dict[tuple[float, Dependence], Legs] = {}
        batches = [tuple(own[n : n + _BATCH]) for own in groups.values() for n in range(0, len(own), _BATCH)]
        for batch in paced(batches):
            found.update(zip(batch, self._batch(batch), strict=True))
        return [found[point] if point in found else self.base(*point) for point in points]

    def writedowns(self, strikes: Floats, correlation: Dependence) -> Writedowns:
        """By strike and coupon date, each of which is worked out."""
        given = self._given(correlation, len(strikes))
        return Writedowns(*self.engine.writedowns(self._timeline, strikes[:, None], given)[:, :, 0])

    def changes(self, strike: float, correlation: Dependence, moved: Floats | None) -> Writedowns:
        """By live name and coupon date, the change if that name alone took its `moved` probabilities.

        With None, the change if it defaulted now.
        """
        given, timeline = self._given(correlation, 1), self._timeline
        runs: list[tuple[slice, Flat]] = (
            [(dates, rho.item()) for dates, rho in given.runs(timeline.times)]
            if isinstance(given, ByDate)
            else [(slice(None), given)]
        )
        parts = [
            self.engine.on_dates(timeline, dates).whole.changes(
                strike, rho, None if moved is None else moved[:, dates]
            )
            for dates, rho in runs
        ]
        return parts[0] if len(parts) == 1 else Writedowns(*np.concatenate(parts, axis=2))

    def within_periods(self, strikes: Floats, correlation: Dependence) -> Floats:
        """By strike and field of `Legs`, what following a thin tranche within its periods adds.

        `weights` and `changes` know only the coupon dates, and so leave this out.
        """
        found = np.zeros((len(strikes), len(Legs._fields)))
        if quick := sorted({k for k in strikes.tolist() if self.is_inside(k) and self.engine.quickness(k)}):
            plain = self.weights.legs(np.array(quick), self.writedowns(np.array(quick), correlation))
            for strike, legs, own in zip(
                quick, self.bases([(k, correlation) for k in quick]), plain, strict=True
            ):
                found[strikes == strike, :-1] = np.subtract(legs, own)[:-1]
        return found

    def final_losses(self, strikes: Floats, correlation: Dependence, slack: float = 1.0) -> Floats:
        """Base expected losses at maturity, without the work of earlier dates."""
        given = self._given(correlation, 1)
        rho = given.runs(self.schedule.times[-1:])[0][1].item() if isinstance(given, ByDate) else given
        return self.engine.final_losses(self.maturity, strikes[:, None], rho, slack)[:, 0]

    def final_loss(self, strike: float, correlation: Dependence) -> float:
        return float(self.final_losses(np.array([strike]), correlation)[0])

    def _given(self, correlation: Dependence, count: int) -> Flat | ByDate:
        """As the engine takes it, for so many strikes."""
        if not isinstance(correlation, CorrelationByDate):
            return correlation
        years = [self.market.years_to(day) for day in correlation.maturities]
        return ByDate(np.tile(years, (count, 1)), np.tile(correlation.correlations, (count, 1, 1)))

    def _batch(self, points: tuple[tuple[float, Dependence], ...]) -> list[Legs]:
        def compute() -> list[Legs]:
            strikes, correlations = zip(*points, strict=True)
            is_shared = len(set(correlations)) == 1
            given = (
                self._given(correlations[0], len(points)) if is_shared else np.array(correlations)[:, None]
            )
            which = np.zeros(len(points), np.int64)
            rows = self.engine.legs((self.maturity,), which, np.array(strikes)[:, None], given)
            return [Legs(*row) for (row,) in rows.tolist()]

        # A strike's last digits depend on its batch, so the batch is the key: no call sways a later one.
        return self._legs.get(points, compute) if len(points) <= _KEPT_BATCH else compute()
