"""A pool's hazard curves on one day, adjusted to reprice the index."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from xlcdo.checks import basis_points, percent
from xlcdo.choices import CreditQuote
from xlcdo.contracts.pool import Pool
from xlcdo.curves.dates import maturity_date
from xlcdo.curves.hazard import HazardCurves
from xlcdo.curves.market import IndexQuote, Market
from xlcdo.errors import InputError, NoSolutionError
from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.roots import falling_root

# A larger gap between the index and its names is a mistake of units, not a basis.
_MAX_BASIS_FACTOR = 50.0


@dataclass(frozen=True)
class Basis:
    """The hazards since the index maturity before were multiplied by `factor`."""

    maturity: date
    intrinsic_spread: float  # before any adjustment
    factor: float


@dataclass(frozen=True, eq=False)
class PoolCurves:
    pool: Pool
    hazard: HazardCurves
    basis: tuple[Basis, ...] = ()
    is_moved: bool = False  # so that the pool's quotes no longer give these curves

    @classmethod
    def build(cls, market: Market, pool: Pool) -> "PoolCurves":
        curves = cls(pool, _quoted_curves(market, pool))
        if not market.index:
            return curves
        maturities = [market.date_of(quote.maturity) for quote in market.index]
        adjusted = cls(pool, curves.hazard.with_knots(maturities))
        unadjusted, first = adjusted.hazard.hazards, 0
        for quote, maturity in zip(market.index, maturities, strict=True):
            adjusted = adjusted._repricing(quote, unadjusted, first, curves.index_spread(maturity))
            first = adjusted.hazard.knots.index(maturity) + 1
        return adjusted

    @cached_property
    def weights(self) -> Floats:
        """Shares of the original notional, and zero for a defaulted name."""
        return np.where(self.pool.defaulted, 0.0, self.pool.weights)

    def index_legs(self, maturity: date) -> tuple[float, float]:
        """Protection and clean annuity, per unit of the notional that is left."""
        protection, annuity = self.hazard.legs(maturity)
        shares = self.weights / self.weights.sum()
        return float((shares * protection).sum()), float((shares * annuity).sum())

    def index_spread(self, maturity: date) -> float:
        protection, annuity = self.index_legs(maturity)
        return protection / annuity

    @cached_property
    def knot_spreads(self) -> Floats:
        """Par spreads by name and knot, after the adjustment."""
        return np.column_stack([self.hazard.par_spreads(knot) for knot in self.hazard.knots])

    def moved(self, shift: float = 0.0, factor: float = 1.0) -> "PoolCurves":
        """Scale and shift the adjusted spreads, with no new adjustment to undo it. Hazards stop at zero."""
        spreads = np.maximum(self.knot_spreads * factor + shift, 0.0)
        spreads[self.pool.defaulted] = np.nan
        old = self.hazard
        hazard = HazardCurves.bootstrap(
            old.market, old.knots, spreads, old.recoveries, self.pool.names, floored=True
        )
        return replace(self, hazard=hazard, is_moved=True)

    def _repricing(self, quote: IndexQuote, unadjusted: Floats, first: int, intrinsic: float) -> "PoolCurves":
        market = self.hazard.market
        maturity = market.date_of(quote.maturity)
        coupon = quote.spread if quote.spread is not None else market.index_coupon or 0.0
        upfront = 0.0 if quote.price is None else 1 - quote.price

        def scaled(factor: float) -> "PoolCurves":
            hazards = self.hazard.hazards.copy()
            hazards[:, first:] = factor * unadjusted[:, first:]
            basis = (*self.basis, Basis(maturity, intrinsic, factor))
            return replace(self, hazard=replace(self.hazard, hazards=hazards), basis=basis)

        def miss(factor: float) -> float:
            protection, annuity = scaled(factor).index_legs(maturity)
            return upfront + coupon * annuity - protection

        low = 0.0 if self.basis else 1 / _MAX_BASIS_FACTOR
        guess = quote.spread / intrinsic if quote.spread and intrinsic else 1.0
        guess = min(max(guess, low), _MAX_BASIS_FACTOR)
        factor = falling_root(miss, guess, low, _MAX_BASIS_FACTOR, step=0.02 * guess, tolerance=1e-14)
        if factor is not None:
            return scaled(factor)
        quoted = (
            f"spread of {basis_points(coupon)}" if quote.price is None else f"price of {percent(quote.price)}"
        )
        if self.basis and miss(0.0) < 0:
            raise InputError(
                f"the index {quoted} to {maturity} implies a negative hazard rate "
                f"after {self.basis[-1].maturity}."
            )
        raise NoSolutionError(
            f"the pool, at {basis_points(intrinsic)}, is too far from the index {quoted} to {maturity} to be "
            "adjusted to it; check the units of both."
        )


def _quoted_curves(market: Market, pool: Pool) -> HazardCurves:
    quotes = np.where(pool.defaulted[:, None], np.nan, pool.quotes)
    if pool.kind is not CreditQuote.SPREAD:
        flat = np.nan_to_num(quotes)
        if pool.kind is CreditQuote.DEFAULT_PROBABILITY:
            flat = -np.log1p(-flat) / market.years_to(market.maturity)
        return HazardCurves(market, (market.maturity,), flat, pool.recoveries)
    today = market.valuation_date
    knots = [maturity_date(today, tenor, market.convention) for tenor in pool.tenors] or [market.maturity]
    expired = sum(knot <= today for knot in knots)
    for row in np.flatnonzero(np.isnan(quotes[:, expired:]).all(axis=1) & ~pool.defaulted):
        raise InputError(f"every tenor quoted for {pool.names[row]} has expired by {today}.")
    return HazardCurves.bootstrap(
        market,
        knots[expired:],
        quotes[:, expired:],
        pool.recoveries,
        pool.names,
        labels=pool.tenors[expired:],
    )
