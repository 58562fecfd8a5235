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
INPUT_WIDTHS = (128, 158, GAP, 58, 60, 70, 62, 84)
_MODELS = ("gaussian", "gamma", "ig(2)", "cmy(0.6 0.6)", "t(4 4)")
_SPARE_ROWS = 7  # for a rate curve, or the index at other maturities
_CHART_ROWS = 12


class Front(NamedTuple):
    page: Page
    quotes: Block
    skew: Block

    def complete(self, prices: Block, tranchelets: Block) -> None:
        """Add what other sheets calculate."""
        page, detaches = self.page, self.quotes["Detach"]
        # A result has no row for a blank one between quotes, so count the quotes so far.
        rows = [
            [f'=IF({cell}="","",INDEX({prices["Spread"]},COUNTA({detaches.part(0, 0, index)})))']
            for index, cell in enumerate(detaches.cells(), 1)
        ]
        table(page, page.at("K6"), [Column("Par spread", NUMBER, "bp")], rows)
        line_chart(
            page,
            page.at("N18").part(0, 0, _CHART_ROWS, 5),
            "Tranchelet spreads",
            Axis("Attachment", "0%"),
            Axis("Par spread (bp)", "#,##0"),
            [Series("Par spread", tranchelets["Attach"], tranchelets["Spread"])],
        )


def draw_front(book: Book, desk: Desk) -> Front:
    widths = [*INPUT_WIDTHS, GAP, 106, 66, GAP, 60, 82, 128, 70, 150]
    page = Page(book, "Desk", desk.title, desk.provenance, widths)
    heading = headings(page, page.section(page.at("B5"), "Market"), MARKET_COLUMNS, 0)
    spare = [Setting("", None, FINE_PERCENT)] * _SPARE_ROWS
    settings(page, heading.below(0), [*desk.sample.market(), *_methods(), *spare], "Market")

    at = page.section(page.at("E5"), "Quotes")
    quotes = table(page, at, QUOTE_COLUMNS, desk.sample.quotes(), Role.INPUT, room=QUOTE_ROOM, name="Quotes")
    at = page.section(page.at("N5"), "Base correlation")
    skew = result(page, at, "=CDO_BASECORR(Market,Pool,Quotes)", columns.BASECORR, QUOTE_ROOM, "Skew", "Skew")

    page.section(page.at("K5"), "Model")
    deltas = book.define("Deltas", headings(page, page.at("L6"), [columns.DELTA], QUOTE_ROOM).body)
    array(page, deltas, quoted_deltas(quotes, "Skew"), NUMBER, "Deltas")
    line_chart(
        page,
        page.at("E18").part(0, 0, _CHART_ROWS, 8),
        "The skew",
        STRIKE_AXIS,
        Axis("Base correlation", "0%"),
        [Series("Base correlation", skew["Detach"], skew["Correlation"])],
    )
    return Front(page, quotes, skew)


def quoted_deltas(quotes: Block, skew: str, model: str = "") -> str:
    options = f',"model={model}"' if model else ""
    return f"=CDO_DELTA(Market,Pool,{quotes['Attach']},{quotes['Detach']},{skew},{quotes['Spread']}{options})"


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
