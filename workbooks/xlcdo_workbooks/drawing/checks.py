"""The sheet of checks, and the one overall check that every sheet shows."""

from collections.abc import Sequence

from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book, Check
from xlcdo_workbooks.drawing.page import Page
from xlcdo_workbooks.drawing.styles import Role
from xlcdo_workbooks.drawing.tables import headings

SHEET = "Checks"
_NOTE = "fail: a number is missing or wrong. warn: the main numbers stand, but read the reason."


_ADD_IN = Check(
    "Add-in",
    "ISTEXT(CDO_VERSION())",
    '"the CDO_ functions are missing. Run xlcdo install, and open this again."',
)


def draw_checks(book: Book, all_well: str, asides: Sequence[str] = ()) -> None:
    """Draw it last: it watches the results that the other sheets have drawn.

    An error on a sheet among `asides` is only a warning. Good quotes can lack a compound correlation.
    """
    page = Page(book, SHEET, "Checks", _NOTE, [400, 70, 820])
    watching = [
        Check(label, f"ISNUMBER(SUM({block}))", _reason(block), "warn" if block.sheet in asides else "fail")
        for label, block in book.watched.items()
    ]
    checks = [_ADD_IN, *watching, *book.checks]
    columns = [Column("Check"), Column("Result"), Column("Reason")]
    block = headings(page, page.at("B5"), columns, len(checks) + 1)
    for index, check in enumerate(checks, 2):
        label, verdict, reason = block.row(index).cells()
        page.write(label, check.label, Role.LABEL)
        page.write(verdict, f'=IF(IFERROR({check.passes},FALSE),"ok","{check.verdict}")', Role.RESULT)
        text = f'=IF({verdict}="ok","",IFERROR({check.reason},"it shows an error."))'
        page.write(reason, text, Role.RESULT, shrink=True)
    labels, verdicts, reasons = (block.part(2, column, len(checks)) for column in range(3))
    worst = f'=IF(COUNTIF({verdicts},"fail")>0,"fail",IF(COUNTIF({verdicts},"warn")>0,"warn","ok"))'
    first = f"MATCH(Check,{verdicts},0)"
    note = f'=IF(Check="ok","{all_well}",INDEX({labels},{first})&": "&INDEX({reasons},{first}))'
    page.write(block.part(1, 0), "Overall", Role.LABEL, bold=True)
    book.define("Check", page.write(block.part(1, 1), worst, Role.RESULT, bold=True))
    book.define("CheckNote", page.write(block.part(1, 2), note, Role.RESULT, bold=True, shrink=True))
    page.colour_verdicts(block["Result"])
    page.freeze(block.top + 1)


def _reason(block: Block) -> str:
    """A call that fails has its reason to its right. A row that fails has it under Status, or at its end."""
    first, end = block.part(0, 0), f"ROW({block.part(block.height - 1, 0)})+1"
    row = f"ROWS({block})+1-SUMPRODUCT(MAX(ISERROR({block})*({end}-ROW({block}))))"
    column = f'IFERROR(MATCH("Status",{block.row(0)},0),COLUMNS({block}))'
    return f'IF(ISERROR({first}),{block.part(0, 1)},INDEX({block},{row},{column}))&""'
