"""All names' changes from one pass, against repricing the pool for one name at a time."""

from dataclasses import replace

import numpy as np
import pytest

from tests.core.models.support import at_maturity, dispersed, engine
from xlcdo.pricing.exact_pool import ExactPool
from xlcdo.pricing.large_pool import LargePool

NAMES = 30
BUMP = 8e-4  # what 1 bp of spread adds to a five-year default probability
POOLS = {
    "mixed": {"recoveries": np.resize([0.4, 0.2, 0.4], NAMES), "notionals": np.resize([1, 2], NAMES)},
    "odd": {"recoveries": np.append([0.3137, 0.25], np.full(NAMES - 2, 0.4))},
    "no unit": {"recoveries": np.sqrt(np.linspace(0.01, 0.4, NAMES))},
}
cases = pytest.mark.parametrize(
    ("kind", "model", "correlation", "recovery", "shape"),
    [
        *[(ExactPool, "gaussian", 0.3, "fixed", shape) for shape in POOLS],
        *[(ExactPool, "gamma", 0.9, "fixed", shape) for shape in POOLS],
        (ExactPool, "gaussian", 0.6, "markdown", "mixed"),
        (ExactPool, "gaussian", 0.6, "discrete", "odd"),
        (ExactPool, "gamma", 0.9, "markdown", "odd"),
        (ExactPool, "gamma", 0.9, "discrete", "mixed"),
        (ExactPool, "ig(1.5)", 0.9, "fixed", "mixed"),
        (ExactPool, "stochastic(0.6 0.13)", 0.5, "fixed", "mixed"),
        (ExactPool, "gaussian", 1.0, "fixed", "mixed"),
        (LargePool, "gaussian", 0.3, "fixed", "mixed"),
        (LargePool, "gaussian", 0.6, "markdown", "mixed"),
        (LargePool, "gamma", 0.9, "discrete", "mixed"),
    ],
)


def with_one_moved(pool, name, moved):
    probabilities = pool.probabilities.copy()
    probabilities[name] = moved[name]
    return replace(pool, probabilities=probabilities)


def after_default(pool, name, strike, correlation):
    weight, kept = pool.weights[name], np.arange(NAMES) != name
    loss = weight * (1 - pool.recoveries[name])
    rest = {field: getattr(pool, field)[kept] for field in ("probabilities", "weights", "recoveries")}
    at_once = [min(loss, strike), max(weight - loss - (1 - strike), 0)]
    return at_maturity(replace(pool, **rest), [strike - loss], correlation)[:, 0] + at_once


def some_names(pool):
    return [0, pool.probabilities.argmin(), pool.probabilities.argmax()]


@cases
def test_a_bump_of_one_basis_point(kind, model, correlation, recovery, shape):
    pool = engine(dispersed(NAMES, median=0.08), model, recovery, kind=kind, **POOLS[shape])
    moved = pool.probabilities + BUMP
    for strike in (0.06, 0.85):
        changes = np.array(pool.changes(strike, correlation, moved))[..., 0]
        before = at_maturity(pool, [strike], correlation)[:, 0]
        for name in some_names(pool):
            after = at_maturity(with_one_moved(pool, name, moved), [strike], correlation)[:, 0]
            # To 1%, or where the change is all but none, to a ten-thousandth of the name's own.
            assert changes[:, name] == pytest.approx(after - before, rel=0.01, abs=1e-4 * BUMP / NAMES)


@cases
def test_a_default(kind, model, correlation, recovery, shape):
    pool = engine(dispersed(NAMES, median=0.08), model, recovery, kind=kind, **POOLS[shape])
    for strike in (0.01, 0.12, 0.995):
        changes = np.array(pool.changes(strike, correlation, None))[..., 0]
        before = at_maturity(pool, [strike], correlation)[:, 0]
        for name in some_names(pool):
            expected = after_default(pool, name, strike, correlation) - before
            # A difference of two prices, each good to 0.05% of about ten times as much.
            assert changes[:, name] == pytest.approx(expected, rel=0.005, abs=1e-4 / NAMES)


def test_names_that_are_alike_can_move_differently():
    pool = engine(np.full(NAMES, 0.05))
    moved = pool.probabilities + np.resize([0.01, 0.0, -0.02], NAMES)[:, None]
    before = at_maturity(pool, [0.06], 0.3)[0, 0]
    expected = [
        at_maturity(with_one_moved(pool, name, moved), [0.06], 0.3)[0, 0] - before for name in range(3)
    ]
    assert pool.changes(0.06, 0.3, moved).loss[:3, 0] == pytest.approx(expected, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(("strike", "expected"), [(0.0, [0, 0]), (1.0, [0.27, 0.18])])
def test_a_default_changes_the_whole_pool_by_what_was_not_expected(strike, expected):
    changes = engine([0.1, 0.2]).changes(strike, 0.3, None)
    assert np.array(changes)[:, 0, 0] == pytest.approx(expected)
