"""A formualizer workbook that takes and gives our values."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import formualizer

from xlcdo_udfs.cells import CellError
from xlcdo_udfs.hosts.recalc.xlsx.addresses import Position
from xlcdo_udfs.hosts.recalc.xlsx.values import Rows, Value

_ERRORS = {
    "Null": CellError.NULL,
    "Div": CellError.DIV0,
    "Value": CellError.VALUE,
    "Ref": CellError.REF,
    "Name": CellError.NAME,
    "Num": CellError.NUM,
    "Na": CellError.NA,
    "Spill": CellError.SPILL,
    "Calc": CellError.CALC,
}
_ERROR_KINDS = {error: kind for kind, error in _ERRORS.items()}
# Errors of the engine's own, which say nothing about the value that Excel would give.
_FAULTS = {
    "Circ": "it is part of a circular reference, or depends on one",
    "Error": "the formula is malformed",
}
_LONGEST_GAP = 100  # blank cells that are cheaper to send than another batch

EngineError: type[Exception] = formualizer.ExcelEvaluationError


class Engine:
    def __init__(self, sheets: Iterable[str], *, uses_1904: bool = False) -> None:
        options = formualizer.EvaluationConfig()
        options.enable_parallel = False
        options.cycle_detection = "runtime"  # as in Excel, a branch not taken is no cycle
        options.date_system = "1904" if uses_1904 else "1900"
        config = formualizer.WorkbookConfig(eval_config=options, enable_changelog=False)
        self._workbook = formualizer.Workbook(config=config)
        self._workbook.set_temporal_egress("serial")
        self._interruption: BaseException | None = None
        for sheet in sheets:
            self._workbook.add_sheet(sheet)

    def define(self, name: str, function: Callable[..., Value | Rows]) -> None:
        """Add a function, whose arguments are each a value or rows of them."""

        def call(*arguments: object) -> object:
            try:
                return _to_engine(function(*map(_argument, arguments)))
            except BaseException as error:
                # The engine would turn any exception, even Ctrl+C, into #VALUE! and carry on.
                self._interruption = self._interruption or error
                self._workbook.cancel()
                raise

        self._workbook.register_function(name, call)

    def set_values(self, sheet: str, values: Mapping[Position, Value]) -> None:
        # The engine stores by column, and loads twenty times faster that way than by row.
        rows_by_column = defaultdict(list)
        for row, column in sorted(values):
            rows_by_column[column].append(row)
        for column, rows in rows_by_column.items():
            breaks = [index for index in range(1, len(rows)) if rows[index] - rows[index - 1] > _LONGEST_GAP]
            for start, stop in pairwise([0, *breaks, len(rows)]):
                run = range(rows[start], rows[stop - 1] + 1)
                batch = [[_to_engine(values.get((row, column)))] for row in run]
                self._workbook.set_values_batch(sheet, run.start, column, batch)

    def set_formula(self, sheet: str, position: Position, formula: str) -> None:
        self._workbook.set_formula(sheet, *position, "=" + formula)

    def evaluate(self) -> None:
        try:
            self._workbook.evaluate_all()
        finally:
            if self._interruption is not None:
                raise self._interruption

    def value(self, sheet: str, position: Position) -> Value:
        return _from_engine(self._workbook.get_value(sheet, *position))

    def fault(self, sheet: str, position: Position) -> str | None:
        """Why the engine gave up on that cell, if it did."""
        result = self._workbook.get_value(sheet, *position)
        if not isinstance(result, dict) or result["kind"] in _ERRORS:
            return None
        return _FAULTS.get(result["kind"], "it uses a feature that only a spreadsheet program has")


def as_rows(value: Value | Rows) -> Rows:
    return value if isinstance(value, list) else [[value]]


def stretched(rows: Rows, row: int, column: int) -> Value:
    """An array's value at that offset: one row or column repeats, and beyond a longer one is #N/A."""
    row, column = (row if len(rows) > 1 else 0), (column if len(rows[0]) > 1 else 0)
    return rows[row][column] if row < len(rows) and column < len(rows[0]) else CellError.NA


def _argument(value: object) -> Value | Rows:
    if not isinstance(value, list):
        return _from_engine(value)
    return [[_from_engine(cell) for cell in row] for row in value] if value and value[0] else None


def _from_engine(value: Any) -> Value:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, dict):
        return _ERRORS.get(value["kind"], CellError.NAME)
    return float(value) if math.isfinite(value) else CellError.NUM


def _to_engine(value: Value | Rows) -> object:
    if isinstance(value, list):
        return [[_to_engine(cell) for cell in row] for row in value]
    return (
        formualizer.LiteralValue.error(_ERROR_KINDS[value], None) if isinstance(value, CellError) else value
    )
