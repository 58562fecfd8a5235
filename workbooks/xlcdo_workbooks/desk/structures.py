"""Other indices and the old structure, ready to paste on the front sheet."""

from xlcdo_workbooks.desk.front import INPUT_WIDTHS, QUOTE_COLUMNS
from xlcdo_workbooks.desk.samples import SAMPLES
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import Role
from xlcdo_workbooks.drawing.tables import result, settings, table

_STANDARD = (columns.ATTACH, columns.DETACH, columns.COUPON)


def draw_structures(book: Book) -> None:
    note = (
        "Copy a block's seven rows, columns B to I, and paste them at B7 of the Desk sheet. Then type over "
        "them."
    )
    page = Page(book, "Structures", "Other structures", note, [*INPUT_WIDTHS, GAP, 60, 60, 88, 160])
    at = page.at("B5")
    for sample in SAMPLES:
        at = page.section(at, sample.index)
        page.note(at, f"{sample.source} The index has {sample.names} names.")
        rows = [row._replace(name="") for row in sample.market()]
        market = settings(page, at.part(2, 0), rows)
        quotes = table(page, at.part(1, 3), QUOTE_COLUMNS, sample.quotes(), Role.INPUT, room=len(rows))
        book.define(sample.block_name, market.part(0, 0, len(rows), quotes.right - market.left + 1))
        result(page, quotes.beside(), f'=CDO_STANDARD("{sample.index}")', _STANDARD, len(sample.quotes()))
        at = market.below()
