"""Quoted spreads, points, past defaults, and curves that fail only after the maturity."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from xlcdo import IndexQuote, InputError, Market, Pool, Pricer, Skew, SkewPoint, cds_spread, cds_upfront
from xlcdo.contracts.pool_curves import PoolCurves

MARKET = Market("2025-10-15", "5Y", rates=0.03)
TENORS = ["1Y", "3Y", "5Y", "7Y"]
SOLVED = 1e-11  # hazards are solved to 1e-13 of their size


def standard_upfront(tenor, spread, coupon, recovery=0.4):
    """By the conversion that `test_cds.py` holds to Markit's values."""
    return cds_upfront(replace(MARKET, maturity=tenor), spread, coupon, recovery=recovery)


@pytest.mark.parametrize("seed", range(4))
def test_each_quoted_spread_reprices_its_standard_upfront(seed):
    random = np.random.default_rng(seed)
    spreads = random.uniform(0.001, 0.05, (5, 1)) * np.cumsum(random.uniform(0.1, 0.5, (5, 4)), axis=1)
    spreads[0, 1] = np.nan
    recoveries = random.uniform(0.2, 0.5, 5)
    pool = Pool(
        spreads,
        tenors=TENORS,
        recoveries=recoveries,
        spread_type="quoted",
        coupons=[0.01, 0.05, 0, 0.05, np.nan],
    )
    coupons = np.array([0.01, 0.05, 0, 0.05, 0.025])  # the last takes the index's
    curves = PoolCurves.build(replace(MARKET, index_coupon=0.025), pool).hazard
    for row, column in np.argwhere(~np.isnan(spreads)):
        wanted = standard_upfront(TENORS[column], spreads[row, column], coupons[row], recoveries[row])
        found = curves.upfronts(MARKET.date_of(TENORS[column]), coupons)[row]
        assert found == pytest.approx(wanted, abs=SOLVED)


def test_a_quoted_index_spread_reprices_its_standard_upfront_on_sloping_curves():
    market = replace(MARKET, index=0.034, index_coupon=0.05, index_spread_type="quoted", index_recovery=0.3)
    pricer = Pricer(market, Pool([[0.006, 0.018, 0.032, 0.036]] * 3, tenors=TENORS))
    wanted = standard_upfront("5Y", 0.034, 0.05, 0.3)
    assert pricer.upfront(0, 1, 0.3, coupon=0.05) == pytest.approx(wanted, abs=SOLVED)
    assert pricer.curves.index_level(market.maturity) == pytest.approx(0.034, abs=SOLVED)
    assert abs(pricer.spread(0, 1, 0.3) - 0.034) > 1e-4


@pytest.mark.parametrize("spread_type", ["par", "quoted"])
@pytest.mark.parametrize("tenors", [(), ["3Y"], ["3Y", "7Y"]])
def test_a_name_in_points_reprices_its_upfront_and_can_be_restated_in_spreads(tenors, spread_type):
    quotes = np.array([[np.nan, np.nan], [0.01, 0.012]])[:, : len(tenors) or 1]
    pool = Pool(quotes, tenors=tenors, coupons=0.05, upfronts=[0.3, np.nan], spread_type=spread_type)
    curves, day = PoolCurves.build(MARKET, pool), MARKET.date_of("3Y" if len(tenors) == 1 else "5Y")
    assert curves.hazard.upfronts(day, 0.05)[0] == pytest.approx(0.3, abs=SOLVED)
    restated = PoolCurves.build(*curves.in_spreads())
    assert np.isnan(restated.pool.upfronts).all()
    assert restated.hazard.upfronts(day, 0.05) == pytest.approx(curves.hazard.upfronts(day, 0.05), abs=SOLVED)


def test_an_index_price_is_restated_as_its_quoted_spread():
    market = replace(MARKET, index=[IndexQuote(price=1.05)], index_coupon=0.05, index_spread_type="quoted")
    restated, _ = PoolCurves.build(market, Pool([[0.01, 0.02, 0.04, 0.045]], tenors=TENORS)).in_spreads()
    assert restated.index[0].spread == pytest.approx(cds_spread(MARKET, -0.05, 0.05), abs=SOLVED)


@pytest.mark.parametrize(("upfront", "message"), [(0.7, "70% at 500 bp, is too high"), (-0.4, "negative")])
def test_an_upfront_that_no_hazard_gives_is_refused_by_name(upfront, message):
    with pytest.raises(InputError, match=f"the upfront of Ash.*{message}"):
        PoolCurves.build(MARKET, Pool([np.nan], names=["Ash"], coupons=0.05, upfronts=upfront))


def test_an_index_factor_prices_as_defaulted_names_do():
    spreads, market = (
        np.linspace(0.01, 0.08, 20),
        replace(MARKET, index=[IndexQuote(price=1.03)], index_coupon=0.05),
    )
    listed = Pool(spreads, defaulted=np.arange(20) < 2, recoveries=[0.1, 0.3, *[0.3] * 18])
    unlisted = Pool(spreads[2:], recoveries=0.3, index_factor=0.9, cumulative_loss=(0.9 + 0.7) / 20)
    skew = Skew({0.15: 0.4, 0.25: 0.5, 0.35: 0.6})
    for strikes in [(0, 0.15), (0.15, 0.2), (0.35, 1), (0, 1)]:
        one, other = (
            Pricer(market, pool).upfront(*strikes, skew, coupon=0.05) for pool in (listed, unlisted)
        )
        assert other == pytest.approx(one, abs=1e-9)
    assert other == pytest.approx(-0.03, abs=SOLVED)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"index_factor": 0}, "some of the pool must be alive"),
        ({"index_factor": 0.99, "cumulative_loss": 0.02}, "only 1% has defaulted"),
        ({"coupons": 100}, "the coupon of Name 1"),
        ({"upfronts": 30}, "For 30%, give 0.3"),
        ({"maps_to": ["Main", "IG"]}, "1 names but 2 values of maps to"),
    ],
)
def test_bad_terms_are_refused(terms, message):
    with pytest.raises(InputError, match=message):
        Pool([0.01], **terms)


