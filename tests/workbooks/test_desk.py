"""The desk workbooks, changed as a user would change them, with no formula touched."""

import pytest

from tests.workbooks.cells import column, errors, named, stored, typed
from xlcdo_udfs.hosts.recalc import recalculate
from xlcdo_workbooks import template_path
from xlcdo_workbooks.desk.samples import CDX_IG, SAMPLES
from xlcdo_workbooks.generated import generated_names

BY_INDEX = {sample.index: sample for sample in SAMPLES}
# A sample quote is rounded to 1e-5 of notional, and a top strike's correlation moves some 30 times as much.
QUOTE_ROUNDING = 3e-4


@pytest.fixture(scope="module")
def shipped():
    return stored(template_path("itraxx"))


@pytest.fixture
def changed(tmp_path):
    def change(settings):
        recalculate(template_path("itraxx"), tmp_path / "desk.xlsx", settings)
        return stored(tmp_path / "desk.xlsx")

    return change


def pasted(book, sample):
    """Its block of the Structures sheet on the front sheet, and the pool cut to its number of names."""
    block = named(book, sample.block_name)
    pool = [[]] * (sample.names + 1) + [[None, None]] * (125 - sample.names)
    quotes = [[], *(row[3:] for row in block)]
    return typed(book, "Market", block) | typed(book, "Quotes", quotes) | typed(book, "Pool", pool)


def test_itraxx_shows_the_published_quotes(shipped):
    """Bu, Cai, Xia and Yang, arXiv 2602.08039, Table 2."""
    prices = named(shipped, "Prices")
    assert column(prices, "Upfront")[:2] == pytest.approx([0.28438, 0.04531], abs=1e-8)
    assert column(prices, "Spread")[2] == pytest.approx(106.32, abs=1e-4)
    # The index fixes the top tranche, which agrees with its quote to about the index's own rounding.
    assert column(prices, "Spread")[3] == pytest.approx(27.44, abs=0.6)
    assert column(named(shipped, "FittedQuotes"), "Market spread (bp)")[2:] == pytest.approx([106.32, 27.44])


def test_cdx_gives_back_the_correlations_that_made_its_quotes():
    skew = named(stored(template_path("cdx")), "Skew")
    assert column(skew, "Correlation") == pytest.approx(CDX_IG.correlations, abs=QUOTE_ROUNDING)


def test_the_hedges_by_name_add_up_to_the_index_hedge(shipped):
    by_name = sum(row[0] or 0 for row in named(shipped, "NameHedges"))
    risk = named(shipped, "Risk")
    *positions, total = column(risk, "Hedge notional")
    # A par CDS and an index at 100 bp differ by about 2% in their gain for a basis point.
    assert by_name == pytest.approx(total, abs=0.02 * max(map(abs, positions)))
    assert by_name * total > 0


@pytest.mark.parametrize("index", ["iTraxx Crossover", "CDX HY"])
def test_it_takes_a_high_yield_index(shipped, changed, index):
    sample = BY_INDEX[index]
    book = changed(pasted(shipped, sample))
    assert (errors(book), named(book, "Check")) == ([], "ok")
    assert len(column(named(book, "Jumps"), "Name")) == sample.names
    # The pool was scaled from 58 bp, so its names are only nearly those that made the quotes.
    assert column(named(book, "Skew"), "Correlation") == pytest.approx(sample.correlations, abs=1e-3)


def test_it_takes_the_six_tranches_of_2005(shipped, changed):
    book = changed(pasted(shipped, BY_INDEX["iTraxx Europe pre-2009"]))
    assert errors(book) == []
    # Burtschell, Gregory and Laurent, Table 2. They used the true names, which moves these by up to 3 points.
    published = [0.16, 0.04, 0.12, 0.17, 0.28, 0.63]
    assert column(named(book, "SideBySide"), "Compound") == pytest.approx(published, abs=0.03)
    assert named(book, "Check") == "warn"
    assert named(book, "CheckNote").startswith("Arbitrage")


def test_it_takes_more_names_unsorted_quotes_and_its_switches(shipped, changed):
    heading, *quotes = named(shipped, "Quotes")
    shuffled = [heading, quotes[1], [None] * 5, quotes[0], quotes[3], quotes[2]]
    names = [[], *generated_names(160, 58)]
    switches = {"FitNow": "on", "FitFamily": "gamma", "AllMappings": "off", "Mapping": "moneyness"}
    book = changed(typed(shipped, "Quotes", shuffled) | typed(shipped, "Pool", names) | switches)
    assert (errors(book), named(book, "Check")) == ([], "ok")
    assert len(column(named(book, "NameDeltas"), "Name")) == 160

    first, second, third = column(named(book, "Skew"), "Correlation")
    rows = named(book, "SideBySide")[1:6]
    assert [row[2] for row in rows] == [second, None, first, None, third]
    assert named(book, "FittedModel").startswith("gamma(")
    assert sum(column(named(book, "Losses"), "Probability")) == pytest.approx(1)
    assert [row[0] for row in named(book, "BespokePrices")[1:] if row[5] is not None] == ["moneyness"]


def test_a_bad_quote_is_named_on_top_and_leaves_no_price(shipped, changed):
    book = changed(typed(shipped, "Quotes", [[], [], [0.03, 0.06, 0.9]]))
    assert named(book, "Check") == "fail"
    assert "90% upfront for 3-6%" in book["Desk"]["B3"].value
    results = [*named(book, "Deltas"), *named(book, "WorstJump"), *named(book, "BespokePrices")]
    front = [cell.value for cell in book["Desk"]["K"]]
    assert not any(isinstance(value, int | float) for row in (*results, front) for value in row)
