from datetime import date

import pytest

from tests.udfs.reading.support import grid, refused
from xlcdo.contracts.skew import Skew, SkewPoint
from xlcdo_udfs.cells import CellError
from xlcdo_udfs.reading import read_correlation

RESULT = ["Detach", "Correlation", "Base expected loss", "Residual", "Status"]
FIRST = [0.03, 0.45, 0.01, 0.0, "ok"]


@pytest.mark.parametrize(
    ("cells", "expected"), [(0.3, 0.3), ("30%", 0.3), (0, 0.0), ([["correlation", 0.3]], 0.3), ("", None)]
)
def test_one_number_or_none(cells, expected):
    assert read_correlation(grid(cells)) == expected


@pytest.mark.parametrize(
    "table",
    [
        [RESULT, FIRST, [0.07, 0.55, 0.02, 0.0, "ok"], [1, "", 0.03, 1e-4, "ok"], [""] * 5],
        [
            ["Detach", "Correlation", "Index strike", "Status"],
            [0.03, 0.45, 0.02, "ok"],
            [0.07, 0.55, 0.1, "ok"],
        ],
        [["Skew"], [0.03, 0.45], ["7%", "55%"]],
        [["Base corr (%)", "Strike"], [45, 0.03], [55, 0.07]],
        [["Tranche", "Base correlation"], ["0-3%", 0.45], ["3-7%", 0.55]],
    ],
)
def test_layouts(table):
    assert read_correlation(grid(table)) == Skew({0.03: 0.45, 0.07: 0.55})


def test_a_surface():
    table = [[*RESULT, "Maturity"], [*FIRST, 47654], [*FIRST, "7Y"]]
    points = [SkewPoint(0.03, 0.45, date(2030, 6, 20)), SkewPoint(0.03, 0.45, "7Y")]
    assert read_correlation(grid(table)) == Skew(points)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (40, "For 40%, give 0.4"),
        ([0.3, 0.4], "one column"),
        ([[0, 0.03, 0.45]], "Include the heading row"),
        ([RESULT, FIRST, [0.07, CellError.NUM, 0, 0, "out of reach"]], "row 3 holds #NUM!: out of reach"),
        ([RESULT, FIRST, [CellError.NA] * 5], "row 3: Detach is #N/A"),
        ([RESULT, FIRST, [0.07, None]], "Correlation is blank"),
        ([RESULT, FIRST, FIRST], "duplicate strike"),
        ([RESULT, [1, ""]], "no correlation"),
        ([["Attach", "Detach", "Correlation", "Second root"], [0, 0.03, 0.4, ""]], "compound"),
        ([[CellError.VALUE, "pool is blank", CellError.NA]] * 3, "correlation is #VALUE!: pool is blank"),
    ],
)
def test_refusals(table, reason):
    with refused(reason):
        read_correlation(grid(table))
