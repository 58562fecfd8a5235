"""Tenors, business days and the standard CDS dates.

As in the ISDA CDS Standard Model, a contract in yen or dollars has the holidays that can move a coupon date.
Every other weekday is a business day.
"""

import calendar
import functools
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TypeAlias

from xlcdo.checks import MAX_YEARS
from xlcdo.choices import Convention
from xlcdo.errors import InputError

DAY = timedelta(days=1)
_SINGLE_NAME_ROLL_CHANGE = date(2015, 12, 20)


@dataclass(frozen=True, order=True)
class Tenor:
    """A length of time: whole months, or days for the short end of a rate curve.

    Args:
        months: Twelve to a year.
        days: Calendar days, added after the months.

    >>> Tenor.parse("2.5Y")
    Tenor(months=30, days=0)
    """

    months: int = 0
    days: int = 0

    def __post_init__(self) -> None:
        if min(self.months, self.days) < 0 or not 0 < self.months / 12 + self.days / 365 <= MAX_YEARS:
            raise InputError(f"tenor {self} must be above zero and at most {MAX_YEARS}Y.")

    @classmethod
    def parse(cls, text: "str | Tenor") -> "Tenor":
        """Read `5Y`, `2.5Y`, `6M`, `1W` or `1D`."""
        if isinstance(text, Tenor):
            return text
        match = re.fullmatch(r"(\d{1,5}(?:\.\d+)?)\s*([DWMY])", text.strip().upper())
        count = float(match[1]) * {"D": 1, "W": 7, "M": 1, "Y": 12}[match[2]] if match else 0.5
        if not match or not count.is_integer():
            raise InputError(f"{text!r} is not a tenor; write whole months or days, such as 6M or 5Y.")
        return cls(days=int(count)) if match[2] in "DW" else cls(months=int(count))

    def after(self, start: date) -> date:
        """The day that lies this long after `start`, with no adjustment for weekends."""
        return add_months(start, self.months) + self.days * DAY

    def __str__(self) -> str:
        if self.days:
            return f"{self.months}M{self.days}D" if self.months else f"{self.days}D"
        return f"{self.months}M" if self.months % 12 else f"{self.months // 12}Y"


# A date, a tenor, or the text of either.
Maturity: TypeAlias = date | Tenor | str


def as_date(value: date | str) -> date:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"{value!r} is not a date; write it as 2025-03-28.") from None


def as_maturity(value: Maturity) -> date | Tenor:
    if type(value) is date:
        return value
    if isinstance(value, Tenor) or (isinstance(value, str) and value.strip()[-1:].isalpha()):
        return Tenor.parse(value)
    return as_date(value)


def add_months(start: date, months: int) -> date:
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    day = start.day if start.day <= 28 else min(start.day, calendar.monthrange(year, month + 1)[1])
    return date(year, month + 1, day)


@functools.lru_cache(maxsize=512)
def _holidays(currency: str, year: int) -> frozenset[date]:
    """Juneteenth in New York. In Tokyo the equinoxes, Respect for the Aged Day, and a day between two."""
    days = []
    if currency == "USD" and year >= 2022:
        days = [date(year, 6, 19)]
    elif currency == "JPY":
        drift = 0.242194 * (year - 1980) - (year - 1980) // 4 + (year >= 2100)  # the sun's, on the calendar
        spring, autumn = date(year, 3, int(20.8431 + drift)), date(year, 9, int(23.2488 + drift))
        aged = date(year, 9, 15)
        aged += (-aged.weekday() % 7) * DAY * (year >= 2003)  # since then, the third Monday
        days = [spring, aged, autumn, *[aged + DAY] * (autumn - aged == 2 * DAY)]
    return frozenset(day + DAY * (day.weekday() == 6) for day in days)  # Monday makes up for a Sunday


def following(day: date, currency: str = "") -> date:
    """The day itself, or the next business day."""
    while day.weekday() > 4 or day in _holidays(currency, day.year):
        day += DAY
    return day


def modified_following(day: date) -> date:
    later = following(day)
    return later if later.month == day.month else day - (day.weekday() - 4) * DAY


def add_business_days(day: date, count: int, currency: str = "") -> date:
    for _ in range(count):
        day = following(day + DAY, currency)
    return day


def coupon_date_on_or_before(day: date) -> date:
    """The last 20 March, June, September or December, before any weekend adjustment."""
    candidate = add_months(day.replace(day=20), -(day.month % 3))
    return candidate if candidate <= day else add_months(candidate, -3)


def standard_maturity(trade: date, tenor: Tenor, *, single_name: bool = False) -> date:
    """An index rolls on 20 March and 20 September. A single name rolled quarterly until December 2015."""
    last = coupon_date_on_or_before(trade)
    has_rolled = last.month in (3, 9) or (single_name and trade < _SINGLE_NAME_ROLL_CHANGE)
    return tenor.after(add_months(last, 3) if has_rolled else last)


def maturity_date(
    trade: date, maturity: date | Tenor, convention: Convention, *, single_name: bool = False
) -> date:
    """The day on which a contract traded on `trade` ends: an index or a tranche, unless `single_name`."""
    if isinstance(maturity, date):
        return maturity
    if convention is Convention.ISDA:
        return standard_maturity(trade, maturity, single_name=single_name)
    return maturity.after(trade)


def years_between(start: date, end: date, convention: Convention) -> float:
    """ACT/365 under ISDA. In the textbook a month is a twelfth, so that five years are exactly 5."""
    if convention is Convention.ISDA:
        return (end - start).days / 365
    months = (end.year - start.year) * 12 + end.month - start.month
    if add_months(start, months) > end:
        months -= 1
    before, after = add_months(start, months), add_months(start, months + 1)
    return (months + (end - before) / (after - before)) / 12


def thirty_360(start: date, end: date) -> float:
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return (end.year - start.year) + (end.month - start.month) / 12 + (last - first) / 360


def actual_actual(start: date, end: date) -> float:
    """Each day counts as a share of its own year."""

    def years(day: date) -> float:
        return day.year - start.year + (day - date(day.year, 1, 1)).days / (365 + calendar.isleap(day.year))

    return years(end) - years(start)
