"""Published tranche quotes that more than one template uses."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

ITRAXX_STRIKES = (0.0, 0.03, 0.06, 0.09, 0.12, 0.22, 1.0)
CDX_STRIKES = (0.0, 0.03, 0.07, 0.10, 0.15, 0.30, 1.0)
EQUITY_COUPON = 500.0


class OldQuotes(NamedTuple):
    """A day before 2009: the equity is an upfront beside 500 bp, and the others are spreads."""

    day: date
    index_spread: float
    strikes: tuple[float, ...]
    levels: tuple[float, ...]

    def rows(self) -> list[tuple[float, float, float | None, float]]:
        """Attach, detach, upfront and spread."""
        return [
            (attach, detach, None, level) if attach else (attach, detach, level, EQUITY_COUPON)
            for (attach, detach), level in zip(pairwise(self.strikes), self.levels, strict=False)
        ]


# Burtschell, Gregory and Laurent, "Beyond the Gaussian Copula", Tables 2 to 7. They give no maturity or rate.
MATURITY_2005 = date(2010, 6, 20)
EURO_RATE_2005, DOLLAR_RATE_2005 = 0.026, 0.043
ITRAXX_AUGUST = OldQuotes(date(2005, 8, 31), 36, ITRAXX_STRIKES, (0.24, 83, 27, 14, 9, 4))
CDX_AUGUST = OldQuotes(date(2005, 8, 31), 50, CDX_STRIKES, (0.40, 126, 36, 20, 10, 2))
ITRAXX_JUNE = OldQuotes(date(2005, 6, 10), 41, ITRAXX_STRIKES, (0.29, 109, 34, 23, 15, 4))
CDX_JUNE = OldQuotes(date(2005, 6, 10), 57, CDX_STRIKES, (0.45, 160, 41, 22, 14, 5))
ITRAXX_MAY = OldQuotes(date(2005, 5, 16), 54, ITRAXX_STRIKES, (0.47, 150, 48, 33, 24, 5))
CDX_MAY = OldQuotes(date(2005, 5, 16), 76, CDX_STRIKES, (0.62, 256, 56, 31, 19, 2))
