import math

import numpy as np
import pytest
from scipy import integrate, stats

from xlcdo.numerics.quadrature import normal_trapezoid, panels
from xlcdo.numerics.tables import NORMAL

EVERYWHERE = (-math.inf, math.inf)


def integrals(nodes, function, columns=1):
    totals = np.zeros(columns)
    for part in nodes.chunks(7):
        part.add_integrals(function(part.points), totals)
    return totals


def test_equal_steps_lump_the_flat_ends_and_keep_all_the_mass():
    nodes = normal_trapezoid(0.1, np.array([-9.0, -0.5]), np.array([9.0, 2.5]))
    assert (nodes.columns == 1).sum() < 35
    assert integrals(nodes, np.ones_like, 2) == pytest.approx(1, abs=1e-14)
    expected = stats.norm.cdf(-1 / math.hypot(1, 0.2))  # a sum of two normals
    assert integrals(nodes, stats.norm(1, 0.2).cdf, 2) == pytest.approx(expected, abs=1e-12)


def test_panels_give_a_jump_its_exact_mass_within_the_span():
    nodes = panels(NORMAL, np.array([[0.5], [1.5]]), (-1.0, 2.0), np.full(2, np.inf), order=1)
    found = integrals(nodes, lambda x: x > 0.5, 2)[0], integrals(nodes, lambda x: x > 1.5, 2)[1]
    assert found == pytest.approx(stats.norm.cdf(2) - stats.norm.cdf([0.5, 1.5]), abs=1e-14)


def test_a_marked_kink_is_integrated_far_better_than_a_plain_edge():
    def function(x):
        return np.sqrt(np.maximum(1 - x, 0))

    expected = integrate.quad(lambda x: function(x) * stats.norm.pdf(x), -10, 1, epsabs=1e-12)[0]
    edges = np.array([[1.0, *np.arange(-6, 0.6, 0.5)]])
    plain, marked = (
        abs(integrals(panels(NORMAL, edges, EVERYWHERE, np.ones(1), 5, kinks), function)[0] - expected)
        for kinks in (0, 1)
    )
    assert marked < plain / 100
