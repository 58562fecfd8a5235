"""How a pool's names are quoted: in spreads, hazards or probabilities, or in points at a coupon."""

import math
import re
import statistics
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlcdo.checks import BP, MAX_SPREAD
from xlcdo.choices import CreditQuote, SpreadType
from xlcdo.curves.cds import cds_spread, cds_upfront
from xlcdo.curves.dates import Tenor
from xlcdo.curves.market import Market
from xlcdo.errors import InputError, XlcdoError
from xlcdo.numerics.arrays import Flags, Floats
from xlcdo_udfs.notes import note
from xlcdo_udfs.reading.arguments.market import Setup
from xlcdo_udfs.reading.arguments.market.values import SpreadUnit
from xlcdo_udfs.reading.arguments.pool.columns import (
    COUPON,
    KINDS,
    MATURITY,
    PRICE,
    SPREAD,
    TENOR,
    UPFRONT,
    quote_keys,
)
from xlcdo_udfs.reading.arguments.pool.rows import ONE_TENOR, tenor_of
from xlcdo_udfs.reading.arguments.premiums import settle_upfronts
from xlcdo_udfs.reading.cell import dates, quantities
from xlcdo_udfs.reading.cell.entry import Entry
from xlcdo_udfs.reading.cell.numerals import Scale, numeral
from xlcdo_udfs.reading.cell.refusals import refusal, shown
from xlcdo_udfs.reading.cell.text import is_missing
from xlcdo_udfs.reading.table import evidence
from xlcdo_udfs.reading.table.columns import Key, Table
from xlcdo_udfs.reading.table.headings import NONE, heading_in, offer
from xlcdo_udfs.reading.table.whole_columns import (
    FROM_BLANK,
    STRAY,
    doubt_gaps,
    doubt_rows,
    each_cell,
    plain_numbers,
)

_FRACTIONS = {
    CreditQuote.HAZARD: quantities.Fraction(high=20.0, doubtful=0.2),
    CreditQuote.DEFAULT_PROBABILITY: quantities.FRACTION,
}
_WIDEST_RUNNING = 10  # percent. A wider name usually trades in points.
_TIGHTEST_POOL = 5 * BP  # if no name is wider, the spreads may be percentages


class Quotes(NamedTuple):
    kind: CreditQuote
    tenors: list[Tenor]
    levels: Floats  # (name, tenor), with NaN for a gap
    coupons: Floats
    upfronts: Floats  # only of the names that have no level


def read_name_quotes(table: Table, setup: Setup, defaulted: Flags, recoveries: Floats) -> Quotes:
    unit = Scale.BP if setup.spread_unit is SpreadUnit.BP else Scale.DECIMAL
    keys = quote_keys(table.columns)
    kind, tenors = _kind(table, keys, setup.pool_spread_type)
    columns = [_quotes(table, key, kind, unit, defaulted) for key in keys]
    levels = np.array(columns or [np.full(len(table), np.nan)]).T
    if (levels < _TIGHTEST_POOL).any():
        _doubt_tight_names(table, keys, levels, kind)
    unquoted = np.isnan(levels).all(axis=1) & ~defaulted
    has_points, is_quoted = bool(unquoted.any()), setup.pool_spread_type is SpreadType.QUOTED
    upfronts = _upfronts(table, unquoted, keys, kind) if has_points else np.full(len(table), np.nan)
    coupons = _coupons(table, unit, is_needed=has_points or is_quoted)
    if has_points:
        _check_coupons(table, unquoted & np.isnan(coupons), setup.market, is_all=not keys)
    if is_quoted and COUPON in table.filled:
        doubt_gaps(table, COUPON, ~defaulted & ~unquoted, "so it is the index's, or 100 bp")
    if MATURITY in table:
        _move_to_maturity(table, setup.market, upfronts, coupons, recoveries, has_tenor=bool(tenors))
    return Quotes(kind, tenors, levels, coupons, upfronts)


def _kind(table: Table, keys: list[Key], spread_type: SpreadType) -> tuple[CreditQuote, list[Tenor]]:
    tenors = [key for key in keys if isinstance(key, Tenor)]
    if len(keys) > max(len(tenors), 1):
        other = next(key for key in keys if key not in tenors)
        first, second = (table.columns[key].heading for key in (other, next(k for k in keys if k != other)))
        raise refusal(
            f"{table.argument}: both '{first}' and '{second}' quote the names; keep one kind, "
            f"or {offer(first, NONE)}."
        )
    if SPREAD in table:
        heading = table.columns[SPREAD].heading
        said = re.search("par|quoted", heading_in(heading).key)
        if said and said[0] != spread_type:
            note(f"{table.argument}: '{heading}' is read as {spread_type}; see pool spread type")
    kind = next((kind for role, kind in KINDS.items() if role in keys), CreditQuote.SPREAD)
    return kind, tenors or (_stated_tenor(table) if kind is CreditQuote.SPREAD else [])


def _check_coupons(table: Table, lacking: Flags, market: Market, *, is_all: bool) -> None:
    """With neither spreads nor a coupon beside them, prices may as well be those of bonds or shares."""
    points = UPFRONT if UPFRONT in table else PRICE
    if is_all and points is PRICE and COUPON not in table and market.index_coupon is None:
        heading = table.columns[PRICE].heading
        raise refusal(
            f"{table.argument} needs Spread, or a Coupon in bp beside '{heading}'. If those are spreads, "
            f"{offer(heading, SPREAD)}."
        )
    doubt_rows(table, points, lacking, "with no Coupon, so at the index's or at 100 bp")


def _stated_tenor(table: Table) -> list[Tenor]:
    """Beside Spread, a Tenor column says what the spreads are for."""
    if TENOR not in table or table.columns[TENOR].is_blank:
        return []
    tenor = tenor_of(table, 0)
    for row in range(len(table)):
        if tenor_of(table, row) != tenor:
            raise table.entry(TENOR, row).refusal(ONE_TENOR)
    return [tenor]


