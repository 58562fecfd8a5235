"""A bespoke pool, priced under each mapping of the index's skew."""

from xlcdo.choices import MappingMethod
from xlcdo_workbooks.desk.indices import SWITCH, Desk
from xlcdo_workbooks.desk.pool import draw_names
from xlcdo_workbooks.desk.rows import picked
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import Axis, Series, column_chart
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import DATE, FINE_PERCENT, HIGHLIGHT, NUMBER, PERCENT, Role
from xlcdo_workbooks.drawing.tables import Setting, result, settings, table
from xlcdo_workbooks.generated import generated_names

_SUMMARY = (
    Column("Mapping"),
    Column("Index attach", PERCENT),
    Column("Index detach", PERCENT),
    Column("Attach correlation", PERCENT),
    Column("Detach correlation", PERCENT),
    Column("Par spread", NUMBER, "bp"),
    Column("Upfront", FINE_PERCENT),
)


def draw_bespoke(book: Book, desk: Desk) -> None:
    note = "A sample tranche on the generated names of the Bespoke pool sheet, off the Desk sheet's skew."
    page = Page(book, "Bespoke", "A bespoke tranche under each mapping", note, [190, *[124] * 6])
    at = page.section(page.at("E5"), "Tranche")
    terms = (columns.ATTACH, columns.DETACH, columns.COUPON)
    tranche = table(page, at, terms, [(0.05, 0.09, 100)], Role.INPUT, name="BespokeTranche")
    book.define("BespokeStrikes", tranche.part(1, 0, width=2))
    choices = [
        Setting("Maturity, if not the index's", None, DATE, "BespokeMaturity"),
        Setting("All eight mappings", "on", name="AllMappings", choices=SWITCH),
    ]
    inputs = settings(page, page.section(page.at("B5"), "Settings"), choices)
    page.note(inputs.below(0), "When off, only the Desk sheet's mapping is priced, which is quicker.")
    workings = Page(
        book,
        "Mappings",
        "Workings of the Bespoke sheet",
        note,
        [64, 84, 84, 180, GAP, 60, 60, *[84] * 3, 106, 98, 76, 76, 150],
    )
    rows = [_mapped(workings, workings.at(f"B{5 + 5 * i}"), method) for i, method in enumerate(MappingMethod)]
    summary = table(page, page.section(inputs.below(2), "By mapping"), _SUMMARY, rows, name="BespokePrices")
    page.restyle(summary.body, HIGHLIGHT, f"=${page.relative(summary.body)}=Mapping")
    column_chart(
        page,
        summary.below().part(0, 0, 13, summary.width),
        "The price depends on the mapping",
        Axis("Mapping", "General"),
        Axis("Par spread (bp)", "#,##0"),
        Series("Par spread", summary["Mapping"], summary["Par spread"]),
    )
    names = generated_names(100, 0.8 * desk.sample.spread, 0.6, "Bespoke")
    draw_names(book, "Bespoke pool", "Bespoke pool", names, "BespokePool")


def _mapped(page: Page, at: Block, method: MappingMethod) -> list[str]:
    """Draws one mapping's workings, and returns its row of the summary."""
    page.section(at, method.capitalize())
    text = f'="mapping={method}; index spread=none; maturity="&BespokeMaturity'
    options = page.write(at.part(0, 5), text, Role.NOTE)
    wanted = f'OR(AllMappings="on",Mapping="{method}")'
    formula = f'=IF({wanted},CDO_MAPCORR(Market,Pool,Skew,Market,BespokePool,BespokeStrikes,{options}),"")'
    skew = result(page, at.below(0), formula, columns.MAPCORR, 2, watch=f"Bespoke correlations: {method}")
    formula = f'=IF({wanted},CDO_PRICE(Market,BespokePool,BespokeTranche,{skew},{options}),"")'
    price = result(page, skew.beside(), formula, columns.UNIT_PRICE, 1, watch=f"Bespoke price: {method}")
    cells = [
        *(picked(skew, cell) for cell in (*skew["Index strike"].cells(), *skew["Correlation"].cells())),
        *(picked(price, price[heading]) for heading in ("Spread", "Upfront")),
    ]
    return [method.value, *(f"={cell}" for cell in cells)]
