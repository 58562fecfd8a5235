"""Compiles the kernels ahead of the first price."""

import numpy as np

from xlcdo.contracts.pool import Pool
from xlcdo.contracts.tranche import Tranche
from xlcdo.curves.market import Market
from xlcdo.pricing.pricer import Pricer
from xlcdo.risk.names import jump_to_default, name_deltas


def warm_up() -> None:
    """Run every compiled kernel once. They are cached on disk, so later processes start at full speed.

    The first call after an installation or an upgrade takes about a minute, and later ones about a second.
    `xlcdo install` makes it for you. In a program, call it before any price that is to be timed.

    >>> warm_up()
    """
    market = Market("2025-03-28", "3Y", rates=0.02, index=0.01)
    spreads, book = [0.006, 0.01, 0.014, 0.02], [Tranche(0.1, 0.3), Tranche(0.3, 0.8)]
    for pool in (
        Pool.uniform(0.01),
        Pool(np.linspace(0.002, 0.02, 120)),
        Pool(spreads, recoveries=[0.4, 0.4, 0.4, 0.3131]),
    ):
        for model in ("gaussian", "gamma"):
            for recovery in ("fixed", "markdown", "discrete"):
                pricer = Pricer(market, pool, model=model, recovery_model=recovery)
                pricer.prices(book, 0.3)
                name_deltas(pricer, book, 0.3)
                jump_to_default(pricer, book, 0.3)
    Pricer(market, Pool(spreads), model="vg(1 -0.6)").prices(book, 0.3)  # whose tables come from samples
