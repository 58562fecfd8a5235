"""Deltas, sensitivities and what-if for positions."""

from collections.abc import Callable, Sequence

from xlcdo import (
    InputError,
    NameRisk,
    Pricer,
    Risk,
    Scenario,
    ScenarioGains,
    Tranche,
    XlcdoError,
    deltas,
    hedge_ratio,
    jump_to_default,
    name_deltas,
    sensitivities,
    what_if,
)
from xlcdo.table import attempt, attempt_all
from xlcdo_udfs.cells import Grid, Output, Result, Table, error_value
from xlcdo_udfs.declaration import Argument, worksheet_function
from xlcdo_udfs.functions.arguments import ATTACH, CORRELATION, DETACH, MARKET, OPTIONS, POOL, TRANCHES
from xlcdo_udfs.functions.pricers import read_book, read_priced
from xlcdo_udfs.functions.ranges import over_ranges, read_range, strike_ranges
from xlcdo_udfs.functions.results import blank_rows, status_table, strikes_of
from xlcdo_udfs.reading import Rows, Unit, read_scenarios, read_tranches

_TOPIC = "Risk"
_MAX_CELLS = 500_000


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise InputError(f"the result would have {rows * columns:,} cells; the limit is {_MAX_CELLS:,}.")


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
    """The first tranche's delta over the second's: the mezzanine notional that hedges one unit of equity.

    Each tranche pays its row's coupon. Rows after the second are not used.
    """
    pricer, marks, setup = read_priced(market, pool, correlation, options)
    pair = Rows(read_tranches(tranches).items[:2]).all()
    if len(pair) < 2:
        raise InputError("tranches has one row; a hedge ratio needs two.")
    return hedge_ratio(pricer, pair[0], pair[1], marks, bump=setup.bump)


def _by_name(pricer: Pricer, tranches: Grid, measure: Callable[[list[Tranche]], NameRisk]) -> Table:
    rows, book = read_book(pricer, tranches)
    names = pricer.pool.names
    _check_size(len(names), len(book))
    found: Sequence[list[Output] | XlcdoError] = attempt_all(
        lambda good: measure(good).values.T.tolist(), book
    )
    columns = [[error_value(each)] * len(names) if isinstance(each, XlcdoError) else each for each in found]
    table: Table = [["Name", *rows.labels], *map(list, zip(names, *columns, strict=True))]
    if any(isinstance(each, XlcdoError) for each in found):
        table.append(["Status", *(str(each) if isinstance(each, XlcdoError) else "ok" for each in found)])
    return table


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, OPTIONS)
def CDO_NAME_DELTAS(market: Grid, pool: Grid, tranches: Grid, correlation: Grid, options: Grid) -> Result:
    """For each name and tranche, the notional of that name's CDS that hedges one unit of the tranche.

    The CDS is at par and runs to the tranche's maturity. Notional and Side are not used. If a tranche fails,
    its column holds errors, and a last row gives the reason.
    """
    pricer, marks, setup = read_priced(market, pool, correlation, options)
    return _by_name(pricer, tranches, lambda book: name_deltas(pricer, book, marks, bump=setup.bump))


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, OPTIONS)
def CDO_JTD(market: Grid, pool: Grid, tranches: Grid, correlation: Grid, options: Grid) -> Result:
    """For each name and position, the holder's gain or loss if that name defaults now.

    It is the loss paid at the name's stated recovery, plus the change in the clean value of what is left,
    whose strikes have moved. The other names' curves, the correlation at each original strike and the
    upfront that was paid stay as they are.
    """
    pricer, marks, _ = read_priced(market, pool, correlation, options)
    return _by_name(pricer, tranches, lambda book: jump_to_default(pricer, book, marks))


def _measures(risk: Risk) -> list[float]:
    sizes = [risk.cs01, risk.gamma, risk.corr01, risk.rec01, risk.ir01, risk.theta]
    return [risk.mtm, risk.delta, risk.hedge_notional, *sizes]


