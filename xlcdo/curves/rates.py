"""Interest-rate quotes, and the discount curve that they imply."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from xlcdo.checks import check_between, percent
from xlcdo.choices import Convention, Currency, Instrument
from xlcdo.curves.dates import (
    Tenor,
    add_business_days,
    add_months,
    following,
    modified_following,
    thirty_360,
    years_between,
)
from xlcdo.errors import InputError
from xlcdo.frozen import set_fields
from xlcdo.numerics.arrays import Floats
from xlcdo.numerics.roots import bracketed_root

LOWEST_RATE, HIGHEST_RATE = -0.1, 0.5
_SWAP_MONTHS = {Currency.USD: 6, Currency.EUR: 12}


@dataclass(frozen=True, init=False)
class RateQuote:
    """A continuously compounded zero rate, an ACT/360 deposit, a 30/360 swap or an annual ACT/360 OIS."""

    instrument: Instrument
    tenor: Tenor
    rate: float

    def __init__(self, instrument: Instrument | str, tenor: Tenor | str, rate: float) -> None:
        set_fields(self, instrument=Instrument(instrument), tenor=Tenor.parse(tenor))
        set_fields(self, rate=check_between(str(self), rate, LOWEST_RATE, HIGHEST_RATE))

    def __str__(self) -> str:
        return f"{self.instrument} {self.tenor}"


@dataclass(frozen=True, init=False)
class Rates:
    """The quotes of one curve. Swaps need the currency, which sets how often their fixed leg pays."""

    quotes: tuple[RateQuote, ...]
    currency: Currency | None

    def __init__(self, quotes: Iterable[RateQuote], currency: Currency | str | None = None) -> None:
        currency = None if currency is None else Currency(currency.lower())
        set_fields(self, quotes=tuple(quotes), currency=currency)
        if not self.quotes:
            raise InputError("a rate curve needs at least one quote.")
        if currency is None and any(quote.instrument is Instrument.SWAP for quote in self.quotes):
            raise InputError("swap rates need a currency, USD or EUR.")

    @classmethod
    def flat(cls, rate: float) -> "Rates":
        """One continuously compounded rate for all dates."""
        return cls(
            [RateQuote(Instrument.ZERO, Tenor(12), check_between("rate", rate, LOWEST_RATE, HIGHEST_RATE))]
        )

    def shifted(self, shift: float) -> "Rates":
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

    def extended(self, time: float, log_factor: float) -> "DiscountCurve":
        return DiscountCurve(np.append(self.times, time), np.append(self.log_factors, log_factor))


@functools.lru_cache(maxsize=64)
def discount_curve(rates: Rates, today: date, convention: Convention) -> DiscountCurve:
    """Bootstrap the quotes in order of maturity. All but zeros start two business days from today."""
    schedules = [(quote, _dates(quote, rates.currency, today)) for quote in rates.quotes]
    schedules.sort(key=lambda schedule: schedule[1][-1])
    for (first, first_dates), (second, second_dates) in pairwise(schedules):
        if first_dates[-1] == second_dates[-1]:
            raise InputError(f"{first} and {second} end on the same day; give only one of them.")
    curve = DiscountCurve(np.zeros(1), np.zeros(1))
    for quote, dates in schedules:
        times = np.array([years_between(today, day, convention) for day in dates])
        if quote.instrument is Instrument.ZERO:
            curve = curve.extended(times[-1], -quote.rate * times[-1])
        else:
            curve = _repricing(curve, quote, dates, times)
    return curve


def _dates(quote: RateQuote, currency: Currency | None, today: date) -> list[date]:
    """The start of the instrument, then its payment dates."""
    if quote.instrument is Instrument.ZERO:
        return [today, quote.tenor.after(today)]
    spot = add_business_days(today, 2)
    if quote.tenor.days:
        return [spot, following(quote.tenor.after(spot))]
    if quote.instrument is Instrument.DEPOSIT:
        return [spot, modified_following(quote.tenor.after(spot))]
    period = _SWAP_MONTHS[currency] if currency and quote.instrument is Instrument.SWAP else 12
    months = reversed(range(quote.tenor.months, 0, -period))
    return [spot, *(modified_following(add_months(spot, count)) for count in months)]


def _repricing(curve: DiscountCurve, quote: RateQuote, dates: list[date], times: Floats) -> DiscountCurve:
    """Add the knot at which a bond that pays the quoted rate is worth par."""
    if quote.instrument is Instrument.SWAP:
        accruals = [thirty_360(start, end) for start, end in pairwise(dates)]
    else:
        accruals = [(end - start).days / 360 for start, end in pairwise(dates)]
    flows = np.array([-1.0, *(quote.rate * accrual for accrual in accruals)])
    flows[-1] += 1.0

    def with_forward(forward: float) -> DiscountCurve:
        return curve.extended(times[-1], curve.log_factors[-1] - forward * (times[-1] - curve.times[-1]))

    def value(forward: float) -> float:
        return float((flows * with_forward(forward).discount(times)).sum())

    low, high = (-1.0, value(-1.0)), (2.0, value(2.0))
    if low[1] * high[1] > 0:
        raise InputError(f"{quote} at {percent(quote.rate)} is too far from the rates before it; check it.")
    return with_forward(bracketed_root(value, low, high, tolerance=1e-15))
