"""Ten days of a book, through the commands and through LibreOffice's button, each replayed to the cent."""

import shutil

import pandas as pd
import pytest
from xlsxwriter.utility import xl_rowcol_to_cell

from tests import libreoffice
from tests.workbooks.closing.days import EVENTS, SMALL, live
from tests.workbooks.closing.support import CENT, Editor, query, since_trade
from xlcdo_install.cli import main
from xlcdo_udfs.hosts.recalc import Book


class InCalc(Editor):
    """The same edits, in a workbook that LibreOffice has open."""

    def __init__(self, path, document):
        super().__init__(path)
        self.read, self._document = document.read, document

    def write(self, name, row, column, value):
        area = self._book.locate(name)
        self._document.set(
            f"{area.sheet}!{xl_rowcol_to_cell(area.top - 1 + row, area.left - 1 + column)}", value
        )


def run(*arguments):
    assert main([*map(str, arguments)]) == 0


def check(path, seen, opening):
    """`seen` is each close's date and version, and the gain that it showed: the day's, and in all."""
    run("ledger", path, "-o", path.with_suffix(".csv"))
    rows = pd.read_csv(path.with_suffix(".csv"))
    last = {str(day): gain for day, _, _, gain in seen}
    assert len(last) == 10 == len(seen) - 1 == len(query(path, "SELECT id FROM closes")) - 1
    booked = rows.groupby("Date")["Total"].sum().cumsum() + opening
    assert booked.to_dict() == pytest.approx(last, abs=CENT)
    for cause, day in EVENTS.items():
        assert set(rows[rows[cause].abs() >= CENT]["Date"]) == {str(day)}, cause
    for day, version, shown, gain in seen:
        run("replay", path, "--date", day, "--version", version, "-o", then := path.with_name("then.xlsx"))
        read = Book(then).read
        assert [read("DayPnL")[0][0], since_trade(read)] == pytest.approx([shown, gain], abs=CENT), day
    return rows


def opening_gain(path):
    book = Book(path)
    return since_trade(lambda name: book.read(name + "Before" * (name in ("Market", "Pool", "Quotes"))))


@pytest.fixture(scope="module")
def by_commands(books, tmp_path_factory):
    path = shutil.copytree(books[0], tmp_path_factory.mktemp("days") / "commands") / "book.xlsx"
    opening, seen = opening_gain(path), []
    for day, version, edit in live(SMALL):
        with Editor(path) as book:
            edit(book)
        run("recalc", path)
        read = Book(path).read
        # After a close the workbook shows only what a restatement adds to the day.
        seen.append(
            (day, version, read("DayPnL")[0][0] + (seen[-1][2] if version > 1 else 0), since_trade(read))
        )
        run("close", path)
    return path, seen, opening


def test_through_the_commands(by_commands):
    check(*by_commands)


@pytest.mark.long
def test_through_libreoffice(new, by_commands, require):
    require(libreoffice.available(), "LibreOffice")
    opening, seen = opening_gain(new), []
    with libreoffice.running() as office, office.open(new, in_place=True) as document:
        for day, version, edit in live(SMALL):
            edit(InCalc(new, document))
            document.recalculate(everything=False)
            shown = document.value("DayPnL") + (seen[-1][2] if version > 1 else 0)
            seen.append((day, version, shown, since_trade(document.read)))
            is_closed, message = document.close_day(insist=True)
            assert is_closed, message
            assert "fail" not in message
            assert document.read("MarketBefore") == document.read("Market")
    check(new, seen, opening)
    assert [each[2:] for each in seen] == [pytest.approx(each[2:], abs=CENT) for each in by_commands[1]]
