"""Calculates a workbook with CDO_ arrays as it opens.

Calc loads every array as waiting to be calculated, and an ordinary formula as up to date. A waiting cell
passes no change on, so a formula that reads an array on a sheet not yet looked at would keep its old value.
"""

from __future__ import annotations

from typing import Any

from .callers import has_array_calls


def calculate_arrays(document: Any) -> None:
    if not document.supportsService("com.sun.star.sheet.SpreadsheetDocument") or not has_array_calls(
        document
    ):
        return
    was_modified = document.isModified()
    document.calculateAll()
    if document.isModified() and not was_modified:
        document.setModified(False)
