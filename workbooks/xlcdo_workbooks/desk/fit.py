"""One model for the whole skew, and its loss distribution."""

from xlcdo_workbooks.desk.indices import QUOTE_ROOM, SWITCH, Desk
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import Axis, Series, line_chart
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import PERCENT, STRIKE, TEXT, Role, look
from xlcdo_workbooks.drawing.tables import Setting, heading_look, result, settings, table

_FAMILIES = ("stochastic", "rfl", "gamma", "levy", "t", "gaussian")
_QUOTE = "[<=1]0.000%;#,##0.00"  # an upfront or a spread
_FIT = (
    columns.ATTACH,
    columns.DETACH,
    Column("Market", _QUOTE),
    Column("Model", _QUOTE),
    Column("Quoted as"),
    Column("Error", _QUOTE),
    Column("Market correlation", PERCENT),
    Column("Model correlation", PERCENT),
    columns.STATUS,
)
_FIT_SUMMARY = (TEXT, PERCENT, TEXT, PERCENT)  # model, correlation, converged and error
_LOSS_ROOM = 2600  # mixed recoveries need a fine lattice
_PRINTED_LOSSES = 250
_TAIL_POINTS = 61


def draw_fit(book: Book, desk: Desk) -> None:
    note = "The kept model was fitted to the quotes and generated names that this workbook came with."
    page = Page(book, "Fit", "One model for all tranches", note, [130, 230, 90, 90, 84, 90, 124, 124, 150])
    choices = [
        Setting("Full fit (slow)", "off", name="FullFit", choices=SWITCH),
        Setting("Family to fit", _FAMILIES[0], name="FitFamily", choices=_FAMILIES, takes_others=True),
        Setting("Kept model", desk.fitted_model, name="KeptModel"),
    ]
    inputs = settings(page, page.at("B5"), choices)
    page.note(
        inputs.part(0, 2), "  On: every parameter of the family is fitted. Off: only the correlation is."
    )
    page.note(inputs.part(2, 2), "  After a full fit, paste its model here as a value, and switch it off.")
    fit = _draw_search(page, inputs.below())
    book.define("FittedModel", fit.part(0, 1))
    book.define("FittedCorrelation", fit.part(1, 1))
    line_chart(
        page,
        fit.below().part(0, 0, 13, 6),
        "The fitted model's loss distribution",
        Axis("Loss of the pool at maturity", "0%"),
        Axis("Probability of a larger loss", "0%"),
        [_draw_losses(book)],
    )


def _draw_search(page: Page, at: Block) -> Block:
    spare = [look(Role.NOTE)] * (len(_FIT) - 2)
    summary = [
        [look(Role.LABEL), look(Role.RESULT, digits, align="right"), *spare] for digits in _FIT_SUMMARY
    ]
    body = [[look(Role.RESULT, column.number_format) for column in _FIT]] * QUOTE_ROOM
    looks = [*summary, [heading_look(column) for column in _FIT], *body]
    block = at.part(0, 0, len(looks), len(_FIT))
    page.spill(block, '=CDO_FIT(Market,Pool,Quotes,"model="&IF(FullFit="on",FitFamily,KeptModel))', looks)
    page.book.watched["Fit"] = page.book.define("Fit", block)
    return block


def _draw_losses(book: Book) -> Series:
    note = "At maturity, under the Fit sheet's model, as a fraction of the Pool."
    page = Page(book, "Losses", "Loss distribution", note, [90, 100, 100, GAP, 90, 200, 400])
    layout = [Column("Loss", PERCENT), Column("Probability", "0.0000%"), Column("Cumulative", "0.0000%")]
    formula = '=CDO_LOSSDIST(Market,Pool,FittedCorrelation,"model="&FittedModel)'
    losses = result(page, page.at("B5"), formula, layout, _LOSS_ROOM, "Losses", "Loss distribution")
    # Rounding must not lift a loss that lies on a level above it.
    larger = f'=SUMIF({losses["Loss"]},">"&({{}}+1E-9),{losses["Probability"]})'
    at = losses.beside()
    rows = [(point / 100, larger.format(at.part(point + 1, 0))) for point in range(_TAIL_POINTS)]
    tail = table(page, at, [Column("Level", STRIKE), Column("Probability of a larger loss", PERCENT)], rows)
    page.freeze(losses.top + 1)
    page.print_to(losses.top + _PRINTED_LOSSES)
    return Series("Fitted model", tail.body.column(0), tail.body.column(1))