def _quotes(table: Table, key: Key, kind: CreditQuote, unit: Scale, defaulted: Flags) -> Floats:
    column = table.columns[key]
    if kind is CreditQuote.SPREAD and (column.scale or unit) is Scale.BP:
        plain = plain_numbers(column, 1.0, MAX_SPREAD * 1e4, Scale.BP, has_gaps=True)
        plain = None if plain is None else plain / 1e4
    else:
        plain = plain_numbers(column, 0.0, 1.0, Scale.DECIMAL, has_gaps=True)
    if plain is not None:
        return np.where(defaulted, np.nan, plain) if defaulted.any() else plain

    def read(entry: Entry, row: int) -> float:
        if defaulted[row] or is_missing(entry.cell):
            return math.nan
        return _spread(entry, unit) if kind is CreditQuote.SPREAD else _FRACTIONS[kind](entry)

    if kind is CreditQuote.SPREAD and column.largest and not column.scale:
        least = 0 if COUPON in table else _WIDEST_RUNNING
        percents = [
            bool((number := numeral(cell)) and number.scale is Scale.PERCENT and number.smaller >= least)
            for cell in column.cells
        ]
        doubt_rows(table, key, np.array(percents), "read as a spread and not as points upfront")
    return each_cell(table, key, read)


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


def _doubt_tight_names(table: Table, keys: list[Key], quotes: Floats, kind: CreditQuote) -> None:
    for key, column in zip(keys, quotes.T, strict=False):
        if np.count_nonzero(column < _TIGHTEST_POOL):
            doubt_rows(table, key, column == 0, FROM_BLANK)
            middle = statistics.median(column[~np.isnan(column)].tolist())
            is_stray = (column > 0) & (column < min(middle / STRAY, _TIGHTEST_POOL))
            doubt_rows(
                table, key, is_stray & (kind is CreditQuote.SPREAD), "far tighter than the other names"
            )
    if kind is CreditQuote.SPREAD and 0 < np.fmax.reduce(quotes, axis=None) < _TIGHTEST_POOL:
        note(f"{table.argument}: no spread is above {np.nanmax(quotes) / BP:g}, which is read as bp")


def _upfronts(table: Table, unquoted: Flags, keys: list[Key], kind: CreditQuote) -> Floats:
    upfronts = np.full(len(table), np.nan)
    if UPFRONT in table:
        settle_upfronts(table, UPFRONT, fewest=1)
        has_both = ~unquoted & np.isfinite(evidence.by_row(table.columns[UPFRONT]))
        doubt_rows(table, UPFRONT, has_both, "but the spread beside it is used")
    for row in np.flatnonzero(unquoted).tolist():
        upfront, price = table.entry(UPFRONT, row), table.entry(PRICE, row)
        if not is_missing(upfront.cell):
            upfronts[row] = quantities.SIGNED_FRACTION(upfront)
        elif not is_missing(price.cell):
            upfronts[row] = 1 - quantities.price(price)
        else:
            key = next(key for key in (*keys, UPFRONT, PRICE) if key in table)
            raise refusal(
                f"{table.place(row)}: there is no {kind}: {table.columns[key].heading} is "
                f"{shown(table.cell(key, row))}. A name needs a quote unless it is marked as Defaulted. "
                "Points go in a column Upfront (%)."
            )
    return upfronts


def _coupons(table: Table, unit: Scale, *, is_needed: bool) -> Floats:
    """Par spreads do not rest on them, so a column that cannot be read is then passed over."""

    def read(entry: Entry, _: int) -> float:
        return math.nan if is_missing(entry.cell) else quantities.spread(entry, unit=unit)

    if COUPON not in table:
        return np.full(len(table), np.nan)
    column = table.columns[COUPON]
    unit = Scale.BP if column.largest >= 1 else Scale.DECIMAL if evidence.holds_coupons(column) else unit
    try:
        plain = plain_numbers(table.columns[COUPON], 1.0, MAX_SPREAD * 1e4, Scale.BP)
        coupons = each_cell(table, COUPON, read) if plain is None else plain / 1e4
    except InputError:
        if is_needed:
            raise
        note(f"{table.argument}: passed over '{table.columns[COUPON].heading}', which is not in bp")
        return np.full(len(table), np.nan)
    doubt_rows(table, COUPON, (coupons > 0) & (coupons <= 10 * BP), "read as bp")
    return coupons


def _move_to_maturity(
    table: Table, market: Market, upfronts: Floats, coupons: Floats, recoveries: Floats, *, has_tenor: bool
) -> None:
    """Restate each upfront that is to another day than the market's maturity, at the same quoted spread."""
    market = replace(market, index=())
    entries = [table.entry(MATURITY, row) for row in range(len(table))]
    others = np.array([not is_missing(x.cell) and dates.day_if_clear(x) != market.maturity for x in entries])
    moved = others & np.isfinite(upfronts) & (not has_tenor)
    doubt_rows(table, MATURITY, others & ~moved, "which is passed over")
    doubt_rows(table, MATURITY, moved, f"so its quoted spread is taken to {market.maturity}")
    for row in np.flatnonzero(moved).tolist():
        coupon = market.standard_coupon if math.isnan(coupons[row]) else coupons[row]
        end = dates.day(entries[row])
        try:
            own = replace(market, maturity=end)
            spread = cds_spread(own, upfronts[row], coupon, recovery=recoveries[row])
        except XlcdoError as error:
            raise refusal(f"{table.place(row)}: {error}") from None
        upfronts[row] = cds_upfront(market, spread, coupon, recovery=recoveries[row])
