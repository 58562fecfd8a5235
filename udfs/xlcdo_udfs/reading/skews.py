"""The correlation argument."""

from xlcdo.contracts.skew import Skew, SkewPoint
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
_STRIKE_ROLES = (DETACH, _STRIKE, STRIKES)

_LAYOUT = Layout(
    roles=(*_STRIKE_ROLES, CORRELATION, MATURITY, STATUS, _SECOND_ROOT),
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


def _point(table: Table, row: int) -> SkewPoint | None:
    table.pass_on_status(row)
    strike = table.entry(next(role for role in _STRIKE_ROLES if role in table), row)
    detach = strike_range(strike)[1] if is_range(strike.cell) else quantities.FRACTION(strike)
    correlation, term = table.entry(CORRELATION, row), table.entry(MATURITY, row)
    if detach == 1 and correlation.is_blank:  # the whole pool does not depend on correlation
        return None
    value, maturity = quantities.FRACTION(correlation), None if term.is_blank else dates.maturity(term)
    with located(table.place(row)):
        return SkewPoint(detach, value, maturity)
