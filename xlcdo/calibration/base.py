"""Base correlation by bootstrap: O'Kane and Livesey, "Base Correlation Explained", equation 4."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from xlcdo.calibration.guide import hint
from xlcdo.calibration.quotes import TOLERANCE, check_has_correlation, miss, out_of_reach
from xlcdo.checks import percent
from xlcdo.contracts.skew import Skew, SkewPoint
from xlcdo.contracts.tranche import Tranche, Tranches, as_tranches
from xlcdo.errors import InputError, NoSolutionError, XlcdoError
from xlcdo.numerics.roots import falling_root
from xlcdo.pricing.legs import NO_LEGS, Legs
from xlcdo.pricing.pricer import Pricer
from xlcdo.pricing.valuation import WRITTEN_DOWN
from xlcdo.table import Row, Table, all_of

_TOUCHING = 1e-9


@dataclass(frozen=True)
class BasePoint(Row):
    detach: float
    correlation: float | None  # None at 100%, where it has no effect
    base_expected_loss: float  # at maturity, as a share of the original pool, beyond what has been settled
    residual: float  # the model's upfront less the quote's
    maturity: date


class BaseCorrelations(Table[BasePoint]):
    @property
    def skew(self) -> Skew:
        return Skew(SkewPoint(p.detach, p.correlation, p.maturity) for p in self if p.correlation is not None)


def base_correlations(pricer: Pricer, quotes: Tranches) -> BaseCorrelations:
    """By maturity and strike. Each maturity's quotes must run from 0% up, with no gap or overlap."""
    return BaseCorrelations(all_of([point for _, point in bootstrap(pricer, as_tranches(quotes))]))


def bootstrap(
    pricer: Pricer, quotes: Sequence[Tranche], *, allow_gaps: bool = False, guided: bool = False
) -> list[tuple[Tranche, BasePoint | XlcdoError]]:
    """Each quote with its result, by maturity and strike. A quote that fails takes those above it along.

    `guided` builds tables that pay for themselves over many days of quotes on identical names.
    """
    check_has_correlation(pricer.model)
    ladders: dict[date, list[Tranche]] = {}
    for quote in sorted(quotes, key=lambda quote: (quote.attach, quote.detach)):
        ladders.setdefault(pricer.market.date_of(quote.maturity), []).append(quote)
    for day, ladder in ladders.items():
        _check_ladder(ladder, f" to {day}" if len(ladders) > 1 else "", allow_gaps)
    return [
        pair
        for day, ladder in sorted(ladders.items())
        for pair in zip(ladder, _climb(pricer, day, ladder, guided), strict=True)
    ]


def _check_ladder(ladder: list[Tranche], which: str, allow_gaps: bool) -> None:
    for below, quote in zip([None, *ladder], ladder, strict=False):
        reached = 0.0 if below is None else below.detach
        if below is not None and quote.attach < reached - _TOUCHING:
            raise InputError(
                f"quotes{which}: {below.strikes} and {quote.strikes} overlap; give each range once."
            )
        if quote.attach > reached + _TOUCHING and not allow_gaps:
            raise InputError(
                f"quotes{which}: there is a gap from {percent(reached)} to {percent(quote.attach)}; "
                "base correlation needs every tranche from 0% up."
            )


def _climb(
    pricer: Pricer, maturity: date, ladder: list[Tranche], guided: bool
) -> list[BasePoint | XlcdoError]:
    points: list[BasePoint] = []
    failures: list[XlcdoError] = []
    lower = NO_LEGS
    for quote in ladder:
        reached = points[-1].detach if points else 0.0
        if failures or quote.attach > reached + _TOUCHING:
            kind = type(failures[0]) if failures else InputError
            failures.append(
                kind(f"{quote.strikes} rests on the quote from {percent(reached)}, which failed.")
            )
            continue
        try:
            below = [point.correlation for point in points if point.correlation is not None]
            point, lower = _solve(pricer, maturity, quote, lower, below, guided)
            points.append(point)
        except NoSolutionError as error:
            failures.append(error.with_traceback(None))
    # A tranche that is gone has no correlation of its own. With the first live one, the skew stays whole.
    first = next((point.correlation for point in points if point.correlation is not None), None)
    gone = (WRITTEN_DOWN,)
    return [
        *(replace(p, correlation=first) if p.notes == gone and p.detach < 1 else p for p in points),
        *failures,
    ]


def _solve(
    pricer: Pricer, maturity: date, quote: Tranche, lower: Legs, below: list[float], guided: bool
) -> tuple[BasePoint, Legs]:
    horizon, strike = pricer.horizon(maturity), pricer.net_strike(quote.detach)
    if strike - lower.outstanding < 1e-12:
        return BasePoint(quote.detach, None, lower.loss, 0.0, maturity, notes=(WRITTEN_DOWN,)), lower

    def legs(correlation: float | None) -> Legs:
        return horizon.base(strike, correlation).less(lower)

    notes: tuple[str, ...] = ()
    if quote.detach > 1 - _TOUCHING:
        correlation, notes = None, ("fixed by the index and the other quotes",)
    elif horizon.portfolio.is_senior(strike) and below:
        correlation, notes = below[-1], ("no loss can pass this strike, so the correlation below is held",)
    else:
        width = strike - lower.outstanding
        near = (
            hint(horizon, strike, quote.coupon, lower.value(quote.coupon) + quote.upfront * width)
            if guided
            else None
        )
        guess, slope = (near.correlation, near.slope / width) if near else (_guess(below), None)
        correlation = falling_root(
            lambda rho: miss(quote, legs(rho)), guess, 0.0, 1.0, step=0.03, tolerance=TOLERANCE, slope=slope
        )
        if correlation is None or horizon.portfolio.is_senior(strike):
            raise out_of_reach(quote, "base", [legs(0.0), legs(1.0)])
    upper = horizon.base(strike, correlation)
    residual = miss(quote, upper.less(lower))
    return BasePoint(quote.detach, correlation, upper.loss, residual, maturity, notes=notes), upper


def _guess(below: list[float]) -> float:
    """A steep skew goes on rising. On a flat one the last correlation will do, and its tables are built."""
    if len(below) > 1 and below[-1] - below[-2] > 0.04:
        return min(2 * below[-1] - below[-2], (1 + below[-1]) / 2)
    return below[-1] if below else 0.3
