"""Gaussian, Lévy and compound correlation, side by side."""

from xlcdo_workbooks.desk.front import quoted_deltas
from xlcdo_workbooks.desk.indices import QUOTE_ROOM
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import CORRELATION_AXIS, STRIKE_AXIS, Series, line_chart
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import NUMBER
from xlcdo_workbooks.drawing.tables import array, headings, result

_SKEW_WIDTHS = [60, 82, 128, 82, 150, GAP, 66, GAP]
_MODELS = (("Gaussian", "gaussian", "GaussianSkew", "B5"), ("Lévy", "gamma", "LevySkew", "J5"))


def draw_models(book: Book, quotes: Block) -> None:
    note = "The Desk sheet's quotes, read three ways. Lévy is the shifted gamma model with a = 1."
    page = Page(book, "Models", "Correlation by model", note, (_SKEW_WIDTHS * 2)[:-1])
    series = []
    for title, model, name, place in _MODELS:
        at = page.section(page.at(place), f"{title} base correlation")
        formula = f'=CDO_BASECORR(Market,Pool,Quotes,"model={model}")'
        skew = result(page, at, formula, columns.BASECORR, QUOTE_ROOM, name, f"{title} skew")
        deltas = headings(page, skew.beside(), [Column("Delta", NUMBER, "x")], QUOTE_ROOM).body
        array(page, deltas, quoted_deltas(quotes, name, model), NUMBER, f"{title} deltas")
        series.append(Series(f"{title} base", skew["Detach"], skew["Correlation"]))
    at = page.section(page.at("B18"), "Gaussian compound correlation")
    formula = '=CDO_COMPOUNDCORR(Market,Pool,Quotes,"model=gaussian")'
    compound = result(page, at, formula, columns.COMPOUNDCORR, QUOTE_ROOM, "Compound", "Compound correlation")
    series.append(Series("Compound", compound["Attach"], compound["Correlation"]))
    area = page.at("J18").part(0, 0, 14, 7)
    line_chart(
        page, area, "Base by detachment, compound by attachment", STRIKE_AXIS, CORRELATION_AXIS, series
    )
