"""The figures and rate curves are Markit's, from the ISDA standard model, as held in QuantLib's tests."""

import pytest

from xlcdo.curves.cds import cds_spread, cds_upfront
from xlcdo.curves.market import Market
from xlcdo.curves.rates import RateQuote, Rates
from xlcdo.curves.schedule import schedule
from xlcdo.errors import InputError, NoSolutionError


def rates(currency, deposits, swaps):
    quotes = [RateQuote("deposit", f"{months}M", rate / 100) for months, rate in deposits.items()]
    return Rates(
        quotes + [RateQuote("swap", f"{years}Y", rate / 100) for years, rate in swaps.items()], currency
    )


USD_2009 = rates(
    "USD",
    {1: 0.3081, 2: 0.5525, 3: 0.7163, 6: 1.2413, 9: 1.4, 12: 1.5488},
    {2: 1.1907, 3: 1.699, 4: 2.1198, 5: 2.444, 6: 2.6937, 7: 2.8967, 8: 3.0504}
    | {9: 3.1719, 10: 3.279, 12: 3.4535},
)
EUR_2021 = rates(
    "EUR", {1: -0.56, 3: -0.544, 6: -0.519, 12: -0.493}, {2: -0.482, 3: -0.442, 4: -0.399, 5: -0.352}
)
MARKET = Market("2025-03-28", "5Y", rates=0.024)


@pytest.mark.parametrize(
    ("maturity", "spread", "recovery", "dollars"),
    [
        ("2010-06-20", 0.001, 0.2, -97_798.29),
        ("2010-06-20", 0.1, 0.4, 894_985.63),
        ("2012-06-20", 0.001, 0.4, -274_122.47),
        ("2012-06-20", 0.1, 0.2, 2_279_730.93),
        ("2019-06-20", 0.001, 0.4, -795_915.98),
        ("2019-06-20", 0.1, 0.2, 4_702_034.69),
    ],
)
def test_markit_upfronts_to_a_dollar_in_ten_million(maturity, spread, recovery, dollars):
    market = Market("2009-05-21", maturity, rates=USD_2009)
    assert 1e7 * cds_upfront(market, spread, 0.01, recovery=recovery) == pytest.approx(dollars, abs=1)
    # A dollar is under a thousandth of a basis point, on the shortest annuity.
    assert cds_spread(market, dollars / 1e7, 0.01, recovery=recovery) == pytest.approx(spread, abs=1e-7)


def test_markit_value_under_negative_rates():
    market = Market("2021-07-26", "2026-06-20", rates=EUR_2021)
    # Published to a tenth on a million, as a value today; the upfront is paid three days later.
    today = cds_upfront(market, 0.006713, 0.01) * market.discount_curve.discount(3 / 365)
    assert 1e6 * today == pytest.approx(-16_070.7, abs=0.1)


@pytest.mark.parametrize(
    ("trade", "dollars"),
    [
        ("2009-03-18", 24_166.67),
        ("2009-03-19", 0.0),
        ("2009-03-20", 277.78),
        ("2009-03-23", 1_111.11),
        ("2009-06-19", 25_555.56),
        ("2009-06-20", 25_833.33),
        ("2009-06-21", 0.0),
        ("2009-06-22", 277.78),
        ("2014-06-18", 25_277.78),
        ("2014-06-19", 25_555.56),
    ],
)
def test_markit_accrued_to_the_cent(trade, dollars):
    market = Market(trade, "2014-06-20", rates=0.02)
    accrued = schedule(market, market.maturity, (market.maturity,)).accrued
    assert 1e7 * 0.01 * accrued == pytest.approx(dollars, abs=0.005)


@pytest.mark.parametrize("trade", ["2009-06-19", "2009-06-20", "2025-03-19"])
@pytest.mark.parametrize("spread", [0.0, 0.002, 0.01, 0.9])
def test_an_upfront_gives_its_spread_back_around_a_roll(trade, spread):
    market = Market(trade, "5Y", rates=-0.01)
    upfront = cds_upfront(market, spread, 0.01)
    assert round(upfront, 12) * (spread - 0.01) >= 0
    assert cds_spread(market, upfront, 0.01) == pytest.approx(spread, abs=1e-11)


@pytest.mark.parametrize("upfront", [-0.2, 0.7])
def test_an_upfront_out_of_reach_is_refused_with_the_range(upfront):
    with pytest.raises(NoSolutionError, match=r"must be from -4\.9\d*% to 59\.9\d*%"):
        cds_spread(MARKET, upfront, 0.01)


@pytest.mark.parametrize(("recovery", "message"), [(1, "must be less"), (40, "For 40%, give 0.4")])
def test_a_bad_recovery_is_refused(recovery, message):
    with pytest.raises(InputError, match=message):
        cds_upfront(MARKET, 0.01, 0.01, recovery=recovery)
