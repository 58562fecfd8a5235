"""Short notes, with a link to each sheet."""

from xlcdo_workbooks.desk.indices import NAME_ROOM, POSITION_ROOM, QUOTE_ROOM, Desk
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.contents import draw_contents

SHEETS = {
    "Desk": "The market and the quotes. All else follows from these and the Pool.",
    "Pool": "The index's names. Their curves are scaled to reprice the index, unless its quote is blank.",
    "Curves": "Each name's adjusted spread and survival, and the basis.",
    "Pricer": "Any strikes, off the skew.",
    "Models": "Gaussian, Lévy and compound correlation, with deltas.",
    "Tranchelets": "Thin tranches, and the tests for arbitrage.",
    "Bespoke": "A tranche on another pool, under all eight mappings.",
    "Bespoke pool": "That pool's names.",
    "Mappings": "The workings of each mapping.",
    "Book": "Positions, their sensitivities, and the index notional that hedges them.",
    "Name deltas": "The book's hedges in single names.",
    "Jump to default": "The book's gain or loss on each default.",
    "Scenarios": "The book's gain or loss if the market moves.",
    "Fit": "One model for all tranches. The search is slow, and has a switch.",
    "Losses": "That model's loss distribution.",
    "Structures": "Crossover, high yield and the tranches of before 2009, ready to paste.",
    "Checks": "What the line at the top of each sheet stands for.",
}


def draw_notes(book: Book, desk: Desk) -> None:
    notes = {
        "Inputs": "Blue on yellow is yours to change. Black on white is a formula.",
        "Quotes": "Give an Upfront or a Price with its running Spread, or a Spread alone. An upfront is "
        "clean, and positive when the buyer of protection pays. Give the index as a spread, or as a price "
        "and a coupon.",
        "Rates": "Rate is flat and continuously compounded. For a curve, clear it and fill in Currency and "
        "the OIS rows. Their labels are yours too: Swap 5Y, Deposit 3M and Zero 2Y also work.",
        "Delta": "The index notional that hedges one unit of tranche, at the tranche's running spread.",
        "Residual": "The top tranche has no correlation of its own: the index and the others fix its price. "
        "Residual is what that misses the quote by, as an upfront.",
        "Room": f"There is room for {QUOTE_ROOM} quotes, {POSITION_ROOM} positions and {NAME_ROOM} names. "
        "Clear the rows that you do not need; do not delete them.",
        "Failures": "A failure is an error value, never a number. The line at the top gives the first "
        "reason.",
        "Help": "The formula =CDO_HELP() lists the functions. They need the add-in: run xlcdo install.",
    }
    draw_contents(book, "Notes", "Notes", desk.provenance, notes, SHEETS)
