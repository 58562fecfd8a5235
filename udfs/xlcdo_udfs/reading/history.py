"""The history argument: quotes on many days."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

from xlcdo.contracts.tranche import Tranche
from xlcdo.curves.dates import Tenor, maturity_date
from xlcdo.curves.market import Market
from xlcdo.errors import InputError
from xlcdo_udfs.cells import Grid
from xlcdo_udfs.reading import dates, quantities
from xlcdo_udfs.reading.entries import Entry
from xlcdo_udfs.reading.headings import Role
from xlcdo_udfs.reading.labels import Label, Settings, read_settings
from xlcdo_udfs.reading.layouts import Layout, headed_table, no_headings
from xlcdo_udfs.reading.refusals import located, pass_on_failure, refusal
from xlcdo_udfs.reading.rows import attempt
from xlcdo_udfs.reading.setups import (
    Setup,
    convention_in,
    index_coupon_in,
    overridden,
    rates_in,
    setup_around,
)
from xlcdo_udfs.reading.strikes import strikes_of
from xlcdo_udfs.reading.tables import Table
from xlcdo_udfs.reading.tranches import (
    ALTERNATIVES,
    MATURITY,
    QUOTE_ROLES,
    check_quote_columns,
    has_strikes,
    name_of,
    terms_of,
)

MAX_HISTORY_ROWS = 100_000

DATE = Role("Date", ("dates?", "(valuation|trade|quote|pricing|asof|cob)date|asof"))
INDEX_SPREAD = Role(
    "Index spread", ("index(par|ref)?spread", "indexref|ref(erence)?(spread)?", "index(level)?")
)
RATE = Role("Rate", ("(interest|discount|flat|riskfree)?rates?",), ("rate",))

_LAYOUT = Layout(
    roles=(DATE, INDEX_SPREAD, RATE, *QUOTE_ROLES),
    is_enough=lambda keys: DATE in keys and INDEX_SPREAD in keys and has_strikes(keys),
    needs="a heading row with Date, Maturity, Index spread, Attach, Detach, Upfront and Spread",
    max_rows=MAX_HISTORY_ROWS,
    alternatives=ALTERNATIVES,
)


@dataclass(frozen=True)
class HistoryDay:
    date: datetime.date | None  # None if it could not be read
    market: Market | InputError
    quotes: tuple[Tranche | InputError, ...]  # all for the market's maturity


@dataclass(frozen=True)
class History:
    setup: Setup  # its market is that of the first good day
    days: tuple[HistoryDay, ...]  # by date, then maturity; rows with no date come last
    trailing_blanks: int


def read_history(market: Grid, options: Grid, history: Grid) -> History:
    """One day for each date and maturity. A bad row spoils only its own day."""
    settings = overridden(read_settings(market, "market"), read_settings(options, "options"))
    pass_on_failure(history, "history")
    table = headed_table(history, "history", _LAYOUT)
    if table is None:
        raise no_headings(history, "history", _LAYOUT)
    check_quote_columns(table)
    days = _Reader(table, settings).days()
    first = next((day.market for day in days if isinstance(day.market, Market)), days[0].market)
    if isinstance(first, InputError):
        raise first
    return History(setup_around(first, settings), days, table.trailing_blanks)


class _Reader:
    """The table, with what the market argument supplies to every day."""

    def __init__(self, table: Table, settings: Settings) -> None:
        self.table = table
        self.rates = rates_in(settings, "market")
        self.convention = convention_in(settings)
        self.index_coupon = index_coupon_in(settings)
        # The market's maturity does not fill gaps in a column: the row may be for any of several.
        has_column = MATURITY in table and not table.columns[MATURITY].is_blank
        self.maturity = None if has_column else settings.get(Label("maturity"))
        if not has_column and self.maturity is None:
            raise refusal("history needs a Maturity column, or a maturity in the market.")
        if self.rates is None and RATE not in table:
            raise refusal("history needs a Rate column, or a rate in the market.")

    def days(self) -> tuple[HistoryDay, ...]:
        groups: dict[tuple[datetime.date, datetime.date], list[int]] = {}
        undated: list[tuple[tuple[datetime.date, datetime.date], HistoryDay]] = []
        never = datetime.date.max
        for row in range(len(self.table)):
            today = None
            try:
                today = dates.day(self.table.entry(DATE, row))
                end = maturity_date(today, self._maturity(row), self.convention)
            except InputError as error:
                undated.append(((today or never, never), HistoryDay(today, error, self._quotes([row]))))
            else:
                groups.setdefault((today, end), []).append(row)
        dated = [
            (key, HistoryDay(key[0], attempt(self._market, *key, rows), self._quotes(rows)))
            for key, rows in groups.items()
        ]
        return tuple(day for _, day in sorted(dated + undated, key=lambda pair: pair[0]))

    def _maturity(self, row: int) -> datetime.date | Tenor:
        return dates.maturity(self.maturity or self.table.entry(MATURITY, row))

    def _quotes(self, rows: list[int]) -> tuple[Tranche | InputError, ...]:
        return tuple(attempt(self._quote, row) for row in rows)

    def _quote(self, row: int) -> Tranche:
        attach, detach = strikes_of(self.table, row)
        coupon, upfront = terms_of(self.table, row, is_quote=True)
        with located(self.table.place(row)):
            return Tranche(attach, detach, coupon=coupon, upfront=upfront, name=name_of(self.table, row))

    def _market(self, today: datetime.date, end: datetime.date, rows: list[int]) -> Market:
        spread = self._agreed(INDEX_SPREAD, rows, quantities.index_spread)
        if spread is None:
            raise self.table.entry(INDEX_SPREAD, rows[0]).refusal("each date and maturity needs one.")
        rate = self._agreed(RATE, rows, quantities.RATE)
        rates = self.rates if rate is None else rate
        if rates is None:
            raise self.table.entry(RATE, rows[0]).refusal("give one, or a rate in the market.")
        with located(self.table.place(rows[0])):
            return Market(
                today,
                end,
                rates=rates,
                index=spread,
                index_coupon=self.index_coupon,
                convention=self.convention,
            )

    def _agreed(self, role: Role, rows: list[int], read: Callable[[Entry], float]) -> float | None:
        """The one value that a day's rows give. It need not be repeated on each."""
        entries = [entry for row in rows if not (entry := self.table.entry(role, row)).is_blank]
        first = read(entries[0]) if entries else None
        for entry in entries[1:]:
            if entry.cell != entries[0].cell and read(entry) != first:
                raise entry.refusal(f"{entries[0].place} has another for the same date and maturity.")
        return first
