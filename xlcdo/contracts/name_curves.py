"""From the quotes of a pool's names to their hazard curves.

Each quote becomes a running spread and an upfront, which the bootstrap reprices:

    par spread S        S running, and no upfront
    quoted spread S     the name's coupon c, and the upfront (S - c) * annuity on the flat curve of S
    upfront U           the name's coupon, and U

A quoted spread is converted as in the ISDA CDS Standard Model, for each tenor on a flat curve of its own.
Arrays are (name, knot).
"""

from dataclasses import replace
from datetime import date

import numpy as np

from xlcdo.checks import basis_points, percent
from xlcdo.choices import CreditQuote, SpreadType
from xlcdo.contracts.pool import Pool
from xlcdo.curves.dates import maturity_date
from xlcdo.curves.hazard import HazardCurves
from xlcdo.curves.market import Market
from xlcdo.errors import InputError
from xlcdo.numerics.arrays import Floats


def name_curves(market: Market, pool: Pool, quoted_on: date | None = None) -> HazardCurves:
    """Before any adjustment to the index.

    With `quoted_on`, the quotes are an earlier day's: tenors keep that day's dates, and a name whose tenors
    have all expired since keeps its last spread.
    """
    if pool.kind is not CreditQuote.SPREAD:
        flat = np.where(pool.defaulted[:, None], 0.0, pool.quotes)
        if pool.kind is CreditQuote.DEFAULT_PROBABILITY:
            flat = -np.log1p(-flat) / market.years_to(market.maturity)
        return HazardCurves(market, (market.maturity,), flat, pool.recoveries)

    maturities = _maturities(market, pool, quoted_on)
    knots, spreads, upfronts = _quotes_by_knot(market, pool, maturities, is_stale=quoted_on is not None)
    in_points, coupons = ~np.isnan(upfronts), pool.coupons_or(market.standard_coupon)
    if pool.spread_type is SpreadType.QUOTED:
        for piece, knot in enumerate(knots):
            flat_curves = HazardCurves.flat(market, knot, spreads[:, piece], pool.recoveries)
            np.copyto(upfronts[:, piece], flat_curves.upfronts(knot, coupons), where=~in_points[:, piece])

    def describe(row: int, piece: int) -> str:
        name, tenors = pool.names[row], dict(zip(maturities, pool.tenors, strict=False))
        if in_points[row, piece]:
            return f"the upfront of {name}, {percent(pool.upfronts[row])} at {basis_points(coupons[row])},"
        tenor = tenors.get(knots[piece], knots[piece])
        return f"the {tenor} spread of {name}, {basis_points(spreads[row, piece])},"

    is_par = np.isnan(upfronts)
    running, points = np.where(is_par, spreads, coupons[:, None]), np.where(is_par, 0.0, upfronts)
    return HazardCurves.bootstrap(
        market, knots, running, pool.recoveries, pool.names, upfronts=points, describe=describe
    )


def restated_in_spreads(market: Market, pool: Pool) -> Pool:
    """Each name in points with the spreads of its curve instead, par or quoted as the pool's are."""
    rows = np.flatnonzero(~np.isnan(pool.upfronts) & ~pool.defaulted)
    if not len(rows):
        return pool
    curves, quotes = name_curves(market, pool), pool.quotes.copy()
    coupons = pool.coupons_or(market.standard_coupon)
    for column, day in enumerate(_maturities(market, pool)):
        if market.valuation_date < day <= (curves.end.day if curves.end else date.max):
            source = curves
            if pool.spread_type is SpreadType.QUOTED:
                running, points = coupons[:, None], curves.upfronts(day, coupons)[:, None]
                source = HazardCurves.bootstrap(
                    market, [day], running, pool.recoveries, pool.names, upfronts=points, floored=True
                )
            quotes[rows, column] = source.par_spreads(day)[rows]
    return replace(pool, quotes=quotes, upfronts=np.full(len(pool), np.nan))


def _maturities(market: Market, pool: Pool, quoted_on: date | None = None) -> list[date]:
    """Of each column of the pool's quotes."""
    trade = quoted_on or market.valuation_date
    days = [maturity_date(trade, tenor, market.convention, single_name=True) for tenor in pool.tenors]
    if not days or (quoted_on and days[-1] <= market.valuation_date):
        days[-1:] = [market.maturity]
    return days


def _quotes_by_knot(
    market: Market, pool: Pool, maturities: list[date], *, is_stale: bool
) -> tuple[list[date], Floats, Floats]:
    """The dates that lie ahead, and the live names' spreads and upfronts to each; NaN where there is none."""
    today, live = market.valuation_date, ~pool.defaulted
    points_day = maturities[0] if len(maturities) == 1 else market.maturity
    days = {*maturities, points_day} if (live & ~np.isnan(pool.upfronts)).any() else set(maturities)
    knots = sorted(day for day in days if day > today)
    spreads, upfronts = np.full((2, len(pool), len(knots)), np.nan)
    for day, column in zip(maturities, pool.quotes.T, strict=True):
        if day > today:
            spreads[live, knots.index(day)] = column[live]
    if points_day in knots:
        upfronts[live, knots.index(points_day)] = pool.upfronts[live]
    for row in np.flatnonzero(live & (np.isnan(spreads) & np.isnan(upfronts)).all(axis=1)):
        if not is_stale:
            raise InputError(f"every tenor quoted for {pool.names[row]} has expired by {today}.")
        spreads[row, 0] = pool.quotes[row, ~np.isnan(pool.quotes[row])][-1]
    return knots, spreads, upfronts
