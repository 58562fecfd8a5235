"""Interest-rate quotes, and the discount curve that they imply.

A deposit, a swap or an OIS at the rate r starts at t_0 and pays at t_1 .. t_n, with accruals a_i. It is at
par when D(t_0) = r sum(a_i D(t_i)) + D(t_n). In order of maturity, each quote fixes the flat forward rate
since the one before, as in the ISDA CDS Standard Model. Arrays run over the curve's knots.
"""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlcdo.checks import check_between, percent
from xlcdo.choices import Convention, Currency, Instrument
from xlcdo.curves.dates import (
    Tenor,
    actual_actual,
    add_business_days,
    add_months,
    following,
    modified_following,
    thirty_360,
    years_between,
)
from xlcdo.errors import InputError
from xlcdo.frozen import hashed_once, set_fields
from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.roots import bracketed_root

LOWEST_RATE, HIGHEST_RATE = -0.1, 0.5
_HOLIDAY_DRIFT = 5  # days
_FORWARD_BRACKET = -1.0, 2.0  # wide enough for any curve whose quotes are in range and of one unit


class _MoneyMarket(NamedTuple):
    spot_days: int  # weekdays from the trade to the start
    year_days: int  # of a deposit and of an OIS; in a leap year, an OIS counts 366 for 365
    swap_months: int | None  # between the fixed payments of a 30/360 swap


_MONEY_MARKETS = {
    None: _MoneyMarket(2, 360, None),
    Currency.USD: _MoneyMarket(2, 360, 6),
    Currency.EUR: _MoneyMarket(2, 360, 12),
    Currency.GBP: _MoneyMarket(0, 365, None),
    Currency.JPY: _MoneyMarket(2, 365, None),
    Currency.CHF: _MoneyMarket(2, 360, None),
    Currency.AUD: _MoneyMarket(1, 365, None),
}


def currency_code(text: str) -> str:
    """An ISO code, in capitals."""
    code = text.strip().upper()
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise InputError(f"currency {text[:40]!r} is not an ISO code of three letters, such as EUR.")
    return code


@dataclass(frozen=True, init=False)
class RateQuote:
    """One point of a rate curve.

    Args:
        instrument: "zero" (continuously compounded), "deposit", "swap" (30/360) or "ois" (paid yearly).
            Deposits and OIS accrue ACT/360, but in GBP, JPY and AUD ACT/365 and ACT/ACT.
        tenor: Such as "3M" or "5Y".
        rate: A decimal: 0.024 is 2.4%.

    >>> print(RateQuote("ois", "5Y", 0.024))
    ois 5Y
    """

    instrument: Instrument
    tenor: Tenor
    rate: float

    def __init__(self, instrument: Instrument | str, tenor: Tenor | str, rate: float) -> None:
        set_fields(self, instrument=Instrument(instrument), tenor=Tenor.parse(tenor))
        set_fields(self, rate=check_between(str(self), rate, LOWEST_RATE, HIGHEST_RATE))

    def __str__(self) -> str:
        return f"{self.instrument} {self.tenor}"


@hashed_once
@dataclass(frozen=True, init=False)
class Rates:
    """The quotes of one curve.

    Args:
        quotes: In any order, and of any instruments, but no two may end on the same day.
        currency: An ISO code. Deposits and OIS need USD (the default), EUR, GBP, JPY, CHF or AUD, which set
            their start and day count. Swaps need USD or EUR.

    >>> Rates([RateQuote("ois", "1Y", 0.039), RateQuote("ois", "5Y", 0.037)], "GBP").currency
    <Currency.GBP: 'gbp'>
    """

    quotes: tuple[RateQuote, ...]
    currency: Currency | None

    def __init__(self, quotes: Iterable[RateQuote], currency: Currency | str | None = None) -> None:
        code = None if currency is None else currency_code(currency)
        currency = next((known for known in Currency if known.upper() == code), None)
        set_fields(self, quotes=tuple(quotes), currency=currency)
        traded = [quote for quote in self.quotes if quote.instrument is not Instrument.ZERO]
        if code and traded and currency is None:
            raise InputError(
                f"the terms of {traded[0]} are known in {', '.join(Currency).upper()}, but not in {code}; "
                "give zero rates, or a flat rate."
            )
        if not self.quotes:
            raise InputError("a rate curve needs at least one quote.")
        has_swaps = any(quote.instrument is Instrument.SWAP for quote in self.quotes)
        if has_swaps and _MONEY_MARKETS[currency].swap_months is None:
            hint = f" In {currency.upper()}, give rows such as ois 5Y." if currency else ""
            raise InputError(f"swap rates need a currency, USD or EUR.{hint}")

    @classmethod
    def flat(cls, rate: float) -> "Rates":
        """One continuously compounded rate for all dates."""
        return cls(
            [RateQuote(Instrument.ZERO, Tenor(12), check_between("rate", rate, LOWEST_RATE, HIGHEST_RATE))]
        )

    def shifted(self, shift: float) -> "Rates":
        """With `shift` added to every quote."""
        return Rates((replace(quote, rate=quote.rate + shift) for quote in self.quotes), self.currency)


