"""Functions that describe xlcdo and the standard indices."""

import difflib
import textwrap

from xlcdo import STANDARD_INDICES, InputError, __version__, standard_tranches
from xlcdo.checks import BP
from xlcdo_udfs.cells import MAX_TEXT, Grid, Result, Table
from xlcdo_udfs.declaration import FUNCTIONS, Argument, Declaration, worksheet_function
from xlcdo_udfs.functions.arguments import MARKET_LABELS
from xlcdo_udfs.functions.results import headed
from xlcdo_udfs.reading import read_text

_TOPIC = "Reference"


@worksheet_function(_TOPIC, Argument("index", f"One of: {', '.join(STANDARD_INDICES)}."))
def CDO_STANDARD(index: Grid) -> Result:
    """The standard tranches of an index: Attach, Detach and Coupon in bp.

    Before 2009 only the equity had a fixed coupon, so the other tranches have 0.
    """
    tranches = standard_tranches(read_text(index, "index"))
    return headed(
        ["Attach", "Detach", "Coupon"], ([t.attach, t.detach, round(t.coupon / BP, 6)] for t in tranches)
    )


@worksheet_function(
    _TOPIC, Argument("name", 'A function, such as "CDO_SPREAD"; or "market" for its labels.', optional=True)
)
def CDO_HELP(name: Grid) -> Result:
    """Lists the functions; or explains one, with its arguments; or lists the labels of the market."""
    wanted = read_text(name, "name").upper().replace(" ", "_")
    if not wanted:
        rows = ([each.name, each.signature, each.summary] for each in FUNCTIONS.values())
        return headed(["Function", "Usage", "Summary"], rows)
    if wanted in ("MARKET", "OPTIONS"):
        return headed(["Label", "Value", "Default"], MARKET_LABELS)
    full = wanted if wanted.startswith("CDO_") else f"CDO_{wanted}"
    if full not in FUNCTIONS:
        hint = "".join(
            f" Did you mean {near}?" for near in difflib.get_close_matches(full[:40], FUNCTIONS, 1)
        )
        raise InputError(f"name {wanted[:40]!r} is not a function of xlcdo.{hint} CDO_HELP() lists them.")
    return _explained(FUNCTIONS[full])


def _explained(function: Declaration) -> Table:
    table: Table = [["Item", "Help"], ["Usage", function.signature], ["Summary", function.summary]]
    table += [[argument.name, argument.help] for argument in function.arguments]
    lines = textwrap.wrap(function.details, MAX_TEXT // 2)
    return table + [["" if row else "Details", text] for row, text in enumerate(lines)]


@worksheet_function(_TOPIC)
def CDO_VERSION() -> Result:
    """The installed version of xlcdo, as text."""
    return __version__
