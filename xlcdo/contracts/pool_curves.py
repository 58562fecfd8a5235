"""A pool's hazard curves on one day, adjusted to reprice the index.

For each index quote, every hazard since the index maturity before is multiplied by the one factor at which

    sum of w_i (protection_i - coupon * annuity_i) = upfront

for the index's own coupon and upfront, with w_i the shares of the live notional. This is the proportional
adjustment of O'Kane, "Modelling Single-name and Multi-name Credit Derivatives". Arrays are (name, knot).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlcdo.checks import basis_points
from xlcdo.choices import SpreadType
from xlcdo.contracts.name_curves import name_curves, restated_in_spreads
from xlcdo.contracts.pool import Pool
from xlcdo.curves.cds import cds_spread
from xlcdo.curves.hazard import CurveEnd, HazardCurves
from xlcdo.curves.market import IndexQuote, Market
from xlcdo.errors import InputError, NoSolutionError, XlcdoError
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.roots import falling_roots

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
    """The hazard curves of a pool's names, and the factors by which they were adjusted to the index."""

    pool: Pool
    hazard: HazardCurves
    basis: tuple[Basis, ...] = ()
    is_moved: bool = False  # so that the pool's quotes no longer give these curves

    @classmethod
    def build(cls, market: Market, pool: Pool, *, quoted_on: date | None = None) -> "PoolCurves":
        """The names' curves, adjusted to the index. Tenors are dated as on `quoted_on`, if it is given."""
        return cls.unadjusted(market, pool, quoted_on=quoted_on).adjusted()

    @classmethod
    def unadjusted(cls, market: Market, pool: Pool, *, quoted_on: date | None = None) -> "PoolCurves":
        """The names' curves from their own quotes alone."""
        return cls(pool, name_curves(market, pool, quoted_on))

    def adjusted(self) -> "PoolCurves":
        """Scaled to reprice each of the market's index quotes in turn.

        A quote that fails after the market's maturity ends the curves there, and blocks only later prices.
        """
        return adjusted_together([self])[0]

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
        """The par spread of the names' summed legs."""
        protection, annuity = self.index_legs(maturity)
        return protection / annuity

    def index_level(self, maturity: date) -> float:
        """The index spread on these curves: par or quoted, as the market's is."""
        market = self.hazard.market
        if market.index_spread_type is SpreadType.PAR:
            return self.index_spread(maturity)
        protection, annuity = self.index_legs(maturity)
        coupon, to_maturity = market.standard_coupon, replace(market, maturity=maturity)
        return cds_spread(to_maturity, protection - coupon * annuity, coupon, recovery=market.index_recovery)

    def in_spreads(self) -> tuple[Market, Pool]:
        """The market and the pool, with each index price and name upfront restated as its spread."""
        market, last = self.hazard.market, self.hazard.end.day if self.hazard.end else date.max
        pool = restated_in_spreads(market, self.pool)
        for quote in market.index:
            if quote.price is not None and (day := market.date_of(quote.maturity)) <= last:
                market = market.at_level(IndexQuote(spread=self.index_level(day)), day)
        return market, pool

    @cached_property
    def knot_spreads(self) -> Floats:
        """Par spreads by name and knot, after the adjustment."""
        return np.column_stack([self.hazard.par_spreads(knot) for knot in self.hazard.knots])

    def moved(self, shift: float | Floats = 0.0, factor: float | Floats = 1.0) -> "PoolCurves":
        """Scale and shift the adjusted spreads, with no new adjustment to undo it. Hazards stop at zero."""
        return moved_together([self], np.asarray(shift)[None], np.asarray(factor)[None])[0]


def moved_together(curves: Sequence[PoolCurves], shifts: Floats, factors: Floats) -> list[PoolCurves]:
    """`PoolCurves.moved`, for curves that share a calendar and rates, with a shift and a factor for each."""
    old = HazardCurves.stacked([each.hazard for each in curves])
    spreads = np.column_stack([old.par_spreads(knot) for knot in old.knots]).reshape(
        -1, *curves[0].hazard.hazards.shape
    )
    for own, each, shift, factor in zip(spreads, curves, shifts, factors, strict=True):
        own[:] = np.maximum(own * factor + shift, 0.0)
        own[each.pool.defaulted] = np.nan
    names = curves[0].pool.names * len(curves)
    new = HazardCurves.bootstrap(
        old.market, old.knots, spreads.reshape(old.hazards.shape), old.recoveries, names, floored=True
    )
    parts = replace(new, end=old.end or new.end).split([each.hazard.market for each in curves])
    return [PoolCurves(each.pool, part, each.basis, True) for each, part in zip(curves, parts, strict=True)]


