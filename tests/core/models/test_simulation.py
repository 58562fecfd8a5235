"""Each model's latent variables, drawn as its paper defines them."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.core.models import oracle
from tests.core.models.support import assert_near_mean, at_maturity, dispersed, engine
from xlcdo.errors import InputError
from xlcdo.models import Stochastic
from xlcdo.pricing.large_pool import LargePool

PATHS, NAMES = 100_000, 15
PROBABILITIES = dispersed(NAMES, median=0.15)
RECOVERIES = np.resize([0.4, 0.3, 0.4], NAMES)
WEIGHTS = np.resize([1.0, 2.0, 1.5, 1.0, 0.5], NAMES) / 18
STRIKES = np.array([0.03, 0.1, 0.3, 0.6, 0.9])
LEVELS = np.array([0.01, 0.026, 0.03, 0.05, 0.1, 0.15, 0.5])


@pytest.fixture
def random():
    return np.random.default_rng(7)


def assert_simulated(model, recovery, correlation, defaulted, losses):
    """`defaulted` and `losses`, per unit of a name's notional, are by name and path."""
    lost, recovered = (WEIGHTS @ (defaulted * part) for part in (losses, 1 - losses))
    pool = engine(PROBABILITIES, model, recovery, recoveries=RECOVERIES, notionals=WEIGHTS)
    below, above = at_maturity(pool, STRIKES, correlation)
    assert_near_mean(below, np.minimum(lost, STRIKES[:, None]))
    assert_near_mean(above[-1], np.maximum(recovered - (1 - STRIKES[-1]), 0))


copulas = pytest.mark.parametrize(
    ("model", "copula"),
    [("gaussian", oracle.gaussian(0.5)), ("gamma", oracle.gamma(0.5))],
    ids=["gaussian", "gamma"],
)


def drawn(copula, random):
    factors = copula.factor.rvs(PATHS, random_state=random)
    return factors, factors + copula.shock.rvs((NAMES, PATHS), random_state=random)


@copulas
def test_markdown_recovery_on_unequal_names(model, copula, random):
    factors, latent = drawn(copula, random)
    defaulted = latent > copula.threshold(PROBABILITIES)[:, None]
    losses, gaps = np.zeros(latent.shape), copula.threshold(PROBABILITIES)[:, None] - factors
    deeper = copula.threshold(PROBABILITIES * (1 - RECOVERIES))[:, None] - factors
    losses[defaulted] = copula.shock.sf(deeper[defaulted]) / copula.shock.sf(gaps[defaulted])
    assert_simulated(model, "markdown", 0.5, defaulted, losses)


@copulas
def test_discrete_recovery_on_unequal_names(model, copula, random):
    _, latent = drawn(copula, random)
    passed = [latent > copula.threshold(share * PROBABILITIES)[:, None] for share in (1, 0.65, 0.35)]
    # Krekel's grids, with weights of 35, 30 and 35%.
    grids = np.array([{0.4: (0.7, 0.4, 0.1), 0.3: (0.5, 0.3, 0.1)}[mean] for mean in RECOVERIES])
    recoveries = np.take_along_axis(grids, passed[1].astype(int) + passed[2], axis=1)
    assert_simulated(model, "discrete", 0.5, passed[0], 1 - recoveries)


def assert_gaussian_mixture(model, correlation, correlations, random):
    factors, shocks = random.standard_normal(PATHS), random.standard_normal((NAMES, PATHS))
    latent = np.sqrt(correlations) * factors + np.sqrt(1 - correlations) * shocks
    defaulted = latent < stats.norm.ppf(PROBABILITIES)[:, None]
    assert_simulated(model, "fixed", correlation, defaulted, 1 - RECOVERIES[:, None])


def test_stochastic_correlation_with_q_by_name(random):
    q = np.linspace(0, 1, NAMES)
    correlations = np.where(random.random((NAMES, PATHS)) < q[:, None], 0.0, 0.7)
    correlations[:, random.random(PATHS) < 0.13] = 1.0
    model = Stochastic({str(name): q[name] for name in reversed(range(NAMES))}, 0.13)
    assert_gaussian_mixture(model, 0.7, correlations, random)
    with pytest.raises(InputError, match="no q is given for Alpha"):
        model.traits(["Alpha"])


@pytest.mark.parametrize("correlation", [0.6, 1.0])
def test_two_state_correlation(correlation, random):
    correlations = np.where(random.random((NAMES, PATHS)) < 0.3, 0.1, correlation)
    assert_gaussian_mixture("two-state(0.3 0.1)", correlation, correlations, random)


class Loading:
    """Equation 3.5 of Burtschell, Gregory and Laurent, with its constants found by quadrature."""

    low, high, jump = 0.85, 0.05, -2.0
    text = "rfl(0.85 0.05 -2)"

    def __init__(self):
        self.m = -self.mean(self.systematic)
        self.nu = math.sqrt(1 - self.mean(lambda v: (self.m + self.systematic(v)) ** 2))

    def mean(self, function):
        ends = np.array([-12, self.jump, 12])
        return integrate.tanhsinh(
            lambda v: function(v) * stats.norm.pdf(v), ends[:-1], ends[1:]
        ).integral.sum()

    def systematic(self, v):
        return np.where(v < self.jump, self.low, self.high) * v

    def conditional(self, threshold, v):
        return stats.norm.cdf((threshold - self.m - self.systematic(v)) / self.nu)

    def threshold(self, probability):
        return optimize.brentq(lambda x: self.mean(lambda v: self.conditional(x, v)) - probability, -5, 5)


def test_random_loading(random):
    model = Loading()
    factors, shocks = random.standard_normal(PATHS), random.standard_normal((NAMES, PATHS))
    latent = model.m + model.systematic(factors) + model.nu * shocks
    defaulted = latent < np.array([[model.threshold(p)] for p in PROBABILITIES])
    assert_simulated(model.text, "fixed", None, defaulted, 1 - RECOVERIES[:, None])


def test_burtschell_equation_2_10(random):
    p, q, qs, rho = 0.03, 0.84, 0.13, math.sqrt(0.7)  # the paper's rho is a loading
    found = engine([p], Stochastic(q, qs), kind=LargePool).probability_cdf(LEVELS, rho**2)
    k, root = stats.norm.ppf(p), math.sqrt(1 - rho**2)
    scores = stats.norm.ppf(((LEVELS - q * p) / (1 - q)).clip(0, 1))
    equation = (1 - qs) * stats.norm.cdf((root * scores - k) / rho) + qs * (1 - p)
    assert found == pytest.approx(equation, abs=1e-7)  # the normal table's error, over a small density
    v = random.standard_normal(PATHS)
    chances = np.where(
        random.random(PATHS) < qs, v < k, q * p + (1 - q) * stats.norm.cdf((k - rho * v) / root)
    )
    assert_near_mean(found, chances <= LEVELS[:, None])


def test_burtschell_equation_3_7(random):
    model, p = Loading(), 0.03
    found = engine([p], model.text, kind=LargePool).probability_cdf(LEVELS, None)
    threshold, cdf = model.threshold(p), stats.norm.cdf
    z = model.nu * stats.norm.ppf(LEVELS) - threshold + model.m
    in_bad_times = (cdf(z / model.low) - cdf(-model.jump)) * (z > -model.jump * model.low)
    # A loading of 0.05 magnifies the threshold's error twenty times.
    assert found == pytest.approx(cdf(np.minimum(z / model.high, -model.jump)) + in_bad_times, abs=1e-6)
    assert_near_mean(
        found[1:], model.conditional(threshold, random.standard_normal(PATHS)) <= LEVELS[1:, None]
    )