def test_every_term_of_a_pool_survives_a_frame():
    terms = {"attributes": {"Sector": ("Banks", "")}, "maps_to": ("Main", "IG"), "spread_type": "quoted"}
    pool = Pool([0.01, np.nan], coupons=[np.nan, 0.05], upfronts=[np.nan, 0.2], index_factor=0.9, **terms)
    again = Pool.from_frame(pool.to_frame())
    assert {name: getattr(again, name) for name in terms} == terms
    np.testing.assert_equal([again.coupons, again.upfronts, again.factor], [pool.coupons, pool.upfronts, 0.9])
    assert list(Pool([0.01]).to_frame()) == ["spread", "recovery", "notional", "defaulted"]


def test_an_inversion_blocks_only_the_maturities_that_reach_it():
    spreads = np.array([[0.09, 0.08, 0.02], [0.006, 0.009, 0.013]])
    market = replace(MARKET, index=[IndexQuote(spread=0.04), IndexQuote(spread=0.05, maturity="10Y")])
    whole = Pricer(market, Pool(spreads, tenors=["3Y", "5Y", "10Y"], names=["Ash", "Elm"]))
    short = Pricer(replace(MARKET, index=0.04), Pool(spreads[:, :2], tenors=["3Y", "5Y"]))
    for shift in (0, 1e-4):
        assert whole.moved(shift=shift).spread(0, 0.4, 0.3) == short.moved(shift=shift).spread(0, 0.4, 0.3)
        with pytest.raises(InputError, match="no curves to 2032-12-20: the 10Y spread of Ash, 200 bp"):
            whole.moved(shift=shift).spread(0, 0.4, 0.3, maturity="7Y")
    with pytest.raises(InputError, match=r"^the 10Y spread of Ash"):
        PoolCurves.build(replace(MARKET, maturity="7Y"), whole.pool)


def test_a_bad_index_quote_after_the_maturity_blocks_only_later_prices():
    quotes = [IndexQuote(spread=0.02), IndexQuote(spread=0.002, maturity="7Y")]
    pricer = Pricer(replace(MARKET, index=quotes), Pool.uniform(0.02))
    assert pricer.spread(0, 1, 0.3) == pytest.approx(0.02, abs=SOLVED)
    with pytest.raises(InputError, match="spread of 20 bp to 2032-12-20 implies a negative hazard"):
        pricer.spread(0, 1, 0.3, maturity="7Y")


@pytest.mark.parametrize(
    ("maturity", "needs_earlier", "is_blocked"),
    [
        ("1Y", False, False),
        ("2Y", False, True),
        ("4Y", False, True),
        ("5Y", False, False),
        ("5Y", True, True),
    ],
)
def test_a_failed_maturity_blocks_only_what_rests_on_it(maturity, needs_earlier, is_blocked):
    skew = Skew([SkewPoint(0.03, 0.5, tenor) for tenor in ("1Y", "3Y", "5Y")], [("3Y", "3Y failed")]).shifted(
        0.01
    )
    with pytest.raises(InputError, match="3Y failed") if is_blocked else nullcontext():
        skew.check_usable(MARKET, MARKET.date_of(maturity), needs_earlier=needs_earlier)
    assert len(skew.points) == 2


def test_an_earlier_days_quotes_keep_their_dates_across_a_roll():
    pool = Pool([[0.004, np.nan], [0.005, 0.01]], tenors=["6M", "5Y"])
    later = Market("2026-06-22", "2030-12-20", rates=0.03)
    curves = PoolCurves.build(later, pool, quoted_on=MARKET.valuation_date)
    assert curves.hazard.knots == (date(2030, 12, 20),)
    assert curves.knot_spreads[:, 0] == pytest.approx([0.004, 0.01], abs=SOLVED)


def test_a_skews_maturities_that_have_passed_or_lie_beyond_the_curves_become_failures():
    curves = PoolCurves.build(MARKET, Pool([[0.09, 0.08, 0.02]], tenors=["3Y", "5Y", "10Y"])).hazard
    skew = Skew(SkewPoint(0.3, 0.5, term) for term in ("2025-06-20", "5Y", "10Y")).within(MARKET, curves.end)
    assert [str(point.maturity) for point in skew.points] == ["5Y"]
    skew.check_usable(MARKET, MARKET.date_of("1Y"))
    with pytest.raises(InputError, match="no curves to 2035-12-20"):
        skew.check_usable(MARKET, MARKET.date_of("7Y"))


@pytest.mark.parametrize("maturity", ["1Y", "3Y", "5Y", "7Y", "10Y"])
@pytest.mark.parametrize("rate", [0.0, 0.02417, 0.05])
def test_a_quoted_spread_of_zero_has_no_hazard_at_all(maturity, rate):
    pool = Pool([0.0, 0.0], spread_type="quoted", coupons=[0.01, 0.05])
    assert not PoolCurves.build(Market("2025-03-28", maturity, rates=rate), pool).hazard.hazards.any()
