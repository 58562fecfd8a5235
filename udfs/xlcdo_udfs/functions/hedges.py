"""Deltas, sensitivities and what-if for positions."""

from xlcdo import InputError, NameRisk, Tranche, XlcdoError, book_risk, deltas, scenario_gains
from xlcdo.checks import folded
from xlcdo.risk.deltas import book_hedge_ratio
from xlcdo.risk.holdings import Book as Holdings
from xlcdo.risk.names import jumps, name_hedges
from xlcdo.risk.scenarios import ScenarioGains
from xlcdo.table import Row
from xlcdo_udfs.cells import Grid, Output, Result, Table, error_value
from xlcdo_udfs.declaration import Argument, worksheet_function
from xlcdo_udfs.functions.arguments import (
    ATTACH,
    CORRELATION,
    DETACH,
    MARKET,
    OPTIONS,
    POOL,
    SCENARIOS,
    TRANCHES,
)
from xlcdo_udfs.functions.positions import Book, check_size, read_book
from xlcdo_udfs.functions.pricers import read_priced
from xlcdo_udfs.functions.ranges import over_ranges, read_range, strike_ranges
from xlcdo_udfs.functions.results import Columns, blank_rows, line, status_table
from xlcdo_udfs.notes import row_status
from xlcdo_udfs.reading import Unit

_TOPIC = "Risk"


@worksheet_function(
    _TOPIC,
    MARKET,
    POOL,
    ATTACH,
    DETACH,
    CORRELATION,
    Argument(
        "coupon", "The running coupon in bp; if blank, the par spread. One cell or a range.", optional=True
    ),
    OPTIONS,
)
def CDO_DELTA(
    market: Grid, pool: Grid, attach: Grid, detach: Grid, correlation: Grid, coupon: Grid, options: Grid
) -> Result:
    """The index notional that hedges one unit of tranche. By default the correlation at each strike is held.

    It is the tranche's gain over the index's when all spreads move by the bump: 1 bp and parallel, unless
    the market says otherwise. With sticky=strike, the default, each strike keeps its correlation. With
    sticky=mapped the skew is mapped onto the bumped pool, as if it were a bespoke; the two can differ by a
    quarter. The index pays the market's index coupon, or else its par spread.
    """
    pricer, marks, setup = read_priced(market, pool, correlation, options)

    def make(attach: float, detach: float, coupon: float | None) -> tuple[Tranche, bool]:
        return Tranche(attach, detach, coupon=coupon or 0.0), coupon is None

    def work(items: list[tuple[Tranche, bool]]) -> list[float]:
        book = [tranche for tranche, _ in items]
        found = {
            at_par: deltas(pricer, book, marks, bump=setup.bump, at_par=at_par)
            for at_par in {flag for _, flag in items}
        }
        return [found[at_par][index] for index, (_, at_par) in enumerate(items)]

    ranges = strike_ranges(attach, detach) | {"coupon": read_range(coupon, "coupon", Unit.SPREAD)}
    return over_ranges(ranges, make, work, needed=2)


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, OPTIONS)
def CDO_HEDGE_RATIO(market: Grid, pool: Grid, tranches: Grid, correlation: Grid, options: Grid) -> Result:
    """The first position's CS01 over the second's: the mezzanine notional that hedges one unit of equity.

    Each pays its row's coupon, and may have its own type, maturity or index. Rows after the second are not
    used.
    """
    book = read_book(market, pool, tranches, correlation, options)
    if len(book.positions) < 2:
        book.rows.all()  # its own fault comes first
        raise InputError("tranches has one row; a hedge ratio needs two.")
    return book_hedge_ratio(book.market, *book.positions[:2])


def _by_name(book: Book, risk: NameRisk) -> Table:
    """A row for each name in any of the pools, and a Status if a position has failed or ended."""
    table: Table = [["Name", *book.rows.labels]]
    table += ([name, *values] for name, values in zip(risk.names, risk.values.tolist(), strict=True))
    for column, error in enumerate(risk.errors, 1):
        if error:
            for row in table[1:]:
                row[column] = error_value(error)
    held = Holdings(book.market, book.positions).holdings
    if any(risk.errors) or not all(each.is_live for each in held.values()):
        statuses = (error or Row(notes=held[row].notes).status for row, error in enumerate(risk.errors))
        table.append(["Status", *map(str, statuses)])
    return table


