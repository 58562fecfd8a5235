"""Generated pools, and the accuracy that the engines must reach."""

import numpy as np

from xlcdo.choices import RecoveryModel
from xlcdo.models import parse_model
from xlcdo.models.recovery import RECOVERIES
from xlcdo.pricing.exact_pool import ExactPool

STRIKES = np.array([0.03, 0.06, 0.09, 0.12, 0.22])
# The project's targets for expected loss per unit of tranche: the larger of an absolute and a relative error.
GAUSSIAN_TARGET = {"abs": 5e-6, "rel": 1e-4}
LEVY_TARGET = {"abs": 2.5e-5, "rel": 5e-4}  # and for stochastic recovery


def engine(
    probabilities, model="gaussian", recovery="fixed", *, recoveries=0.4, notionals=1.0, kind=ExactPool
):
    table = np.array(probabilities, dtype=float).reshape(len(probabilities), -1)
    weights = np.full(len(table), notionals, dtype=float)
    model = parse_model(model) if isinstance(model, str) else model
    traits = model.traits([str(row) for row in range(len(table))])
    recoveries = np.full(len(table), recoveries, dtype=float)
    return kind(
        table, weights / weights.sum(), recoveries, traits, model, RECOVERIES[RecoveryModel(recovery)]
    )


def dispersed(names, deviation=0.8, median=0.035, seed=1):
    """Lognormal default probabilities, by default about as dispersed as an investment-grade index's."""
    return np.minimum(median * np.exp(deviation * np.random.default_rng(seed).standard_normal(names)), 0.9)


def at_maturity(pool, strikes, correlation):
    """Loss and recovery, by strike."""
    return np.array(pool.writedowns(np.array(strikes, dtype=float), correlation))[..., -1]


def by_tranche(base_amounts, strikes=STRIKES):
    return np.diff(base_amounts, prepend=0.0) / np.diff(strikes, prepend=0.0)


def assert_near_mean(values, samples):
    """Within four standard errors of the means on the last axis; a right value fails once in 16,000."""
    errors = samples.std(axis=-1) / np.sqrt(samples.shape[-1])
    np.testing.assert_array_less(np.abs(values - samples.mean(axis=-1)), 4 * errors + 1e-9)
