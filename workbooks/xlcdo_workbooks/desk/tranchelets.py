"""Thin tranches, which show what the interpolation of the skew implies."""

from xlcdo_workbooks.desk.indices import Desk
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.charts import Axis, Series, line_chart
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import STRIKE
from xlcdo_workbooks.drawing.tables import Setting, result, settings

_ROOM = 100
_ARBITRAGE_CHECKS = 7


def draw_tranchelets(book: Book, desk: Desk) -> tuple[Block, Block]:
    """Returns the tranchelets, and the checks for arbitrage."""
    note = "Off the Desk sheet's skew. Change Interpolation there, to see what linear or spline lets in."
    widths = [70, 70, 84, 98, 66, 290, GAP, 270, 60, 380]
    page = Page(book, "Tranchelets", "Tranchelets and arbitrage", note, widths)
    terms = [
        Setting("Width", 0.01, STRIKE, "TrancheletWidth"),
        Setting("Up to", desk.strikes[-1], STRIKE, "TrancheletTop"),
    ]
    at = settings(page, page.at("B5"), terms).below()
    formula = "=CDO_TRANCHELETS(Market,Pool,Skew,TrancheletWidth,TrancheletTop)"
    tranchelets = result(page, at, formula, columns.TRANCHELETS, _ROOM, "Tranchelets", "Tranchelets")
    verdicts = [Column("Check"), Column("Result"), Column("Where")]
    formula = "=CDO_ARBITRAGE(Market,Pool,Skew)"
    arbitrage = result(
        page, page.at("I8"), formula, verdicts, _ARBITRAGE_CHECKS, "Arbitrage", "Arbitrage tests"
    )
    page.colour_verdicts(arbitrage["Result"])
    line_chart(
        page,
        arbitrage.below().part(0, 0, 13, 3),
        "Tranchelet deltas",
        Axis("Attachment", "0%"),
        Axis("Delta (x)", "0"),
        [Series("Delta", tranchelets["Attach"], tranchelets["Delta"])],
    )
    return tranchelets, arbitrage
