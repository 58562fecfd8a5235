"""Base correlation by bootstrap: O'Kane and Livesey, "Base Correlation Explained", equation 4.

With V(K, rho) the buyer's value of the base tranche [0, K] at the quote's coupon, each quote on [A, D] gives

    V(D, rho_D) - V(A, rho_A) = upfront x (D - A)

for rho_D, from the equity up. Under the term structure `bootstrap`, maturities are solved from the shortest
up too, and rho_D moves only the coupon dates after the maturity before.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from xlcdo.calibration.guide import tabulated
from xlcdo.calibration.quotes import TOLERANCE, check_has_correlation, miss, out_of_reach
from xlcdo.calibration.reference import at_reference, index_check, is_index_row
from xlcdo.checks import percent
from xlcdo.choices import TermStructure
from xlcdo.contracts.dependence import CorrelationByDate, Dependence
from xlcdo.contracts.skew import Skew, SkewPoint
from xlcdo.contracts.tranche import Tranche, Tranches, as_tranches
from xlcdo.errors import InputError, NoSolutionError, XlcdoError
from xlcdo.numerics.roots import Point, falling_root, zero_weights
from xlcdo.pricing.interpolation import Surface
from xlcdo.pricing.legs import NO_LEGS, Legs
from xlcdo.pricing.pricer import Pricer
from xlcdo.pricing.valuation import WRITTEN_DOWN
from xlcdo.pricing.work import paced
from xlcdo.table import Row, Table, all_of

_TOUCHING = 1e-9  # strikes this near are the same
_FIRST_GUESS, _FIRST_STEP = 0.3, 0.03  # in correlation; they set only how soon a root is found
_NEAR, _BOTH_NEAR = 1e-6, 1e-9  # in upfront: the last miss, and its product with the one before
_SLOPE_STEP = 1e-4  # in correlation
_STEEP = 0.04  # a rise from one strike to the next that is likely to go on


@dataclass(frozen=True)
class BasePoint(Row):
    """The base correlation that one quote implies.

    Attributes:
        detach: The quote's upper strike.
        correlation: A decimal. It is None at 100%, where it has no effect.
        base_expected_loss: At maturity, as a share of the original pool, beyond what has been settled.
        residual: The model's upfront less the quote's.
        maturity: The quote's.
    """

    detach: float
    correlation: float | None
    base_expected_loss: float
    residual: float
    maturity: date


class BaseCorrelations(Table[BasePoint]):
    """The result of `base_correlations`: a row for each quote."""

    @property
    def skew(self) -> Skew:
        """The correlations, ready to price with."""
        return Skew(SkewPoint(p.detach, p.correlation, p.maturity) for p in self if p.correlation is not None)


def base_correlations(pricer: Pricer, quotes: Tranches) -> BaseCorrelations:
    """The base correlations that reprice the quotes, by maturity and strike.

    Args:
        pricer: Gives the curves, the model and the term structure.
        quotes: Tranches at their quoted upfronts and coupons, as decimals. Each maturity's must run from 0%
            up, with no gap or overlap. A 0-100% quote beside them is only checked against the index.

    Raises:
        NoSolutionError: If no correlation reprices a quote. The message gives what the model can reach.

    >>> from xlcdo import Market, Pool
    >>> pricer = Pricer(Market("2025-03-28", "2029-12-20", rates=0.024), Pool.uniform(0.0058))
    >>> quotes = [Tranche(0.0, 0.03, upfront=0.284, coupon=0.01), Tranche(0.03, 0.06, coupon=0.02)]
    >>> [round(point.correlation, 3) for point in base_correlations(pricer, quotes)]
    [0.547, 0.651]
    """
    return BaseCorrelations(all_of([point for _, point in bootstrap(pricer, as_tranches(quotes))]))


def bootstrap(
    pricer: Pricer, quotes: Sequence[Tranche], *, allow_gaps: bool = False, guided: bool = False
) -> list[tuple[Tranche, BasePoint | XlcdoError]]:
    """Each quote with its result, by maturity and strike. One that fails takes along those resting on it.

    `guided` starts from tables of identical names, which pay for themselves over `MANY_DAYS`.
    """
    check_has_correlation(pricer.model)
    pricer = at_reference(pricer, quotes)
    by_maturity: dict[date, list[Tranche]] = {}
    for quote in sorted(quotes, key=lambda quote: (quote.attach, quote.detach)):
        by_maturity.setdefault(pricer.market.date_of(quote.maturity), []).append(quote)
    results: list[tuple[Tranche, BasePoint | XlcdoError]] = []
    for day, run in paced(sorted(by_maturity.items())):
        tranches = [quote for quote in run if not is_index_row(quote, run)]
        try:
            which = f" to {day}" if len(by_maturity) > 1 else ""
            _check_contiguous(tranches, pricer.pool.settled_loss, which, allow_gaps)
            earlier = results if pricer.term_structure is TermStructure.BOOTSTRAP else []
            results += zip(tranches, _solve_maturity(pricer, day, tranches, earlier, guided), strict=True)
        except InputError as error:
            if len(by_maturity) == 1:
                raise
            results += [(quote, error.with_traceback(None)) for quote in tranches]
        for quote in (quote for quote in run if is_index_row(quote, run)):
            (residual, notes), loss = index_check(pricer, quote), pricer.base_tranches(day).whole.loss
            results.append((quote, BasePoint(1.0, None, loss, residual, day, notes=notes)))
    return results


def _check_contiguous(quotes: list[Tranche], settled: float, which: str, allow_gaps: bool) -> None:
    """Strikes that the `settled` loss has passed need no quote."""
    for below, quote in zip([None, *quotes], quotes, strict=False):
        reached = 0.0 if below is None else below.detach
        if below is not None and quote.attach < reached - _TOUCHING:
            raise InputError(
                f"quotes{which}: {below.strikes} and {quote.strikes} overlap; give each range once."
            )
        if quote.attach > max(reached, settled) + _TOUCHING and not allow_gaps:
            raise InputError(
                f"quotes{which}: there is a gap from {percent(reached)} to {percent(quote.attach)}; "
                "base correlation needs every tranche from 0% up."
            )


def _solve_maturity(
    pricer: Pricer,
    maturity: date,
    quotes: list[Tranche],
    earlier: list[tuple[Tranche, BasePoint | XlcdoError]],
    guided: bool,
) -> list[BasePoint | XlcdoError]:
    """`earlier` are the results for the maturities whose expected losses this one holds."""
    solved = BaseCorrelations(p for _, p in earlier if isinstance(p, BasePoint) and p.correlation is not None)
    held = pricer.surface(solved.skew) if solved else None
    failed = [(quote, error) for quote, error in earlier if isinstance(error, XlcdoError)]
    points: list[BasePoint] = []
    failures: list[XlcdoError] = []
    lower = NO_LEGS
    for quote in quotes:
        reached = points[-1].detach if points else 0.0
        if unsound := [(other, error) for other, error in failed if other.attach < quote.detach - _TOUCHING]:
            other, error = unsound[0]
            which = f"{other.strikes} to {pricer.market.date_of(other.maturity)}"
            failures.append(type(error)(f"{quote.strikes} rests on the quote for {which}, which failed."))
        elif failures or quote.attach > max(reached, pricer.pool.settled_loss) + _TOUCHING:
            kind = type(failures[0]) if failures else InputError
            failures.append(
                kind(f"{quote.strikes} rests on the quote from {percent(reached)}, which failed.")
            )
        else:
            try:
                below = [point.correlation for point in points if point.correlation is not None]
                point, lower = _solve(pricer, maturity, quote, lower, below, held, guided)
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
    pricer: Pricer,
    maturity: date,
    quote: Tranche,
    lower: Legs,
    below: list[float],
    held: Surface | None,
    guided: bool,
) -> tuple[BasePoint, Legs]:
    """The quote's point and its base tranche's legs, from the legs and correlations `below` it."""
    bases, strike = pricer.base_tranches(maturity), pricer.net_strike(quote.detach)
    if strike - lower.outstanding < 1e-12:
        return BasePoint(quote.detach, None, lower.loss, 0.0, maturity, notes=(WRITTEN_DOWN,)), lower
    before = {}
    if held and bases.is_inside(strike):
        before = {day: held.at(strike, day).correlation or 0.0 for day in held.maturities}

    def dependence(correlation: float | None) -> Dependence:
        if correlation is None or not before:
            return correlation
        return CorrelationByDate((*before, maturity), (*before.values(), correlation))

    base = partial(bases.base, strike)

    def legs(correlation: float | None) -> Legs:
        return base(dependence(correlation)).less(lower)

    notes: tuple[str, ...] = ()
    upper: Legs | None = None
    if quote.detach > 1 - _TOUCHING:
        correlation, notes = None, ("fixed by the index and the other quotes",)
    elif bases.engine.names.is_senior(strike) and below:
        correlation, notes = below[-1], ("no loss can pass this strike, so the correlation below is held",)
    else:
        guess = [_guess(below), *before.values()][-1]
        rough = tabulated(bases, strike) if guided else None
        correlation, upper = _root(
            lambda rho: base(dependence(rho)),
            quote,
            lower,
            guess,
            rough and (lambda rho: rough(dependence(rho))),
        )
        if correlation is None or bases.engine.names.is_senior(strike):
            holding = f"with the losses to {max(before)} held, " if before else ""
            raise out_of_reach(quote, "base", [legs(0.0), legs(1.0)], holding)
    upper = upper or base(dependence(correlation))
    residual = miss(quote, upper.less(lower))
    return BasePoint(quote.detach, correlation, upper.loss, residual, maturity, notes=notes), upper


def _root(
    base: Callable[[float], Legs],
    quote: Tranche,
    lower: Legs,
    guess: float,
    rough: Callable[[float], Legs] | None = None,
) -> tuple[float | None, Legs | None]:
    """The correlation that reprices the quote, if any, and perhaps the legs of its base tranche there.

    Once two prices are near the quote, the last step is interpolated, since pricing it would change nothing.
    A `rough` price only guides. It finds the guess, and gives the last step if the true price there is near.
    """
    if rough and (start := _root(rough, quote, lower, guess)[0]) and _SLOPE_STEP < start < 1 - _SLOPE_STEP:
        guess, priced = start, base(start)
        change = rough(start + _SLOPE_STEP).less(rough(start - _SLOPE_STEP))
        missing, before = (miss(quote, each.less(lower)) for each in (priced, priced.less(change)))
        if abs(missing) < min(_NEAR, (before - missing) / 2):
            steps = missing / (missing - before)
            return start - 2 * _SLOPE_STEP * steps, priced.less(Legs(*(steps * each for each in change)))
    points: list[Point] = []
    tried: list[Legs] = []

    def missed(correlation: float) -> float:
        tried.append(base(correlation))
        points.append((correlation, miss(quote, tried[-1].less(lower))))
        sizes = [abs(each) for _, each in points[-2:]]
        return (
            0.0
            if len(sizes) == 2 and sizes[1] < _NEAR and sizes[0] * sizes[1] < _BOTH_NEAR
            else points[-1][1]
        )

    root = falling_root(missed, guess, 0.0, 1.0, step=_FIRST_STEP, tolerance=TOLERANCE)
    weights = zero_weights(points[-3:])
    if root is None or root != points[-1][0] or not TOLERANCE < abs(points[-1][1]) < _NEAR or weights is None:
        return root, None
    rows = [(correlation, *legs) for (correlation, _), legs in zip(points[-3:], tried[-3:], strict=True)]
    root, _, *legs = (
        math.fsum(w * x for w, x in zip(weights, own, strict=True)) for own in zip(*rows, strict=True)
    )
    return min(max(root, 0.0), 1.0), Legs(tried[-1].outstanding, *legs)


def _guess(below: list[float]) -> float:
    """A steep skew goes on rising. On a flat one the last correlation will do, and its tables are built."""
    if len(below) > 1 and below[-1] - below[-2] > _STEEP:
        return min(2 * below[-1] - below[-2], (1 + below[-1]) / 2)
    return below[-1] if below else _FIRST_GUESS
