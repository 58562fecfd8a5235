"""The papers workbook. That its own checks pass is tested with the shipped files."""

import pytest

from tests.workbooks.cells import named, stored
from xlcdo_udfs.hosts.recalc import recalculate
from xlcdo_workbooks import template_path


@pytest.fixture(scope="module")
def book():
    return stored(template_path("papers"))


# The papers omit rates and names. Each tolerance is about the gap that identical names are known to leave.
@pytest.mark.parametrize(
    ("name", "published", "tolerance"),
    [
        ("TwoRoots", [0.05, 0.78], 0.03),  # O'Kane and Livesey, Figure 3
        (
            "iTraxxAugustCompound",
            [0.16, 0.04, 0.12, 0.17, 0.28, 0.63],
            0.03,
        ),  # Burtschell and others, Table 2
        ("AugustDeltaRatios", [1.20, 0.76, 0.57, 0.53, 0.50], 0.09),  # Garcia and Goossens (2007), Table 1
    ],
)
def test_a_computed_row_is_near_the_published_one(book, name, published, tolerance):
    assert named(book, name) == [pytest.approx(published, abs=tolerance)]


def test_none_stands_only_where_the_paper_finds_no_base_correlation(book):
    """O'Kane and Livesey, Figure 10: scenario 5, from 9% up."""
    gaps = [[cell == "none" for cell in row] for row in named(book, "ScenarioSkews")]
    assert gaps == [[False] * 4 + [row >= 2] for row in range(5)]
    assert all(isinstance(cell, float) for row in named(book, "LevySkews") for cell in row)


def test_a_changed_input_moves_the_price_and_fails_the_check(book, tmp_path):
    recalculate(template_path("papers"), tmp_path / "papers.xlsx", {"HullPool": 55})
    changed = stored(tmp_path / "papers.xlsx")
    assert named(changed, "HullSpread") > named(book, "HullSpread") > 347.5
    assert named(changed, "Check") == "fail"
    assert named(changed, "CheckNote").startswith("Hull: spread")