def _read_by_name(*grids: Grid) -> Book:
    book = read_book(*grids)
    check_size(
        len({key for each in book.market for key, _ in book.market.name_keys(each)}), len(book.positions)
    )
    return book


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, OPTIONS)
def CDO_NAME_DELTAS(market: Grid, pool: Grid, tranches: Grid, correlation: Grid, options: Grid) -> Result:
    """For each name and position, the notional of that name's CDS that hedges one unit of the position.

    The CDS runs to the position's maturity. It pays the name's Coupon, or is at par if the pool gives none.
    Notional and Side are not used. If a position fails, its column holds errors, and a last row gives the
    reason.
    """
    book = _read_by_name(market, pool, tranches, correlation, options)
    return _by_name(book, name_hedges(book.market, book.positions, strict=False))


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, OPTIONS)
def CDO_JTD(market: Grid, pool: Grid, tranches: Grid, correlation: Grid, options: Grid) -> Result:
    """For each name and position, the holder's gain or loss if that name defaults now.

    It is the loss paid at the name's stated recovery, plus the change in the clean value of what is left,
    whose strikes have moved. The other names' curves, the correlation at each original strike and the
    upfront that was paid stay as they are. A bespoke is mapped again.
    """
    book = _read_by_name(market, pool, tranches, correlation, options)
    return _by_name(book, jumps(book.market, book.positions, strict=False))


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, OPTIONS)
def CDO_RISK(market: Grid, pool: Grid, tranches: Grid, correlation: Grid, options: Grid) -> Result:
    """MTM, hedge and sensitivities of each position, then their total. Amounts are the holder's gains.

    Delta is the index notional for one unit of the position. Hedge notional is the index protection to buy,
    or if negative to sell; the total's is to the market's maturity. CS01 is the gain for spreads 1 bp wider,
    and Gamma the change in CS01 for 1 bp wider. Corr01 and Rec01 are for one percentage point more
    correlation and recovery, and IR01 for rates 1 bp higher. Theta is the change in clean value over one day,
    without the coupon. Spreads are held in the last three. Spread bumps hold the correlation at each strike,
    unless sticky=mapped remaps it. With several indices, each has a total in its own currency. A book with
    options has a column Vega, for one point more volatility.
    """
    book = read_book(market, pool, tranches, correlation, options)
    risk = book_risk(book.market, book.positions, strict=False)
    headings = "MTM", "Delta", "Hedge notional", "CS01", "Gamma", "Corr01", "Rec01", "IR01", "Theta", "Vega"
    columns = Columns(headings).given_in([*risk.positions, *risk.totals], "Vega")
    table = status_table(["Attach", "Detach", *columns], book.strikes, risk.positions, columns.of)
    totals = {total.index: total for total in risk.totals}
    for name in book.day.names:
        label = name * (book.day.indices.is_named or len(totals) > 1)
        if error := totals[name].error if name in totals else book.market.failures[folded(name)]:
            cells = (None if heading == "Delta" else error_value(error) for heading in columns)
            table.append(line(["Total", label, *cells, str(error)]))
        else:
            table.append(line(["Total", label, *columns.of(totals[name]), totals[name].status]))
    return table + blank_rows(table, book.rows.trailing_blanks)


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, SCENARIOS, OPTIONS)
def CDO_SCENARIO(
    market: Grid, pool: Grid, tranches: Grid, correlation: Grid, scenarios: Grid, options: Grid
) -> Result:
    """The holder's gain or loss in each scenario, by position and in total.

    It is the change in clean value plus the losses paid on defaults; coupons are not counted. Curves are
    rebuilt from the spreads for the new index level, names' quotes, recovery, rates and date. Then spreads
    are scaled and shifted, and names default, with no new adjustment to the index. A heading confines its
    move after a colon, as in Correlation shift: IG 45 5Y 7% or Recovery: Alder. A column Names confines the
    spread move to some names, or to a value in a text column such as Sector. Total is in the reporting
    currency.
    """
    book = read_book(market, pool, tranches, correlation, options)
    rows, shifts = book.scenarios(scenarios)
    found = scenario_gains(book.market, book.positions, shifts, strict=False)
    table: Table = [["Scenario", *book.rows.labels, "Total", "Status"]]
    for row, (label, place) in enumerate(zip(rows.labels, rows.items, strict=True)):
        if isinstance(place, XlcdoError):
            table.append([label, *[error_value(place)] * (len(book.positions) + 1), str(place)])
        else:
            table.append([label, *_gains(found[place]), row_status(found[place].status, ("scenario", row))])
    return table + blank_rows(table, rows.trailing_blanks)


def _gains(found: ScenarioGains) -> list[Output]:
    """By position, and then the total. A position that fails leaves the others standing."""
    if found.error is None:
        return [*found.gains, found.total]
    gains = zip([*found.gains, found.total], [*found.errors, found.error], strict=True)
    return [error_value(error) if error else gain for gain, error in gains]
