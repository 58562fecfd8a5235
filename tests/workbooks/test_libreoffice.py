"""A trading day in real LibreOffice, with no formula edited. As for a user, only the edits recalculate."""

import re
from contextlib import contextmanager
from datetime import date

import pytest

import xlcdo
from tests import libreoffice
from tests.workbooks.cells import addresses, column, differences, has_numbers, named, shipped
from xlcdo_udfs import CDO_BASECORR, CDO_EXPLAIN, CDO_PRICE, CellError
from xlcdo_udfs.hosts.recalc import Book, recalculate
from xlcdo_workbooks import template_path
from xlcdo_workbooks.generated import generated_names

MONDAY = (date(2025, 3, 31) - date(1899, 12, 30)).days
ROLL = 182  # days from 20 December 2029 to the next series' maturity
# The run of the tutorial, which is made up, with its rows out of order.
RUN = [
    ["Tranche", "Bid", "Ask", "Coupon", "Delta", "Ref"],
    ["3-6%", 4.75, 5, 100, 3.75, 60],
    [""] * 6,
    ["0-3%", 29, 29.5, 100, 7.75, 60],
    ["6-12%", 0.4, 0.5, 100, 2.2, 60],
]
MIDS = {(0.03, 0.06): 0.04875, (0.0, 0.03): 0.2925, (0.06, 0.12): 0.0045}


@pytest.fixture(scope="module")
def office(require):
    require(libreoffice.available(), "LibreOffice")
    with libreoffice.running() as office:
        yield office


class Day:
    """A template, open in LibreOffice."""

    def __init__(self, book, template):
        self.book, self.template = book, template

    def rows(self, name):
        return [row for row in self.book.read(name) if any(cell != "" for cell in row)]

    def paste(self, name, rows, top=0, left=0):
        self.book.paste(addresses(self.template, name)[top][left], rows)

    def append(self, name, rows):
        self.paste(name, rows, len(self.rows(name)))

    def drop_bespoke(self):
        """Put its tranche on the index, which saves most of the time of an edit."""
        row = [row[1] for row in self.rows("Positions")].index("Bespoke A")
        self.paste("Positions", [["Main 42"]], row, 1)

    def causes(self):
        assert self.book.value("Check") == "ok", self.book.value("CheckNote")
        return dict(self.book.read("Causes")[1:])


@contextmanager
def opened(office, name):
    with office.open(template_path(name)) as book:
        yield book, Day(book, shipped(name))


def assert_the_desk_is_python(day, maturity, reference, live):
    """The skew, the live upfronts and the book's value. It is the same code, on the same numbers."""
    names = day.rows("Pool")[1:]
    pool = xlcdo.Pool(
        [row[1] / 1e4 for row in names],
        recoveries=[row[2] or 0.4 for row in names],
        defaulted=[row[4] == "yes" for row in names],
        spread_type="quoted",
    )

    def pricer(level):
        terms = {"rates": 0.02417, "index": level / 1e4, "index_coupon": 0.01, "index_spread_type": "quoted"}
        return xlcdo.Pricer(xlcdo.Market("2025-03-31", maturity, **terms), pool, recovery_model="markdown")

    quotes = [xlcdo.Tranche(*strikes, upfront=upfront, coupon=0.01) for strikes, upfront in MIDS.items()]
    skew = xlcdo.base_correlations(pricer(reference), quotes).skew
    positions = [
        xlcdo.Tranche(attach, detach, upfront=upfront, coupon=bp / 1e4, notional=notional, side=side)
        for attach, detach, bp, notional, side, _, upfront, *_ in day.rows("Positions")[1:]
    ]
    for name, heading, expected in (
        ("Skew", "Correlation", [point.correlation for point in skew.points]),
        ("LiveQuotes", "Upfront", [price.upfront for price in pricer(live).prices(quotes, skew)]),
        ("Risk", "MTM", [price.mtm for price in pricer(live).prices(positions, skew)]),
    ):
        assert column(day.book.read(name), heading)[: len(expected)] == pytest.approx(expected, rel=1e-9)


