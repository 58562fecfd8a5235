"""What a cell can hold, as the functions see it and as every host must present it."""

from contextvars import ContextVar
from datetime import date, timedelta
from enum import Enum
from typing import TypeAlias

from xlcdo.errors import NoSolutionError

MAX_TEXT = 255  # Excel's limit for a string inside an array


class CellError(Enum):
    """A spreadsheet error value. `str()` gives its Excel spelling."""

    NULL = "#NULL!"
    DIV0 = "#DIV/0!"
    VALUE = "#VALUE!"
    REF = "#REF!"
    NAME = "#NAME?"
    NUM = "#NUM!"
    NA = "#N/A"
    SPILL = "#SPILL!"
    CALC = "#CALC!"

    def __str__(self) -> str:
        return self.value


# What a function returns. A blank cell is empty text, and a date is its serial number.
Output: TypeAlias = float | str | CellError
Table: TypeAlias = list[list[Output]]
Result: TypeAlias = float | str | Table

# What a function is given: every argument, even one cell, arrives as a rectangle. A blank is None,
# and a logical value is the text TRUE or FALSE.
Cell: TypeAlias = float | str | date | CellError | None
Grid: TypeAlias = tuple[tuple[Cell, ...], ...]

# True during a call from a workbook that counts its dates from 1904.
USES_1904: ContextVar[bool] = ContextVar("uses_1904", default=False)


def _epoch() -> date:
    return date(1904, 1, 1) if USES_1904.get() else date(1899, 12, 30)


def to_serial(day: date) -> float:
    return float((day - _epoch()).days)


def from_serial(serial: float) -> date:
    return _epoch() + timedelta(days=int(serial))


def clipped(text: str) -> str:
    return text if len(text) <= MAX_TEXT else text[: MAX_TEXT - 3] + "..."


def error_value(error: Exception) -> CellError:
    return CellError.NUM if isinstance(error, NoSolutionError) else CellError.VALUE


def failure(error: Exception) -> Table:
    """An error value with its reason to the right."""
    return [[error_value(error), clipped(str(error))]]
