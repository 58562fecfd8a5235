"""The pool argument."""

import math
import re
from collections.abc import Callable, Collection

import numpy as np

from xlcdo.checks import MAX_NAMES, MAX_SPREAD
from xlcdo.choices import CreditQuote
from xlcdo.contracts.pool import Pool
from xlcdo.curves.dates import Tenor
from xlcdo.errors import InputError
from xlcdo.numerics.arrays import Floats
from xlcdo_udfs.cells import Grid
from xlcdo_udfs.reading import quantities
from xlcdo_udfs.reading.dates import tenor_in
from xlcdo_udfs.reading.entries import Column, Entry
from xlcdo_udfs.reading.headings import Role, heading_in
from xlcdo_udfs.reading.layouts import Layout, bare_table, filled_rows, headed_table, no_headings
from xlcdo_udfs.reading.numerals import Scale, is_number, numeral
from xlcdo_udfs.reading.pool_names import check_total, names_in
from xlcdo_udfs.reading.refusals import located, pass_on_failure, refusal, shown
from xlcdo_udfs.reading.setups import Setup, SpreadUnit, live_recovery
from xlcdo_udfs.reading.tables import NAME, STATUS, Key, Table
from xlcdo_udfs.reading.text import as_text, folded, is_blank, is_missing

SPREAD = Role("Spread", (r"(cds|credit)?(par)?spreads?|cds",))
HAZARD = Role("Hazard", (r"hazard(rate)?s?|(default)?intensity",))
PROBABILITY = Role("Default probability", (r"defaultprob(ability)?|prob(ability)?ofdefault", "pd"))
RECOVERY = Role(
    "Recovery", (r"(assumed|expected)?recover(y|ies)(rate)?s?", r"rec(ov)?(rate)?|rr|r"), ("recovery", "lgd")
)
NOTIONAL = Role(
    "Notional",
    (
        r"(original)?(notional|notl|ntl|nominal)s?(amount)?",
        r"(index)?(weight(ing)?s?|wgt|wt)",
        "amount|exposure|size",
    ),
    ("notional", "weight"),
)
DEFAULTED = Role("Defaulted", (r"(is|has)?defaulted|default(flag)?|creditevent",), ("defaulted",))
_TENOR = Role("Tenor", ("tenor|term",))

_KINDS = {
    SPREAD: CreditQuote.SPREAD,
    HAZARD: CreditQuote.HAZARD,
    PROBABILITY: CreditQuote.DEFAULT_PROBABILITY,
}
_FRACTIONS = {
    CreditQuote.HAZARD: quantities.Fraction(high=20.0, doubtful=0.2),
    CreditQuote.DEFAULT_PROBABILITY: quantities.FRACTION,
}
_YES = frozenset({"true", "yes", "y", "1", "x", "default", "defaulted", "wahr", "vrai"})
_NO = frozenset({"false", "no", "n", "0", "", "-", "live", "alive", "falsch", "faux"})


def _quote_keys(keys: Collection[Key]) -> list[Key]:
    return [key for key in keys if isinstance(key, Tenor) or key in _KINDS]


_LAYOUT = Layout(
    roles=(NAME, SPREAD, HAZARD, PROBABILITY, RECOVERY, NOTIONAL, DEFAULTED, STATUS, _TENOR),
    is_enough=lambda keys: bool(_quote_keys(keys)),
    needs="one spread, or a heading row with Spread, tenors such as 5Y, Hazard or Default probability",
    max_rows=MAX_NAMES,
    tenor_role=SPREAD,
)