@pytest.mark.long
def test_a_whole_day_on_a_desk(office, tmp_path):
    with opened(office, "itraxx") as (book, day):
        # The morning's marks, and a run whose Ref takes the place of IndexSpread.
        book.set("ValuationDate", MONDAY)
        day.paste("Pool", [[75]], 1, 1)
        day.paste("Quotes", [[*row, ""] for row in RUN])
        assert book.value("Check") == "ok", book.value("CheckNote")
        assert column(book.read("LiveQuotes"), "Upfront") == pytest.approx(list(MIDS.values()))
        mezzanine, equity = book.read("Desk!B7:I8")
        assert [mezzanine[::7], equity[::7]] == [["3-6%", 3.75], ["0-3%", 7.75]]
        assert [equity[5], mezzanine[5]] == column(book.read("Skew"), "Correlation")[:2]

        # The index moves, and we sell an eighth of a point over the mid at the reference.
        book.set("LiveIndex", 62)
        day.paste("Trade", [[0.05, "", 60, 3.75]], 1, 6)
        assert book.value("GainAtRef") == pytest.approx(0.00125 * 1e7, abs=0.01)
        day.append("Positions", [book.read("Trade")[1][:8]])
        assert_the_desk_is_python(day, "2029-12-20", 60, 62)

        # A default at 25% takes 0.6% from the pool, and so from the strike.
        day.paste("Pool", [[0.25, None, "yes"]], 1, 2)
        assert book.read("Ticket")[1][1] == pytest.approx((0.03 - 0.006) / (124 / 125))
        assert_the_desk_is_python(day, "2029-12-20", 60, 62)

        # The roll: a later maturity, a new name for the one that defaulted, and a new reference.
        book.set("Maturity", book.value("Maturity") + ROLL)
        day.paste("Pool", [["New name", 90, "", None, ""]], 1)
        day.paste("Quotes", [[61], [None], [61], [61]], 1, 5)
        book.set("LiveIndex", None)
        assert_the_desk_is_python(day, "2030-06-20", 61, 61)
        book.save(tmp_path / "office.xlsx")
    assert recalculate(tmp_path / "office.xlsx", tmp_path / "again.xlsx").failures == ()
    assert differences(tmp_path / "again.xlsx", tmp_path / "office.xlsx") == []
    assert named(Book(tmp_path / "again.xlsx"), "Jumps")[1][0] == "New name"


def test_the_check_of_a_desk_gives_the_worst_reason_first(office, tmp_path):
    with opened(office, "itraxx") as (book, day):
        book.set("IndexSpread", 61)
        assert book.value("CheckNote").endswith("For a what-if, use Live index. The Checks sheet has 1 more.")

        day.paste("Pool", [[0]], 1, 1)
        assert book.value("CheckNote").startswith("Reading Pool: pool row 2 (Name 001): Spread (bp) is 0")

        day.paste("Quotes", [["Axe"]], 0, 7)
        day.paste("Pool", generated_names(125, 310), 1)
        warnings = [label for label, verdict in book.read("Checks!B7:C70") if verdict == "warn"]
        assert warnings[:4] == ["Reading Quotes", "Names", "Reference level", "Arbitrage"]
        assert "[Axe] was passed over" in book.value("CheckNote")

        day.paste("Quotes", [[0.9]], 2, 2)
        assert book.value("Desk!B3").startswith("Check: fail")
        assert "90% upfront for 3-6%" in book.value("CheckNote")
        book.export_pdf(tmp_path / "desk.pdf")  # drawing a cell that is still to be calculated can crash Calc
        results = [row for name in ("Deltas", "WorstJump", "BespokeMethods") for row in book.read(name)]
        results += [row[3:] for row in book.read("LiveQuotes")] + book.read("Ticket!B11:L16")
        assert not has_numbers(results)


def test_the_papers_calculate_as_they_were_shipped_and_follow_an_input(office):
    with opened(office, "papers") as (book, day):
        assert book.value("Check") == "ok", book.value("CheckNote")
        assert book.read("Grades") == day.template.read("Grades")
        book.set("HullPool", 55)
        assert book.value("HullSpread") > named(day.template, "HullSpread")
        assert (book.value("Check"), book.value("CheckNote")[:12]) == ("fail", "Hull: spread")


