"""The market on one day: dates, rates and index quotes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from xlcdo.checks import MAX_YEARS, basis_points, check_between, check_spread, percent
from xlcdo.choices import Convention, SpreadType
from xlcdo.curves.dates import (
    DAY,
    Maturity,
    Tenor,
    add_business_days,
    as_date,
    as_maturity,
    years_between,
)
from xlcdo.curves.indices import IndexName, index_name
from xlcdo.curves.rates import DiscountCurve, Rates, currency_code, discount_curve
from xlcdo.errors import InputError
from xlcdo.frozen import hashed_once, set_fields

FIRST_YEAR, LAST_YEAR = 1990, 2150
STANDARD_COUPON = 0.01
_SETTLEMENT_DAYS = 3
_NO_INDEX = IndexName()


@dataclass(frozen=True, init=False)
class IndexQuote:
    """A level of the index. Give its spread or its price.

    Args:
        spread: A decimal. It is par or quoted, as the market's `index_spread_type` says.
        price: Clean, per unit of the notional that is outstanding: 1.0525 is 105.25 points.
        maturity: A date or a tenor. With none, it is for the market's maturity.

    >>> print(IndexQuote(price=1.0525, maturity="5Y"))
    price of 105.25%
    """

    spread: float | None
    price: float | None
    maturity: date | Tenor | None

    def __init__(
        self, *, spread: float | None = None, price: float | None = None, maturity: Maturity | None = None
    ) -> None:
        if (spread is None) == (price is None):
            raise InputError("an index quote is a spread or a price, and not both.")
        set_fields(
            self,
            spread=None if spread is None else check_spread("index spread", spread),
            price=None if price is None else check_between("index price", price, 0.0, 2.0),
            maturity=None if maturity is None else as_maturity(maturity),
        )

    def __str__(self) -> str:
        if self.price is None:
            return f"spread of {basis_points(self.spread or 0.0)}"
        return f"price of {percent(self.price)}"


@hashed_once
@dataclass(frozen=True, init=False)
class Market:
    """Everything but the pool that a price needs. Rates, spreads and coupons are decimals.

    Args:
        valuation_date: A date, or text such as "2025-03-28".
        maturity: A date or a tenor such as "5Y". It is the maturity of whatever names none.
        rates: A curve, or one flat, continuously compounded rate.
        index: Quotes of the index, or its spread. A pool's curves are adjusted to reprice them.
        index_coupon: The index's fixed coupon. A price needs it. Without it, the index that hedges is
            struck at par, and quoted spreads stand for upfronts at 100 bp.
        convention: "isda" for the standard contract's dates, or "textbook" for equal quarters.
        index_spread_type: "par", or "quoted" for a flat spread that stands for an upfront at the coupon.
        index_recovery: The recovery that converts a quoted index spread.
        settlement_days: The calendar days until cash settles. By default it is three business days.
        currency: An ISO code, which sets the holidays. By default it is the rates', or the standard index's.
        standard_index: A name such as "iTraxx Europe S42". Tenors then end when that series' do, and with
            no series they roll when that index does. Any other name changes nothing.

    >>> Market("2025-03-28", "5Y", rates=0.024, index=0.0058).maturity
    datetime.date(2030, 6, 20)
    """

    valuation_date: date
    maturity: date
    rates: Rates
    index: tuple[IndexQuote, ...]
    index_coupon: float | None
    convention: Convention
    index_spread_type: SpreadType
    index_recovery: float
    settlement_days: int | None
    currency: str
    standard_index: IndexName

    def __init__(
        self,
        valuation_date: date | str,
        maturity: Maturity,
        *,
        rates: Rates | float,
        index: Iterable[IndexQuote] | float = (),
        index_coupon: float | None = None,
        convention: Convention | str = Convention.ISDA,
        index_spread_type: SpreadType | str = SpreadType.PAR,
        index_recovery: float = 0.4,
        settlement_days: int | None = None,
        currency: str = "",
        standard_index: IndexName | str = "",
    ) -> None:
        today = as_date(valuation_date)
        if not FIRST_YEAR <= today.year <= LAST_YEAR:
            raise InputError(f"valuation date is {today}; it must be from {FIRST_YEAR} to {LAST_YEAR}.")
        name = index_name(standard_index)
        curve = rates if isinstance(rates, Rates) else Rates.flat(rates)
        currency = currency or curve.currency or (name.family.currency if name.family else "")
        set_fields(
            self,
            valuation_date=today,
            convention=Convention(convention),
            standard_index=name if name.family else _NO_INDEX,
        )
        set_fields(self, maturity=self.date_of(maturity))
        quotes = index if isinstance(index, Iterable) else [IndexQuote(spread=index)]
        dated = sorted(((self.date_of(q.maturity), q) for q in quotes), key=lambda pair: pair[0])
        if len({day for day, _ in dated}) < len(dated):
            raise InputError("two index quotes have the same maturity; give only one of them.")
        if index_coupon is None and any(quote.price is not None for _, quote in dated):
            raise InputError("an index price needs an index coupon.")
        set_fields(
            self,
            rates=curve,
            currency=currency and currency_code(currency),
            index=tuple(replace(quote, maturity=day) for day, quote in dated),
            index_coupon=None if index_coupon is None else check_spread("index coupon", index_coupon),
            index_spread_type=SpreadType(index_spread_type),
            index_recovery=check_between("index recovery", index_recovery, 0.0, 1 - 1e-9),
            settlement_days=settlement_days,
        )

    @property
    def settlement_date(self) -> date:
        """The day on which cash settles, and as of which values are stated."""
        if self.convention is Convention.TEXTBOOK:
            return self.valuation_date
        if self.settlement_days is None:
            return add_business_days(self.valuation_date, _SETTLEMENT_DAYS, self.currency)
        return self.valuation_date + self.settlement_days * DAY

    @property
    def standard_coupon(self) -> float:
        """The coupon at which a quoted spread stands for an upfront: the index's, or else 100 bp."""
        return STANDARD_COUPON if self.index_coupon is None else self.index_coupon

    def is_quoted_in_price(self, maturity: Maturity | None = None) -> bool:
        """Whether the index quote nearest to a maturity is a price. With no quote, levels are spreads."""
        day = self.date_of(maturity)
        nearest = min(self.index, key=lambda quote: abs(self.date_of(quote.maturity) - day), default=None)
        return nearest is not None and nearest.price is not None

    def at_level(self, level: IndexQuote, maturity: Maturity | None = None) -> "Market":
        """The same market with the index at another level, to the level's maturity or else to this one."""
        day = self.date_of(level.maturity or maturity)
        others = [quote for quote in self.index if quote.maturity != day]
        return replace(self, index=(*others, replace(level, maturity=day)))

    def maturity_of(self, maturity: Maturity | None, traded: date | None = None) -> date:
        """The day on which a contract ends, even if it is past. It is traded today, unless `traded` says."""
        term = self.maturity if maturity is None else as_maturity(maturity)
        return self.standard_index.maturity_of(traded or self.valuation_date, term, self.convention)

    def date_of(self, maturity: Maturity | None) -> date:
        """The day on which a contract traded today ends. None stands for the market's own maturity."""
        if maturity is None:
            return self.maturity
        day = maturity if type(maturity) is date else self.maturity_of(maturity)
        if day <= self.valuation_date:
            raise InputError(f"maturity {day} is not after the valuation date, {self.valuation_date}.")
        if day.year > self.valuation_date.year + MAX_YEARS + 1:
            raise InputError(f"maturity {day} is too far away; the limit is {MAX_YEARS} years.")
        return day

    def years_to(self, day: date) -> float:
        """The time from the valuation date, by the market's convention."""
        return years_between(self.valuation_date, day, self.convention)

    @property
    def discount_curve(self) -> DiscountCurve:
        """Discount factors by time from the valuation date."""
        return discount_curve(self.rates, self.valuation_date, self.convention)

    def days_later(self, days: int) -> "Market":
        """The same quotes and contracts on another day, without the index quotes that have matured."""
        today = self.valuation_date + days * DAY
        alive = [quote for quote in self.index if self.date_of(quote.maturity) > today]
        return replace(self, valuation_date=today, index=tuple(alive))