def read_pool(grid: Grid, setup: Setup, argument: str = "pool") -> Pool:
    pass_on_failure(grid, argument)
    unit = Scale.BP if setup.spread_unit is SpreadUnit.BP else Scale.DECIMAL
    if len(grid) == 1:
        filled = [cell for cell in grid[0] if not is_blank(cell)]
        label = heading_in(filled[0] if len(filled) == 2 else None)
        if len(filled) == 1 or (SPREAD.rank(label) is not None and is_number(filled[1])):
            spread = _spread(Entry.alone(filled[-1], argument, scale=label.scale), unit)
            with located(argument):
                return Pool.uniform(spread, size=setup.names, recovery=setup.recovery)
        if filled and all(map(is_number, filled)):
            grid = _row_as_column(grid, argument)
    table = headed_table(grid, argument, _LAYOUT) or _bare(grid, argument)
    if len(table) == 1 and len(filled_rows(grid)) == 1 and NAME not in table:
        return read_pool(((table.cell(SPREAD, 0),),), setup, argument)
    return _pool(table, setup, unit)


def _row_as_column(grid: Grid, argument: str) -> Grid:
    if len(grid[0]) <= 2:
        raise refusal(f"{argument}: two numbers side by side are ambiguous; add a heading row.")
    return tuple((cell,) for cell in grid[0])


def _bare(grid: Grid, argument: str) -> Table:
    """A column of spreads, perhaps with names to its left. An unknown heading may mean other numbers."""
    for row in filled_rows(grid):
        filled = [cell for cell in grid[row] if not is_blank(cell)]
        if len(filled) <= 2 and (is_number(filled[-1]) or is_missing(filled[-1])):
            named = len(filled) == 2 and not is_number(filled[0])
            return bare_table(grid, argument, row, (NAME, SPREAD) if named else (SPREAD,), _LAYOUT)
        if len(filled) > 1 or not re.fullmatch(r"[^%]*\bspreads\b[^%]*", folded(as_text(filled[0]))):
            break
    raise no_headings(grid, argument, _LAYOUT)


def _pool(table: Table, setup: Setup, unit: Scale) -> Pool:
    keys = _quote_keys(table.columns)
    tenors = [key for key in keys if isinstance(key, Tenor)]
    if len(keys) > max(len(tenors), 1):
        other = next(key for key in keys if key not in tenors)
        first, second = (table.columns[key].heading for key in (other, next(k for k in keys if k != other)))
        raise refusal(f"{table.argument}: both '{first}' and '{second}' quote the names; keep one kind.")
    kind = CreditQuote.SPREAD if isinstance(keys[0], Tenor) else _KINDS[keys[0]]
    if SPREAD in table:
        tenors = _stated_tenor(table)
    names, defaulted = names_in(table), _defaulted(table)
    quotes = np.column_stack([_quotes(table, key, kind, unit, defaulted) for key in keys])
    for row in np.flatnonzero(np.isnan(quotes).all(axis=1) & ~np.array(defaulted)).tolist():
        raise refusal(
            f"{table.place(row)}: there is no {kind}: {table.columns[keys[0]].heading} is "
            f"{shown(table.cell(keys[0], row))}. A name needs a quote unless it is marked as Defaulted."
        )
    recoveries, notionals = _recoveries(table, defaulted, setup.recovery), _notionals(table)
    check_total(table, [notionals, *quotes.T])
    with located(table.argument):
        return Pool(
            quotes,
            kind=kind,
            tenors=tenors,
            recoveries=recoveries,
            notionals=notionals,
            defaulted=defaulted,
            names=names,
        )


def _stated_tenor(table: Table) -> list[Tenor]:
    """Beside Spread, a Tenor column says what the spreads are for."""
    if _TENOR not in table or table.columns[_TENOR].is_blank:
        return []
    tenors = [
        tenor_in(as_text(cell)) or tenor_in(f"{as_text(cell)}Y") for cell in table.columns[_TENOR].cells
    ]
    for row, tenor in enumerate(tenors):
        if tenor is None or tenor != tenors[0]:
            raise table.entry(_TENOR, row).refusal("give one tenor, such as 5Y, or a column for each tenor.")
    return list(filter(None, tenors[:1]))


def _plain(column: Column, low: float, high: float, scale: Scale | None = None) -> Floats | None:
    """The fast path: a column of numbers that no check could object to."""
    if column.scale in (None, scale) and set(map(type, column.cells)) == {float}:
        numbers = np.array(column.cells, dtype=float)
        if low <= numbers.min() and numbers.max() < high:
            return numbers
    return None