@dataclass(frozen=True, eq=False)
class DiscountCurve:
    """Log-linear discount factors from (0, 1); the last forward rate goes on beyond the last knot."""

    times: Floats
    log_factors: Floats

    def log_discount(self, times: ArrayLike) -> Floats:
        last_slope = (self.log_factors[-1] - self.log_factors[-2]) / (self.times[-1] - self.times[-2])
        beyond = np.maximum(np.asarray(times, dtype=float) - self.times[-1], 0.0)
        logs: Floats = (
            np.interp(np.asarray(times, dtype=float), self.times, self.log_factors) + last_slope * beyond
        )
        return logs

    def discount(self, times: ArrayLike) -> Floats:
        return np.exp(self.log_discount(times))


@functools.lru_cache(maxsize=64)
def discount_curve(rates: Rates, today: date, convention: Convention) -> DiscountCurve:
    """Bootstrap the quotes in order of maturity. Zeros start today, and the others on the spot date."""
    terms = _MONEY_MARKETS[rates.currency]
    schedules = [(quote, _dates(quote, terms, today)) for quote in rates.quotes]
    schedules.sort(key=lambda schedule: schedule[1][-1])
    for (first, first_dates), (second, second_dates) in pairwise(schedules):
        if first_dates[-1] == second_dates[-1]:
            raise InputError(f"{first} and {second} end on the same day; give only one of them.")
    knots, logs = [0.0], [0.0]
    for quote, dates in schedules:
        times = [years_between(today, day, convention) for day in dates]
        if quote.instrument is Instrument.ZERO:
            logs.append(-quote.rate * times[-1])
        else:
            forward = _par_forward(knots, logs, quote, _accruals(quote, terms, dates), times)
            logs.append(logs[-1] - forward * (times[-1] - knots[-1]))
        knots.append(times[-1])
    return DiscountCurve(np.array(knots), np.array(logs))


def tenor_to(end: date, instrument: Instrument, today: date, currency: str | None) -> Tenor:
    """The tenor of the quote that ends on a day. Holidays may have moved a traded one by a few days."""
    if instrument is Instrument.ZERO:
        return Tenor(days=(end - today).days)
    known = next((each for each in Currency if each.upper() == currency), None)
    spot = following(add_business_days(today, _MONEY_MARKETS[known].spot_days))
    months = round((end - spot).days * 12 / 365.25)
    if months and abs((add_months(spot, months) - end).days) <= _HOLIDAY_DRIFT:
        return Tenor(months)
    if months > 12:
        raise InputError(f"{instrument} {end} is no whole number of months from {spot}; give its tenor.")
    return Tenor(days=max((end - spot).days, 1))


def _dates(quote: RateQuote, terms: _MoneyMarket, today: date) -> list[date]:
    """The start of the instrument, then its payment dates."""
    if quote.instrument is Instrument.ZERO:
        return [today, quote.tenor.after(today)]
    spot = following(add_business_days(today, terms.spot_days))
    if quote.tenor.days:
        return [spot, following(quote.tenor.after(spot))]
    if quote.instrument is Instrument.DEPOSIT:
        return [spot, modified_following(quote.tenor.after(spot))]
    period = terms.swap_months if terms.swap_months and quote.instrument is Instrument.SWAP else 12
    months = reversed(range(quote.tenor.months, 0, -period))
    return [spot, *(modified_following(add_months(spot, count)) for count in months)]


def _accruals(quote: RateQuote, terms: _MoneyMarket, dates: list[date]) -> list[float]:
    if quote.instrument is Instrument.SWAP:
        return [thirty_360(start, end) for start, end in pairwise(dates)]
    if quote.instrument is Instrument.OIS and terms.year_days == 365:
        return [actual_actual(start, end) for start, end in pairwise(dates)]
    return [(end - start).days / terms.year_days for start, end in pairwise(dates)]


def _par_forward(
    knots: list[float], logs: list[float], quote: RateQuote, accruals: list[float], times: list[float]
) -> float:
    """The forward rate beyond the knots at which a bond that pays the quoted rate is worth par."""
    flows = [-1.0, *(quote.rate * accrual for accrual in accruals)]
    flows[-1] += 1.0
    # Each flow, discounted as far as the curve is known, and the time that is left beyond that.
    known = np.exp(np.interp(times, knots, logs)).tolist()
    parts = [
        (flow * factor, max(time - knots[-1], 0.0))
        for flow, factor, time in zip(flows, known, times, strict=True)
    ]

    def value(forward: float) -> float:
        return sum([amount * math.exp(-forward * left) for amount, left in parts])

    low, high = ((forward, value(forward)) for forward in _FORWARD_BRACKET)
    if low[1] * high[1] > 0:
        raise InputError(f"{quote} at {percent(quote.rate)} is too far from the rates before it; check it.")
    return bracketed_root(value, low, high, tolerance=1e-15)
