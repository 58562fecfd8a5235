"""A market and its quotes, for each tranched index."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

from xlcdo.contracts.standard import standard_tranches
from xlcdo.errors import XlcdoError
from xlcdo_udfs import FUNCTIONS
from xlcdo_workbooks import quotes as old
from xlcdo_workbooks.drawing.styles import DATE, FINE_NUMBER, FINE_PERCENT, NUMBER, PERCENT
from xlcdo_workbooks.drawing.tables import Setting
from xlcdo_workbooks.generated import generated_names

# Attach, detach, upfront, price and spread.
Quote: TypeAlias = tuple[float, float, float | None, float | None, float]


@dataclass(frozen=True)
class Sample:
    """It has published quotes, or else the base correlations from which to compute some."""

    index: str
    source: str
    day: date
    rate: float
    spread: float  # for a price, the level of the generated names
    published: Sequence[Quote] = ()
    correlations: Sequence[float] = ()
    maturity: date | str = "5Y"
    names: int = 125
    recovery: float = 0.4
    price: float | None = None
    coupon: float | None = None

    @property
    def block_name(self) -> str:
        return "Sample" + re.sub(r"\W", "", self.index.title())

    def market(self) -> list[Setting]:
        return [
            Setting("Valuation date", self.day, DATE, "ValuationDate"),
            Setting("Maturity", self.maturity, DATE, "Maturity"),
            Setting("Rate", self.rate, FINE_PERCENT, "FlatRate"),
            Setting("Recovery", self.recovery, PERCENT, "Recovery"),
            Setting("Index spread (bp)", None if self.price else self.spread, NUMBER, "IndexSpread"),
            Setting("Index price", self.price, FINE_NUMBER, "IndexPrice"),
            Setting("Index coupon (bp)", self.coupon, NUMBER, "IndexCoupon"),
        ]

    def pool(self) -> list[tuple[str, float]]:
        return generated_names(self.names, self.spread)

    def quotes(self) -> Sequence[Quote]:
        return self.published or [
            self._computed(tranche.attach, tranche.detach, round(tranche.coupon * 1e4))
            for tranche in standard_tranches(self.index)
        ]

    def _computed(self, attach: float, detach: float, coupon: float) -> Quote:
        market = [[row.label, row.value] for row in self.market()]
        strikes = [tranche.detach for tranche in standard_tranches(self.index)]
        skew = [
            [strike, correlation] for strike, correlation in zip(strikes, self.correlations, strict=False)
        ]
        pool = [list(name) for name in self.pool()]
        upfront = FUNCTIONS["CDO_UPFRONT"].evaluate([market, pool, attach, detach, skew, coupon])
        if not isinstance(upfront, float):
            raise XlcdoError(f"the sample for {self.index} cannot be priced: {upfront}")
        if self.price:
            return attach, detach, None, round(100 * (1 - upfront), 3), coupon
        return attach, detach, round(upfront, 5), None, coupon


def _before_2009(index: str, quotes: old.OldQuotes, rate: float, table: int) -> Sample:
    return Sample(
        f"{index} pre-2009",
        f"Published: Burtschell, Gregory and Laurent (2005), Table {table}. The rate is assumed.",
        quotes.day,
        rate,
        quotes.index_spread,
        [(attach, detach, upfront, None, spread) for attach, detach, upfront, spread in quotes.rows()],
        maturity=old.MATURITY_2005,
    )


_MADE_UP = "Sample: computed from a made-up index level and skew."
ITRAXX_EUROPE = Sample(
    "iTraxx Europe",
    "Published: Bu, Cai, Xia and Yang, arXiv 2602.08039, Table 2.",
    date(2025, 3, 28),
    0.02417,
    58,
    [
        (0.0, 0.03, 0.28438, None, 100),
        (0.03, 0.06, 0.04531, None, 100),
        (0.06, 0.12, None, None, 106.32),
        (0.12, 1.0, None, None, 27.44),
    ],
    maturity=date(2029, 12, 20),  # Series 42; the five-year tenor had rolled a week before
    coupon=100,
)
CDX_IG = Sample(
    "CDX IG",
    "Sample: computed from the IG 43 spread and base correlations in the Open Source Risk Engine's examples.",
    date(2025, 2, 10),
    0.0403,  # its five-year SOFR swap, continuously compounded
    47.87,
    correlations=(0.47436, 0.56620, 0.69364),
    maturity=date(2029, 12, 20),
    coupon=100,
)
SAMPLES = (
    ITRAXX_EUROPE,
    Sample(
        "iTraxx Crossover",
        _MADE_UP,
        date(2025, 3, 28),
        0.024,
        310,
        correlations=(0.42, 0.48, 0.60),
        names=75,
        coupon=500,
    ),
    _before_2009("iTraxx Europe", old.ITRAXX_AUGUST, old.EURO_RATE_2005, 2),
    CDX_IG,
    Sample(
        "CDX HY",
        _MADE_UP,
        date(2025, 2, 10),
        0.04,
        310,
        correlations=(0.42, 0.48, 0.56),
        names=100,
        recovery=0.3,
        price=108.0,
        coupon=500,
    ),
    _before_2009("CDX IG", old.CDX_AUGUST, old.DOLLAR_RATE_2005, 3),
)