@worksheet_function(_TOPIC, MARKET, POOL, TRANCHES, CORRELATION, OPTIONS)
def CDO_RISK(market: Grid, pool: Grid, tranches: Grid, correlation: Grid, options: Grid) -> Result:
    """MTM, hedge and sensitivities of each position, then their total. Amounts are the holder's gains.

    Delta is the index notional for one unit of tranche. Hedge notional is the index protection to buy, or if
    negative to sell. CS01 is the gain for spreads 1 bp wider, and Gamma the change in CS01 for 1 bp wider.
    Corr01 and Rec01 are for one percentage point more correlation and recovery, and IR01 for rates 1 bp
    higher. Theta is the change in clean value over one day, without the coupon. Quoted spreads are held in
    the last three. Spread bumps hold the correlation at each strike, unless sticky=mapped remaps it.
    """
    pricer, marks, setup = read_priced(market, pool, correlation, options)
    rows, book = read_book(pricer, tranches)
    risks = attempt_all(lambda good: sensitivities(pricer, good, marks, bump=setup.bump), book)
    headings = ["MTM", "Delta", "Hedge notional", "CS01", "Gamma", "Corr01", "Rec01", "IR01", "Theta"]
    table = status_table(["Attach", "Detach", *headings], strikes_of(rows.items), risks, _measures)
    failures = [each for each in risks if isinstance(each, XlcdoError)]
    totals: list[Output] = [
        sum(column) for column in zip(*(_measures(r) for r in risks if isinstance(r, Risk)), strict=True)
    ]
    if failures:
        totals = [error_value(failures[0])] * len(headings)
    status = f"there is no total, as {len(failures)} of the positions failed." if failures else "ok"
    table.append(["Total", "", totals[0], "", *totals[2:], status])
    return table + blank_rows(table, rows.trailing_blanks)


@worksheet_function(
    _TOPIC,
    MARKET,
    POOL,
    TRANCHES,
    CORRELATION,
    Argument(
        "scenarios",
        "A table with Name and any of: Spread shift (bp), Spread factor, Correlation shift, Recovery, "
        "Rate shift, Days, and Defaults (names, or a count of the widest). A blank is no move.",
    ),
    OPTIONS,
)
def CDO_SCENARIO(
    market: Grid, pool: Grid, tranches: Grid, correlation: Grid, scenarios: Grid, options: Grid
) -> Result:
    """The holder's gain or loss in each scenario, by position and in total.

    It is the change in clean value plus the losses paid on defaults; coupons are not counted. Curves are
    rebuilt from the quotes for the new recovery, rates and date. Then spreads are scaled and shifted, and
    names default, with no new adjustment to the index.
    """
    pricer, marks, setup = read_priced(market, pool, correlation, options)
    (rows, book), cases = read_book(pricer, tranches), read_scenarios(scenarios)
    _check_size(len(cases.items), len(book))
    table: Table = [["Scenario", *rows.labels, "Total", "Status"]]
    for label, case in zip(cases.labels, cases.items, strict=True):
        table.append(
            [
                label,
                *_gains(book, case, lambda good, case: what_if(pricer, good, marks, case, bump=setup.bump)),
            ]
        )
    return table + blank_rows(table, cases.trailing_blanks)


def _gains(
    book: list[Tranche | XlcdoError],
    case: Scenario | XlcdoError,
    run: Callable[[list[Tranche], Scenario], ScenarioGains],
) -> list[Output]:
    """By position, then the total and the status. A position that fails leaves the others standing."""
    whole = attempt(lambda case: run([], case), case)
    if isinstance(whole, XlcdoError):
        return [*[error_value(whole)] * (len(book) + 1), str(whole)]
    assert isinstance(case, Scenario)
    gains = attempt_all(lambda good: run(good, case).gains, book)
    cells: list[Output] = [error_value(gain) if isinstance(gain, XlcdoError) else gain for gain in gains]
    for gain in gains:
        if isinstance(gain, XlcdoError):
            return [*cells, error_value(gain), str(gain)]
    return [*cells, sum(gain for gain in gains if isinstance(gain, float)), whole.status]
