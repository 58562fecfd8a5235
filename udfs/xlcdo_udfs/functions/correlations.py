"""Implied, interpolated and mapped correlations."""

from collections.abc import Sequence

from xlcdo import BasePoint, Tranche, XlcdoError
from xlcdo.calibration.base import bootstrap
from xlcdo.calibration.compound import each_compound
from xlcdo.calibration.quotes import check_has_correlation
from xlcdo.mapping.strikes import check_mappable, map_strike
from xlcdo.table import attempt
from xlcdo_udfs.cells import Grid, Result, to_serial
from xlcdo_udfs.declaration import Argument, worksheet_function
from xlcdo_udfs.functions.arguments import CORRELATION, MARKET, OPTIONS, POOL, QUOTES, STRIKES
from xlcdo_udfs.functions.pricers import check_maturities, pricer_for, read_priced, read_pricer
from xlcdo_udfs.functions.ranges import over_ranges, read_list, read_range
from xlcdo_udfs.functions.results import Cells, in_places, status_table, strikes_of, with_blanks
from xlcdo_udfs.reading import Unit, read_correlation, read_quotes, read_setups

_TOPIC = "Correlation"


@worksheet_function(_TOPIC, MARKET, POOL, QUOTES, OPTIONS)
def CDO_BASECORR(market: Grid, pool: Grid, quotes: Grid, options: Grid) -> Result:
    """Base correlations implied by tranche quotes. The result feeds the other functions as it is.

    The quotes must run from 0% up, with no gap or overlap. Base expected loss is at maturity, as a share of
    the original pool. Residual is the model's upfront less the quote's. A quote that detaches at 100% has no
    correlation: its residual shows how far the tranches and the index disagree. Quotes with a Maturity
    other than the market's give a surface, with a last column Maturity.
    """
    pricer, _ = read_pricer(market, pool, options)
    rows = read_quotes(quotes)
    items = check_maturities(rows, pricer, "quotes")
    good = [item for item in items if isinstance(item, Tranche)]
    solved = bootstrap(pricer, good, allow_gaps=len(good) < len(items))
    ordered = in_places(items, [quote for quote, _ in solved])
    keys: Sequence[Cells] = [key[1:] for key in strikes_of(ordered)]
    outcomes = [point for _, point in solved]
    points: list[BasePoint | XlcdoError] = in_places(items, outcomes)
    table = status_table(
        ["Detach", "Correlation", "Base expected loss", "Residual"],
        keys,
        points,
        lambda point: [point.correlation, point.base_expected_loss, point.residual],
        rows.trailing_blanks,
    )
    days = [pricer.market.date_of(each.maturity) if isinstance(each, Tranche) else None for each in ordered]
    if set(days) - {None, pricer.market.maturity}:
        column = ["Maturity", *(to_serial(day) if day else "" for day in days), *[""] * rows.trailing_blanks]
        for row, cell in zip(table, column, strict=True):
            row.append(cell)
    return table


@worksheet_function(_TOPIC, MARKET, POOL, QUOTES, OPTIONS)
def CDO_COMPOUNDCORR(market: Grid, pool: Grid, quotes: Grid, options: Grid) -> Result:
    """The flat correlations at which each tranche reprices on its own: the lower root, and the second if any.

    A mezzanine quote can have two roots or none. With none, Status gives the quotes that the model reaches.
    """
    pricer, _ = read_pricer(market, pool, options)
    rows = read_quotes(quotes)
    items = check_maturities(rows, pricer, "quotes")
    return status_table(
        ["Attach", "Detach", "Correlation", "Second root"],
        strikes_of(rows.items),
        in_places(items, each_compound(pricer, [item for item in items if isinstance(item, Tranche)])),
        lambda found: [found.correlation, found.second_root],
        rows.trailing_blanks,
    )


@worksheet_function(_TOPIC, MARKET, POOL, STRIKES, CORRELATION, OPTIONS)
def CDO_CORR_AT(market: Grid, pool: Grid, strikes: Grid, correlation: Grid, options: Grid) -> Result:
    """The base correlation at any strike, interpolated from a skew, at the market's maturity.

    The default interpolation, expected loss, implies it from a base expected loss curve that is rising and
    concave wherever the quotes allow. Linear and spline work on the correlations, and are flat outside the
    quotes. A surface is linear in time between its maturities, and flat outside them.
    """
    pricer, marks, _ = read_priced(market, pool, correlation, options)
    check_has_correlation(pricer.model)
    return over_ranges(
        {"strikes": read_range(strikes, "strikes", Unit.FRACTION)},
        float,
        lambda wanted: [pricer.correlation_at(strike, marks).correlation or 0.0 for strike in wanted],
    )


@worksheet_function(
    _TOPIC,
    Argument("index_market", "The market of the index whose skew is mapped: two columns, label and value."),
    Argument("index_pool", "The pool of the index: one spread in bp, or a table of names."),
    Argument(
        "correlation", "The skew of the index: a table with Detach and Correlation, as from CDO_BASECORR."
    ),
    Argument("market", "The market of the bespoke pool: two columns, label and value. It names the mapping."),
    Argument("pool", "The bespoke pool: one spread in bp, or a table of names."),
    Argument("strikes", "Strikes of the bespoke pool, such as 4%. One cell or a range."),
    OPTIONS,
)
def CDO_MAPCORR(
    index_market: Grid,
    index_pool: Grid,
    correlation: Grid,
    market: Grid,
    pool: Grid,
    strikes: Grid,
    options: Grid,
) -> Result:
    """Maps an index's base correlations onto a bespoke pool. The result feeds CDO_PRICE and CDO_RISK.

    Each strike takes the correlation of the Index strike that is equivalent to it. The mapping is none,
    moneyness, discounted moneyness, probability, base spread, weighted base spread, expected loss (the
    default) or discounted expected loss. Options that choose a model or a method apply to both pools, and
    the others to the bespoke. An index spread in the bespoke's market rescales its names, so leave it out
    unless that is meant.
    """
    index_setup, setup = read_setups(index_market, market, options)
    index, bespoke = pricer_for(index_setup, index_pool, "index_pool"), pricer_for(setup, pool)
    marks = read_correlation(correlation)
    check_mappable(index, marks, bespoke)
    wanted = read_list(strikes, "strikes", Unit.FRACTION)
    given = [strike for strike in wanted if strike is not None]
    points = [
        attempt(lambda strike: map_strike(index, marks, bespoke, strike, setup.mapping), strike)
        for strike in given
    ]
    return status_table(
        ["Detach", "Correlation", "Index strike"],
        [[strike] for strike in wanted],
        with_blanks(wanted, points),
        lambda point: [point.correlation, point.index_strike],
    )
