"""Nothing that is pasted or calculated is lost in silence, and no page prints blank."""

import re

import openpyxl
import pytest
from openpyxl.utils import get_column_letter

from tests import libreoffice
from tests.workbooks import pictures
from tests.workbooks.cells import pasted, shipped
from xlcdo_udfs.hosts.recalc import Book, recalculate
from xlcdo_workbooks import template_path

DESK_TABLES = (
    "Market",
    "Quotes",
    "Pool",
    "BespokePool",
    "Positions",
    "Scenarios",
    "Tranches",
    "Volatilities",
)
BOOK_TABLES = ("Positions", "Options", "History", "NameHistory", "Backtest", "Ledger", "LedgerTotals", "Pool")
MARKS = ("Market", "Quotes", "MarketBefore", "QuotesBefore", "PoolBefore")
GROWS = re.compile(r"CDO_(?!DELTA|OPTION|VERSION)\w+\(")  # the others have the shape of their arguments


@pytest.fixture(scope="module")
def office(require):
    require(libreoffice.available(), "LibreOffice")
    with libreoffice.running() as office:
        yield office


def filled_past(book, name, columns=16_384):
    """The cells that a paste at the range's corner could reach, outside the range."""
    sheet, top, left, bottom, right = book.locate(name)
    return [
        (row, place)
        for (row, place), value in book.sheet(sheet).values.items()
        if value is not None
        and row >= top
        and left <= place <= right + columns
        and (row > bottom or place > right)
    ]


@pytest.mark.parametrize(("template", "names"), [("itraxx", DESK_TABLES), ("book", BOOK_TABLES)])
def test_a_pasted_table_has_no_neighbour(template, names):
    assert {name: cells for name in names if (cells := filled_past(shipped(template), name))} == {}


def test_the_marks_of_a_day_lie_a_dozen_columns_apart():
    assert {name: cells for name in MARKS if (cells := filled_past(shipped("book"), name, 12))} == {}


def ranges_to_watch(template):
    """Each function's table that can grow, and each input table, found apart from the list of rooms."""
    book = shipped(template)
    names = {"itraxx": (*DESK_TABLES, "Trade", "BespokeTranche"), "book": (*BOOK_TABLES, *MARKS)}[template]
    found = [book.locate(name) for name in names]
    for sheet in book.sheet_names:
        for formula in book.sheet(sheet).formulas.values():
            if GROWS.search(formula.text):
                found.append(formula.area)
    return found


@pytest.mark.parametrize("template", ["itraxx", "book"])
@pytest.mark.long
def test_the_check_fails_if_any_range_is_overfilled(office, template):
    """A cell past a result stands for Excel's growing it, which LibreOffice never does."""
    ranges = ranges_to_watch(template)
    assert len(ranges) > 20
    with office.open(template_path(template)) as book:
        for sheet, top, left, bottom, right in ranges:
            for row, place in ((bottom + 1, left), (top, right + 1)):
                address = f"'{sheet}'!{get_column_letter(place)}{row}"
                book.set(address, 1)
                assert (book.value("Check"), book.value("CheckNote")[:5]) == ("fail", "Room:"), address
                book.set(address, None)
        assert book.value("Check") == "ok"


def test_a_result_that_outgrows_its_room_fails_the_check(tmp_path):
    """Thirty maturities of five tranches fit the paste, but not the table of quotes."""
    screen = [["Maturity", "0-3", "3-6", "6-9", "9-12", "12-22"]]
    screen += [[f"{2026 + n // 4}-{3 + 3 * (n % 4):02}-20", 880, 205, 120, 90, 50] for n in range(30)]
    recalculate(template_path("itraxx"), tmp_path / "desk.xlsx", pasted(shipped("itraxx"), "Quotes", screen))
    book = Book(tmp_path / "desk.xlsx")
    assert book.read("Check") == [["fail"]]
    assert "room" in book.read("CheckNote")[0][0].lower()


@pytest.mark.parametrize("template", ["itraxx", "book"])
def test_no_page_prints_blank(office, template, tmp_path, require):
    require(pictures.can_read_pages(), "pdftotext")
    with office.open(template_path(template)) as book:
        if template == "book":
            book.clear("'Market history'!B100:J9000")  # only to save time
        book.export_pdf(tmp_path / "all.pdf")
    seen = {}
    for sheet, lines in pictures.pages(tmp_path / "all.pdf"):
        assert set(lines) - seen.get(sheet, set()), sheet  # more than the titles that head each page
        seen.setdefault(sheet, set(lines[:6]))
    visible = [
        sheet.title
        for sheet in openpyxl.load_workbook(template_path(template), read_only=True)
        if sheet.sheet_state == "visible"
    ]
    assert list(seen) == visible
