"""The desk workbook, which is the same for every index but for its inputs."""

from pathlib import Path

from xlcdo_workbooks.desk.bespoke import draw_bespoke
from xlcdo_workbooks.desk.book import draw_book
from xlcdo_workbooks.desk.checks import draw_desk_checks
from xlcdo_workbooks.desk.fit import draw_fit
from xlcdo_workbooks.desk.front import draw_front
from xlcdo_workbooks.desk.indices import Desk
from xlcdo_workbooks.desk.models import draw_models
from xlcdo_workbooks.desk.notes import SHEETS, draw_notes
from xlcdo_workbooks.desk.pool import draw_pool
from xlcdo_workbooks.desk.pricer import draw_pricer
from xlcdo_workbooks.desk.scenarios import draw_scenarios
from xlcdo_workbooks.desk.structures import draw_structures
from xlcdo_workbooks.desk.tranchelets import draw_tranchelets
from xlcdo_workbooks.drawing.book import drawing
from xlcdo_workbooks.drawing.charts import DATA_SHEET


def draw_desk(desk: Desk, path: Path) -> None:
    with drawing(path, desk.title, (*SHEETS, "Notes", DATA_SHEET)) as book:
        draw_pool(book, desk)
        front = draw_front(book, desk)
        prices = draw_pricer(book, desk)
        draw_models(book, front.quotes)
        tranchelets, arbitrage = draw_tranchelets(book, desk)
        front.complete(prices, tranchelets)
        draw_bespoke(book, desk)
        draw_book(book, desk)
        draw_scenarios(book)
        draw_fit(book, desk, prices)
        draw_structures(book)
        draw_desk_checks(book, prices, arbitrage)
        draw_notes(book, desk)
