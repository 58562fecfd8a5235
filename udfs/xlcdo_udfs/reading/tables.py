"""A table's columns and rows of data, once they have been found in a range."""

import functools
import re
from collections.abc import Mapping
from itertools import chain
from operator import itemgetter
from typing import TypeAlias

from xlcdo.curves.dates import Tenor
from xlcdo_udfs.cells import Cell, Grid
from xlcdo_udfs.reading.entries import Column, Entry
from xlcdo_udfs.reading.headings import Role
from xlcdo_udfs.reading.numerals import Scale, decimal_marks
from xlcdo_udfs.reading.refusals import refusal, shortened
from xlcdo_udfs.reading.text import as_text, folded, is_blank, is_error

Key: TypeAlias = Role | Tenor

_FOOTNOTE = re.compile(r"(sources?|notes?) ?:|\*+ |# ")
_NO_COLUMN = Column("", ())

NAME = Role(
    "Name",
    (
        r"names?",
        r"(company|issuer|obligor|(ref(erence)?)?entity|credit|constituent|underlying|borrower)(name)?",
        r"(short|long|legal|full)name",
        r"(bbg|bloomberg|markit)?ticker|symbol",
        r"label",
    ),
)
STATUS = Role("Status", ("status",))


class Table:
    """The rows of data. They are counted from 0 here, and as in the range in messages."""

    def __init__(
        self,
        grid: Grid,
        argument: str,
        first_row: int,
        columns: Mapping[Key, tuple[int, str, Scale | None]],
        max_rows: int,
    ) -> None:
        self.argument = argument
        rows = _data_rows(grid, first_row, [position for position, _, _ in columns.values()])
        if not rows:
            raise refusal(f"{argument}: there are no rows under the heading row.")
        if len(rows) > max_rows:
            raise refusal(f"{argument}: the table has {len(rows):,} rows; the limit is {max_rows:,}.")
        self.row_numbers = [row + 1 for row in rows]
        self.trailing_blanks = len(grid) - rows[-1] - 1
        cells = list(zip(*(grid[row] for row in rows), strict=True))
        numeric = [cells[position] for key, (position, _, _) in columns.items() if key not in (NAME, STATUS)]
        marks = functools.cache(lambda: decimal_marks(chain.from_iterable(numeric)))
        self.columns = {
            key: Column(heading, cells[position], scale, marks)
            for key, (position, heading, scale) in columns.items()
        }

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __contains__(self, key: Key) -> bool:
        return key in self.columns

    def cell(self, key: Key, row: int) -> Cell:
        return self.columns[key].cells[row] if key in self.columns else None

    def entry(self, key: Key, row: int) -> Entry:
        """Blank, if there is no such column."""
        return Entry(self.cell(key, row), self.columns.get(key, _NO_COLUMN), self.place(row))

    def place(self, row: int) -> str:
        name = as_text(self.cell(NAME, row))
        return f"{self.argument} row {self.row_numbers[row]}" + (f" ({shortened(name)})" if name else "")

    def pass_on_status(self, row: int) -> None:
        """Refuse a row that failed in the function that wrote it, with that function's reason."""
        status = self.cell(STATUS, row)
        if isinstance(status, str) and not (is_blank(status) or is_error(status) or status.startswith("ok")):
            errors = [column.cells[row] for column in self.columns.values() if is_error(column.cells[row])]
            if errors:
                raise refusal(f"{self.place(row)} holds {errors[0]}: {status}")


def _data_rows(grid: Grid, first: int, positions: list[int]) -> list[int]:
    """Leave out blank rows, notes and repeats of the heading row."""
    # With one column, a remark beside a blank is all that shows a missing number.
    read = itemgetter(*positions) if len(positions) > 1 else tuple
    heading = read(grid[first - 1]) if first else None
    rows = []
    for row in range(first, len(grid)):
        cells = read(grid[row])
        if float in map(type, cells):
            rows.append(row)
            continue
        filled = [cell for cell in cells if not is_blank(cell)]
        is_note = len(filled) == 1 and _FOOTNOTE.match(folded(str(filled[0])))
        if filled and cells != heading and not is_note:
            rows.append(row)
    return rows
