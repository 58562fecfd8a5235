"""Nth-to-default baskets.

With N(t) the number of defaults by t, the basket has been triggered with the probability

    P(N(t) >= n) = E[min(N(t), n)] - E[min(N(t), n - 1)],

which is the expected loss of a tranche one name wide, in a pool that recovers nothing. The basket is then a
CDS on that curve, as in Hull and White, "Valuation of a CDO and an nth to Default CDS Without Monte Carlo
Simulation". It pays the loss of the name that triggers it. With p[i] name i's default probability, that name
is i in proportion to dP/dp[i] * dp[i]/dt, so the mean loss is a ratio of two directional derivatives of P.

Arrays have the axes (name or basket, scenario, step of time). The steps are those of a fine timeline, since a
basket is a thin tranche, which can be lost within a premium period.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from numbers import Real

import numpy as np

from xlcdo.checks import check_type
from xlcdo.choices import Convention, PoolMethod, RecoveryModel
from xlcdo.contracts.correlation import as_correlation
from xlcdo.contracts.dependence import ImpliedFactor
from xlcdo.contracts.pool import Pool
from xlcdo.contracts.skew import Correlation, Skew
from xlcdo.curves.dates import Maturity
from xlcdo.curves.legs import leg_values
from xlcdo.errors import InputError, NoSolutionError
from xlcdo.models.model import Flat
from xlcdo.models.paths import Paths
from xlcdo.numerics.arrays import Floats, Integers, distinct_rows
from xlcdo.pricing.columns import Columns, Correlations
from xlcdo.pricing.engine import Engine
from xlcdo.pricing.portfolio import Portfolio
from xlcdo.pricing.pricer import Pricer
from xlcdo.pricing.timeline import fine_times, finely_cut
from xlcdo.table import Table

# Of a period, either side of its middle: short beside the gaps between curves, long beside quadrature error.
_STEP = 1 / 16
# Of a period. A catastrophe at its start takes the widest names within days, and the tightest in months.
_PARTS = 2.5 ** np.arange(-6.0, 1.0)
_NEGLIGIBLE = 1e-10  # a change of probability too small to say who causes it


@dataclass(frozen=True)
class Basket:
    """A row of `nth_to_default`, in decimals per unit of one name's notional.

    Attributes:
        n: The default that triggers the basket.
        spread: The par spread, which is the protection over the annuity.
        protection: The present value of the loss that it pays.
        annuity: The clean present value of a coupon of 100% a year.
        probability: Of being triggered by the maturity.
    """

    n: int
    spread: float
    protection: float
    annuity: float
    probability: float


def nth_to_default(
    pricer: Pricer,
    n: float | Iterable[float],
    correlation: Correlation = None,
    *,
    maturity: Maturity | None = None,
) -> Table[Basket]:
    """Prices the baskets that pay the loss on the nth default among the pool's names, and then end.

    Args:
        pricer: Its names need equal notionals and fixed recoveries, which may differ. They are counted one by
            one, whatever its pool method.
        n: One whole number or several. Past defaults count towards it.
        correlation: One number, an implied factor, or None for a model that takes none.
        maturity: A date or a tenor, if not the market's.

    >>> from xlcdo import Market, Pool
    >>> market = Market("2025-03-20", "2030-03-20", rates=0.05, convention="textbook")
    >>> pricer = Pricer(market, Pool([0.01] * 10, kind="hazard"))
    >>> [round(basket.spread * 1e4) for basket in nth_to_default(pricer, [1, 2, 3, 4], 0.3)]
    [441, 139, 53, 21]
    """
    flat = check_basket(pricer, correlation)
    given = list(n) if isinstance(n, Iterable) else [n]
    ranks = np.array([defaults_to_go(pricer.pool, each) for each in given], dtype=np.int64)
    if not given:
        return Table()
    engine, day = by_name(pricer).engine, pricer.market.date_of(maturity)
    rows = basket_legs(engine, ranks, flat, day)[:, 0].tolist()
    return Table(Basket(int(each), row[0] / row[1], *row) for each, row in zip(given, rows, strict=True))


def by_name(pricer: Pricer) -> Pricer:
    """A basket's names are counted one by one."""
    return replace(pricer, pool_method=PoolMethod.EXACT, given_curves=pricer.curves)


