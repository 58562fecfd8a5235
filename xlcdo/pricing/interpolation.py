"""Base correlation between and beyond the quoted strikes and maturities.

By default rho(K) solves E(K, T; rho) = curve(K), where E is the model's base expected loss at maturity and
the `LossCurve` runs through the quotes (after Garcia and Goossens, "Lévy Base Correlation Mapping").

There is a skew for each scenario of an engine. Arrays are (strike, scenario), or have one column for all.
"""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlcdo.checks import percent
from xlcdo.choices import Interpolation, TermStructure
from xlcdo.contracts.skew import Skew
from xlcdo.errors import InputError
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Flags, Floats
from xlcdo.numerics.roots import falling_roots
from xlcdo.pricing.base_tranches import BaseTranches
from xlcdo.pricing.engine import Engine
from xlcdo.pricing.loss_curve import LossCurve
from xlcdo.pricing.memo import Memo

_SAME_STRIKE = 1e-9
_STEP = 0.05  # in correlation, the longest first step towards a root
# Of the base loss, or of the loss above the strike if that is less. A last secant step gains two digits.
_ROOT_TOLERANCE = 5e-5


class Mark(NamedTuple):
    """The correlation at one strike, or None for a model that takes none."""

    correlation: float | None
    is_extrapolated: bool = False


@dataclass(frozen=True, eq=False)
class SkewCurve:
    """One maturity's skew, on net strikes in rising order."""

    engine: Engine
    maturity: date
    strikes: Floats
    correlations: Floats
    method: Interpolation
    _marks: Memo[Mark] = field(default_factory=lambda: Memo(1000), init=False, repr=False)

    def at(self, strike: float) -> Mark:
        """In the first scenario."""
        return self._marks.get(strike, lambda: self._mark(strike))

    def _mark(self, strike: float) -> Mark:
        quoted = self.strikes.tolist()
        for place, each in enumerate(quoted):
            if abs(each - strike) < _SAME_STRIKE:
                return Mark(float(self.correlations[place, 0]))
        return Mark(float(self.between(np.full((1, 1), strike))[0, 0]), not quoted[0] < strike < quoted[-1])

    def between(self, strikes: Floats) -> Floats:
        """The correlations at any strikes."""
        places = np.interp(strikes, self.strikes, np.arange(len(self.strikes)))
        is_quoted = np.abs(self.strikes[places.round().astype(int)] - strikes) < _SAME_STRIKE
        places, scenarios = np.where(is_quoted, places.round(), places), np.arange(self.correlations.shape[1])
        low, high = (self.correlations[end(places).astype(int), scenarios] for end in (np.floor, np.ceil))
        linear: Floats = low + places % 1 * (high - low)
        if self.method is Interpolation.SPLINE and (places % 1).any():
            curved = (self._spline(strikes) * self.correlations.T).sum(axis=2).clip(0.0, 1.0)
            return np.where(places % 1 > 0, curved, linear)
        is_wanted = ~is_quoted & (strikes < self.engine.names.largest[0] - 1e-12)
        if self.method is not Interpolation.EXPECTED_LOSS or not is_wanted.any() or self._loss_curve is None:
            return linear
        rows = is_wanted.any(axis=1)
        is_wanted = is_wanted[rows] & self._is_sloped
        linear[rows] = np.where(
            is_wanted, self._implied(self._loss_curve, strikes[rows], is_wanted), linear[rows]
        )
        return linear

    def final_losses(self, strikes: Floats) -> Floats:
        """Base expected losses at maturity."""
        if self.method is Interpolation.EXPECTED_LOSS and self._loss_curve is not None:
            return self._loss_curve(strikes)
        return self.engine.final_losses(self.maturity, strikes, self.between(strikes))

    @cached_property
    def _spline(self) -> Callable[[Floats], Floats]:
        """The weight of each quote, on a last axis."""
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.strikes, np.eye(len(self.strikes)), bc_type="natural")

    @cached_property
    def _matters(self) -> Flags:
        """Whether each quoted correlation can move a loss."""
        return np.array([k > 0 and not self.engine.names.is_senior(k + 1e-7) for k in self.strikes])

    @cached_property
    def _is_sloped(self) -> Flags:
        """By scenario, whether the skew is other than flat where it matters."""
        quoted = self.correlations[self._matters]
        is_sloped: Flags = (quoted != quoted[:1]).any(axis=0)
        return is_sloped

    @cached_property
    def _loss_curve(self) -> LossCurve | None:
        if not self._is_sloped.any():
            return None
        matters = self._matters
        return LossCurve.through(
            self.engine, self.maturity, self.strikes[matters], self.correlations[matters]
        )

    def _implied(self, curve: LossCurve, strikes: Floats, is_wanted: Flags) -> Floats:
        strikes = np.maximum(strikes, 1e-6)  # at zero every correlation fits, so give the limit
        targets = curve(strikes)
        guesses, slopes = curve.rough_correlations(strikes, targets)
        # There is a root but for rounding, as the curve keeps within the model's bounds on its grid.
        return falling_roots(
            lambda correlations: self.engine.final_losses(self.maturity, strikes, correlations) - targets,
            np.where(is_wanted, guesses, np.nan),
            slopes,
            (0.0, 1.0),
            step=_STEP,
            tolerance=_ROOT_TOLERANCE
            * np.maximum(np.minimum(targets, curve.losses[-1] - targets), 1e-5 * strikes),
        )