def _each(table: Table, key: Key, read: Callable[[Entry, int], float]) -> Floats:
    """The slow path. A place is only worked out for a cell that is refused."""
    column, numbers = table.columns[key], []
    for row, cell in enumerate(column.cells):
        try:
            numbers.append(read(Entry(cell, column, ""), row))
        except InputError as error:
            raise refusal(f"{table.place(row)}: {error}") from None
    return np.array(numbers)


def _quotes(table: Table, key: Key, kind: CreditQuote, unit: Scale, defaulted: list[bool]) -> Floats:
    column = table.columns[key]
    if kind is CreditQuote.SPREAD and (column.scale or unit) is Scale.BP:
        plain = _plain(column, 1.0, MAX_SPREAD * 1e4, Scale.BP)
        plain = None if plain is None else plain / 1e4
    else:
        plain = _plain(column, 0.0, 1.0, Scale.DECIMAL)
    if plain is not None:
        return np.where(defaulted, np.nan, plain)

    def read(entry: Entry, row: int) -> float:
        if defaulted[row] or is_missing(entry.cell):
            return math.nan
        return _spread(entry, unit) if kind is CreditQuote.SPREAD else _FRACTIONS[kind](entry)

    return _each(table, key, read)


def _spread(entry: Entry, unit: Scale) -> float:
    """One name may be tighter than 1 bp, but not most of them."""
    column, number = entry.column, numeral(entry.cell)
    if number and number.scale is None:
        size = abs(number.smaller)
        if unit is Scale.DECIMAL and column.scale is None and min(size, column.typical) > 1:
            raise entry.refusal("that looks like basis points, but the market's spread unit is decimal.")
        if column.scale is Scale.PERCENT and column.typical < quantities.RATE.doubtful:
            quantities.check_percent_heading(entry, size, math.inf)
    least = 0.1 if column.scale is Scale.BP else 0.5 if column.typical >= 1 else 1.0
    try:
        return quantities.spread(entry, least=least, unit=unit)
    except InputError as error:
        if number and column.scale is None and unit is Scale.BP and 0 < column.typical < 1:
            raise refusal(f"{error} For a pool in decimals, set spread unit to decimal.") from None
        raise


def _defaulted(table: Table) -> list[bool]:
    if DEFAULTED not in table:
        statuses = table.columns[STATUS].cells if STATUS in table else [None] * len(table)
        return [isinstance(cell, str) and folded(cell) in ("default", "defaulted") for cell in statuses]
    words = [folded(as_text(cell)) for cell in table.columns[DEFAULTED].cells]
    for row, word in enumerate(words):
        if word not in _YES and word not in _NO:
            raise table.entry(DEFAULTED, row).refusal("it must be TRUE, yes or 1; or FALSE, no, 0 or blank.")
    return [word in _YES for word in words]


def _recoveries(table: Table, defaulted: list[bool], default: float) -> Floats | float:
    if RECOVERY not in table:
        return default

    def read(entry: Entry, row: int) -> float:
        if not defaulted[row]:
            return default if entry.is_blank else live_recovery(entry)
        if entry.is_blank:
            raise entry.refusal("a defaulted name needs its realised recovery.")
        return quantities.FRACTION(entry)

    plain = _plain(table.columns[RECOVERY], 0.0, 1.0)
    return _each(table, RECOVERY, read) if plain is None else plain


def _notionals(table: Table) -> Floats:
    if NOTIONAL not in table or table.columns[NOTIONAL].is_blank:
        return np.ones(len(table))

    def read(entry: Entry, _: int) -> float:
        if (notional := quantities.amount(entry)) <= 0:
            raise entry.refusal("it must be above 0.")
        return notional

    plain = _plain(table.columns[NOTIONAL], math.ulp(0.0), 1e18)
    return _each(table, NOTIONAL, read) if plain is None else plain
