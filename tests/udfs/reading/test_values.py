import pytest

from tests.udfs.reading.support import grid, refused
from xlcdo_udfs.cells import CellError
from xlcdo_udfs.reading import Unit, read_number, read_numbers, read_text

FRACTION, SPREAD, NUMBER = Unit.FRACTION, Unit.SPREAD, Unit.NUMBER


@pytest.mark.parametrize(
    ("cell", "unit", "expected"),
    [
        (0.4, FRACTION, 0.4),
        (1, FRACTION, 1.0),
        (" 2.9 % ", FRACTION, 0.029),
        ("2,9\u00a0%", FRACTION, 0.029),
        ("28,438%", FRACTION, 0.28438),
        ("0,125", FRACTION, 0.125),
        ("300bp", FRACTION, 0.03),
        ("\u22122.5%", Unit.SIGNED_FRACTION, -0.025),
        ("(2.5%)", Unit.SIGNED_FRACTION, -0.025),
        (58, SPREAD, 0.0058),
        (0, SPREAD, 0.0),
        ("58 BPS", SPREAD, 0.0058),
        ("0.58%", SPREAD, 0.0058),
        ("0.5bp", SPREAD, 0.00005),
        ("1,250.0", SPREAD, 0.125),
        ("1.250,0", SPREAD, 0.125),
        ("1\u202f250", SPREAD, 0.125),
        ("1'250", SPREAD, 0.125),
        ("58.125", NUMBER, 58.125),
        ("1,000,000", NUMBER, 1e6),
        ("$10mm", NUMBER, 1e7),
        ("-1.5E-03", NUMBER, -0.0015),
        ("1,500E+03", NUMBER, 1500.0),
        (".5", NUMBER, 0.5),
        (" ", NUMBER, None),
        (None, FRACTION, None),
    ],
)
def test_a_number_is_read_in_its_unit(cell, unit, expected):
    assert read_number(grid(cell), "x", unit) == expected


@pytest.mark.parametrize(
    ("cell", "unit", "reason"),
    [
        (40, FRACTION, "x is 40; it must be from 0% to 100%. For 40%, give 0.4"),
        (-0.1, FRACTION, "from 0% to 100%"),
        (0.0058, SPREAD, "looks like a decimal.*Give 58"),
        (-5, SPREAD, "from 0 to"),
        ("1,250", SPREAD, "'1,250'; that is ambiguous: 1250 or 1.25"),
        ("5m", SPREAD, "that unit"),
        ("1,25,0", NUMBER, "must be a number"),
        ("58 60", NUMBER, "must be a number"),
        ("58/60", NUMBER, "must be a number"),
        ("58²", NUMBER, "must be a number"),
        ("inf", NUMBER, "must be a number"),
        ("1e999", NUMBER, "finite"),
        (float("nan"), NUMBER, "x is nan"),
        (True, NUMBER, "'TRUE'"),
        (CellError.REF, NUMBER, "x is #REF!"),
        ([[CellError.NUM, "no root"]], NUMBER, "x is #NUM!: no root"),
        ([1, 2], NUMBER, "range of 2 values"),
    ],
)
def test_a_doubtful_number_is_refused(cell, unit, reason):
    with refused(reason):
        read_number(grid(cell), "x", unit)


def test_a_range_keeps_its_shape_and_its_blanks():
    assert read_numbers(grid([[0.03, "6%"], ["", 1]]), "x", FRACTION) == [[0.03, 0.06], [None, 1.0]]


def test_a_bad_cell_in_a_range_is_located():
    with refused("detach row 2, column 1 is 6;"):
        read_numbers(grid([[0.03, 0.5], [6, 7]]), "detach", FRACTION)


@pytest.mark.parametrize(("other", "expected"), [("58.5", 1250.0), ("58,5", 1.25)])
def test_neighbours_settle_a_separator(other, expected):
    assert read_numbers(grid(["1,250", other]), "x", NUMBER) == [[expected], [58.5]]


def test_neighbours_that_disagree_settle_nothing():
    with refused("ambiguous"):
        read_numbers(grid(["1.250", "58.5", "58,5"]), "x", NUMBER)


def test_text_is_trimmed():
    assert [read_text(grid(cell), "x") for cell in (" CDX\u00a0 IG ", None, 43)] == ["CDX IG", "", "43"]
