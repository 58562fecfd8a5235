"""The tranches and quotes arguments."""

import math
from collections.abc import Collection
from datetime import date

from xlcdo.choices import Side
from xlcdo.contracts.tranche import Tranche
from xlcdo.curves.dates import Tenor
from xlcdo_udfs.cells import Grid
from xlcdo_udfs.reading import dates, quantities
from xlcdo_udfs.reading.entries import Entry
from xlcdo_udfs.reading.headings import Role
from xlcdo_udfs.reading.layouts import Layout, bare_table, first_bare_row, headed_table
from xlcdo_udfs.reading.numerals import Scale, is_number
from xlcdo_udfs.reading.refusals import located, pass_on_failure, refusal
from xlcdo_udfs.reading.rows import Rows, attempt
from xlcdo_udfs.reading.strikes import ATTACH, DETACH, STRIKES, is_range, strikes_of
from xlcdo_udfs.reading.tables import NAME, STATUS, Key, Table
from xlcdo_udfs.reading.text import as_text, folded, is_blank, squashed

MAX_TRANCHES = 10_000

_VAGUE = ("quote", "bid", "ask", "mid")
UPFRONT = Role(
    "Upfront",
    (r"(market|quoted|clean)?upfronts?(fee|payment|premium)?|uf|puf",),
    ("upfront", "points", "percent", *_VAGUE),
)
PRICE = Role("Price", (r"(market|quoted|clean)?prices?|px",), ("price",))
SPREAD = Role(
    "Spread", (r"(market|quoted|tranche|par)?spreads?|sprd|spd|premium",), ("spread", "bp", *_VAGUE)
)
COUPON = Role(
    "Coupon",
    (r"running(spread|coupon|premium)?|(fixed|standard)?coupons?|cpn",),
    ("coupon", "running"),
)
MATURITY = Role("Maturity", (r"maturity(date)?|mat|expiry|enddate", r"tenor|term"), ("maturity", "tenor"))
NOTIONAL = Role(
    "Notional", (r"(original|tranche)?(notional|notl|ntl|nominal)s?(amount)?", "amount|size"), ("notional",)
)
SIDE = Role("Side", (r"(protection)?side|buysell|bs|direction|longshort",), ("side",))
POSITION = Role("Position", ("position",))  # a side, a notional or a name, by what the cell holds
_ANNUITY = Role("Annuity", ("annuity",))

QUOTE_ROLES = (ATTACH, DETACH, STRIKES, UPFRONT, PRICE, SPREAD, COUPON, MATURITY, NAME)
_TERMS = (UPFRONT, PRICE, SPREAD, COUPON)
ALTERNATIVES = ((UPFRONT, PRICE), (SPREAD, COUPON))

_SIDES = {
    **dict.fromkeys(("buy", "b", "bought", "buyer", "longprotection", "shortrisk"), Side.BUY),
    **dict.fromkeys(("sell", "s", "sold", "seller", "shortprotection", "longrisk"), Side.SELL),
}
_LARGEST_DECIMAL = 0.1  # 1,000 bp
_PRICE_ROUNDING = 1e-4  # a price shown to two decimals of a point


def has_strikes(keys: Collection[Key]) -> bool:
    return (ATTACH in keys and DETACH in keys) or (STRIKES in keys and ATTACH not in keys)


_NEEDS = "a heading row with Attach and Detach (or Tranche, as 3-7%), Upfront and Spread"
_POSITIONS = Layout(
    (*QUOTE_ROLES, NOTIONAL, SIDE, POSITION, STATUS, _ANNUITY),
    has_strikes,
    _NEEDS,
    MAX_TRANCHES,
    None,
    ALTERNATIVES,
)


def read_tranches(grid: Grid, argument: str = "tranches") -> Rows[Tranche]:
    """Positions. They need no upfront or spread."""
    return _rows(_table(grid, argument), is_quote=False)


def read_quotes(grid: Grid, argument: str = "quotes") -> Rows[Tranche]:
    table = _table(grid, argument)
    check_quote_columns(table)
    return _rows(table, is_quote=True)


def check_quote_columns(table: Table) -> None:
    if not any(role in table for role in _TERMS):
        raise refusal(f"{table.argument} needs a column Upfront, Price or Spread.")


def _table(grid: Grid, argument: str) -> Table:
    pass_on_failure(grid, argument)
    table = headed_table(grid, argument, _POSITIONS)
    if table is None:
        first = first_bare_row(grid, argument, _POSITIONS, lambda cell: is_number(cell) or is_range(cell))
        strikes = (STRIKES,) if any(map(is_range, grid[first])) else (ATTACH, DETACH)
        if len(strikes) > len(grid[first]) - next(n for n, c in enumerate(grid[first]) if not is_blank(c)):
            raise refusal(f"{argument} needs {_NEEDS}; it has one column of numbers.")
        return bare_table(grid, argument, first, (*strikes, UPFRONT, SPREAD), _POSITIONS)
    if all(role in table for role in (_ANNUITY, STATUS, SPREAD, UPFRONT)) and COUPON not in table:
        raise refusal(
            f"{argument}: in a result of CDO_PRICE, Spread and Upfront each give the whole price. "
            "Take Attach, Detach and Spread, or Upfront with the coupon that it was priced at."
        )
    return table