def adjusted_together(curves: Sequence[PoolCurves]) -> list[PoolCurves]:
    """`PoolCurves.adjusted`, for curves whose markets differ only in the index's levels and recovery."""
    markets, own = [each.hazard.market for each in curves], HazardCurves.stacked([c.hazard for c in curves])
    market, days = own.market, [own.market.date_of(quote.maturity) for quote in own.market.index]
    if own.end:  # the first is kept so that it is refused, as every date's adjustment starts from it
        days[1:] = [day for day in days[1:] if day <= own.end.day]
    if not days:
        return list(curves)
    shares = np.array([each.weights / each.weights.sum() for each in curves])
    hazard = own.with_knots(days)
    unadjusted, first, steps = hazard.hazards, 0, list[list[Basis]]()
    for place, day in enumerate(days):
        try:
            protection, annuity = _index_legs(own, shares, day)
            hazard, factors = _repricing(
                hazard, unadjusted, first, shares, markets, place, protection / annuity
            )
        except XlcdoError as error:
            if not place or days[place - 1] < market.maturity:
                raise
            hazard = hazard.ending(CurveEnd(days[place - 1], str(error)))
            break
        steps.append(
            [
                Basis(day, *each)
                for each in zip((protection / annuity).tolist(), factors.tolist(), strict=True)
            ]
        )
        first = hazard.knots.index(day) + 1
    parts = zip(curves, hazard.split(markets), zip(*steps, strict=True), strict=True)
    return [PoolCurves(each.pool, part, basis) for each, part, basis in parts]


def _index_legs(stacked: HazardCurves, shares: Floats, maturity: date) -> Floats:
    """Protection and annuity by scenario, from the names' `shares` (scenario, name)."""
    legs: Floats = (np.reshape(stacked.legs(maturity), (2, *shares.shape)) * shares).sum(axis=2)
    return legs


def _repricing(
    hazard: HazardCurves,
    unadjusted: Floats,
    first: int,
    shares: Floats,
    markets: list[Market],
    place: int,
    intrinsic: Floats,
) -> tuple[HazardCurves, Floats]:
    """With the hazards from the piece `first` on scaled to reprice each market's quote at that `place`."""
    quotes = [market.index[place] for market in markets]
    maturity = hazard.market.date_of(quotes[0].maturity)
    levels = np.array([quote.spread or 0.0 for quote in quotes])
    coupons, upfronts = _index_terms(markets, quotes, levels, maturity)

    def scaled(factors: Floats) -> HazardCurves:
        hazards = hazard.hazards.copy()
        hazards[:, first:] = np.nan_to_num(factors).repeat(shares.shape[1])[:, None] * unadjusted[:, first:]
        return replace(hazard, hazards=hazards)

    def miss(factors: Floats) -> Floats:
        protection, annuity = _index_legs(scaled(factors), shares, maturity)
        misses: Floats = upfronts + coupons * annuity - protection
        return misses

    bounds = 0.0 if place else 1 / _MAX_BASIS_FACTOR, _MAX_BASIS_FACTOR
    guesses = np.divide(levels, intrinsic, out=np.ones(len(levels)), where=levels * intrinsic > 0).clip(
        *bounds
    )
    slopes = -intrinsic * hazard.market.years_to(maturity)
    factors = falling_roots(miss, guesses, slopes, bounds, step=guesses / 2, tolerance=1e-12)
    is_stopped = (factors == bounds[0]) | (factors == bounds[1])
    for row in np.flatnonzero(is_stopped & (np.abs(miss(factors)) > 1e-12) if is_stopped.any() else []):
        if factors[row] == 0:
            raise InputError(
                f"the index {quotes[row]} to {maturity} implies a negative hazard rate "
                f"after {markets[row].index[place - 1].maturity}."
            )
        raise NoSolutionError(
            f"the pool, at {basis_points(intrinsic[row])}, is too far from the index {quotes[row]} to "
            f"{maturity} to be adjusted to it; check the units of both."
        )
    return scaled(factors), factors


def _index_terms(
    markets: list[Market], quotes: list[IndexQuote], spreads: Floats, maturity: date
) -> tuple[Floats, Floats]:
    """The coupon and clean upfront, per unit of outstanding notional, that each index quote stands for."""
    market, is_price = markets[0], np.array([quote.spread is None for quote in quotes])
    coupons, upfronts = spreads, np.zeros(len(quotes))
    if market.index_spread_type is SpreadType.QUOTED:
        coupons, recoveries = upfronts + market.standard_coupon, np.array([m.index_recovery for m in markets])
        flat = HazardCurves.bootstrap(
            market, [maturity], spreads[:, None], recoveries, ["the index"] * len(quotes)
        )
        upfronts = flat.upfronts(maturity, coupons)
    prices = np.array([quote.price or 0.0 for quote in quotes])
    return np.where(is_price, market.standard_coupon, coupons), np.where(is_price, 1 - prices, upfronts)
