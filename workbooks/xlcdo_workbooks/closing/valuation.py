"""Values the positions of a close from its stored ranges, through the functions that the workbook calls."""

from typing import NamedTuple

from xlcdo import Position
from xlcdo.frozen import cached_property
from xlcdo.risk.holdings import Book
from xlcdo_udfs import FUNCTIONS
from xlcdo_udfs.cells import USES_1904, Grid, Output, Table
from xlcdo_udfs.functions.positions import read_book
from xlcdo_udfs.grids import to_grid
from xlcdo_udfs.notes import collected
from xlcdo_udfs.reading.arguments.declared_headings import with_declared_headings
from xlcdo_udfs.reading.cell.text import squashed
from xlcdo_workbooks.closing.records import Entry, Ranges

_BOOK = ("Market", "Pool", "Positions", "Skew", "Options")
_ARGUMENTS = ("market", "pool", "tranches", "correlation", "options")


class Holding(NamedTuple):
    entry: Entry  # with no gains of the day
    position: Position | None = None  # if its row can be read
    is_traded: bool = True


class Valuation:
    def __init__(self, grids: dict[str, Grid]) -> None:
        self._grids = grids

    @classmethod
    def of(cls, ranges: Ranges) -> "Valuation":
        return cls({name: to_grid(ranges[name].rows, name) for name in (*_BOOK, "Quotes")})

    def with_positions_of(self, other: "Valuation") -> "Valuation":
        return self._with(Positions=other._grids["Positions"])

    def with_settings_of(self, other: "Valuation") -> "Valuation":
        """The skew is then calibrated again."""
        moved = self._with(Options=other._grids["Options"])
        if moved is self:
            return self
        skew = called("CDO_BASECORR", *moved.grids("Market", "Pool", "Quotes", "Options"))
        return moved._with(Skew=to_grid(skew, "Skew"))

    def _with(self, **changes: Grid) -> "Valuation":
        return self if self._grids | changes == self._grids else Valuation(self._grids | changes)

    def grids(self, *names: str) -> list[Grid]:
        return [self._grids[name] for name in names]

    @cached_property
    def _gains(self) -> list[dict[str, Output]] | str:
        if len(self._grids["Positions"]) == 1:  # only headings: a book may be flat
            return []
        return _by_position(called("CDO_PNL", *self.grids(*_BOOK)))

    @property
    def failure(self) -> str:
        """Why no position at all can be valued."""
        return self._gains if isinstance(self._gains, str) else ""

    @cached_property
    def holdings(self) -> list[Holding]:
        if isinstance(self._gains, str) or not self._gains:
            return []
        with collected():
            read = read_book(*with_declared_headings(_ARGUMENTS, self.grids(*_BOOK)))
        held, found = Book(read.market, read.positions).holdings, []
        for row, (item, gains) in enumerate(zip(read.rows.items, self._gains, strict=True)):
            position = item if isinstance(item, Position) else None
            texts = {squashed(key): text for key, text in read.positions[row].attributes.items()}
            entry = Entry(
                str(gains["Name"]), texts.get("tradeid", ""), texts.get("book", ""), read.positions[row].index
            )
            value, total = gains["Value"], gains["Total"]
            if isinstance(value, float) and isinstance(total, float):
                marks = held[row].marks
                entry = entry._replace(
                    currency=marks.currency, fx=marks.fx, value=value * marks.fx, since_trade=total * marks.fx
                )
                if held[row].has_market:
                    entry = entry._replace(index_name=marks.name)
            else:
                entry = entry._replace(status=str(gains["Status"]))
            traded = position.trade_date if position else None
            found.append(Holding(entry, position, (traded or read.market.date) <= read.market.date))
        return found

    def explained_since(self, earlier: "Valuation") -> list[dict[str, float] | str]:
        """For each position, its gain by cause in its own currency, or else why it has none."""
        marks = (*earlier.grids("Market", "Pool", "Skew"), *self.grids("Market", "Pool", "Skew"))
        rows = _by_position(called("CDO_EXPLAIN", *marks, *self.grids("Positions", "Options")))
        if isinstance(rows, str):
            return [rows] * len(self.holdings)
        return [
            {heading: cell for heading, cell in row.items() if isinstance(cell, float) and heading != "Total"}
            if isinstance(row["Total"], float)
            else str(row["Status"])
            for row in rows
        ]


def called(function: str, *arguments: object) -> Table:
    result = FUNCTIONS[function].evaluate(arguments, uses_1904=USES_1904.get(), can_wait=True)
    return result if isinstance(result, list) else [[result]]


def _by_position(table: Table) -> list[dict[str, Output]] | str:
    """The rows by heading, without the total; or the reason that the call failed."""
    headings, *rows = table
    if not rows:
        return str(headings[-1])
    return [dict(zip(map(str, headings), row, strict=True)) for row in rows if row[-1] != ""][:-1]
