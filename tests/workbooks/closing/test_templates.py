"""The close of the shipped book, and of the last release's as it is."""

import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests.udfs.recalc.books import parts
from tests.workbooks.closing.support import CENT, FIRST_DAY, query, table
from xlcdo_udfs.hosts.recalc import Book
from xlcdo_workbooks import template_path
from xlcdo_workbooks.closing import close

RELEASED = Path(__file__).parents[2] / "released" / "2" / "book.xlsx"
_VALUES = re.compile(
    rb"<sheetData>.*</sheetData>|<c:(num|str)Cache>.*?</c:\1Cache>|<dimension [^>]*>|^<\?xml.*?>\s*",
    re.DOTALL,
)


def formulas(book):
    return {
        (name, at, f.text, f.area) for name, sheet in book.sheets.items() for at, f in sheet.formulas.items()
    }


def value(book, name):
    return book.read(name)[0][0]


@pytest.mark.parametrize("source", [RELEASED, template_path("book")], ids=["released", "shipped"])
@pytest.mark.long
def test_a_close(source, tmp_path):
    path, before = Path(shutil.copy(source, tmp_path)), Book(source)
    message, after = str(close(path, strict=True)), Book(path)
    day = table(path, "LedgerTotals").set_index(["Period", "Book"]).loc[("Day", "Total"), "Total"]
    # The release stored its own results, which are right to 0.05% of a book of 200 million.
    assert day == pytest.approx(value(before, "DayPnL"), abs=100 if source == RELEASED else 1)
    assert (after.read("YesterdayMarks"), value(after, "DayPnL")) == (after.read("TodayMarks"), 0)
    assert table(path, "History").query("Source == 'close'")["Date"].max() == FIRST_DAY

    assert formulas(after) == formulas(before)
    old, new = parts(source), parts(path)
    changed = {name for name in old if _VALUES.sub(b"", old[name]) != _VALUES.sub(b"", new[name])}
    lists = {
        "[Content_Types].xml",
        "xl/_rels/workbook.xml.rels",
        "xl/styles.xml",
    }  # of the sheets that it adds
    assert changed == {"xl/workbook.xml"} | (lists if source == RELEASED else set())
    if source == RELEASED:
        assert openpyxl.load_workbook(path).sheetnames[-4:] == [
            "Ledger",
            "Days",
            "Market history",
            "Backtest",
        ]
    else:
        assert (value(after, "Check"), value(after, "SlowReports")) == ("ok", "off")
        assert value(after, "MonthPnL") == pytest.approx(day, abs=CENT)
        [var] = query(path, "SELECT var FROM closes")["var"]
        assert table(path, "Backtest")[["Date", "VaR"]].values.tolist() == [[FIRST_DAY, var]]
        assert value(after, "BookVaR") == var != value(before, "BookVaR")
        assert f"VaR at 99%: {var:,.0f}." in message
