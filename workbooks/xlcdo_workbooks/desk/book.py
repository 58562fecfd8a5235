"""A book of tranches: its risk, its hedges by name, and its jump to default."""

from xlcdo_workbooks.desk.indices import NAME_ROOM, POSITION_ROOM, Desk
from xlcdo_workbooks.desk.pricer import NOTIONAL, SIDE
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.page import Page
from xlcdo_workbooks.drawing.styles import HIGHLIGHT, MONEY, Role
from xlcdo_workbooks.drawing.tables import result, table

_TERMS = (columns.ATTACH, columns.DETACH, columns.COUPON, NOTIONAL, SIDE, columns.NAME, columns.UPFRONT)
_RISK_NOTE = (
    "Hedge notional is index protection to buy. "
    "CS01 and IR01 are for 1 bp, Corr01 and Rec01 for one point, and Theta for a day."
)


def draw_book(book: Book, desk: Desk) -> None:
    note = (
        f"Sample positions, on the Desk sheet's skew. Side is of protection. Amounts are in {desk.currency}."
    )
    page = Page(book, "Book", "Book and hedges", note, [64, 64, *[104] * 9, 150])
    first, second, third = desk.strikes
    positions = [
        (0.0, first, 100, 10_000_000, "sell", "Equity"),
        (first, second, 100, 15_000_000, "buy", "Mezzanine"),
        (second, third, 100, 20_000_000, "sell", "Senior"),
        (third, 1.0, 100, 50_000_000, "buy", "Super senior"),
        (0.0, 1.0, 100, 40_000_000, "buy", "Index"),
    ]
    at = page.section(page.at("B5"), "Risk")
    formula = "=CDO_RISK(Market,Pool,Positions,Skew)"
    risk = result(page, at, formula, columns.RISK, POSITION_ROOM + 1, "Risk", "Book risk")
    page.restyle(risk.body, HIGHLIGHT, f'=${page.relative(risk.body)}="Total"')
    page.note(page.at("D5"), _RISK_NOTE)
    at = page.section(risk.below(), "Positions")
    held = table(page, at, _TERMS, positions, Role.INPUT, room=POSITION_ROOM, name="Positions")
    page.note(at.part(-1, 2), "Give the Upfront that was traded, and MTM is the gain since.")
    _draw_name_deltas(book, desk, risk)
    names, jumps = _draw_jumps(book, desk)
    least = (
        f"IF(COUNT({jumps})=0,{names.part(-1, 0)}+0,MIN({jumps}))"  # with no numbers, an error and not zero
    )
    worst = [f"={least}", f"=INDEX({names},MATCH({least},{jumps},0))"]
    at = page.section(held.beside().part(-1, 0), "Worst jump to default")
    table(page, at, [Column("Gain or loss", MONEY), columns.NAME], [worst], name="WorstJump")


def _draw_name_deltas(book: Book, desk: Desk, risk: Block) -> None:
    note = (
        "For each name of the Pool, the CDS notional that hedges one unit of a position, and the protection "
        "to buy to hedge the Book sheet."
    )
    page, deltas = _by_name(book, "Name deltas", note, "CDO_NAME_DELTAS", "NameDeltas", "0.0000")
    page.note(deltas.part(-1, 0), "Tranche protection sold")
    sizes = deltas.part(-1, 1, width=POSITION_ROOM)
    # From the risk table, whose rows are these columns however the positions were typed.
    for cell, hedge, delta in zip(
        sizes.cells(), risk["Hedge notional"].cells(), risk["Delta"].cells(), strict=False
    ):
        page.write(cell, f'=IF({delta}="","",IF({delta}=0,0,{hedge}/{delta}))', Role.NOTE, MONEY)
    book.define("NameHedges", _totals(page, deltas, f"To buy ({desk.currency})", f"SUMPRODUCT({{}},{sizes})"))


def _draw_jumps(book: Book, desk: Desk) -> tuple[Block, Block]:
    """Returns the names, and the whole book's jumps."""
    note = f"The Book sheet's gain or loss, in {desk.currency}, if a name of the Pool defaults now."
    page, jumps = _by_name(book, "Jump to default", note, "CDO_JTD", "Jumps", MONEY)
    return jumps["Name"], _totals(page, jumps, f"Book ({desk.currency})", "SUM({})")


def _by_name(book: Book, sheet: str, note: str, function: str, name: str, digits: str) -> tuple[Page, Block]:
    page = Page(book, sheet, sheet, note, [130, 170, *[96] * POSITION_ROOM])
    layout = [columns.NAME, *[Column("Position", digits)] * POSITION_ROOM]
    formula = f"={function}(Market,Pool,Positions,Skew)"
    block = result(page, page.at("C6"), formula, layout, NAME_ROOM + 1, name, sheet)
    page.freeze(block.top + 1, 3)
    return page, block


def _totals(page: Page, block: Block, heading: str, total: str) -> Block:
    """To the left of the names, since the table's right edge moves with the number of positions."""
    rows = (block.part(row, 1, width=POSITION_ROOM) for row in range(1, block.height))
    formulas = [[f'=IF(COUNT({row})=0,"",{total.format(row)})'] for row in rows]
    return table(page, block.part(0, -1), [Column(heading, MONEY)], formulas).body
