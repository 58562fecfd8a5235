"""The front sheet: the market, the quotes, the skew and the deltas."""

from typing import NamedTuple

from xlcdo.choices import (
    BumpType,
    Choice,
    Convention,
    Interpolation,
    MappingMethod,
    PoolMethod,
    RecoveryModel,
    Sticky,
)
from xlcdo_workbooks.desk.indices import QUOTE_ROOM, Desk
from xlcdo_workbooks.desk.rows import as_rows, by_quote
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import STRIKE_AXIS, Axis, Series, line_chart
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import FINE_NUMBER, FINE_PERCENT, NUMBER, Role
from xlcdo_workbooks.drawing.tables import Setting, array, headings, result, settings, table

MARKET_COLUMNS = (Column("Input"), Column("Value", NUMBER))
QUOTE_COLUMNS = (
    columns.ATTACH,
    columns.DETACH,
    columns.UPFRONT,
    Column("Price", FINE_NUMBER),
    columns.SPREAD,
)
INPUT_WIDTHS = (124, 150, GAP, 58, 60, 70, 62, 84)
_MODELS = ("gaussian", "gamma", "ig(2)", "cmy(0.6 0.6)", "t(4 4)")
# A label with no value is not given. The user may type others over these.
_SPARE_ROWS = (
    Setting("Index 3Y (bp)", None, NUMBER),
    Setting("Currency", None, choices=("EUR", "USD")),
    *(Setting(f"OIS {years}Y", None, FINE_PERCENT) for years in (1, 2, 3, 5, 7)),
)
_CHART_ROWS = 12


class Front(NamedTuple):
    page: Page
    quotes: Block
    skew: Block

    def complete(self, prices: Block, tranchelets: Block) -> None:
        """Add what other sheets calculate."""
        page, spreads = self.page, by_quote(self.quotes, prices, "Spread")
        table(page, page.at("K6"), [Column("Par spread", NUMBER, "bp")], as_rows(spreads))
        line_chart(
            page,
            page.at("N18").part(0, 0, _CHART_ROWS, 5),
            "Tranchelet spreads",
            Axis("Attachment", "0%"),
            Axis("Par spread (bp)", "#,##0"),
            [Series("Par spread", tranchelets["Attach"], tranchelets["Spread"])],
        )


def draw_front(book: Book, desk: Desk) -> Front:
    widths = [*INPUT_WIDTHS, GAP, 102, 64, GAP, 56, 80, 124, 66, 252]
    page = Page(book, "Desk", desk.title, desk.provenance, widths)
    heading = headings(page, page.section(page.at("B5"), "Market"), MARKET_COLUMNS, 0)
    rows = [*desk.sample.market(), *_methods(), *_SPARE_ROWS]
    market = settings(page, heading.below(0), rows, "Market")
    for cell, row in zip(market.column(0).cells(), rows, strict=True):
        if row in _SPARE_ROWS:
            page.write(cell, row.label, Role.INPUT)

    at = page.section(page.at("E5"), "Quotes")
    quotes = table(page, at, QUOTE_COLUMNS, desk.sample.quotes(), Role.INPUT, room=QUOTE_ROOM, name="Quotes")
    at = page.section(page.at("N5"), "Base correlation")
    skew = result(page, at, "=CDO_BASECORR(Market,Pool,Quotes)", columns.BASECORR, QUOTE_ROOM, "Skew", "Skew")

    page.section(page.at("K5"), "Model")
    book.define("Deltas", draw_deltas(page, page.at("L6"), quotes, "Deltas", "Skew"))
    line_chart(
        page,
        page.at("E18").part(0, 0, _CHART_ROWS, 8),
        "The skew",
        STRIKE_AXIS,
        Axis("Base correlation", "0%"),
        [Series("Base correlation", skew["Detach"], skew["Correlation"])],
    )
    return Front(page, quotes, skew)


def draw_deltas(page: Page, at: Block, quotes: Block, watch: str, skew: str, model: str = "") -> Block:
    terms = f"{quotes['Attach']},{quotes['Detach']},{skew},{quotes['Spread']}"
    options = f',"model={model}"' if model else ""
    deltas = headings(page, at, [columns.DELTA], QUOTE_ROOM).body
    array(page, deltas, f"=CDO_DELTA(Market,Pool,{terms}{options})", NUMBER, watch)
    return deltas


def _methods() -> list[Setting]:
    return [
        _choice("Convention", Convention.ISDA),
        Setting("Model", _MODELS[0], name="Model", choices=_MODELS, takes_others=True),
        _choice("Pool method", PoolMethod.EXACT),
        _choice("Recovery model", RecoveryModel.FIXED),
        _choice("Interpolation", Interpolation.EXPECTED_LOSS),
        _choice("Mapping", MappingMethod.EXPECTED_LOSS),
        Setting("Bump (bp)", 1, NUMBER, "Bump"),
        _choice("Bump type", BumpType.PARALLEL),
        _choice("Sticky", Sticky.STRIKE),
    ]


def _choice(label: str, chosen: Choice) -> Setting:
    name = label.title().replace(" ", "")
    return Setting(label, chosen.value, name=name, choices=[choice.value for choice in type(chosen)])
