"""The index's names, and their curves."""

from collections.abc import Sequence

from xlcdo_workbooks.desk.indices import NAME_ROOM, Desk
from xlcdo_workbooks.drawing import columns
from xlcdo_workbooks.drawing.blocks import Column
from xlcdo_workbooks.drawing.book import Book
from xlcdo_workbooks.drawing.page import Page
from xlcdo_workbooks.drawing.styles import FINE_NUMBER, MONEY, NUMBER, PERCENT, Role
from xlcdo_workbooks.drawing.tables import Setting, result, settings, table

_SPARE_COLUMNS = 7  # for a spread at each tenor
_POOL_COLUMNS = (
    columns.NAME,
    columns.SPREAD,
    Column("Recovery", PERCENT),
    Column("Notional", MONEY),
    Column("Defaulted", choices=("yes", "no")),
    *[Column("", NUMBER)] * _SPARE_COLUMNS,
)
_YEARS = 12
_SUMMARY_ROWS = 2


def draw_pool(book: Book, desk: Desk) -> None:
    draw_names(book, "Pool", "Constituents", desk.sample.pool(), "Pool")
    _draw_curves(book)


def draw_names(book: Book, sheet: str, title: str, names: Sequence[tuple[str, float]], name: str) -> None:
    note = (
        f"Generated names. Paste up to {NAME_ROOM} of your own over them, headings too, and clear the rest."
    )
    page = Page(book, sheet, title, note, [220, *[84] * (len(_POOL_COLUMNS) - 1)])
    page.note(
        page.at("B4"),
        "A blank recovery is the market's, and blank notionals are equal. For curves, head the columns "
        "with tenors (3Y, 5Y, 7Y) in place of Spread.",
    )
    pool = table(page, page.at("B5"), _POOL_COLUMNS, names, Role.INPUT, room=NAME_ROOM, name=name)
    page.freeze(pool.top + 1, 2)


def _draw_curves(book: Book) -> None:
    note = (
        "The names of the Pool sheet, adjusted to reprice the index. They are generated, until you paste "
        "others."
    )
    page = Page(book, "Curves", "Curves", note, [220, 84, *[60] * _YEARS])
    years = [Column(f"{year}Y", PERCENT) for year in range(1, _YEARS + 1)]
    curves = result(
        page,
        page.section(page.at("B8"), "Adjusted spread, and the probability of survival by year"),
        "=CDO_CURVES(Market,Pool)",
        [columns.NAME, columns.SPREAD, *years],
        NAME_ROOM + _SUMMARY_ROWS,
        "Curves",
        "Pool and curves",
    )
    lookup = f'=VLOOKUP("{{}}*",{curves.part(0, 0, curves.height, 2)},2,FALSE)'
    summary = [
        Setting("Intrinsic spread (bp)", lookup.format("Intrinsic spread"), NUMBER, "IntrinsicSpread"),
        Setting("Basis factor, on the hazards", lookup.format("Basis factor"), FINE_NUMBER, "BasisFactor"),
    ]
    settings(page, page.at("B5"), summary)
    page.freeze(curves.top + 1, 2)
