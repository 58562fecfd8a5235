"""Gaussian, Lévy and compound correlation, side by side."""

from xlcdo_workbooks.desk.front import draw_deltas
from xlcdo_workbooks.desk.indices import QUOTE_ROOM
from xlcdo_workbooks.desk.rows import as_rows, by_quote, picked
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import WHOLE_CORRELATION_AXIS, Axis, Series, line_chart
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import NUMBER, PERCENT
from xlcdo_workbooks.drawing.tables import result, table

_MODELS = {"Gaussian": ("gaussian", "GaussianSkew"), "Lévy": ("gamma", "LevySkew")}
_CORRELATIONS = ("Gaussian base", "Lévy base", "Compound")
_SUMMARY = (
    columns.ATTACH,
    columns.DETACH,
    *(Column(name, PERCENT) for name in _CORRELATIONS),
    columns.SECOND_ROOT,
    *(Column(f"{title} delta", NUMBER, "x") for title in _MODELS),
)


def draw_models(book: Book, quotes: Block) -> None:
    note = "The Desk sheet's quotes, read three ways. Lévy is the shifted gamma model with a = 1."
    page = Page(book, "Models", "Correlation by model", note, [64, 84, 124, *[96] * 3, 124, 106, GAP, 480])
    top = page.section(page.at("B5"), "Side by side")
    at, bases, deltas = top.part(QUOTE_ROOM + 2, 0), [], []
    for title, (model, name) in _MODELS.items():
        at = page.section(at, f"{title} base correlation")
        formula = f'=CDO_BASECORR(Market,Pool,Quotes,"model={model}")'
        skew = result(page, at, formula, columns.BASECORR, QUOTE_ROOM, name, f"{title} skew")
        found = draw_deltas(page, skew.beside(2), quotes, f"{title} deltas", name, model)
        pairs = zip(quotes["Detach"].cells(), found.cells(), strict=True)
        deltas.append([f'IF({detach}="","",{picked(found, delta)})' for detach, delta in pairs])
        bases.append([_at_strike(skew, top.part(row + 1, 1)) for row in range(QUOTE_ROOM)])
        at = skew.below()
    at = page.section(at, "Gaussian compound correlation")
    formula = '=CDO_COMPOUNDCORR(Market,Pool,Quotes,"model=gaussian")'
    compound = result(page, at, formula, columns.COMPOUNDCORR, QUOTE_ROOM, "Compound", "Compound correlation")
    attach, detach, *roots = (by_quote(quotes, compound, heading) for heading in compound.headings[:-1])
    summary = table(page, top, _SUMMARY, as_rows(attach, detach, *bases, *roots, *deltas), name="SideBySide")
    series = [Series(name, summary["Detach"], summary[name]) for name in _CORRELATIONS[:2]]
    area = summary.beside().part(0, 0, 15)
    line_chart(
        page, area, "Base correlation by model", Axis("Detachment", "0%"), WHOLE_CORRELATION_AXIS, series
    )


def _at_strike(skew: Block, strike: Block) -> str:
    """A skew is sorted by strike, whatever the order of the quotes."""
    correlation = f"INDEX({skew['Correlation']},MATCH({strike},{skew['Detach']},0))"
    return f'IF({strike}="","",{picked(skew, correlation)})'
