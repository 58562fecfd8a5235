"""The fitted model's loss distribution."""

from xlcdo_workbooks.drawing.blocks import Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import Series
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import PERCENT, STRIKE
from xlcdo_workbooks.drawing.tables import result, table

_ROOM = 2600  # mixed recoveries need a fine lattice
_PRINTED = 250
_LEVELS = [level / 100 for level in (*range(20), *range(20, 60, 2))]
_LOSSES = (Column("Loss", PERCENT), Column("Probability", "0.0000%"), Column("Cumulative", "0.0000%"))
_TAIL = (Column("Level", STRIKE), Column("Probability of a larger loss", PERCENT))


def draw_losses(book: Book, model: str) -> Series:
    """`model` is the correlation and the options. Returns the tail of the distribution."""
    note = "At maturity, under the Fit sheet's model, as a fraction of the Pool."
    page = Page(book, "Losses", "Loss distribution", note, [90, 100, 100, GAP, 90, 200, 400])
    formula = f"=CDO_LOSSDIST(Market,Pool,{model})"
    losses = result(page, page.at("B5"), formula, _LOSSES, _ROOM, "Losses", "Loss distribution")
    at, rows = losses.beside(), []
    for row, level in enumerate(_LEVELS, 1):
        # Rounding must not lift a loss that lies on a level above it.
        larger = f'SUMIF({losses["Loss"]},">"&({at.part(row, 0)}+1E-9),{losses["Probability"]})'
        rows.append((level, f"=IF(ISERROR({losses.part(0, 0)}),{losses.part(0, 0)},{larger})"))
    tail = table(page, at, _TAIL, rows)
    page.freeze(losses.top + 1)
    page.print_to(losses.top + _PRINTED)
    return Series("Fitted model", tail.body.column(0), tail.body.column(1))
