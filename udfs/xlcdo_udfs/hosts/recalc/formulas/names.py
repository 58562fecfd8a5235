"""What a function's name means, through the prefixes that spreadsheet programs store with it."""

import re
from functools import cache

from xlcdo_udfs.cells import CellError
from xlcdo_udfs.hosts.recalc.engine import Engine

# Functions that a translated formula calls, and the calculation supplies.
BLANK = "XLCDO.BLANK"  # () a skipped argument
EACH = "XLCDO.EACH"  # (function's name, arguments...) that function, for each cell
ROUNDED = "XLCDO.ROUNDED"  # (value) to the digits that Excel keeps
ADDRESS = "XLCDO.ADDRESS"  # (sheet, text) the address of a defined name, or else the text

_PREFIXES = re.compile(r"^(?:.*!)?(?:_xl(?:fn|ws|l|udf|pm)\.)*", re.IGNORECASE | re.DOTALL)
_IDENTIFIER = re.compile(r"[A-Z][A-Z0-9_.]*")
# The engine has these, but would answer about its own rewritten copy of the workbook.
_INTROSPECTIVE = frozenset({"CELL", "FORMULATEXT", "INFO"})


def bare_name(stored: str) -> str:
    """`[1]!CDO_X`, `'C:\\xlcdo.xlam'!cdo_x` and `_xll.CDO_X` are all `CDO_X`."""
    return _PREFIXES.sub("", stored, count=1).upper()


@cache
def is_built_in(name: str) -> bool:
    """The engine lists no functions, so ask it: only an unknown one gives #NAME? with no arguments."""
    if name in _INTROSPECTIVE or not _IDENTIFIER.fullmatch(name):
        return False
    engine = Engine(["Probe"])
    engine.set_formula("Probe", (1, 1), f"{name}()")
    engine.evaluate()
    return engine.value("Probe", (1, 1)) is not CellError.NAME
