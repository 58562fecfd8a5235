"""Published tranche quotes, with the rates that the papers leave out. Pools are of identical names."""

from dataclasses import dataclass, replace
from itertools import pairwise

from xlcdo import Market, Pool, Pricer, Tranche

ITRAXX, CDX = (0, 3, 6, 9, 12, 22, 100), (0, 3, 7, 10, 15, 30, 100)


@dataclass(frozen=True)
class Quoted:
    date: str
    maturity: str
    rate: float
    index: float  # bp
    strikes: tuple
    upfront: float  # of the equity, with 500 bp running
    spreads: tuple  # bp

    def pricer(self, **choices):
        market = Market(self.date, self.maturity, rates=self.rate, index=self.index / 1e4)
        return Pricer(market, Pool.uniform(self.index / 1e4), **choices)

    @property
    def quotes(self):
        pairs = zip(pairwise(self.strikes), (500, *self.spreads), strict=False)
        equity, *others = [Tranche(low / 100, high / 100, coupon=bp / 1e4) for (low, high), bp in pairs]
        return [replace(equity, upfront=self.upfront), *others]


PAPERS = {
    # O'Kane and Livesey, "Base Correlation Explained", Figure 1.
    "cdx 2004-10-13": Quoted("2004-10-13", "2010-03-20", 0.038, 53.5, CDX, 0.37125, (259.5, 101, 38.5, 11.5)),
    "itraxx 2004-10-13": Quoted(
        "2004-10-13", "2010-03-20", 0.033, 37, ITRAXX, 0.2425, (137.5, 47.5, 34.5, 15.5)
    ),
    # Burtschell, Gregory and Laurent, "Beyond the Gaussian Copula", Tables 1 to 7.
    "itraxx 2005-08-30": Quoted(
        "2005-08-30", "2010-06-20", 0.026, 36, ITRAXX, 0.24, (82.5, 26.5, 14, 8.75, 3.53)
    ),
    "itraxx 2005-08-31": Quoted("2005-08-31", "2010-06-20", 0.026, 36, ITRAXX, 0.24, (83, 27, 14, 9, 4)),
    "cdx 2005-08-31": Quoted("2005-08-31", "2010-06-20", 0.043, 50, CDX, 0.40, (126, 36, 20, 10, 2)),
    "itraxx 2005-06-10": Quoted("2005-06-10", "2010-06-20", 0.026, 41, ITRAXX, 0.29, (109, 34, 23, 15, 4)),
    "cdx 2005-06-10": Quoted("2005-06-10", "2010-06-20", 0.042, 57, CDX, 0.45, (160, 41, 22, 14, 5)),
    "itraxx 2005-05-16": Quoted("2005-05-16", "2010-06-20", 0.028, 54, ITRAXX, 0.47, (150, 48, 33, 24, 5)),
    "cdx 2005-05-16": Quoted("2005-05-16", "2010-06-20", 0.043, 76, CDX, 0.62, (256, 56, 31, 19, 2)),
}

# Bu, Cai, Xia and Yang, arXiv 2602.08039, Table 2: iTraxx Europe Series 42.
S42_MARKET = Market("2025-03-28", "2029-12-20", rates=0.02417, index=0.0058)
S42_QUOTES = [
    Tranche(0.0, 0.03, upfront=0.28438, coupon=0.01),
    Tranche(0.03, 0.06, upfront=0.04531, coupon=0.01),
    Tranche(0.06, 0.12, coupon=0.010632),
    Tranche(0.12, 1.0, coupon=0.002744),
]
