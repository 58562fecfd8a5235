"""One model for all the tranches, against the market."""

from xlcdo_workbooks.desk.indices import QUOTE_ROOM, SWITCH, Desk
from xlcdo_workbooks.desk.losses import draw_losses
from xlcdo_workbooks.desk.rows import picked
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import Axis, line_chart
from xlcdo_workbooks.drawing.page import Page
from xlcdo_workbooks.drawing.styles import FINE_PERCENT, HIDDEN, NUMBER, PERCENT, TEXT, Role, look
from xlcdo_workbooks.drawing.tables import Setting, result, result_looks, settings, table

_FAMILIES = ("stochastic", "rfl", "gamma", "levy", "t", "gaussian")
_QUOTE = "[<=1]0.000%;#,##0.00"  # an upfront or a spread
_FIT = (
    columns.ATTACH,
    columns.DETACH,
    Column("Market", _QUOTE),
    Column("Model", _QUOTE),
    Column("Quoted as"),
    Column("Error", PERCENT),
    Column("Market correlation", PERCENT),
    Column("Model correlation", PERCENT),
    columns.STATUS,
)
_FIT_SUMMARY = (TEXT, PERCENT, TEXT, PERCENT)  # model, correlation, converged and error
_COMPARISON = (
    columns.ATTACH,
    columns.DETACH,
    Column("Market upfront", FINE_PERCENT),
    Column("Model upfront", FINE_PERCENT),
    Column("Market spread", NUMBER, "bp"),
    Column("Model spread", NUMBER, "bp"),
)
_MODEL = 'FittedCorrelation,"model="&FittedModel'


def draw_fit(book: Book, desk: Desk, prices: Block) -> None:
    note = "The kept parameters were fitted to the quotes and generated names that this workbook came with."
    page = Page(book, "Fit", "One model for all tranches", note, [130, 250, 104, 104, *[124] * 4, 110, 130])
    fit = _draw_search(page, page.section(page.at("B39"), "The search, while Fit now is on"))
    model, correlation = fit.part(0, 1), fit.part(1, 1)
    choices = [
        Setting("Fit now (slow)", "off", name="FitNow", choices=SWITCH),
        Setting("Family to fit", _FAMILIES[0], name="FitFamily", choices=_FAMILIES, takes_others=True),
        Setting("Kept model", desk.fitted_model, name="KeptModel"),
        Setting("Kept correlation", desk.fitted_correlation, PERCENT, "KeptCorrelation"),
        Setting("Model in use", f'=IF(FitNow="on",{picked(fit, model)},KeptModel)', name="FittedModel"),
        Setting(
            "Correlation in use",
            f'=IF(FitNow="on",{picked(fit, correlation)},IF(KeptCorrelation="","",KeptCorrelation))',
            PERCENT,
            "FittedCorrelation",
        ),
    ]
    inputs = settings(page, page.at("B5"), choices)
    page.note(
        inputs.below(0), "After a fit, paste the two in use over the two kept, as values, and switch it off."
    )

    at = page.section(page.at("B26"), "The quoted tranches under the model in use")
    formula = f"=CDO_PRICE(Market,Pool,Quotes,{_MODEL})"
    modelled = result(
        page, at, formula, columns.UNIT_PRICE, QUOTE_ROOM, watch="Prices under the fitted model"
    )
    rows = [_compared(prices, modelled, row) for row in range(QUOTE_ROOM)]
    at = page.section(inputs.below(2), "Market against model")
    table(page, at, _COMPARISON, rows, name="FittedQuotes")
    line_chart(
        page,
        page.at("H5").part(0, 0, 20, 4),
        "The model's loss distribution",
        Axis("Loss of the pool at maturity", "0%"),
        Axis("Probability of a larger loss", "0%"),
        [draw_losses(book, _MODEL)],
    )


def _draw_search(page: Page, at: Block) -> Block:
    spare = [look(Role.NOTE)] * (len(_FIT) - 2)
    summary = [
        [look(Role.LABEL), look(Role.RESULT, digits, align="right", indent=0), *spare]
        for digits in _FIT_SUMMARY
    ]
    block = at.part(0, 0, len(summary) + 1 + QUOTE_ROOM, len(_FIT))
    formula = '=IF(FitNow="on",CDO_FIT(Market,Pool,Quotes,"model="&FitFamily),"")'
    page.spill(block, formula, [*summary, *result_looks(_FIT, QUOTE_ROOM)])
    page.restyle(block, HIDDEN, f'={page.relative(block)}=""')
    page.book.watched["Fit"] = page.book.define("Fit", block)
    return block


def _compared(prices: Block, modelled: Block, row: int) -> list[str]:
    """MTM is the price less the quote, so it leads back to the market's upfront and par spread."""
    theirs, ours = (
        {heading: block[heading].part(row, 0) for heading in block.headings} for block in (prices, modelled)
    )
    cells = [
        picked(prices, theirs["Attach"]),
        picked(prices, theirs["Detach"]),
        f"{theirs['Upfront']}-{theirs['MTM']}",
        picked(modelled, ours["Upfront"]),
        f"{theirs['Spread']}-10000*{theirs['MTM']}/{theirs['Annuity']}",
        picked(modelled, ours["Spread"]),
    ]
    return [f'=IF({theirs["Detach"]}="","",{cell})' for cell in cells]
