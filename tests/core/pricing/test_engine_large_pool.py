import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.core.models import oracle
from tests.core.models.support import (
    GAUSSIAN_TARGET,
    LEVY_TARGET,
    STRIKES,
    at_maturity,
    by_tranche,
    dispersed,
    engine,
)
from xlcdo.pricing.large_pool import LargePool


@pytest.mark.parametrize("rho", [0.02, 0.3, 0.98])
def test_the_gaussian_limit_is_vasiceks(rho):
    def cdf(loss):
        scores = math.sqrt(1 - rho) * stats.norm.ppf(loss / 0.6) - stats.norm.ppf(0.05)
        return stats.norm.cdf(scores / math.sqrt(rho))

    pool = engine([0.05], kind=LargePool)
    assert pool.loss_cdf(STRIKES, rho) == pytest.approx(cdf(STRIKES), abs=1e-12)
    assert pool.probability_cdf(STRIKES / 0.6, rho) == pytest.approx(cdf(STRIKES), abs=1e-12)
    expected = integrate.tanhsinh(lambda loss: 1 - cdf(loss), 0, STRIKES).integral
    found = at_maturity(pool, STRIKES, rho)[0]
    assert by_tranche(found) == pytest.approx(by_tranche(expected), **GAUSSIAN_TARGET)


def test_the_gamma_limit_has_an_atom_where_all_default():
    copula, levels = oracle.gamma(0.4), np.array([0.02, 0.1, 0.7, 1 - 1e-12])
    expected = copula.factor.cdf(copula.threshold(0.05) - copula.shock.isf(levels))
    found = engine([0.05], "gamma", kind=LargePool).probability_cdf(np.append(levels, 1.0), 0.4)
    assert found == pytest.approx([*expected, 1.0], abs=3e-6)  # the tables' tolerance
    assert found[-2] < 0.995


@pytest.mark.parametrize("recovery", ["fixed", "markdown", "discrete"])
@pytest.mark.parametrize("model", ["gaussian", "ig(1.5)", "t(4 4)", "stochastic(0.5 0.1)"])
def test_the_tail_of_the_loss_is_the_slope_of_base_expected_loss(model, recovery):
    pool = engine(dispersed(20), model, recovery, kind=LargePool)
    rise = (at_maturity(pool, STRIKES + 2e-4, 0.4) - at_maturity(pool, STRIKES - 2e-4, 0.4))[0]
    assert 1 - pool.loss_cdf(STRIKES, 0.4) == pytest.approx(rise / 4e-4, **LEVY_TARGET)


@pytest.mark.parametrize(
    ("correlation", "expected"), [(0.0, [0, 0, 0, 1, 1, 1]), (1.0, [0, 0.95, 0.95, 0.95, 0.95, 1])]
)
@pytest.mark.parametrize("model", ["gaussian", "gamma"])
def test_the_loss_is_certain_or_all_or_nothing_at_the_ends(model, correlation, expected):
    losses = np.array([-0.01, 0.0, 0.029, 0.031, 0.59, 0.6])
    found = engine([0.05], model, kind=LargePool).loss_cdf(losses, correlation)
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("recovery", ["fixed", "markdown", "discrete"])
@pytest.mark.parametrize("model", ["gaussian", "gamma"])
def test_many_equal_names_near_the_limit_at_both_ends(model, recovery):
    strikes = [0.24, 0.3, 0.8, 0.9]
    limit = at_maturity(engine([0.3], model, recovery, kind=LargePool), strikes, 0.4)
    few, many = (at_maturity(engine(np.full(n, 0.3), model, recovery), strikes, 0.4) for n in (100, 200))
    assert limit[1, -1] > 0.005
    # The gap falls as one over the number of names, and what is left as a higher power.
    assert 2 * many - few == pytest.approx(limit, abs=0.2 * np.abs(many - limit).max())