def basket_legs(engine: Engine, ranks: Integers, correlations: Correlations, maturity: date) -> Floats:
    """By rank and scenario: the protection, the annuity and the probability of the trigger."""
    times = engine.curves[0].hazard.schedule(maturity).times
    is_fine = engine.market.convention is Convention.ISDA and not isinstance(correlations, ImpliedFactor)
    times = fine_times(times) if is_fine else times
    counted = _counting(engine).columns(times)
    triggered = np.maximum.accumulate(_triggered(counted, ranks, correlations).clip(0.0, 1.0), axis=2)
    payments, annuities, stop = np.empty(triggered.shape), np.empty(triggered.shape[:2]), 0
    for _, alike in groupby((each.hazard for each in engine.curves), lambda hazard: hazard.market.rates):
        hazard, *others = alike
        rows, terms = slice(stop, stop := stop + 1 + len(others)), hazard.schedule(maturity)
        segments, _, firsts = (
            finely_cut(hazard, maturity, times) if is_fine else (terms.segments, 0, terms.firsts)
        )
        payments[:, rows], owed, coupons = _legs(times, segments, firsts, triggered[:, rows])
        annuities[:, rows] = (owed + coupons).sum(axis=2) - terms.accrued
    if (annuities <= 0).any():
        raise NoSolutionError("the basket is so sure to be triggered at once that it has no par spread.")
    protections = (payments * _trigger_losses(counted, 1 - engine.names.recoveries, ranks, correlations)).sum(
        axis=2
    )
    return np.stack([protections, annuities, triggered[..., -1]], axis=2)


def _counting(engine: Engine) -> Engine:
    """The same scenarios, on names that recover nothing."""
    guide = engine.guide and _counting(engine.guide)
    names = guide.names if guide else replace(engine.names, recoveries=0 * engine.names.recoveries)
    return replace(engine, names=names, guide=guide)


def check_basket(pricer: Pricer, correlation: Correlation) -> Flat:
    """Refuse what would fail the basket for every n."""
    if isinstance(correlation := as_correlation(correlation), Skew):
        raise InputError("correlation: a basket has no strikes, so it takes one correlation and not a skew.")
    pricer.check(correlation)
    if pricer.recovery_model is not RecoveryModel.FIXED:
        raise InputError(
            f"the recovery model {pricer.recovery_model} gives the losses by a date, and not that of one "
            'default. Price a basket with the option "recovery model=fixed".'
        )
    notionals = pricer.pool.notionals[~pricer.pool.defaulted]
    if np.ptp(notionals) > 1e-9 * notionals.max():
        raise InputError(
            f"pool: the notionals run from {notionals.min():g} to {notionals.max():g}, but a basket covers "
            "every name for the same amount. Leave the notionals out."
        )
    return correlation


def past_defaults(pool: Pool) -> int:
    """Those that the pool lists, and those that only its index factor shows."""
    return int(pool.defaulted.sum()) + round(len(pool) / pool.index_factor - len(pool))


def defaults_to_go(pool: Pool, n: float) -> int:
    check_type("n", n, Real)
    past = past_defaults(pool)
    size = past + int((~pool.defaulted).sum())
    if not (1 <= n <= size and n == int(n)):
        raise InputError(f"n is {n:g}; it must be a whole number from 1 to the pool's {size} names.")
    if n <= past:
        raise InputError(f"n is {n:g}, but the pool has had {past} defaults, so that basket has ended.")
    return int(n) - past


