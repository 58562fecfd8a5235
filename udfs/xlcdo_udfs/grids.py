"""Turns whatever a host or a program passes into a hashable rectangle of cells."""

from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from math import inf
from numbers import Real

from xlcdo.errors import InputError
from xlcdo.frozen import hashed_once
from xlcdo_udfs.cells import Cell, CellError, Grid

MAX_CELLS = 1_000_000

# Types that are cells as they stand. A range of only these skips the cell-by-cell conversion.
_PLAIN = frozenset({float, str, type(None), CellError, date})


@hashed_once
class _Range(tuple[tuple[Cell, ...], ...]):
    """It is in the key of several caches."""


def to_grid(value: object, argument: str) -> Grid:
    """A scalar becomes one cell, a flat list one column, and ragged rows are padded with blanks."""
    if value is None:
        return ((None,),)
    if hasattr(value, "columns") and hasattr(value, "to_numpy"):  # a DataFrame, without importing pandas
        value = [list(value.columns), *value.to_numpy(dtype=object, na_value=None).tolist()]
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return ((_to_cell(value, argument),),)
    is_table = {list, tuple}.issuperset(map(type, value))
    rows = value if is_table else [row if isinstance(row, list | tuple) else (row,) for row in value]
    widths = set(map(len, rows))
    width = max(widths, default=0)
    if width == 0:
        return ((None,),)
    if width * len(rows) > MAX_CELLS:
        raise InputError(
            f"{argument}: the range has {width * len(rows):,} cells; the limit is {MAX_CELLS:,}. "
            "Select the table, not whole columns."
        )
    if not _PLAIN.issuperset(map(type, chain.from_iterable(rows))):
        rows = [[_to_cell(cell, argument) for cell in row] for row in rows]
    return _Range(
        map(tuple, rows) if len(widths) == 1 else ((*row, *[None] * (width - len(row))) for row in rows)
    )


def _to_cell(value: object, argument: str) -> Cell:
    if type(value) is float or value is None or isinstance(value, str | CellError):
        return value
    if isinstance(value, bool):
        # As text, so that TRUE is never taken for 1, by a reader or by the cache.
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime):
        return value.date() if value == value else None  # pandas' NaT is a datetime unequal to itself
    if isinstance(value, date):
        return value
    if isinstance(value, Real | Decimal):
        try:
            return float(value)
        except (OverflowError, ValueError):
            return inf
    raise InputError(f"{argument}: a cell cannot hold a {type(value).__name__}; give numbers, text or dates.")
