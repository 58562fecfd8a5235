"""Whatever the cells hold, every function answers with finite numbers or a named error."""

import copy
import math
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.samples import CALLS
from xlcdo_udfs import FUNCTIONS, CellError

EDGES = [
    0.0,
    1.0,
    -1.0,
    1e-300,
    1e-9,
    0.003,
    0.03,
    0.5,
    0.6,
    0.999999,
    2.0,
    40.0,
    3000.0,
    99_999.0,
    45_745.0,
    1e300,
]
WORDS = [
    "",
    " ",
    "3%",
    "58bp",
    "5Y",
    "1D",
    "30Y",
    "3-7%",
    "#N/A N/A",
    "=1+1",
    "sell",
    "Detach",
    "03/04/2025",
    "1,5",
]
CELLS = st.one_of(
    st.sampled_from(EDGES),
    st.sampled_from(
        [*WORDS, None, True, CellError.NA, date(2025, 3, 29), date(2060, 1, 1), math.inf, math.nan]
    ),
    st.floats(0, 1),
    st.text(max_size=6),
)
VALUES = st.one_of(CELLS, st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=1, max_size=4))
OPTIONS = st.lists(
    st.sampled_from(
        [
            *(
                f"model={m}"
                for m in ("gamma", "ig(0.3)", "stochastic(1 0)", "two-state(0.5 1)", "rfl(2 0 -2)")
            ),
            *(
                "pool method=lhp",
                "recovery model=markdown",
                "recovery model=discrete",
                "recovery=0",
                "names=1",
            ),
            *("interpolation=spline", "mapping=probability", "mapping=base spread", "convention=textbook"),
            *("bump=-50", "bump type=proportional", "sticky=mapped", "maturity=2025-03-29", "rate=-1%"),
        ]
    ),
    max_size=3,
    unique_by=lambda option: option.partition("=")[0],
).map("; ".join)


def assert_sound(result):
    for row in result if isinstance(result, list) else [[result]]:
        for cell in row:
            assert type(cell) in (float, str, CellError)
            assert not isinstance(cell, float) or math.isfinite(cell)
            assert not isinstance(cell, str) or (len(cell) <= 255 and "internal error" not in cell), cell
    if isinstance(result, list):
        assert len({len(row) for row in result}) == 1
        has_status_row = result[-1][0] == "Status"
        for row in result:
            if not has_status_row and any(isinstance(cell, CellError) for cell in row):
                assert any(isinstance(cell, str) and len(cell) > 10 for cell in row), (
                    "an error needs its reason"
                )


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if FUNCTIONS[name].arguments])
@settings(max_examples=30)
@given(data=st.data())
def test_a_good_call_with_some_cells_spoilt(name, data):
    function = FUNCTIONS[name]
    arguments = copy.deepcopy(CALLS[name]) + [None] * (len(function.arguments) - len(CALLS[name]))
    if function.arguments[-1].name == "options":
        arguments[-1] = data.draw(OPTIONS)
    for _ in range(data.draw(st.integers(0, 2))):
        index = data.draw(st.integers(0, len(arguments) - 1))
        table = arguments[index]
        if isinstance(table, list) and data.draw(st.integers(0, 4)):
            row = table[-data.draw(st.integers(1, len(table)))]
            row[-data.draw(st.integers(1, len(row)))] = data.draw(CELLS)
        else:
            arguments[index] = data.draw(VALUES)
    assert_sound(function.evaluate(arguments))
