from datetime import date

import pytest

from tests.udfs.reading.support import grid, refused
from xlcdo.contracts.tranche import Tranche
from xlcdo.curves.market import Market
from xlcdo_udfs.reading import read_history

HEAD = ["Date", "Maturity", "Index spread", "Rate", "Attach", "Detach", "Upfront", "Spread"]
EQUITY, MEZZANINE = [0, 0.03, 0.28, 100], [0.03, 0.07, None, 250]
GOOD = ["2025-03-27", "5Y", 58, 0.02, *EQUITY]


def read(rows, market=None, options=None, head=HEAD):
    return read_history(grid(market), grid(options), grid([head, *rows]))


def test_rows_are_gathered_by_date_and_maturity():
    rows = [
        ["2025-03-28", "5Y", 60, None, *EQUITY],
        ["2025-03-28", "3Y", 35, 0.02, *EQUITY],
        GOOD,
        [45744, "2030-06-20", None, None, *MEZZANINE],
        [None],
    ]
    history = read(rows, [["rate", 0.03], ["valuation date", "2010-01-04"]], "model=gamma")
    assert [day.market for day in history.days] == [
        Market("2025-03-27", "5Y", rates=0.02, index=0.0058),
        Market("2025-03-28", "3Y", rates=0.02, index=0.0035),
        Market("2025-03-28", "5Y", rates=0.03, index=0.006),
    ]
    quotes = (Tranche(0, 0.03, upfront=0.28, coupon=0.01), Tranche(0.03, 0.07, coupon=0.025))
    assert history.days[2].quotes == quotes
    assert (history.setup.model, history.trailing_blanks) == ("gamma", 1)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([["03/04/2025", "5Y", 58, 0.02]], "ambiguous"),
        ([[None, "5Y", 58, 0.02]], "Date is blank"),
        ([["2025-03-28", None, 58, 0.02]], "Maturity is blank"),
        ([["2025-03-28", "2020-06-20", 58, 0.02]], "not after"),
        ([["2025-03-28", "5Y", None, 0.02]], "Index spread is blank"),
        ([["2025-03-28", "5Y", 58, None]], "Rate is blank"),
        ([["2025-03-28", "5Y", 58, 0.02], ["2025-03-28", "5Y", 59, 0.02]], "history row 2 has another"),
    ],
)
def test_a_bad_row_spoils_only_its_own_day(rows, reason):
    good, bad = read([*(row + EQUITY for row in rows), GOOD]).days
    assert good == read([GOOD]).days[0]
    assert reason in str(bad.market)


def test_a_bad_quote_leaves_its_market():
    (day,) = read([GOOD, [*GOOD[:4], 3, 7, None, 250]]).days
    assert day.market == read([GOOD]).days[0].market
    assert "history row 3: Attach is 3" in str(day.quotes[1])


@pytest.mark.parametrize(
    ("other", "expected"), [("28/02/2025", date(2025, 4, 3)), ("2/28/2025", date(2025, 3, 4))]
)
def test_other_dates_settle_the_order_of_day_and_month(other, expected):
    assert read([["03/04/2025", *GOOD[1:]], [other, *GOOD[1:]]]).days[1].date == expected


def test_dates_that_a_spreadsheet_may_have_swapped_are_refused():
    days = read([["28/03/2025", *GOOD[1:]], [date(2025, 1, 4), *GOOD[1:]]]).days
    assert "swapped" in str(days[1].market)


def test_the_market_may_give_the_maturity():
    head, row = ([cells[0], *cells[2:]] for cells in (HEAD, GOOD))
    assert read([row], options="maturity=5Y", head=head) == read([GOOD])
    with refused("needs a Maturity column"):
        read([row], head=head)


def test_a_history_with_no_good_day_is_refused():
    with refused("history row 2: Index spread is 0.0058"):
        read([["2025-03-28", "5Y", 0.0058, 0.02, *EQUITY]])
