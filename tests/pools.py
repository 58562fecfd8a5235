"""Generated pools, and a market and a skew to price them in."""

import numpy as np

from xlcdo import Market, Pool, Skew

MARKET = Market("2025-03-28", "5Y", rates=0.024)
SKEW = Skew({0.03: 0.35, 0.07: 0.45, 0.15: 0.6})


def dispersed(size=40, *, seed=1, level=0.008, mixed=False, defaults=0, tenors=False):
    """Log-normal spreads; if `mixed`, with unequal recoveries and notionals too."""
    random = np.random.default_rng(seed)
    spreads = level * np.exp(0.7 * random.standard_normal(size))
    return Pool(
        np.outer(spreads, [0.7, 1.0, 1.15]) if tenors else spreads,
        tenors=["3Y", "5Y", "7Y"] if tenors else (),
        recoveries=random.choice([0.2, 0.4, 0.5], size) if mixed else 0.4,
        notionals=random.choice([1.0, 2.0], size) if mixed else 1.0,
        defaulted=np.arange(size) < defaults,
    )
