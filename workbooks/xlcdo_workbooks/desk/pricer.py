"""Prices for any strikes, off the skew."""

from xlcdo_workbooks.desk.indices import POSITION_ROOM, QUOTE_ROOM, Desk
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Block, Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.page import GAP, Page
from xlcdo_workbooks.drawing.styles import MONEY, Role
from xlcdo_workbooks.drawing.tables import result, table

NOTIONAL, SIDE = Column("Notional", MONEY), Column("Side", choices=("buy", "sell"))
_TERMS = (columns.ATTACH, columns.DETACH, columns.COUPON, NOTIONAL, SIDE)


def draw_pricer(book: Book, desk: Desk) -> Block:
    """Returns the prices of the quoted tranches."""
    note = (
        f"Sample tranches, on the Desk sheet's skew. Side is of protection. Amounts are in {desk.currency}."
    )
    widths = [58, 60, 88, 94, 50, GAP, 58, 60, 84, 76, 78, 106, 98, 76, 90, 150]
    page = Page(book, "Pricer", "Pricer", note, widths)
    first, second, third = desk.strikes
    samples = [
        (0.0, 0.02, 500, 5_000_000, "buy"),
        (0.0, second, 100, 10_000_000, "buy"),
        (0.04, 0.08, 100, 10_000_000, "sell"),
        (first, third, 100, 20_000_000, "buy"),
        (0.10, 0.20, 100, 25_000_000, "sell"),
        (0.0, 1.0, 100, 100_000_000, "buy"),
    ]
    at = page.section(page.at("B5"), "Any strikes")
    table(page, at, _TERMS, samples, Role.INPUT, room=POSITION_ROOM, name="Tranches")
    at = page.section(page.at("H5"), "Their prices")
    formula = "=CDO_PRICE(Market,Pool,Tranches,Skew)"
    own = result(page, at, formula, columns.PRICE, POSITION_ROOM, "TranchePrices", "Pricer")
    at = page.section(own.below(), "The quoted tranches, per unit of notional")
    formula = "=CDO_PRICE(Market,Pool,Quotes,Skew)"
    return result(page, at, formula, columns.UNIT_PRICE, QUOTE_ROOM, "Prices", "Prices of the quotes")
