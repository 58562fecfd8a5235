"""Applies a function of single values to each cell of an array.

Excel does this for every such function. formualizer does not, and would silently give the first cell's
answer for SUMPRODUCT(--ISERROR(A1:A9)).
"""

from xlcdo_udfs.cells import CellError
from xlcdo_udfs.hosts.recalc import limits
from xlcdo_udfs.hosts.recalc.engine import Engine, as_rows, stretched
from xlcdo_udfs.hosts.recalc.xlsx.addresses import Area, cell_name
from xlcdo_udfs.hosts.recalc.xlsx.values import Rows, Value

_SCALAR_NAMES = """
    ABS ACOS ADDRESS ASIN ATAN ATAN2 CEILING CEILING.MATH CHAR CLEAN CODE COMBIN CONCATENATE COS DATE DATEDIF
    DATEVALUE DAY DAYS DAYS360 EDATE EOMONTH ERROR.TYPE EVEN EXACT EXP FACT FIND FIXED FLOOR FLOOR.MATH FV
    HOUR IFNA IFS INT ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISTEXT LEFT LEN LN
    LOG LOG10 LOWER MID MINUTE MOD MONTH MROUND NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV
    NORMSDIST NORMSINV NOT NUMBERVALUE ODD PMT POWER PROPER PV QUOTIENT REPLACE REPT RIGHT ROUND ROUNDDOWN
    ROUNDUP SEARCH SECOND SIGN SIN SQRT SUBSTITUTE SWITCH TAN TEXT TIME TRIM TRUNC UPPER VALUE WEEKDAY WEEKNUM
    YEAR YEARFRAC BINOM.DIST BINOMDIST POISSON.DIST T.DIST T.INV SINH COSH TANH RADIANS DEGREES GAMMALN ERF
    N T DOLLAR GAMMA.DIST BETA.DIST EXPON.DIST LOGNORM.DIST
"""
_REDUCING_NAMES = """
    AND AVERAGE COLUMNS CONCAT CORREL COUNT COUNTA COUNTBLANK MAX MEDIAN MIN OR PRODUCT ROWS STDEV STDEV.S
    SUBTOTAL SUM SUMPRODUCT SUMSQ TEXTJOIN TODAY NOW NA PI RAND TRUE FALSE
"""
_EVERY = range(255)
# For each function, the positions of the arguments that take one value.
SCALAR_ARGUMENTS: dict[str, range] = {
    **dict.fromkeys(_SCALAR_NAMES.split(), _EVERY),
    **dict.fromkeys(("MATCH", "XMATCH", "LOOKUP", "XLOOKUP", "RANK", "RANK.EQ"), range(1)),
    **dict.fromkeys(("WORKDAY", "NETWORKDAYS"), range(2)),
    **dict.fromkeys(("VLOOKUP", "HLOOKUP"), range(0, 3, 2)),
    **dict.fromkeys(("COUNTIF", "SUMIF", "AVERAGEIF", "LARGE", "SMALL", "PERCENTILE"), range(1, 2)),
    **dict.fromkeys(("SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"), _EVERY[2::2]),
    "COUNTIFS": _EVERY[1::2],
    "INDEX": range(1, 3),
}
# The engine itself takes these through an array.
BRANCHING = frozenset({"IF", "IFERROR"})
# These give one value, whatever they are given.
REDUCING = frozenset(_REDUCING_NAMES.split())


def apply_to_each(name: str, arguments: list[Value | Rows], *, uses_1904: bool) -> Rows:
    """Lay the arguments out in a scratch workbook, a sheet each, and call the function once a cell."""
    grids = [as_rows(argument) for argument in arguments]
    scalar = SCALAR_ARGUMENTS[name]
    spread = [grid for index, grid in enumerate(grids) if index in scalar]
    height, width = max(len(grid) for grid in spread), max(len(grid[0]) for grid in spread)
    if height * width > limits.MAX_CELLS:
        return [[CellError.NUM]]
    result = Area("Result", 1, 1, height, width)
    sheets = [f"Argument{index}" for index in range(len(grids))]
    engine = Engine([result.sheet, *sheets], uses_1904=uses_1904)
    areas = [
        result._replace(sheet=sheet) if index in scalar else Area(sheet, 1, 1, len(grid), len(grid[0]))
        for index, (sheet, grid) in enumerate(zip(sheets, grids, strict=True))
    ]
    for area, grid in zip(areas, grids, strict=True):
        engine.set_values(area.sheet, {(r, c): stretched(grid, r - 1, c - 1) for r, c in area.positions()})
    for position in result.positions():
        references = (
            f"{area.sheet}!{cell_name(*position) if index in scalar else area.a1}"
            for index, area in enumerate(areas)
        )
        engine.set_formula(result.sheet, position, f"@({name}({','.join(references)}))")
    engine.evaluate()
    return [[engine.value(result.sheet, (r + 1, c + 1)) for c in range(width)] for r in range(height)]
