import numpy as np
import pytest
from scipy import stats

from xlcdo.numerics.tilt import tilted

SHARES = np.arange(126) / 125
PRIOR = stats.betabinom.pmf(np.arange(126), 125, 0.6, 12)


def capped(*caps):
    return np.minimum(SHARES[:, None] / caps, 1.0)


@pytest.mark.parametrize("mean", [1e-4, 0.3, 0.9])
def test_a_binomial_tilts_into_another_binomial(mean):
    prior, expected = stats.binom.pmf(np.arange(126), 125, [[0.05], [mean]])
    assert tilted(prior, SHARES[:, None], np.array([mean])) == pytest.approx(expected, abs=1e-10)


def test_known_multipliers_are_found_again():
    features = capped(0.03, 0.06, 0.12, 0.22, 1.0)
    law = PRIOR * np.exp(features @ [-4.0, 7.0, -9.0, 2.0, 14.0])
    law /= law.sum()
    assert tilted(PRIOR, features, law @ features) == pytest.approx(law, abs=1e-10)


def test_a_repeated_or_constant_feature_does_no_harm():
    features = np.column_stack([capped(0.1, 0.1), np.ones(126)])
    means = np.array([0.3, 0.3, 1.0])
    assert tilted(PRIOR, features, means) @ features == pytest.approx(means, abs=1e-12)


def test_a_point_that_the_prior_rules_out_stays_out():
    law = tilted(np.array([0.5, 0.0, 0.5]), np.array([[0.0], [0.5], [1.0]]), np.array([0.2]))
    assert law == pytest.approx([0.8, 0.0, 0.2], abs=1e-12)


@pytest.mark.parametrize(
    "means", [[0.2, 0.3], [0.5, 0.1], [1.2, 0.5]], ids=["convex", "falling", "above one"]
)
def test_means_that_no_distribution_has_give_none(means):
    assert tilted(PRIOR, capped(0.03, 0.06), np.array(means)) is None
