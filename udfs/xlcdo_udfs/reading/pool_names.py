"""The names of a pool, and rows that are not names at all."""

import math
import re

from xlcdo.errors import InputError
from xlcdo.numerics.arrays import Floats
from xlcdo_udfs.reading.refusals import refusal
from xlcdo_udfs.reading.tables import NAME, Table
from xlcdo_udfs.reading.text import as_text, folded

_SUMMARY = re.compile(
    r"(weighted |simple )?(average|avg|mean|median)|(grand |sub)total|totals|sum|min|max|index"
)
_FOOT = 5  # rows at the end of a table in which a summary may stand


def names_in(table: Table) -> list[str]:
    if NAME not in table:
        return [f"Name {row + 1}" for row in range(len(table))]
    names, rows = [], dict[str, int]()
    for row, cell in enumerate(table.columns[NAME].cells):
        is_plain = isinstance(cell, str) and "#" not in cell
        name = (as_text(cell) if is_plain else table.entry(NAME, row).text()) or f"Name {row + 1}"
        key = folded(name)
        if rows.setdefault(key, row) != row:
            earlier = table.row_numbers[rows[key]]
            raise refusal(f"{table.place(row)}: duplicate name, also in row {earlier}; give each name once.")
        is_ticker = len(name) == 3 and name.isupper()
        if row >= len(table) - _FOOT and _SUMMARY.fullmatch(key) and not is_ticker:
            raise _summary(table, row)
        names.append(name)
    return names


def check_total(table: Table, columns: list[Floats]) -> None:
    """Total is also an oil company, so a last row of that name, or of none, is judged by its numbers."""
    last = len(table) - 1
    if last < 2 or NAME not in table or folded(as_text(table.cell(NAME, last))) not in ("total", ""):
        return
    for column in columns:
        above = column[:-1]
        is_mean = above.min() < above.max() and math.isclose(column[-1], above.mean(), rel_tol=1e-6)
        if is_mean or (column[-1] > 0 and math.isclose(column[-1], above.sum(), rel_tol=1e-4)):
            raise _summary(table, last)


def _summary(table: Table, row: int) -> InputError:
    return refusal(f"{table.place(row)} looks like a summary of the rows above; leave it out of the range.")