def _triggered(counted: Columns, ranks: Integers, correlations: Correlations) -> Floats:
    """The probability of at least each rank's number of defaults."""
    size = counted.names.notional / len(counted.names.weights)
    counts, places = np.unique(np.append(ranks - 1, ranks), return_inverse=True)
    given = correlations.repeat(len(counts), axis=0) if isinstance(correlations, np.ndarray) else correlations
    below, above = np.split(counted.writedowns(size * counts.astype(float)[:, None], given)[0, places], 2)
    chances: Floats = (above - below) / size
    return chances


def _legs(times: Floats, segments: Floats, firsts: Integers, triggered: Floats) -> Floats:
    """The `leg_values` in each step, at a flat hazard in each."""
    cumulative = -np.log1p(-np.minimum(triggered, 1 - 1e-15)).reshape(-1, len(times))
    hazards = np.diff(cumulative, axis=1, prepend=0.0) / np.diff(times, prepend=0.0).clip(1e-12)
    steps = firsts.searchsorted(np.arange(len(segments)), side="right").astype(np.int64) - 1
    values = np.zeros((3, *hazards.shape))
    values[..., : steps[-1] + 1] = leg_values(segments, steps, hazards, steps)
    return values.reshape(3, *triggered.shape)


def _trigger_losses(counted: Columns, losses: Floats, ranks: Integers, correlations: Correlations) -> Floats:
    """The mean loss of the name that triggers each basket in each period."""
    mean, span = float(losses.mean()), float(np.ptp(losses))
    if span < 1e-12:
        return np.full(1, mean)
    probabilities = counted.whole.probabilities.reshape(len(losses), len(counted.hazards), -1)
    # Names on one curve can default at the same instant, and are equally likely to be the trigger.
    traits = [] if counted.names.traits is None else [counted.names.traits]
    groups = (distinct_rows(np.column_stack([own, *traits]))[1] for own in probabilities.swapaxes(0, 1))
    own = np.transpose([(np.bincount(each, losses) / np.bincount(each))[each] for each in groups])
    shares = np.array([np.ones(own.shape), (own - mean) / span])
    if isinstance(correlations, ImpliedFactor) and correlations.maturities:
        paths = Paths.of(correlations, *counted.dates)
        pools = enumerate(map(counted.of_scenario, range(len(counted.hazards))))
        plain, weighted = np.stack(
            [_changes_on_paths(pool, shares[..., n], ranks, paths) for n, pool in pools], 2
        )
    else:
        plain, weighted = _changes(
            probabilities, shares, lambda at: _triggered(counted.at(at), ranks, correlations)
        )
    excess = np.where(plain > _NEGLIGIBLE, weighted / np.maximum(plain, _NEGLIGIBLE), 0.0)
    found: Floats = (mean + span * excess).clip(own.min(axis=0)[:, None], own.max(axis=0)[:, None])
    return found


def _changes(
    probabilities: Floats, shares: Floats, triggered: Callable[[Floats], Floats], time: int = -1
) -> Floats:
    """For each of the `shares`, the change in each step if every name's probability rose by its share."""
    rises = np.diff(probabilities, axis=time, prepend=0.0)
    middles, moves = probabilities - rises / 2, (_STEP * (rises.T * own.T).T for own in shares)
    return np.array([triggered(middles + move) - triggered(middles - move) for move in moves])


def _changes_on_paths(counted: Portfolio, shares: Floats, ranks: Integers, paths: Paths) -> Floats:
    """The same on each path, as a name's past sways its present there, and in parts of each period."""
    size, names = counted.notional / len(counted.weights), len(counted.weights)
    defaults = paths.within_periods(counted.probabilities, _PARTS)

    def triggered(at: Floats) -> Floats:
        nodes, counts = replace(counted, probabilities=at.reshape(names, -1)), np.append(ranks - 1.0, ranks)
        below, above = np.split(nodes.given(counts * size, lambda levels: levels).loss, 2)
        by_path = (above - below).reshape(len(ranks), *defaults.shape[1:]) / size
        by_period: Floats = np.einsum("ndps,s->nd", by_path, paths.weights)
        return by_period

    return _changes(defaults.reshape(names, -1, len(paths.weights)), shares, triggered, time=1)
