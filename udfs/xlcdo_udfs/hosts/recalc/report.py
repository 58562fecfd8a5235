"""Says which cells failed, and why."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from xlcdo_udfs.cells import CellError
from xlcdo_udfs.hosts.recalc.calculation import Outcome, status
from xlcdo_udfs.hosts.recalc.xlsx.addresses import Area, cell_area, cell_name
from xlcdo_udfs.hosts.recalc.xlsx.sheet import Form

_MEANINGS = {
    CellError.NULL: "two ranges do not meet",
    CellError.DIV0: "division by zero",
    CellError.VALUE: "a value is of the wrong kind",
    CellError.REF: "a reference is not valid",
    CellError.NAME: "a name is not recognised",
    CellError.NUM: "a number is out of range",
    CellError.NA: "a value is missing or was not found",
    CellError.SPILL: "an array has no room",
    CellError.CALC: "an array is empty or cannot be made",
}


@dataclass(frozen=True)
class Failure:
    sheet: str
    cell: str  # such as B7
    reason: str

    def __str__(self) -> str:
        return f"{self.sheet}!{self.cell}: {self.reason}"


@dataclass(frozen=True)
class Report:
    formulas: int
    failures: tuple[Failure, ...]  # by sheet and then by formula


class _CellSet:
    """Cells, arranged so that one inside a given range is quickly found."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, area: Area) -> None:
        for row, column in area.positions():
            insort(self._rows[area.sheet][column], row)

    def used_by(self, outcome: Outcome) -> Area | None:
        for area in outcome.translation.precedents:
            for column, rows in self._rows[area.sheet].items():
                if area.left <= column <= area.right:
                    index = bisect_left(rows, area.top)
                    if index < len(rows) and rows[index] <= area.bottom:
                        return cell_area(area.sheet, (rows[index], column))
        return None


def _dependants(sources: list[Outcome], others: list[Outcome]) -> Iterator[tuple[Outcome, Area]]:
    """Each of `others` that uses a source, however indirectly, with the cell through which it does."""
    reached = _CellSet()
    for source in sources:
        reached.add(source.area)
    progress = bool(sources)
    while progress:
        remaining = []
        for outcome in others:
            if cell := reached.used_by(outcome):
                reached.add(outcome.area)
                yield outcome, cell
            else:
                remaining.append(outcome)
        progress = len(remaining) < len(others)
        others = remaining[::-1]  # to and fro, so that a chain in either direction takes one sweep


def withhold_dependants(outcomes: list[Outcome]) -> None:
    """IFERROR or COUNTIF would make a plausible number out of a cell that we could not calculate."""
    sources = [outcome for outcome in outcomes if outcome.unevaluated]
    for outcome, cell in _dependants(sources, [outcome for outcome in outcomes if not outcome.unevaluated]):
        outcome.unevaluated = f"it depends on {cell}"


def make_report(outcomes: list[Outcome]) -> Report:
    errors = _CellSet()
    for outcome in outcomes:
        for row, column in outcome.area.positions():
            if isinstance(outcome.value(row - outcome.area.top, column - outcome.area.left), CellError):
                errors.add(cell_area(outcome.area.sheet, (row, column)))
    gaps = _deliberate_gaps(outcomes)
    failures = [
        Failure(outcome.area.sheet, cell_name(outcome.area.top + row, outcome.area.left + column), reason)
        for outcome in outcomes
        for row, column, reason in _failures(outcome, errors, outcome in gaps)
    ]
    return Report(len(outcomes), tuple(failures))


def _deliberate_gaps(outcomes: list[Outcome]) -> set[Outcome]:
    """Formulas whose #N/A comes from NA(), the usual way to leave a gap in a chart."""
    missing = [o for o in outcomes if not o.call_failures and any(CellError.NA in row for row in o.rows)]
    sources = [outcome for outcome in missing if "NA" in outcome.translation.functions]
    return {*sources, *(outcome for outcome, _ in _dependants(sources, missing))}


def _failures(outcome: Outcome, errors: _CellSet, has_gaps: bool) -> Iterator[tuple[int, int, str]]:
    """Offsets and reasons: one for each row with errors, and one if the result as a whole is wrong."""
    if outcome.unevaluated:
        yield 0, 0, f"not calculated: {outcome.unevaluated}."
        return
    if outcome.obstacle:
        yield 0, 0, " ".join([f"{CellError.SPILL} {outcome.obstacle}.", *outcome.call_failures])
        return
    height, width = outcome.area.shape
    for index, row in enumerate(outcome.rows[:height]):
        for column, value in enumerate(row[:width]):
            if isinstance(value, CellError) and not (has_gaps and value is CellError.NA):
                yield index, column, f"{value} {_reason(outcome, index, value, errors)}"
                break
    if _is_cut(outcome):
        needed = outcome.area.resized(len(outcome.rows), len(outcome.rows[0]))
        yield (
            0,
            0,
            f"the result is cut: it needs {needed.a1}, but its array formula covers {outcome.area.a1}.",
        )


def _reason(outcome: Outcome, row: int, error: CellError, errors: _CellSet) -> str:
    if outcome.call_failures:
        own = status(outcome.rows[row]) if len(outcome.rows) > 1 else None
        return own or " Then: ".join(dict.fromkeys(outcome.call_failures))
    cell = errors.used_by(outcome)
    return f"it uses {cell}, which is an error." if cell else f"{_MEANINGS[error]}."


def _is_cut(outcome: Outcome) -> bool:
    if outcome.formula.form is not Form.BLOCK or (outcome.area.size == 1 and not outcome.calls_us):
        return False  # one cell is how Ctrl+Shift+Enter asks for an ordinary formula's first value
    if outcome.call_failures and len(outcome.rows) == 1:
        return False  # only the reason is lost, and that is reported
    height, width = outcome.area.shape
    lost = (row[width:] if index < height else row for index, row in enumerate(outcome.rows))
    return any(value not in ("", None) for row in lost for value in row)
