"""Prices a template in real Excel, through the installed add-in, and compares the result with Python's."""

import math
from itertools import zip_longest
from pathlib import Path
from typing import Any

from xlcdo_install.check import Check
from xlcdo_udfs import FUNCTIONS
from xlcdo_udfs.cells import Cell, CellError, Grid
from xlcdo_udfs.grids import to_grid
from xlcdo_udfs.hosts.excel.loading import load_xlwings
from xlcdo_udfs.hosts.excel.values import from_com

_NAME = "Excel live"
_SPREAD_FACTOR = 1.02
_TOLERANCE = 1e-9  # the same code on the same numbers, so only rounding may differ
_REINSTALL = "Close Excel, run xlcdo install, then run this again."


def live_check(addin: Path, template: Path) -> Check:
    try:
        # An Excel of its own, so no open workbook is touched; visible, so no dialog box can wait unseen.
        with load_xlwings().App(visible=True) as excel:
            excel.display_alerts = False
            # Excel skips XLSTART when a program starts it.
            excel.books.open(str(addin), read_only=True)
            return _repriced(excel, excel.books.open(str(template), read_only=True))
    except Exception as error:  # COM's errors share no narrower base
        remedy = "Start Excel by hand, answer any sign-in or repair prompt, then run this again."
        return Check(_NAME, False, f"Excel could not be driven: {type(error).__name__}: {error}", remedy)


def _repriced(excel: Any, book: Any) -> Check:
    stored = _read(book, "Skew")
    spread = _cells(book, "IndexSpread")
    spread.Value2 = spread.Value2 * _SPREAD_FACTOR
    excel.calculate()
    shown = _read(book, "Skew")
    inputs = [_read(book, name) for name in ("Market", "Pool", "Quotes")]
    expected = to_grid(FUNCTIONS["CDO_BASECORR"].evaluate(inputs), "Skew")

    if shown[0][0] is CellError.NAME:
        remedy = "Open the template in Excel and press Restart Python on the xlcdo tab, to see the reason."
        return Check(_NAME, False, "the formulas show #NAME?: they did not bind to the add-in", remedy)
    if isinstance(shown[0][0], CellError):
        reason = " ".join(str(cell) for cell in shown[0][:2] if cell is not None)
        return Check(_NAME, False, f"Skew shows {reason}", "See Troubleshooting in docs/installing.md.")
    if _difference(shown, stored) is None:
        return Check(_NAME, False, "Skew did not change when IndexSpread did", _REINSTALL)
    if difference := _difference(shown, expected):
        return Check(_NAME, False, difference, _REINSTALL)
    return Check(_NAME, True, f"Excel {excel.version} repriced the iTraxx template, and agrees with Python")


def _cells(book: Any, name: str) -> Any:
    return book.names[name].refers_to_range.api


def _read(book: Any, name: str) -> Grid:
    return to_grid(from_com(_cells(book, name).Value2), name)


def _difference(shown: Grid, expected: Grid) -> str | None:
    """The first cell that differs. A cell beyond the edge of either table counts as blank."""
    for row, rows in enumerate(zip_longest(shown, expected, fillvalue=()), start=1):
        for column, (left, right) in enumerate(zip_longest(*rows), start=1):
            if not _same(left, right):
                return f"row {row}, column {column} of Skew is {left} in Excel, but {right} in Python"
    return None


def _same(left: Cell, right: Cell) -> bool:
    if isinstance(left, float) and isinstance(right, float):
        return math.isclose(left, right, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    return left == right or {left, right} == {None, ""}