@pytest.mark.long
def test_a_whole_day_in_the_book(office):
    with opened(office, "book") as (book, day):
        day.drop_bespoke()
        book.copy("TodayMarks", "YesterdayMarks")
        book.set("ValuationDate", MONDAY)
        quiet = day.causes()
        assert [quiet[cause] for cause in ("Rates", "Names", "Defaults", "New trades")] == [0] * 4
        # But for high yield, whose price is a slightly different spread three days on.
        assert {row[4] for row in day.rows("Explain")[1:-1] if not row[0].startswith("HY")} == {0}
        assert quiet["Coupon"] != 0

        # New marks. The run's Ref is still 58, so the skew holds, and the gain is the book's CS01.
        # But for its single-name CDS, whose own quotes have not moved.
        cs01 = book.read("Hedges")[1][1] - sum(
            row[4] for row in day.rows("Values") if row[0].startswith("Europe")
        )
        day.paste("Market", [[59]], 7, 1)
        marked = day.causes()
        assert marked["Index"] == pytest.approx(cs01, rel=0.02)  # gamma, and three days' ageing
        assert marked["Correlation"] == pytest.approx(quiet["Correlation"], rel=0.02)

        # A new trade, which sells 10 million dollars at 0.1% over the mark. A dollar is 0.925 euros.
        quote = next(row for row in day.rows("Quotes") if row[0] == "IG 43")
        day.append("Positions", [["New", *quote[:5], 1e7, "sell", quote[5] + 0.001, None, MONDAY]])
        assert day.causes()["New trades"] == pytest.approx(10_000 * 0.925, abs=0.01)

        # A default, at the recovery that the jump assumed. The index and the run do not yet show it.
        jump = next(row[3] for row in book.read("ByName") if row[0] == "Crossover 003")
        row = [row[1] for row in day.rows("Pool")].index("Crossover 003")
        day.paste("Pool", [[0.4, "yes"]], row, 4)
        assert book.value("CheckNote").startswith("Bad print in a quote: Xover 42")  # as its run is stale
        book.set("CorrelationLimit", 0.1)
        # The index is held, so the survivors widen, which moves the jump by a few percent of the loss paid.
        assert day.causes()["Defaults"] == pytest.approx(jump, abs=0.03 * 0.6 * 2e7 / 75)
        assert dict(row[:2] for row in day.rows("ByName")).get("Crossover 003", 0) == 0

        # The roll: a new series, on which only the index is bought.
        before, maturity = book.value("DayPnL"), day.rows("Market")[2][1] + 182
        day.paste("Market", [["Main 43"]], 0, 6)
        day.paste("Market", [[value] for value in (maturity, "EUR", 1, 0.024, 0.4, 63, None, 100)], 2, 6)
        day.append("Pool", [["Main 43", *row[1:]] for row in day.rows("Pool")[6:126]])
        day.append("Positions", [["Roll", "Main 43", maturity, 0, 1, 100, 3e7, "buy", -0.0178, None, MONDAY]])
        assert book.value("Check") != "fail", book.value("CheckNote")
        assert dict(row[::2] for row in book.read("Hedges"))["Main 43"] == pytest.approx(-3e7)
        rolled = next(row for row in book.read("Explain") if row[0] == "Roll")
        assert book.value("DayPnL") == pytest.approx(before + rolled[11])

        # The whole day again, outside the workbook.
        days = [[book.read(name + when) for name in ("Market", "Pool", "Quotes")] for when in ("Before", "")]
        options = book.read("Options")
        marks = [each for terms in days for each in (*terms[:2], CDO_BASECORR(*terms, options))]
        explained = CDO_EXPLAIN(*marks, book.read("Positions"), options)
        total = next(row for row in explained if row[0] == "Total")
        assert column(book.read("Causes"), "P&L") == pytest.approx(total[1:-1], rel=1e-9)

        day.paste("Positions", [["Main 41"]], 1, 1)
        assert (book.value("Check"), "Main 41" in book.value("CheckNote")) == ("fail", True)
        assert not has_numbers(
            row for name in ("Causes", "WorstJumps", "LargestNames") for row in book.read(name)
        )


def test_a_bad_print_is_warned_of_and_a_move_with_the_index_is_not(office):
    with opened(office, "book") as (book, day):
        day.drop_bespoke()
        # The index is 10 bp wider, and the equity 3.4 points: about what its delta of 8 explains.
        quotes = day.rows("Quotes")
        rows = [number for number, row in enumerate(quotes) if row[0] == "IG 43"]
        marks = [book.read(name) for name in ("Market", "Pool", "Skew", "Options")]
        marks[0][7][3] = 64
        wider = CDO_PRICE(*marks[:2], [quotes[0][:5], *(quotes[row][:5] for row in rows)], *marks[2:])
        day.paste("Market", [[64]], 7, 3)
        day.paste("Quotes", [[upfront, None, 64] for upfront in column(wider, "Upfront")], rows[0], 5)
        assert book.value("Check") == "ok", book.value("CheckNote")

        day.paste("Quotes", [[column(wider, "Upfront")[0] - 0.06]], rows[0], 5)
        warnings = {row[0]: row[2] for row in book.read("Checks!B7:D50") if row[1] == "warn"}
        assert re.match(
            r"IG 43 to 20 Dec 2029 at \d+\.0% moved by \d+\.\d points", warnings["Bad print in a quote"]
        )

        row = [row[1] for row in day.rows("Pool")].index("America 019")
        day.paste("Pool", [[550]], row, 3)
        warnings = {row[0]: row[2] for row in book.read("Checks!B7:D50") if row[1] == "warn"}
        assert "America 019 CDS" in warnings["Bad print in a name"]


def test_the_slow_reports_wait_for_their_switch_and_are_never_another_books(office):
    with opened(office, "book") as (book, day):
        day.drop_bespoke()
        book.set("ValuationDateBefore", book.value("ValuationDateBefore") - 1)
        assert (book.value("BookVaR"), book.value("ModelReserve")) == ("", "")
        book.set("HistoryDays", 100)
        book.set("SlowReports", "on")
        assert book.value("Check") == "ok", book.value("CheckNote")
        gains = column(book.read("VaRGains"), "Gain")
        assert (len(gains), book.value("BookVaR")) == (100, pytest.approx(-min(gains)))
        assert book.value("ModelReserve") == column(book.read("Reserves"), "Model reserve")[-1] > 0

        book.set("HistoryDays", 50)
        assert (book.value("Check"), book.value("CheckNote")[:4]) == ("warn", "VaR:")
        assert isinstance(book.value("BookVaR"), CellError)