@dataclass(frozen=True, eq=False)
class Surface:
    """Linear in time between the quoted maturities, and flat outside them."""

    curves: tuple[SkewCurve, ...]  # by maturity
    check: Callable[[date], None]  # refuses a maturity that rests on quotes that failed

    @classmethod
    def of(
        cls,
        skew: Skew,
        engine: Engine,
        method: Interpolation,
        term_structure: TermStructure,
        shifts: Floats | None = None,
    ) -> "Surface":
        """`shifts` are by point of the skew and scenario. A correlation stops at 0 and 1."""
        market, (first, *_) = engine.market, engine.curves
        if not engine.names.model.takes_correlation:
            engine.names.model.check_correlation(1.0)  # which says what the model does take
        correlations = np.array([point.correlation for point in skew.points])[:, None].repeat(
            len(engine.curves), 1
        )
        correlations = correlations if shifts is None else (correlations + shifts).clip(0.0, 1.0)
        usable = skew.within(market, first.hazard.end)
        terms, by_maturity = (
            {point.maturity for point in usable.points},
            dict[date, list[tuple[float, int]]](),
        )
        for row, point in enumerate(skew.points):
            if point.maturity in terms:
                by_maturity.setdefault(market.date_of(point.maturity), []).append((point.detach, row))
        curves, settled = [], first.pool.settled_loss
        for day, points in sorted(by_maturity.items()):
            strikes, rows = zip(*sorted(points), strict=True)
            for low, high in pairwise(strikes):
                if high - low < 1e-7:
                    raise InputError(f"correlation: the strike {percent(high)} to {day} is given twice.")
            curves.append(
                SkewCurve(engine, day, np.array(strikes) - settled, correlations.take(rows, axis=0), method)
            )
        needs_earlier = term_structure is TermStructure.BOOTSTRAP
        return cls(tuple(curves), partial(usable.check_usable, market, needs_earlier=needs_earlier))

    @cached_property
    def maturities(self) -> list[date]:
        return [curve.maturity for curve in self.curves]

    def _around(self, maturity: date) -> tuple[int, int, float]:
        """The curves before and after a maturity, which may be one, and the later one's share."""
        self.check(maturity)
        quoted = self.maturities
        later = min(bisect.bisect_left(quoted, maturity), len(quoted) - 1)
        if later == 0 or quoted[later] <= maturity:
            return later, later, 0.0
        return later - 1, later, (maturity - quoted[later - 1]) / (quoted[later] - quoted[later - 1])

    def at(self, strike: float, maturity: date) -> Mark:
        """In the first scenario."""
        earlier, later, share = self._around(maturity)
        before = self.curves[earlier].at(strike)
        if earlier == later:
            return before if maturity == self.maturities[later] else Mark(before.correlation, True)
        after = self.curves[later].at(strike)
        low, high = before.correlation or 0.0, after.correlation or 0.0
        return Mark(low + share * (high - low), before.is_extrapolated or after.is_extrapolated)

    def between(self, strikes: Floats, maturities: Sequence[date]) -> Floats:
        """The correlations of base tranches that each have a maturity."""
        around = {day: self._around(day) for day in set(maturities)}
        earlier, later, shares = np.array([around[day] for day in maturities]).T
        low, high = np.empty((2, len(strikes), self.curves[0].correlations.shape[1]))
        for place, curve in enumerate(self.curves):
            if (rows := (earlier == place) | (later == place)).any():
                found = np.empty(low.shape)
                found[rows] = curve.between(strikes[rows])
                low[earlier == place], high[later == place] = found[earlier == place], found[later == place]
        mixed: Floats = low + shares[:, None] * (high - low)
        return mixed

    def final_losses(self, bases: BaseTranches, strikes: Floats) -> Floats:
        """In the first scenario, by strike alone."""
        day, column = bases.maturity, strikes[:, None]
        self.check(day)
        if day in self.maturities:
            return self.curves[self.maturities.index(day)].final_losses(column)[:, 0]
        return bases.engine.final_losses(day, column, self.between(column, [day] * len(strikes)))[:, 0]
