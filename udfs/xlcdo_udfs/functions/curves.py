"""Single-name curves, and the standard conversion of CDS quotes."""

import math
from dataclasses import replace

import numpy as np

from xlcdo import Gaussian, cds_spread, cds_upfront
from xlcdo.checks import BP
from xlcdo_udfs.cells import Grid, Result, Table
from xlcdo_udfs.declaration import Argument, worksheet_function
from xlcdo_udfs.functions.arguments import MARKET, OPTIONS, POOL
from xlcdo_udfs.functions.pricers import pricer_for, read_setups
from xlcdo_udfs.functions.ranges import over_ranges, read_range
from xlcdo_udfs.functions.results import line
from xlcdo_udfs.reading import Unit, read_setup
from xlcdo_udfs.reading.arguments.market import only
from xlcdo_udfs.reading.table.heading_row import filled_rows

_TOPIC = "Curves"
_COUPON = Argument("coupon", "The fixed coupon in bp, such as 100 or 500. One cell or a range.")


@worksheet_function(_TOPIC, MARKET, POOL, OPTIONS)
def CDO_CURVES(market: Grid, pool: Grid, options: Grid) -> Result:
    """Each name's spread in bp after the adjustment to the index, and its survival probability by year.

    Spreads are to the market's maturity. Two last rows give the pool's own spread before the adjustment, and
    the factor by which it multiplied the hazard rates. With several index maturities there is a pair for
    each.
    """
    setup = only(read_setups(market, options))
    if len(filled_rows(pool, 2)) > 1:  # one curve under its headings is shown once, not for each name
        setup = replace(setup, names=1)
    curves = pricer_for(setup, pool, model=Gaussian()).curves
    hazard, maturity = curves.hazard, curves.hazard.market.maturity
    years = np.arange(1.0, math.ceil(hazard.market.years_to(maturity) - 0.01) + 1)
    figures = np.column_stack([hazard.par_spreads(maturity) / BP, 1 - hazard.default_probabilities(years)])
    table: Table = [["Name", "Spread", *(f"{year:.0f}Y" for year in years)]]
    flags = curves.pool.defaulted.tolist()
    for name, defaulted, row in zip(curves.pool.names, flags, figures.tolist(), strict=True):
        table.append([name, "defaulted", *[0.0] * len(years)] if defaulted else [name, *row])
    bases = [(each.maturity, each.intrinsic_spread, each.factor) for each in curves.basis]
    for day, intrinsic, factor in bases or [(maturity, curves.index_spread(maturity), 1.0)]:
        which, padding = "" if day == maturity else f" to {day}", [None] * len(years)
        table.append(line([f"Intrinsic spread{which}", intrinsic / BP, *padding]))
        table.append(line([f"Basis factor{which}", factor, *padding]))
    return table


@worksheet_function(
    _TOPIC, MARKET, Argument("spread", "The quoted spread in bp. One cell or a range."), _COUPON, OPTIONS
)
def CDO_CDS_UPFRONT(market: Grid, spread: Grid, coupon: Grid, options: Grid) -> Result:
    """The clean upfront of a CDS or an index from its quoted spread, by the ISDA standard model.

    It is a fraction of the notional, positive when the protection buyer pays. The recovery is the market's.
    """
    setup = read_setup(market, options)
    return over_ranges(
        {
            "spread": read_range(spread, "spread", Unit.SPREAD),
            "coupon": read_range(coupon, "coupon", Unit.SPREAD),
        },
        lambda spread, coupon: cds_upfront(setup.market, spread, coupon, recovery=setup.recovery),
        list,
        needed=2,
    )


@worksheet_function(
    _TOPIC,
    MARKET,
    Argument(
        "upfront", "The clean upfront, such as 2.5%, positive when the buyer pays. One cell or a range."
    ),
    _COUPON,
    OPTIONS,
)
def CDO_CDS_SPREAD(market: Grid, upfront: Grid, coupon: Grid, options: Grid) -> Result:
    """The quoted spread in bp of a CDS or an index from its clean upfront, by the ISDA standard model."""
    setup = read_setup(market, options)
    return over_ranges(
        {
            "upfront": read_range(upfront, "upfront", Unit.SIGNED_FRACTION),
            "coupon": read_range(coupon, "coupon", Unit.SPREAD),
        },
        lambda upfront, coupon: cds_spread(setup.market, upfront, coupon, recovery=setup.recovery) / BP,
        list,
        needed=2,
    )
