import math

import numpy as np
import pytest

from tests.core.models import oracle
from xlcdo.models import CMY, DoubleT, Gamma, InverseGaussian, RandomLoading


def moments(law):
    """Mean, variance, skewness and kurtosis, from the masses of many small cells."""
    edges = np.linspace(0, 60, 60_001)
    masses, x = -np.diff(law.tail(edges)), (edges[1:] + edges[:-1]) / 2
    mean = masses @ x
    second, third, fourth = (masses @ (x - mean) ** power for power in (2, 3, 4))
    return mean, second, third / second**1.5, fourth / second**2


@pytest.mark.parametrize(
    ("model", "published"),
    [
        (Gamma(1), (1, 2, 9)),
        (InverseGaussian(1.5), (1.3, 2.3, 12)),
        (InverseGaussian(2), (1.6, 1.9, 8.9)),
        (CMY(0.5, 0.6), (1.4, 2.5, 13.7)),
        (CMY(0.6, 0.6), (1.6, 2.2, 11.3)),
        (CMY(0.7, 0.7), (2.33, 1.9, 9.1)),  # the table misprints this mean as 1.1; its formula gives 2.33
    ],
    ids=str,
)
def test_masol_and_schoutens_table_1(model, published):
    mean, variance, *shape = moments(model.law(1.0))
    assert (mean, variance) == pytest.approx((model.mean, 1), abs=1e-5)  # cells of 0.001
    for value, printed in zip((mean, *shape), published, strict=True):
        last_digit = 0.1 ** len(str(printed).partition(".")[2])
        assert value == pytest.approx(printed, abs=0.6 * last_digit)  # it prints 8.953 as 8.9


@pytest.mark.parametrize("time", [0.05, 0.4, 0.95])
@pytest.mark.parametrize(
    ("model", "copula"),
    [
        (Gamma(2.5), lambda time: oracle.gamma(time, 2.5)),
        (CMY(2.5, 0), lambda time: oracle.gamma(time, 2.5)),
        (InverseGaussian(1.5), lambda time: oracle.inverse_gaussian(time, 1.5)),
        (CMY(1.5 / math.sqrt(2 * math.pi), 0.5), lambda time: oracle.inverse_gaussian(time, 1.5)),
    ],
    ids=["gamma", "cmy as gamma", "ig", "cmy as ig"],
)
def test_levy_laws_are_scipys(model, copula, time):
    law, x = copula(time).factor, np.geomspace(1e-4, 25, 200)
    # The oracle's gamma has rate 1, which moves no price.
    scale = law.std() / math.sqrt(time)
    assert model.law(time).tail(x) == pytest.approx(
        law.sf(x * scale), rel=6e-6, abs=1e-8
    )  # twice the table's


@pytest.mark.parametrize("dofs", [(4, 4), (math.inf, 2.5), (3, math.inf)])
def test_double_t_thresholds_invert_the_true_convolution(dofs):
    probabilities = np.array([0.001, 0.3])
    (regime,) = DoubleT(*dofs).regimes(0.3)
    thresholds = oracle.double_t(0.3, *dofs).threshold(probabilities)
    assert regime.marginal.tail(thresholds) == pytest.approx(probabilities, rel=4e-6)  # the table's tolerance


def test_random_loading_has_its_own_threshold_and_unit_variance():
    marginal = RandomLoading(0.85, 0.05, -2).regimes(None)[0].marginal
    edges = np.linspace(-8, 8, 16_001)
    masses, x = -np.diff(marginal.tail(edges)), (edges[1:] + edges[:-1]) / 2
    assert (masses @ x, masses @ x**2) == pytest.approx((0, 1), abs=1e-6)  # cells of 0.001
    # Burtschell's -1.886 is the Gaussian threshold for this probability, and not the model's.
    assert marginal.inverse(0.02965) > 1.886 + 0.05
