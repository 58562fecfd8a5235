"""Base and compound correlation."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.pools import MARKET, SKEW, dispersed
from tests.published import ITRAXX, PAPERS, S42_MARKET, S42_QUOTES
from xlcdo import (
    Bump,
    InputError,
    Market,
    NoSolutionError,
    Pool,
    Pricer,
    Skew,
    SkewPoint,
    Tranche,
    base_correlations,
    compound_correlations,
)
from xlcdo.calibration.base import BaseCorrelations, bootstrap
from xlcdo.risk.history import observe


def percents(points):
    return [point.correlation * 100 for point in points if point.correlation is not None]


def running(spreads):
    return [
        Tranche(a / 100, d / 100, coupon=bp / 1e4)
        for (a, d), bp in zip(pairwise(ITRAXX), spreads, strict=False)
    ]


def test_hulls_2007_correlations():
    # Hull, "Options, Futures, and Other Derivatives", Tables 25.6 and 25.8.
    # His last, 60.5, recomputes as 60.7.
    pricer = Pricer(Market("2007-01-31", "5Y", rates=0.03, convention="textbook"), Pool.uniform(0.0023))
    quotes = running([500, 41.59, 11.95, 5.6, 2.0])
    quotes[0] = replace(quotes[0], upfront=0.1034)
    assert percents(compound_correlations(pricer, quotes)) == pytest.approx(
        [17.7, 7.8, 14, 18.2, 23.3], abs=0.1
    )
    assert percents(base_correlations(pricer, quotes)) == pytest.approx(
        [17.7, 28.4, 36.5, 43.2, 60.7], abs=0.1
    )


def test_okanes_two_compound_roots():
    day = PAPERS["cdx 2004-10-13"]
    (found,) = compound_correlations(day.pricer(), day.quotes[1:2])
    # The paper has 5% and 78%, with a rate curve and constituents that it does not give.
    assert (found.correlation, found.second_root) == pytest.approx((0.05, 0.78), abs=0.03)
    for root in (found.correlation, found.second_root):
        assert day.pricer().price(day.quotes[1], root).mtm == pytest.approx(0, abs=1e-8)


def test_two_roots_close_together_are_found_and_just_beyond_them_there_is_none():
    pricer = Pricer(MARKET, Pool.uniform(0.005))
    peak = max(pricer.spread(0.03, 0.07, rho) for rho in np.arange(0.1, 0.5, 0.002))
    (found,) = compound_correlations(pricer, [Tranche(0.03, 0.07, coupon=peak * 0.9999)])
    assert 0 < found.second_root - found.correlation < 0.03
    with pytest.raises(NoSolutionError, match=rf"reaches .* to {peak * 1e4:.4g} bp"):
        compound_correlations(pricer, [Tranche(0.03, 0.07, coupon=peak * 1.001)])


def test_okanes_scenarios():
    # Figure 11: scenario 3 is a flat 25%, and scenario 5 has no senior base correlation.
    pricer = PAPERS["itraxx 2004-10-13"].pricer(pool_method="lhp")
    flat = [pricer.spread(quote.attach, quote.detach, 0.25) * 1e4 for quote in running([0] * 5)]
    assert flat == pytest.approx([1101, 234, 86, 36, 8.2], rel=0.04)
    results = [point for _, point in bootstrap(pricer, running([1360, 233, 18, 0.6, 0.03]))]
    assert [isinstance(point, NoSolutionError) for point in results] == [False, False, True, True, True]


def test_todays_quotes_leave_half_a_basis_point_on_the_senior():
    pricer = Pricer(S42_MARKET, Pool.uniform(0.0058))
    points = base_correlations(pricer, S42_QUOTES[::-1])
    assert [price.mtm for price in pricer.prices(S42_QUOTES, points.skew)] == pytest.approx(
        [0, 0, 0, points[3].residual], abs=1e-8
    )
    assert points[3].correlation is None
    assert pricer.spread(0.12, 1, points.skew) * 1e4 == pytest.approx(27.44, abs=0.7)


@pytest.mark.parametrize("name", PAPERS)
def test_every_published_day_calibrates_and_levy_skews_are_far_flatter(name):
    day = PAPERS[name]
    gaussian = np.ptp(percents(base_correlations(day.pricer(), day.quotes)))
    for model in ("gamma", "ig(1.5)", "cmy(0.5 0.6)"):
        points = base_correlations(day.pricer(model=model), day.quotes)
        assert max(abs(point.residual) for point in points[:5]) < 1e-8
        assert np.ptp(percents(points)) < 0.4 * gaussian  # Masol and Schoutens find about a quarter


@pytest.mark.parametrize(
    "choices",
    [{}, {"model": "gamma"}, {"model": "t(5 5)"}, {"pool_method": "lhp"}, {"recovery_model": "markdown"},
     {"recovery_model": "discrete", "model": "ig(2)"}],
    ids=str,
)  # fmt: skip
def test_a_surface_comes_back_from_its_own_prices(choices):
    pricer = Pricer(MARKET, dispersed(25, mixed=True, defaults=1, tenors=True), **choices)
    strikes = (0.0, 0.06, 0.1, 0.2)
    levels = {"3Y": (0.3, 0.35, 0.4), "7Y": (0.2, 0.3, 0.45)}
    surface = Skew(
        SkewPoint(k, rho, day) for day in levels for k, rho in zip(strikes[1:], levels[day], strict=True)
    )
    book = [Tranche(*pair, coupon=0.01, maturity=day) for day in levels for pair in pairwise(strikes)]
    quotes = [replace(p.tranche, upfront=p.upfront) for p in pricer.prices(book, surface)]
    found = [point.correlation for point in base_correlations(pricer, quotes[::-1])]
    assert found == pytest.approx([*levels["3Y"], *levels["7Y"]], abs=1e-8)


def test_a_2008_senior_quote_needs_stochastic_recovery():
    # Amraoui and others (2008): CDX IG 9 at 148 bp, 30-100% at 55 bp. They reach 39 bp on the real names;
    # identical ones at a correlation of one would reach 63, so these are dispersed too.
    market, quote = (
        Market("2008-06-27", "2012-12-20", rates=0.04, index=0.0148),
        Tranche(0.3, 1, coupon=0.0055),
    )
    pool = Pool(0.01 * np.exp(np.random.default_rng(3).standard_normal(60)))
    with pytest.raises(NoSolutionError, match="55 bp for 30-100%; the model reaches"):
        compound_correlations(Pricer(market, pool), [quote])
    pricer = Pricer(market, pool, recovery_model="markdown")
    (found,) = compound_correlations(pricer, [quote])
    assert pricer.spread(0.3, 1, found.correlation) == pytest.approx(0.0055, abs=1e-9)


def test_an_unreachable_upfront_names_the_range():
    pricer = Pricer(MARKET, Pool.uniform(0.0058))
    low, high = (pricer.upfront(0, 0.03, rho, coupon=0.01) * 100 for rho in (1, 0))
    with pytest.raises(NoSolutionError, match=f"reaches {low:.4g}% to {high:.4g}% with 100 bp"):
        base_correlations(pricer, [Tranche(0, 0.03, upfront=0.95, coupon=0.01)])


@pytest.mark.parametrize(
    ("strikes", "reason"),
    [
        ([(0.03, 0.06)], "gap from 0% to 3%"),
        ([(0, 0.03), (0.04, 0.06)], "gap"),
        ([(0, 0.04), (0.03, 0.06)], "overlap"),
    ],
)
def test_gaps_and_overlaps_are_refused(strikes, reason):
    with pytest.raises(InputError, match=reason):
        base_correlations(Pricer(MARKET, dispersed()), [Tranche(*pair, coupon=0.05) for pair in strikes])


def test_a_quote_that_is_written_down_leaves_the_others_standing():
    pricer = Pricer(MARKET, dispersed(defaults=3))
    prices = pricer.prices([Tranche(0.03, 0.07), Tranche(0.07, 0.15)], SKEW)
    points = base_correlations(
        pricer, [Tranche(0, 0.03), *(replace(p.tranche, coupon=p.spread) for p in prices)]
    )
    assert percents(points) == pytest.approx([45, 45, 60])
    assert points[0].status == "ok: written down"


@pytest.mark.parametrize(
    "choices", [{}, {"model": "gamma"}, {"pool_method": "lhp"}, {"recovery_model": "discrete"}], ids=str
)
def test_a_guided_bootstrap_finds_the_same_correlations(choices):
    day = PAPERS["itraxx 2005-06-10"]
    guided = [point for _, point in bootstrap(day.pricer(**choices), day.quotes, guided=True)]
    assert percents(guided) == pytest.approx(
        percents(base_correlations(day.pricer(**choices), day.quotes)), abs=1e-5
    )
    quotes = day.quotes[:5]  # the last is to 100%, and sets no correlation
    prices = day.pricer(**choices).prices(quotes, BaseCorrelations(guided).skew)
    assert [each.upfront for each in prices] == pytest.approx([each.upfront for each in quotes], abs=1e-8)


def test_a_tranche_that_is_written_down_needs_no_quote():
    pool = Pool([0.008] * 125, recoveries=[0.0] * 4 + [0.4] * 121, defaulted=[True] * 4 + [False] * 121)
    pricer = Pricer(S42_MARKET, pool)
    quotes = [Tranche(0.03, 0.06, upfront=0.35, coupon=0.01), Tranche(0.06, 0.12, coupon=0.025)]
    assert base_correlations(pricer, quotes) == base_correlations(pricer, [Tranche(0, 0.03), *quotes])[1:]
    with pytest.raises(InputError, match="gap from 0% to 6%"):
        base_correlations(pricer, quotes[1:])


@pytest.mark.parametrize("bump", [Bump(), Bump(type="proportional")], ids=["parallel", "proportional"])
def test_a_day_of_a_long_history_has_the_deltas_of_a_day_alone(bump):
    day = PAPERS["itraxx 2005-06-10"]
    alone, guided = (observe(day.pricer(), day.quotes, bump=bump, guided=flag) for flag in (False, True))
    # A Gaussian table's slope is good to the relative accuracy of its values.
    assert [row.delta for _, row in guided] == pytest.approx([row.delta for _, row in alone], rel=1e-4)
