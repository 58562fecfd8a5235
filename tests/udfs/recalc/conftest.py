import pytest

from xlcdo.errors import InputError
from xlcdo_udfs import FUNCTIONS, CellError
from xlcdo_udfs.cells import from_serial
from xlcdo_udfs.declaration import RESULTS, Argument, Declaration


def squares(count):
    size = count[0][0]
    if not isinstance(size, float) or size < 0:
        raise InputError(f"count is {size}; it must be a number from 0.")
    return [["N", "Square"], *([float(n), float(n * n)] for n in range(1, int(size) + 1))]


def total(table):
    cells = [cell for row in table for cell in row]
    if any(isinstance(cell, CellError) for cell in cells):
        raise InputError("table holds an error.")
    return sum(cell for cell in cells if isinstance(cell, float))


def roots(numbers):
    def row(number):
        if number is None:
            return ["", ""]
        return [number**0.5, "ok"] if number >= 0 else [CellError.NUM, f"{number:g} is negative"]

    return [["Root", "Status"], *(row(number) for (number,) in numbers)]


def echo(first, second, third):
    return "|".join(";".join(",".join(map(str, row)) for row in grid) for grid in (first, second, third))


def iso(day):
    return from_serial(day[0][0]).isoformat()


@pytest.fixture(autouse=True)
def declare(monkeypatch):
    """Adds small functions whose answers are plain to see, so that these tests are of the host alone."""

    def declare(body):
        name = f"CDO_{body.__name__.upper()}"
        arguments = tuple(Argument(a, "") for a in body.__code__.co_varnames[: body.__code__.co_argcount])
        monkeypatch.setitem(FUNCTIONS, name, Declaration(name, "Test", "", "", arguments, body))

    for body in (squares, total, roots, echo, iso):
        declare(body)
    yield declare
    RESULTS.clear()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"
