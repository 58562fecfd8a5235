"""The pricer: one pool in one market, under one model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np

from xlcdo.checks import check_fraction, percent
from xlcdo.choices import Interpolation, PoolMethod, RecoveryModel
from xlcdo.contracts.pool import Pool
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.contracts.skew import Correlation, Skew
from xlcdo.contracts.tranche import Tranche, Tranches, as_tranches
from xlcdo.curves.dates import Maturity
from xlcdo.curves.market import Market
from xlcdo.errors import InputError, NoSolutionError
from xlcdo.frozen import set_fields
from xlcdo.models import Model, parse_model
from xlcdo.pricing.horizon import Horizon
from xlcdo.pricing.interpolation import Mark, SkewCurve, Surface
from xlcdo.pricing.legs import Legs
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.valuation import Marked, Valuation
from xlcdo.table import Table


@dataclass(frozen=True, init=False, eq=False)
class Pricer:
    """Prices tranches of a pool. It is immutable, and keeps its work for the next question.

    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058), model="gamma")
    >>> round(pricer.spread(0.0, 1.0, 0.3), 8)
    0.0058

    A correlation is one number, a `Skew` of base correlations, or None for a model that takes none.
    """

    market: Market
    pool: Pool
    model: Model
    pool_method: PoolMethod
    recovery_model: RecoveryModel
    interpolation: Interpolation

    def __init__(
        self,
        market: Market,
        pool: Pool,
        *,
        model: Model | str = "gaussian",
        pool_method: PoolMethod | str = PoolMethod.EXACT,
        recovery_model: RecoveryModel | str = RecoveryModel.FIXED,
        interpolation: Interpolation | str = Interpolation.EXPECTED_LOSS,
    ) -> None:
        set_fields(
            self,
            market=market,
            pool=pool,
            model=parse_model(model) if isinstance(model, str) else model,
            pool_method=PoolMethod(pool_method),
            recovery_model=RecoveryModel(recovery_model),
            interpolation=Interpolation(interpolation),
        )

    @cached_property
    def curves(self) -> PoolCurves:
        """The names' hazard curves, adjusted to the market's index quotes."""
        return PoolCurves.build(self.market, self.pool)

    def on_curves(self, curves: PoolCurves) -> "Pricer":
        """The same model on curves that have been built or moved already."""
        pricer = replace(self, market=curves.hazard.market, pool=curves.pool)
        set_fields(pricer, curves=curves)
        return pricer

    def under(self, model: Model | str) -> "Pricer":
        """The same curves under another model."""
        return replace(self, model=parse_model(model) if isinstance(model, str) else model).on_curves(
            self.curves
        )

    def moved(self, *, shift: float = 0.0, factor: float = 1.0) -> "Pricer":
        """With every adjusted spread scaled and then shifted. The index quotes do not undo it."""
        return self._moves.get((shift, factor), lambda: self.on_curves(self.curves.moved(shift, factor)))

    def rebuilt(self, *, market: Market | None = None, pool: Pool | None = None) -> "Pricer":
        """With the curves built again from the quotes, in another market or for another pool."""
        if self.curves.is_moved:
            raise InputError(
                "this pricer's spreads have been moved off its quotes; start from one that has not."
            )
        return replace(self, market=market or self.market, pool=pool or self.pool)

    def price(self, tranche: Tranche, correlation: Correlation = None) -> Valuation:
        return self.prices([tranche], correlation)[0]

    def prices(self, tranches: Tranches, correlation: Correlation = None) -> Table[Valuation]:
        book = self.marked(tranches, correlation)
        return Table(
            Valuation.of(marked, self.horizon(marked.maturity), *bases)
            for marked, bases in zip(book, self.base_legs(book), strict=True)
        )

    def spread(
        self,
        attach: float,
        detach: float,
        correlation: Correlation = None,
        *,
        maturity: Maturity | None = None,
    ) -> float:
        """The par spread: protection over clean annuity."""
        valuation = self.price(Tranche(attach, detach, maturity=maturity), correlation)
        return existing(valuation.spread, valuation)

    def upfront(
        self,
        attach: float,
        detach: float,
        correlation: Correlation = None,
        *,
        coupon: float,
        maturity: Maturity | None = None,
    ) -> float:
        """Clean, paid by the protection buyer, per unit of outstanding notional."""
        valuation = self.price(Tranche(attach, detach, coupon=coupon, maturity=maturity), correlation)
        return existing(valuation.upfront, valuation)

    def expected_loss(
        self,
        attach: float,
        detach: float,
        correlation: Correlation = None,
        *,
        maturity: Maturity | None = None,
    ) -> float:
        """At maturity, per unit of outstanding notional."""
        valuation = self.price(Tranche(attach, detach, maturity=maturity), correlation)
        return existing(valuation.expected_loss, valuation)

    def correlation_at(
        self, strike: float, correlation: Correlation, *, maturity: Maturity | None = None
    ) -> Mark:
        """The base correlation at any strike, and whether it lies outside the quotes."""
        net = self.net_strike(check_fraction("strike", strike))
        if isinstance(correlation, Skew):
            return self.surface(correlation).at(net, self.market.date_of(maturity))
        self.model.check_correlation(correlation)
        return Mark(float(correlation or 0.0) if self.model.takes_correlation else None)

    def horizon(self, maturity: Maturity | None = None) -> Horizon:
        day = self.market.date_of(maturity)
        return self._horizons.get(
            day, lambda: Horizon.build(self.curves, day, self.model, self.pool_method, self.recovery_model)
        )

    def net_strike(self, strike: float) -> float:
        """What is left of the base tranche after past defaults, as a share of the original pool."""
        settled, factor = self._past_defaults
        return min(strike - settled, factor) if strike > settled + 1e-12 else 0.0

    def marked(self, tranches: Tranches, correlation: Correlation) -> list[Marked]:
        self.check(correlation)
        book = []
        for tranche in as_tranches(tranches):
            horizon = self.horizon(tranche.maturity)
            low, high = (
                self.correlation_at(strike, correlation, maturity=horizon.maturity)
                if horizon.is_inside(self.net_strike(strike)) or not isinstance(correlation, Skew)
                else Mark(None)
                for strike in (tranche.attach, tranche.detach)
            )
            is_extrapolated = low.is_extrapolated or high.is_extrapolated
            book.append(
                Marked(tranche, horizon.maturity, (low.correlation, high.correlation), is_extrapolated)
            )
        return book

    def base_legs(self, book: Sequence[Marked]) -> list[tuple[Legs, Legs]]:
        """For each tranche, the base tranches up to its attach and its detach."""
        points: dict[date, list[tuple[float, float | None]]] = {}
        for marked in book:
            strikes = self.net_strike(marked.tranche.attach), self.net_strike(marked.tranche.detach)
            points.setdefault(marked.maturity, []).extend(zip(strikes, marked.correlations, strict=True))
        found = {day: iter(self.horizon(day).bases(wanted)) for day, wanted in points.items()}
        return [(next(found[marked.maturity]), next(found[marked.maturity])) for marked in book]

    def legs(self, book: Sequence[Marked]) -> list[Legs]:
        return [upper.less(lower) for lower, upper in self.base_legs(book)]

    def check(self, correlation: Correlation) -> None:
        """Refuse what would fail every tranche: the curves, or a correlation that does not suit the model."""
        self.horizon()
        if isinstance(correlation, Skew):
            self.surface(correlation)
        else:
            self.model.check_correlation(correlation)

    def surface(self, skew: Skew) -> Surface:
        return self._surfaces.get(skew, lambda: self._surface(skew))

    def _surface(self, skew: Skew) -> Surface:
        if not self.model.takes_correlation:
            raise InputError(f"correlation: the model {self.model} takes none; leave it blank.")
        by_maturity: dict[date, list[tuple[float, float]]] = {}
        for point in skew.points:
            by_maturity.setdefault(self.market.date_of(point.maturity), []).append(
                (point.detach, point.correlation)
            )
        curves = []
        for day, points in sorted(by_maturity.items()):
            points.sort()
            for (low, _), (high, _) in pairwise(points):
                if high - low < 1e-7:
                    raise InputError(f"correlation: the strike {percent(high)} to {day} is given twice.")
            strikes, correlations = np.array(points).T
            net = strikes - self._past_defaults[0]
            curves.append(SkewCurve(self.horizon(day), net, correlations, self.interpolation))
        return Surface(tuple(curves))

    @cached_property
    def _past_defaults(self) -> tuple[float, float]:
        return self.pool.settled_loss, self.pool.factor

    @cached_property
    def _horizons(self) -> Memo[Horizon]:
        return Memo(24)

    @cached_property
    def _surfaces(self) -> Memo[Surface]:
        return Memo(8)

    @cached_property
    def _moves(self) -> "Memo[Pricer]":
        return Memo(4)


def existing(number: float | None, valuation: Valuation) -> float:
    if number is None:
        raise NoSolutionError(f"the {valuation.tranche.strikes} tranche: {valuation.notes[-1]}.")
    return number
