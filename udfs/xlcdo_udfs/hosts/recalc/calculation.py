"""Evaluates every formula of a workbook.

The engine's own spilling stops at 10,000 cells and knows nothing of merged cells or fixed blocks. So an array
formula hands its result to us, and each other cell of the array is a formula that fetches its part. That
needs the shapes in advance: we start from those in the file, and evaluate again until none changes.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import cast

from xlcdo.errors import InputError
from xlcdo_udfs.cells import CellError
from xlcdo_udfs.declaration import FUNCTIONS, Declaration
from xlcdo_udfs.hosts.recalc.engine import Engine, EngineError, as_rows, stretched
from xlcdo_udfs.hosts.recalc.formulas.elementwise import apply_to_each
from xlcdo_udfs.hosts.recalc.formulas.names import ADDRESS, BLANK, EACH, ROUNDED, bare_name
from xlcdo_udfs.hosts.recalc.formulas.references import engine_address
from xlcdo_udfs.hosts.recalc.formulas.terms import rounded
from xlcdo_udfs.hosts.recalc.formulas.translation import Translation, translate
from xlcdo_udfs.hosts.recalc.layout import Layout, Placement, Shape, likely_shape
from xlcdo_udfs.hosts.recalc.xlsx.addresses import Area, cell_name
from xlcdo_udfs.hosts.recalc.xlsx.book import Book
from xlcdo_udfs.hosts.recalc.xlsx.sheet import Form, Formula
from xlcdo_udfs.hosts.recalc.xlsx.syntax import Bracket, FormulaError, parse
from xlcdo_udfs.hosts.recalc.xlsx.values import Rows, Value

_KEEP = "XLCDO.KEEP"  # (formula's number, result) its first cell
_PART = "XLCDO.PART"  # (first cell, formula's number, row, column) another cell
_MAX_PASSES = 100  # each settles one more link in a chain of arrays that feed each other


@dataclass(eq=False)
class Outcome:
    formula: Formula
    area: Area  # the cells that the result covers now
    translation: Translation = field(default_factory=Translation)
    rows: Rows = field(default_factory=list)  # what the formula gave, before it was fitted to the area
    unevaluated: str | None = None  # why, if the formula has no result
    obstacle: str | None = None  # why, if the result cannot spill
    call_failures: list[str] = field(default_factory=list)  # the reasons that its CDO_ calls gave

    @property
    def calls_us(self) -> bool:
        return not self.translation.functions.isdisjoint(FUNCTIONS)

    @cached_property
    def is_padded(self) -> bool:
        """Both add-ins fill a block with blanks, if its formula is one CDO_ call and nothing more."""
        if self.formula.form is not Form.BLOCK or not self.calls_us:
            return False
        first, *others = parse(self.formula.text)
        return not others and isinstance(first, Bracket) and bare_name(first.opening[:-1]) in FUNCTIONS

    def value(self, row: int, column: int) -> Value:
        """What the cell at that offset shows."""
        if self.unevaluated:
            return CellError.NAME
        if self.obstacle:
            return CellError.SPILL
        if self.is_padded and self.rows and (row >= len(self.rows) or column >= len(self.rows[0])):
            return ""
        value = stretched(self.rows, row, column) if self.rows else CellError.NA
        return 0.0 if value is None else value


def calculate(book: Book) -> list[Outcome]:
    outcomes = [Outcome(f, f.area) for sheet in book.sheets.values() for f in sheet.formulas.values()]
    for number, outcome in enumerate(outcomes):
        try:
            outcome.translation = translate(book, outcome.formula, number)
        except FormulaError as error:
            outcome.unevaluated = str(error)
    layout = Layout(book)
    arrays = (o.formula for o in outcomes if o.formula.form is not Form.PLAIN or o.calls_us)
    shapes = {formula: likely_shape(book, formula) for formula in arrays}
    passes = 0
    while True:
        try:
            resized = _Pass(book, outcomes, layout, shapes).run()
        except EngineError as error:
            raise InputError(f"{book.path} cannot be calculated: {error}.") from error
        if not resized:
            return outcomes
        shapes.update(resized)
        passes += 1
        if passes >= _MAX_PASSES:
            for outcome in outcomes:
                if outcome.formula in resized:
                    outcome.unevaluated = "the size of its result never settles"
                    shapes[outcome.formula] = outcome.formula.area.shape


def status(row: list[Value]) -> str | None:
    """The reason that a CDO_ function puts at the end of a row with errors."""
    last = row[-1]
    return last if last and isinstance(last, str) and any(isinstance(v, CellError) for v in row) else None


class _Pass:
    """One evaluation of the whole workbook, with the arrays in the given shapes."""

    def __init__(
        self, book: Book, outcomes: list[Outcome], layout: Layout, shapes: dict[Formula, Shape]
    ) -> None:
        self._book, self._outcomes, self._shapes = book, outcomes, shapes
        self._resized: dict[Formula, Shape] = {}
        self._call_failures: dict[Outcome, list[str]] = {}
        self._engine = engine = Engine(book.sheet_names, uses_1904=book.uses_1904)
        for name, declaration in FUNCTIONS.items():
            engine.define(name, partial(self._call, declaration))
        engine.define(_KEEP, self._keep)
        engine.define(_PART, lambda _, number, r, c: outcomes[int(number)].value(int(r), int(c)))
        engine.define(BLANK, lambda: None)
        engine.define(ROUNDED, rounded)
        engine.define(ADDRESS, self._address)
        engine.define(EACH, lambda name, *values: apply_to_each(name, list(values), uses_1904=book.uses_1904))
        for sheet, values in layout.inputs.items():
            engine.set_values(sheet, values)
        placements = layout.place(shapes)
        self._spills = {placed.area.resized(1, 1): placed.area for placed in placements.values()}
        self._last_row = max([layout.last_row, *(area.bottom for area in self._spills.values())])
        for number, outcome in enumerate(outcomes):
            outcome.area, outcome.obstacle = placements.get(outcome.formula, Placement(outcome.formula.area))
            outcome.rows, outcome.call_failures = [], []
            self._enter(number, outcome)

    def _enter(self, number: int, outcome: Outcome) -> None:
        area, text = outcome.area, outcome.translation.text(self._spills, self._last_row)
        if outcome.unevaluated:
            text = str(CellError.NAME)
        elif outcome.formula in self._shapes:
            text = f"{_KEEP}({number},{text})"
        else:
            text = f"@({text})"
        self._engine.set_formula(area.sheet, area.corner, text)
        formulas, first = self._book.sheet(area.sheet).formulas, cell_name(*area.corner)
        for row, column in area.positions():
            if (row, column) not in formulas:
                part = f"{_PART}({first},{number},{row - area.top},{column - area.left})"
                self._engine.set_formula(area.sheet, (row, column), part)

    def run(self) -> dict[Formula, Shape]:
        """Return the shapes that proved wrong. If there are none, the outcomes are final."""
        self._engine.evaluate()
        if not self._resized:
            for outcome in self._outcomes:
                cell = outcome.area.sheet, outcome.area.corner
                outcome.unevaluated = outcome.unevaluated or self._engine.fault(*cell)
                outcome.rows = outcome.rows or [[self._engine.value(*cell)]]
        return self._resized

    def _call(self, declaration: Declaration, number: float, *arguments: Value | Rows) -> Value | Rows:
        result = cast(Value | Rows, declaration.evaluate(arguments, uses_1904=self._book.uses_1904))
        if reason := next(filter(None, map(status, as_rows(result))), None):
            self._call_failures.setdefault(self._outcomes[int(number)], []).append(reason)
        return result

    def _keep(self, number: float, result: Value | Rows) -> Value:
        outcome, rows = self._outcomes[int(number)], as_rows(result)
        formula, shape = outcome.formula, (len(rows), len(rows[0]))
        outcome.call_failures = self._call_failures.pop(outcome, [])
        if formula.form is Form.PLAIN and outcome.call_failures and shape == (1, 2):
            rows, shape = [rows[0][:1]], (1, 1)  # a bad input is no cause to turn the formula into an array
        self._resized.pop(formula, None)
        if formula.form is not Form.BLOCK and shape != self._shapes[formula]:
            self._resized[formula] = shape
            rows = []  # shown as errors, so that no time goes on pricing from half a table
        outcome.rows = rows
        return outcome.value(0, 0)

    def _address(self, sheet: str, text: Value | Rows) -> Value | Rows:
        """For INDIRECT, since the engine is told of no names."""
        if isinstance(text, str):
            defined = self._book.definition(text, sheet)
            with suppress(InputError):
                area = self._book.locate(text if defined is None else defined.text or "")
                return engine_address(area)
        return text
