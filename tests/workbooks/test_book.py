"""The book workbook as it is shipped. test_libreoffice.py runs a day in it."""

import pytest

from tests.workbooks import cells
from tests.workbooks.cells import column, has_numbers, named, typed
from tests.workbooks.full_book import full_tables
from xlcdo_udfs.hosts.recalc import Book, recalculate
from xlcdo_workbooks import template_path


@pytest.fixture
def shipped():
    return cells.shipped("book")


def test_the_causes_add_up_to_the_days_gain(shipped):
    *causes, total = column(named(shipped, "Causes"), "P&L")
    assert sum(causes) == pytest.approx(total)
    # The new trade sold 20 million at 0.05% over the mark, and its upfront is rounded to 0.0005%.
    assert causes[-1] == pytest.approx(10_000, abs=200)


@pytest.mark.parametrize(
    ("name", "heading", "order"),
    [("WorstJumps", "Jump to default", float), ("LargestNames", "CS01", lambda x: -abs(x))],
)
def test_the_ten_worst_names_are_sorted(shipped, name, heading, order):
    every = named(shipped, "ByName")
    *pairs, _ = zip(column(every, "Bucket"), column(every, heading), strict=True)
    shown = named(shipped, name)
    assert (
        list(zip(column(shown, "Name"), column(shown, heading), strict=True))
        == sorted(pairs, key=lambda pair: order(pair[1]))[:10]
    )


def test_the_sample_holds_cds_hedges_a_bespoke_and_an_option(shipped):
    positions = named(shipped, "Positions")
    assert {"tranche", "index", "cds", "payer"} == set(column(positions, "Type"))
    assert "Bespoke A" in column(positions, "Index")
    values = named(shipped, "Values")
    assert column(values, "Name") == column(positions, "Name")
    assert column(values, "Since trade") == column(named(shipped, "PnL"), "Total")[:-1]
    assert [vega != 0 for vega in column(values, "Vega")] == [
        kind == "payer" for kind in column(positions, "Type")
    ]


def test_the_correlation_risk_adds_up_by_index_maturity_and_strike(shipped):
    *parts, total = column(named(shipped, "ByIndexStrike"), "Corr01")
    assert len(parts) == len(column(named(shipped, "Skew"), "Correlation"))
    assert [sum(parts), total] == pytest.approx([column(named(shipped, "ByStrike"), "Corr01")[-1]] * 2)


def test_no_hedge_by_tenor_adds_one_index_to_another(shipped):
    assert column(named(shipped, "ByTenor"), "Hedge notional") == []
    hedges = named(shipped, "ByIndexTenor")
    assert set(column(hedges, "Index")) == {"Main 42", "Xover 42", "IG 43", "HY 43", "Total"}


def test_the_picture_of_the_scenarios_counts_each_once(shipped):
    gains = sorted(column(named(shipped, "VaRGainsAtClose"), "Gain"))
    assert named(shipped, "BookVaR") == pytest.approx(-gains[2])  # the third worst of 250, at 99%
    bins = named(shipped, "ScenarioBins")
    assert (sum(column(bins, "Within the VaR")), sum(column(bins, "At or beyond it"))) == (247, 3)
    assert column(named(shipped, "WorstScenarios"), "Gain") == gains[:4]
    assert named(shipped, "BacktestZone") == "green"


def test_the_generated_history_ends_on_yesterdays_marks(shipped):
    history = [
        row for row in named(shipped, "History")[1:] if row[0] == named(shipped, "ValuationDateBefore")
    ]
    # The quotes are rounded to 1e-5 of notional, which moves a top strike's correlation 30 times as much.
    assert [row[6] for row in history] == pytest.approx(
        column(named(shipped, "SkewBefore"), "Correlation"), abs=3e-4
    )
    assert set(column(named(shipped, "History"), "Source")) == {"generated"}


@pytest.mark.long
def test_it_holds_300_positions_of_every_type_in_12_indices_and_bespokes(shipped, tmp_path):
    tables = full_tables(bespoke_names=12)
    settings = {
        key: value for name, rows in tables.items() for key, value in typed(shipped, name, rows).items()
    }
    report = recalculate(template_path("book"), tmp_path / "book.xlsx", settings)
    book = Book(tmp_path / "book.xlsx")
    assert report.failures == ()
    assert named(book, "Check") != "fail", named(book, "CheckNote")
    assert sum(map(bool, named(book, "Market")[0])) == 13
    for heading in ("Value", "Day's P&L", "CS01"):
        assert sum(isinstance(cell, float) for cell in column(named(book, "Values"), heading)) == 300
    assert not has_numbers(named(book, "ByName") + named(book, "WorstJumps"))  # they wait for the switch
