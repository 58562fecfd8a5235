"""Turns blanks, text, logical values and ranges into what a function takes, by Excel's rules."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from itertools import product
from typing import Any, TypeVar

from xlcdo.frozen import cached_property
from xlcdo_udfs.cells import USES_1904, CellError
from xlcdo_udfs.hosts.recalc.xlsx.values import Rows, Value, serial

EXCEL_DIGITS = 15
LAST_DATE = 2_958_465  # 31 December 9999

_NUMBER = re.compile(
    r"([+-]?)[$€£]?((?:\d{1,3}(?:,\d{3})+|\d+)\.?\d*|\.\d+)(e[+-]?\d{1,3})? *(%?)", re.I | re.A
)
_DAYS = ("%Y-%m-%d", "%Y/%m/%d", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "")
_TIMES = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")
_MONTHS = """jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?
    |nov(ember)?|dec(ember)?"""
# Text that some regional settings read as a number or a date. Strikes, such as 3-6%, are neither anywhere.
_PERHAPS_NUMBER = re.compile(
    rf"(?=.*\d) (?!.*\d%?\s?-.*%) ([\W\d] | {_MONTHS} | [ap]m?\b | (?<=\d)[et](?=\S))+", re.I | re.VERBOSE
)

Index = TypeVar("Index")


class Failed(Exception):
    """The function's result is this error value."""

    def __init__(self, error: CellError) -> None:
        self.error = error


class Doubt(Exception):
    """We cannot tell what Excel would give. The message completes "not calculated: ..."."""


class Cells:
    """A range or an array. One that many formulas read is made once, so what it caches serves them all."""

    def __init__(self, rows: Rows, *, is_reference: bool = True, unseen: int = 0) -> None:
        self.rows, self.is_reference = rows, is_reference
        self.unseen = unseen  # the blank cells of whole columns or rows, beyond those in `rows`
        self.shape = len(rows), len(rows[0])
        self.is_direct = (
            self.shape == (1, 1) and not is_reference
        )  # one value, written or worked out in place
        self._indexes: dict[object, Any] = {}

    def index(self, make: Callable[[list[Value]], Index]) -> Index:
        if make not in self._indexes:
            self._indexes[make] = make(self.flat)
        found: Index = self._indexes[make]
        return found

    @cached_property
    def flat(self) -> list[Value]:
        return [cell for row in self.rows for cell in row]

    @cached_property
    def first_column(self) -> "Cells":
        return Cells([row[:1] for row in self.rows])

    @cached_property
    def first_row(self) -> "Cells":
        return Cells(self.rows[:1])

    @cached_property
    def numbers(self) -> list[float]:
        """Text and logical values count only if they are given directly."""
        if self.is_direct:
            return [as_number(self.rows[0][0])]
        return [cell for cell in map(as_value, self.flat) if isinstance(cell, float)]


def as_value(value: Value) -> Value:
    if isinstance(value, CellError):
        raise Failed(value)
    return value


def as_number(value: Value) -> float:
    if isinstance(value, CellError):
        raise Failed(value)
    return _read_number(value, USES_1904.get()) if isinstance(value, str) else float(value or 0)


@lru_cache(maxsize=4096)
def _read_number(text: str, uses_1904: bool) -> float:
    if number := _NUMBER.fullmatch(text.strip(" ")):
        return float(number[1] + number[2].replace(",", "") + (number[3] or "")) / (100 if number[4] else 1)
    if not _PERHAPS_NUMBER.fullmatch(text):
        raise Failed(CellError.VALUE)
    for day, time in product(_DAYS, _TIMES):
        with suppress(ValueError):
            moment = datetime.strptime(text, (day + time).strip())
            if not day:
                return (moment - datetime(1900, 1, 1)).total_seconds() / 86_400
            if moment.year >= 1904:
                return serial(moment, uses_1904)
    raise Doubt(f'what "{text}" means as a number or a date depends on regional settings')


def as_text(value: Value) -> str:
    if isinstance(as_value(value), bool):
        return str(value).upper()
    if not isinstance(value, float):
        return str(value or "")
    mantissa, exponent = f"{value + 0.0:.{EXCEL_DIGITS - 1}E}".split("E")
    mantissa, power = mantissa.rstrip("0").rstrip("."), int(exponent)
    decimals = max(len(mantissa.lstrip("-").replace(".", "")) - 1 - power, 0)
    plain = f"{float(f'{mantissa}E{power}'):.{decimals}f}"
    if power >= EXCEL_DIGITS:
        plain = mantissa.replace(".", "").ljust(power + 1 + (value < 0), "0")
    return plain if len(plain.lstrip("-")) <= 20 else f"{mantissa}E{power:+03}"  # Excel's widest plain number


def as_kept(value: Value) -> Value:
    """Excel compares 15 digits: 0.1+0.2=0.3 is true."""
    return float(f"{value:.{EXCEL_DIGITS}g}") if isinstance(value, float) else value


def as_logical(value: Value) -> bool:
    if not isinstance(value, str):
        return bool(as_number(value))
    if value.upper() not in ("TRUE", "FALSE"):
        raise Failed(CellError.VALUE)
    return value.upper() == "TRUE"


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.strip(" ")))


def _as_whole(value: Value) -> float:
    if (number := as_number(value)) % 1:
        raise Doubt(f"it gives {number:g} where a whole number belongs")
    return number


def _as_matrix(cells: Cells) -> Rows:
    if cells.is_direct:
        return [[*cells.numbers]]
    if len(cells.numbers) < len(cells.flat):
        raise Doubt("it has blanks or text among cells that must all be numbers")
    return cells.rows


def paired(first: Cells, second: Cells) -> tuple[list[float], list[float]]:
    if len(first.flat) != len(second.flat):
        raise Failed(CellError.NA)
    pairs = zip(map(as_value, first.flat), map(as_value, second.flat), strict=True)
    numbers = [(x, y) for x, y in pairs if isinstance(x, float) and isinstance(y, float)]
    return [x for x, _ in numbers], [y for _, y in numbers]


# By the letters of `signatures`.
CONVERSIONS: dict[str, Callable[..., object]] = {
    "w": _as_whole,
    "b": as_logical,
    "t": as_text,
    "v": as_value,
    "L": lambda cells: cells.numbers,
    "M": _as_matrix,
}
CONVERSIONS |= dict.fromkeys("npzdickur", as_number)
CONVERSIONS |= dict.fromkeys("eGP", lambda given: given)
DOMAINS: dict[str, Callable[[float], bool]] = {
    **dict.fromkeys("zk", lambda x: x >= 0),
    "p": lambda x: x > 0,
    "c": lambda x: x >= 1,
    "u": lambda x: 0 < x < 1,
    "r": lambda x: 0 <= x <= 1,
    "d": lambda x: 0 <= x < LAST_DATE + 1,
    "i": math.isfinite,
}
