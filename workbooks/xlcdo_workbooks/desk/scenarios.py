"""What the book gains or loses if the market moves."""

from xlcdo_workbooks.desk.indices import POSITION_ROOM
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.page import Page
from xlcdo_workbooks.drawing.styles import COUNT, HIGHLIGHT, MONEY, NUMBER, PERCENT, Role
from xlcdo_workbooks.drawing.tables import result, table

_ROOM = 12
_MOVES = (
    columns.NAME,
    Column("Spread shift", NUMBER, "bp"),
    Column("Spread factor", NUMBER),
    Column("Correlation shift", PERCENT),
    Column("Recovery", PERCENT),
    Column("Rate shift", PERCENT),
    Column("Days", COUNT),
    Column("Defaults", COUNT),
)
_SAMPLES = (
    ("10 bp wider", 10),
    ("A fifth tighter", None, 0.8),
    ("Correlation up 5", None, None, 0.05),
    ("Recovery at 25%", None, None, None, 0.25),
    ("Rates up 1%", None, None, None, None, 0.01),
    ("Three months on", None, None, None, None, None, 91),
    ("Widest two default", None, None, None, None, None, None, 2),
    ("Crisis", None, 2.0, 0.05, 0.3, -0.01, None, 1),
)


def draw_scenarios(book: Book) -> None:
    note = "Sample moves, applied to the Book sheet. A blank is no move. Defaults takes a count, or names."
    page = Page(book, "Scenarios", "What if", note, [170, *[112] * 7, *[84] * (POSITION_ROOM - 5)])
    at = page.section(page.at("B5"), "Moves")
    moves = table(page, at, _MOVES, _SAMPLES, Role.INPUT, room=_ROOM, name="Scenarios")
    layout = [Column("Scenario"), *[Column("Position", MONEY)] * (POSITION_ROOM + 2)]  # then Total and Status
    at = page.section(moves.below(), "Gain or loss")
    formula = "=CDO_SCENARIO(Market,Pool,Positions,Skew,Scenarios)"
    gains = result(page, at, formula, layout, _ROOM, "ScenarioGains", "Scenarios")
    first = page.relative(gains)
    page.restyle(
        gains.body, HIGHLIGHT, f'=AND({first[0]}${first[1:]}="Total",{page.relative(gains.body)}<>"")'
    )
