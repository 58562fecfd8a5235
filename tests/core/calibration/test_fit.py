"""One model for all the quotes, and the marginal and local correlations that describe it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from tests.pools import MARKET, SKEW, dispersed
from tests.published import PAPERS
from xlcdo import (
    InputError,
    NoSolutionError,
    Pool,
    Pricer,
    conditional_cdf,
    fit,
    local_correlations,
    marginal_correlations,
    marginal_roots,
)
from xlcdo.calibration.local import each_local

DAY = PAPERS["itraxx 2005-08-31"]
LARGE = Pricer(MARKET, Pool([0.03], kind="default probability"), pool_method="lhp")


@pytest.mark.parametrize(
    ("model", "correlation"),
    [
        ("gaussian", 0.31),
        ("stochastic(0.84 0.13)", 0.735),
        ("stochastic(0.4 0.05)", 0.3),
        ("two-state(0.7 0.05)", 0.9),
        ("rfl(1.2 0.35 -2)", None),
        ("gamma(2.5)", 0.25),
        ("ig(1.2)", 0.2),
        ("cmy(0.7 0.4)", 0.22),
        ("t(4 6)", 0.3),
    ],
)
@pytest.mark.parametrize("unequal", [False, True])
def test_prices_made_by_known_parameters_are_recovered(model, correlation, unequal):
    pricer = Pricer(MARKET, dispersed(15, level=0.004)) if unequal else DAY.pricer()
    equity, *others = pricer.under(model).prices(DAY.quotes[:5], correlation)
    quotes = [
        replace(equity.tranche, upfront=equity.upfront),
        *(replace(p.tranche, coupon=p.spread) for p in others),
    ]
    found = fit(pricer, quotes, model.partition("(")[0])
    assert found.converged
    assert [row.model for row in found.quotes] == pytest.approx(
        [row.market for row in found.quotes], rel=1e-4
    )


@pytest.mark.parametrize("count", [5, 6])
def test_itraxx_on_31_august_2005_fits_within_five_percent(count):
    found = fit(DAY.pricer(), DAY.quotes[:count], "stochastic")
    prices = DAY.pricer(model=str(found.model)).prices(DAY.quotes[:5], found.correlation)
    assert [prices[0].upfront, *(p.spread * 1e4 for p in prices[1:])] == pytest.approx(
        [0.24, 83, 27, 14, 9], rel=0.05
    )
    assert found == fit(DAY.pricer(), DAY.quotes[:count], "stochastic")
    # Table 2 of the paper has 16, 4, 12, 17 and 28, on the real names.
    assert [row.market_correlation * 100 for row in found.quotes[:5]] == pytest.approx(
        [16, 4, 12, 17, 28], abs=2
    )


def test_given_parameters_are_kept():
    found = fit(DAY.pricer(model="stochastic(0.84 0.13)"), DAY.quotes[:5])
    assert str(found.model) == "stochastic(0.84 0.13)"
    assert found.error < fit(DAY.pricer(), DAY.quotes[:5]).error / 3


def test_the_gaussian_conditional_cdf_is_vasiceks():
    levels = np.array([0.001, 0.03, 0.2])
    vasicek = ndtr((np.sqrt(0.7) * ndtri(levels) - ndtri(0.03)) / np.sqrt(0.3))
    assert conditional_cdf(LARGE, 0.3, levels) == pytest.approx(vasicek, abs=1e-9)
    assert list(conditional_cdf(LARGE, 0.3, [0, 1])) == pytest.approx([0, 1], abs=1e-12)
    with pytest.raises(InputError, match="one number"):
        conditional_cdf(LARGE, SKEW, levels)


@pytest.mark.parametrize("correlation", [0.05, 0.3, 0.7])
def test_a_gaussian_model_gives_flat_marginal_and_local_correlation(correlation):
    marginal = marginal_correlations(LARGE, correlation, [0.005, 0.02, 0.03, 0.06, 0.15])
    local = local_correlations(LARGE, correlation, [-3, -1, 0, 1, 2.5, 4])
    assert [row.correlation for row in (*marginal, *local)] == pytest.approx([correlation] * 11, abs=1e-6)


def test_the_papers_counter_examples_have_no_root():
    assert marginal_roots(0.4, 0.65, 0.5) == []  # half the mass at 0 and half at 0.8
    assert marginal_roots(0.25, 0.4, 0.5) == []  # half at 0 and half at 0.5
    with pytest.raises(NoSolutionError, match="between the least loss and the largest"):
        marginal_correlations(LARGE, 0.3, [0.7])


def test_both_marginal_roots_price_a_thin_tranche_as_the_model_does():
    model = LARGE.under("stochastic(0.5 0.1)")
    (found,) = marginal_correlations(model, 0.4, [0.05])
    thin = model.expected_loss(0.0499, 0.0501, 0.4)
    for root in (found.correlation, found.second_root):
        assert LARGE.expected_loss(0.0499, 0.0501, root) == pytest.approx(thin, rel=1e-4)


def test_local_correlation_is_the_fixed_point():
    """The Gaussian threshold then gives back the default probability, so a second step changes nothing."""
    factors = np.linspace(-5.99, 5.99, 2400)
    rows = each_local(LARGE.under("two-state(0.5 0.1)"), 0.5, factors.tolist())
    rho = np.array([getattr(row, "correlation", np.nan) for row in rows])
    assert np.isfinite(rho).mean() > 0.9
    conditional = ndtr((ndtri(0.03) + np.sqrt(rho) * factors) / np.sqrt(1 - rho))
    conditional = np.interp(factors, factors[np.isfinite(rho)], conditional[np.isfinite(rho)])
    mean = np.trapezoid(conditional * np.exp(-(factors**2) / 2), factors) / np.sqrt(2 * np.pi)
    assert mean == pytest.approx(0.03, rel=1e-3)


def test_the_comonotonic_state_has_a_local_correlation_of_one():
    rows = local_correlations(LARGE.under("stochastic(0.5 0.2)"), 0.4, [-3, 4])
    assert [row.correlation for row in rows] == [1, 1]
