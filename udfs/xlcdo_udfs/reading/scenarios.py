"""The scenarios argument."""

import re
from collections.abc import Callable
from typing import Any

from xlcdo.checks import MAX_NAMES
from xlcdo.risk.moves import Scenario
from xlcdo_udfs.cells import Grid
from xlcdo_udfs.reading import quantities
from xlcdo_udfs.reading.entries import Entry
from xlcdo_udfs.reading.headings import Role
from xlcdo_udfs.reading.layouts import Layout, headed_table, no_headings
from xlcdo_udfs.reading.numerals import Scale, is_number
from xlcdo_udfs.reading.refusals import located, pass_on_failure
from xlcdo_udfs.reading.rows import Rows, attempt
from xlcdo_udfs.reading.tables import NAME, Table
from xlcdo_udfs.reading.text import as_text, is_blank, trimmed

MAX_SCENARIOS = 10_000
_MAX_DAYS = 36_500
_MOVE = "(shift|bump|shock|move|change)"
# A comma before one of these is part of a name, as in "Macy's, Inc.".
_COMMA = re.compile(
    r",(?! ?(?:inc|incorporated|ltd|llc|l\.?p|corp|co|plc|s\.?a|n\.?v|the)\.? ?(?:,|$))", re.I
)


def _spread_shift(entry: Entry) -> float:
    if (quantities.written(entry)[1] or entry.column.scale) is Scale.PERCENT:
        raise entry.refusal("a percentage is ambiguous here. Give basis points, or use Spread factor.")
    return quantities.signed_spread(entry, least=0.1 if entry.column.scale is Scale.BP else 1.0)


def _spread_factor(entry: Entry) -> float:
    if as_text(entry.cell).startswith("+"):
        raise entry.refusal("it must be a multiple: 1.5 for half as wide again.")
    value, own = quantities.written(entry, {Scale.PERCENT, Scale.TIMES}, small=True)
    if own is None and entry.column.scale is Scale.PERCENT:
        quantities.check_percent_heading(entry, value, doubtful=5.0)
    return value / 100 if (own or entry.column.scale) is Scale.PERCENT else value


def _defaults(entry: Entry) -> int | tuple[str, ...]:
    if is_number(entry.cell):
        return quantities.count(entry, 0, MAX_NAMES)
    if not isinstance(entry.cell, str):
        raise entry.refusal("it must be names, or a count.")
    text = entry.text()
    parts = re.split(r"[;\n]", entry.cell) if re.search(r"[;\n]", entry.cell) else _COMMA.split(text)
    return tuple(trimmed(part) for part in parts if not is_blank(part))


_MOVES: dict[Role, Callable[[Entry], Any]] = {
    Role("Spread shift", (f"spreads?{_MOVE}",), ("spread", "spreadshift")): _spread_shift,
    Role("Spread factor", ("spreads?(factor|multiplier|multiple|scale)",), ("factor", "spreadfactor")): (
        _spread_factor
    ),
    Role("Correlation shift", (f"(base)?(correlation|correl|corr){_MOVE}",), ("correlation", "corr")): (
        quantities.SIGNED_FRACTION
    ),
    Role("Recovery", ("recovery(rate)?",), ("recovery",)): quantities.FRACTION,
    Role("Rate shift", (f"((interest)?rates?|ir){_MOVE}",), ("rate", "rateshift")): (
        quantities.Fraction(-0.2, 0.2, largest_bare=0.2, doubtful=0.05)
    ),
    Role("Days", ("days(forward|later|elapsed)?",), ("days", "horizon")): (
        lambda entry: quantities.count(entry, 0, _MAX_DAYS)
    ),
    Role("Defaults", ("defaults?|defaulted(names)?",), ("defaults",)): _defaults,
}
_SCENARIO = Role("Scenario", ("scenarios?(name)?",))
# No table has this column, so that a heading that speaks of a move is never passed over.
_OTHER_MOVE = Role(", ".join(role.name for role in _MOVES), (), ("shift", "shock", "bump"))

_LAYOUT = Layout(
    roles=(NAME, _SCENARIO, *_MOVES, _OTHER_MOVE),
    is_enough=lambda keys: any(role in keys for role in _MOVES),
    needs=f"a heading row with Name and any of {_OTHER_MOVE.name}",
    max_rows=MAX_SCENARIOS,
)


def read_scenarios(grid: Grid, argument: str = "scenarios") -> Rows[Scenario]:
    """A blank is no move."""
    pass_on_failure(grid, argument)
    table = headed_table(grid, argument, _LAYOUT)
    if table is None:
        raise no_headings(grid, argument, _LAYOUT)
    names = NAME if NAME in table else _SCENARIO
    labels = tuple(as_text(table.cell(names, row)) or f"Scenario {row + 1}" for row in range(len(table)))
    items = tuple(attempt(_scenario, table, row, label) for row, label in enumerate(labels))
    return Rows(items, table.trailing_blanks, labels)


def _scenario(table: Table, row: int, name: str) -> Scenario:
    moves = {
        role.name.lower().replace(" ", "_"): read(entry)
        for role, read in _MOVES.items()
        if not (entry := table.entry(role, row)).is_blank
    }
    with located(table.place(row)):
        return Scenario(name=name, **moves)
