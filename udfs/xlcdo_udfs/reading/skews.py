"""The correlation argument."""

from xlcdo.contracts.skew import Skew, SkewPoint
from xlcdo.curves.dates import Maturity
from xlcdo_udfs.cells import Grid
from xlcdo_udfs.reading import dates, quantities
from xlcdo_udfs.reading.entries import Entry
from xlcdo_udfs.reading.headings import Role, heading_in
from xlcdo_udfs.reading.layouts import Layout, bare_table, first_bare_row, headed_table
from xlcdo_udfs.reading.numerals import is_number
from xlcdo_udfs.reading.refusals import located, pass_on_failure, refusal
from xlcdo_udfs.reading.strikes import DETACH, STRIKES, is_range, strike_range
from xlcdo_udfs.reading.tables import STATUS, Table
from xlcdo_udfs.reading.text import is_blank
from xlcdo_udfs.reading.tranches import MATURITY, MAX_TRANCHES

CORRELATION = Role("Correlation", (r"base(correlation|correl|corr)s?|bc", r"(correlation|correl|corr)s?|rho"))
_STRIKE = Role("Strike", ("strike",))
_SECOND_ROOT = Role("Second root", ("secondroot",))
_RESIDUAL = Role("Residual", ("residual",))
_STRIKE_ROLES = (DETACH, _STRIKE, STRIKES)

_LAYOUT = Layout(
    roles=(*_STRIKE_ROLES, CORRELATION, MATURITY, STATUS, _SECOND_ROOT, _RESIDUAL),
    is_enough=lambda keys: CORRELATION in keys and any(role in keys for role in _STRIKE_ROLES),
    needs="one number, or a heading row with Detach and Correlation",
    max_rows=MAX_TRANCHES,
)


def read_correlation(grid: Grid, argument: str = "correlation") -> float | Skew | None:
    """None if blank."""
    pass_on_failure(grid, argument)
    filled = [cell for row in grid for cell in row if not is_blank(cell)]
    if not filled:
        return None
    label = heading_in(filled[0])
    if len(filled) == 1 or (len(filled) == 2 and CORRELATION.rank(label) is not None):
        return quantities.FRACTION(
            Entry.alone(filled[-1], argument, scale=label.scale if filled[1:] else None)
        )
    table = headed_table(grid, argument, _LAYOUT) or _bare(grid, argument)
    if _SECOND_ROOT in table:
        raise refusal(
            f"{argument}: a table with a Second root holds compound or marginal correlations. "
            "Give base correlations, as from CDO_BASECORR, or one number."
        )
    return _skew(table)


def read_senior_residuals(grid: Grid, argument: str = "correlation") -> dict[Maturity | None, float]:
    """What the bootstrap left on quotes that detach at 100%, if the skew still has its Residual column."""
    table = headed_table(grid, argument, _LAYOUT)
    if table is None or _RESIDUAL not in table:
        return {}
    rows = (row for row in range(len(table)) if _detach(table, row) == 1)
    entries = ((_maturity(table, row), table.entry(_RESIDUAL, row)) for row in rows)
    return {maturity: quantities.number(entry) for maturity, entry in entries if not entry.is_blank}


def _bare(grid: Grid, argument: str) -> Table:
    first = first_bare_row(grid, argument, _LAYOUT, lambda cell: is_number(cell) or is_range(cell))
    table = bare_table(grid, argument, first, (DETACH, CORRELATION), _LAYOUT)
    if CORRELATION not in table or table.columns[CORRELATION].is_blank:
        raise refusal(f"{argument} needs {_LAYOUT.needs}; it has one column of numbers.")
    return table


def _skew(table: Table) -> Skew:
    rows: dict[object, int] = {}
    points = []
    for row in range(len(table)):
        if (point := _point(table, row)) is None:
            continue
        if (earlier := rows.setdefault((point.detach, point.maturity), row)) != row:
            raise refusal(
                f"{table.place(row)}: duplicate strike, also in row {table.row_numbers[earlier]}; "
                "give each once, or add a Maturity column."
            )
        points.append(point)
    with located(table.argument):
        return Skew(points)


def _detach(table: Table, row: int) -> float:
    strike = table.entry(next(role for role in _STRIKE_ROLES if role in table), row)
    return strike_range(strike)[1] if is_range(strike.cell) else quantities.FRACTION(strike)


def _maturity(table: Table, row: int) -> Maturity | None:
    term = table.entry(MATURITY, row)
    return None if term.is_blank else dates.maturity(term)


def _point(table: Table, row: int) -> SkewPoint | None:
    table.pass_on_status(row)
    detach, correlation = _detach(table, row), table.entry(CORRELATION, row)
    if detach in (0, 1) and correlation.is_blank:  # neither nothing nor the whole pool depends on correlation
        return None
    value, maturity = quantities.FRACTION(correlation), _maturity(table, row)
    with located(table.place(row)):
        return SkewPoint(detach, value, maturity)