def _rows(table: Table, *, is_quote: bool) -> Rows[Tranche]:
    items = tuple(attempt(_tranche, table, row, is_quote) for row in range(len(table)))
    labels = tuple(
        str(item) if isinstance(item, Tranche) else name_of(table, row) or f"row {table.row_numbers[row]}"
        for row, item in enumerate(items)
    )
    return Rows(items, table.trailing_blanks, labels)


def name_of(table: Table, row: int) -> str:
    """Beside Attach and Detach, a Tranche column holds names."""
    return as_text(table.cell(STRIKES if ATTACH in table and NAME not in table else NAME, row))


def _tranche(table: Table, row: int, is_quote: bool) -> Tranche:
    table.pass_on_status(row)
    attach, detach = strikes_of(table, row)
    coupon, upfront = terms_of(table, row, is_quote=is_quote)
    maturity = _maturity(table.entry(MATURITY, row))
    notional, side = _holding(table, row, is_quote)
    with located(table.place(row)):
        return Tranche(
            attach,
            detach,
            coupon=coupon,
            upfront=upfront,
            maturity=maturity,
            notional=notional,
            side=side,
            name=name_of(table, row),
        )


def _maturity(entry: Entry) -> date | Tenor | None:
    return None if entry.is_blank else dates.maturity(entry)


def terms_of(table: Table, row: int, *, is_quote: bool) -> tuple[float, float]:
    """The coupon and the upfront."""
    stated, price, spread, coupon = (_dash_as_blank(table.entry(role, row)) for role in _TERMS)
    upfront = _upfront(stated, price)
    if spread.is_blank and coupon.is_blank:
        if is_quote and upfront is None:
            raise refusal(
                f"{table.place(row)}: Upfront and Spread are both blank; a quote needs one of them."
            )
        return 0.0, upfront or 0.0
    if spread.is_blank or coupon.is_blank:
        return _running(coupon if spread.is_blank else spread), upfront or 0.0
    # With both, the coupon is what runs beside an upfront, and the spread is the par spread.
    if is_quote and upfront == 0 and _running(spread) != _running(coupon):
        raise spread.refusal("beside another coupon and a zero upfront that is ambiguous; blank one of them.")
    return _running(spread if is_quote and upfront is None else coupon), upfront or 0.0


def _dash_as_blank(entry: Entry) -> Entry:
    return entry._replace(cell=None) if isinstance(entry.cell, str) and folded(entry.cell) == "-" else entry


def _upfront(upfront: Entry, price: Entry) -> float | None:
    implied = None if price.is_blank else round(1 - quantities.price(price), 15)
    if upfront.is_blank:
        return implied
    stated = quantities.SIGNED_FRACTION(upfront)
    if implied is not None and abs(stated - implied) > _PRICE_ROUNDING:
        raise price.refusal(f"that is not 1 less the upfront, {stated:g}. Give one of them.")
    return stated


def _running(entry: Entry) -> float:
    """A senior tranche may pay under 1 bp, if the wider spreads of the others show the unit.

    But 1.06% typed among them is 0.0106, so the very smallest pass only with the many digits of a formula.
    """
    value, column = quantities.written(entry)[0], entry.column
    is_typed = value <= _LARGEST_DECIMAL and math.isclose(value, float(f"{value:.6g}"), rel_tol=1e-12)
    is_vouched = column.largest >= (0.25 if column.scale is Scale.BP else 1.0)
    return quantities.spread(entry, least=0.0 if is_vouched and not is_typed else 1.0)


def _holding(table: Table, row: int, is_quote: bool) -> tuple[float, Side]:
    size, direction, position = (table.entry(role, row) for role in (NOTIONAL, SIDE, POSITION))
    if NOTIONAL not in table and is_number(position.cell):
        raise position.refusal("that may be a notional or a row number; name the column Notional or Name.")
    if SIDE not in table and squashed(as_text(position.cell)).startswith(("buy", "sell", "long", "short")):
        direction = position
    has_size = not (size.column.is_blank or (is_quote and size.is_blank))
    notional = quantities.amount(size) if has_size else 1.0
    side = Side.BUY if direction.is_blank else _side(direction)
    if notional < 0 and side is Side.SELL:
        raise size.refusal("beside sell that is ambiguous; give a positive notional, or no side.")
    return notional, side


def _side(entry: Entry) -> Side:
    word = squashed(as_text(entry.cell))
    side = _SIDES.get(word) or _SIDES.get(word.replace("protection", ""))
    if side is None:
        doubt = " Long and short may be said of the protection or of the risk." * (word in ("long", "short"))
        raise entry.refusal(f"it must be buy or sell, of protection.{doubt}")
    return side
