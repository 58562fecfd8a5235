"""Many scenarios at once, against a pricer for each."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.benchmark.scenarios import one_index, worst_error
from tests.pools import MARKET, SKEW, dispersed
from xlcdo import IndexQuote, InputError, Pool, Pricer, Skew, SkewPoint, Tranche, name_deltas, nth_to_default
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.pricing import exact_pool
from xlcdo.pricing.batch import BaseMarks, Batch
from xlcdo.pricing.columns import Columns
from xlcdo.pricing.curve_moves import adjusted_curves, moved_curves, own_curves
from xlcdo.pricing.threads import each_share
from xlcdo.pricing.work import TooLongError, counted, limit_work
from xlcdo_udfs import CDO_SCENARIO

STRIKES = np.linspace(0.035, 0.2, 24)  # pairs of them make tranches 2% wide or more
DAYS = [MARKET.date_of(tenor) for tenor in ("3Y", "5Y", "7Y")] * 8
GAIN = {"abs": 2e-5, "rel": 1e-3}  # the accuracy that is promised for a scenario's gain


def scenarios(pool, count, points=3):
    """The first is today, the second triples every spread, and the rest move each name and correlation."""
    random = np.random.default_rng(4)
    ratios = np.exp(
        0.15 * random.standard_normal((count, 1, 1)) + 0.1 * random.standard_normal((count, len(pool), 1))
    )
    ratios[0], ratios[1] = 1.0, 3.0
    shifts = 0.02 * random.standard_normal((count, points)) * (np.arange(count) > 0)[:, None]
    return own_curves(MARKET, pool, count, quotes=pool.quotes * ratios), shifts


def batch_values(pricer, curves, skew, shifts):
    """Per unit of each tranche at 100 bp, by scenario."""
    batch = Batch(pricer, curves)
    marks = BaseMarks.of(
        pricer, skew, STRIKES, DAYS, lambda days: batch.correlations(skew, STRIKES, days, shifts)
    )
    legs = batch.legs(marks)
    tranches = legs[:, 3:] - legs[:, :-3]
    return (tranches[..., 1] - 0.01 * tranches[..., 2]) / tranches[..., 0]


def single_values(pricer, curves, skew, shifts):
    book = [
        Tranche(*pair, coupon=0.01, maturity=day)
        for *pair, day in zip(STRIKES, STRIKES[3:], DAYS, strict=False)
    ]
    moved = Skew(replace(p, correlation=p.correlation + s) for p, s in zip(skew.points, shifts, strict=True))
    return np.array([price.upfront for price in pricer.on_curves(curves).prices(book, moved)])


@pytest.mark.parametrize(
    ("choices", "is_mixed"),
    [
        ({}, False),
        ({}, True),
        ({"recovery_model": "markdown"}, False),
        ({"model": "gamma"}, False),
        ({"model": "stochastic(0.3 0.05)"}, False),
        ({"pool_method": "lhp"}, False),
        ({"interpolation": "spline"}, False),
    ],
    ids=str,
)
def test_tabulated_gains_agree_with_single_reprices(choices, is_mixed, monkeypatch):
    pieces, build = [], Columns._piece
    monkeypatch.setattr(Columns, "_piece", lambda *given: pieces.append(given) or build(*given))
    pool = dispersed(60, mixed=is_mixed, tenors=True)
    pricer, (curves, shifts) = Pricer(MARKET, pool, **choices), scenarios(pool, 36)
    found = batch_values(pricer, curves, SKEW, shifts)
    today, *moved = (single_values(pricer, curves[row], SKEW, shifts[row]) for row in (0, 1, 2))
    assert pieces
    assert found[1:3] - found[0] == pytest.approx(np.array(moved) - today, **GAIN)


def test_a_bootstrapped_surface_in_many_scenarios():
    surface = Skew(
        SkewPoint(p.detach, p.correlation + add, term)
        for p in SKEW.points
        for term, add in (("3Y", 0), ("7Y", 0.06))
    )
    pool = dispersed(12, tenors=True)
    pricer, (curves, shifts) = Pricer(MARKET, pool, term_structure="bootstrap"), scenarios(pool, 3, 6)
    found = batch_values(pricer, curves, surface, shifts)
    assert found[2] == pytest.approx(single_values(pricer, curves[2], surface, shifts[2]), abs=5e-6)


def test_a_few_scenarios_start_from_the_pricers_own_prices():
    pool = dispersed(60, tenors=True)
    pricer, (curves, shifts) = Pricer(MARKET, pool, interpolation="linear"), scenarios(pool, 3)
    found = batch_values(pricer, [pricer.curves, curves[2]], SKEW, None)
    assert found[0] == pytest.approx(single_values(pricer, pricer.curves, SKEW, shifts[0]), abs=1e-10)


def test_losses_at_strikes_that_differ_by_scenario():
    pool, random = dispersed(60), np.random.default_rng(2)
    curves = scenarios(pool, 40)[0]
    strikes, correlations = random.uniform(0.02, 0.2, (40, 3)), random.uniform(0.2, 0.6, (40, 3))
    for choices in ({}, {"recovery_model": "markdown"}):
        pricer = Pricer(MARKET, pool, **choices)
        found = Batch(pricer, curves).final_losses(strikes, correlations, MARKET.maturity)[5]
        bases = pricer.on_curves(curves[5]).base_tranches()
        # The looser accuracy, on a tranche 3% wide.
        assert found == pytest.approx(list(map(bases.final_loss, strikes[5], correlations[5])), abs=7.5e-7)


def test_the_digits_do_not_depend_on_the_threads(monkeypatch):
    pool = dispersed(60, tenors=True)
    curves, shifts = scenarios(pool, 200)
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("XLCDO_THREADS", threads)
        results.append(batch_values(Pricer(MARKET, pool), curves, SKEW, shifts))
    assert (results[0] == results[1]).all()


def test_nor_do_those_of_a_pass_that_is_shared_among_them(monkeypatch):
    pool, book, shares, results = dispersed(60, tenors=True), [Tranche(0.03, 0.06)], [], []

    def seen(work, columns, seconds):
        parts = each_share(work, columns, seconds)
        shares[-1] = max(shares[-1], len(parts))
        return parts

    monkeypatch.setattr(exact_pool, "each_share", seen)
    for threads in ("1", "3"):
        monkeypatch.setenv("XLCDO_THREADS", threads)
        shares.append(0)
        pricer = Pricer(MARKET, pool, model="gamma", recovery_model="discrete")
        results.append((pricer.prices(book, 0.3), name_deltas(pricer, book, 0.3).values.tolist()))
    assert shares == [1, 3]
    assert results[0] == results[1]


def test_gains_under_markdown_agree_with_single_reprices_between_the_quotes():
    terms, pool, book, *rest = one_index("recovery model=markdown", count=33)
    arguments = terms, pool, [book[0], *(row for row in book[1:] if row[0] < 0.05)], *rest
    assert worst_error(arguments, CDO_SCENARIO(*arguments)) < 1


@pytest.mark.parametrize("model", ["gaussian", "gamma"])
@pytest.mark.parametrize("count", [6, 120])
def test_baskets_in_many_scenarios_agree_with_one_at_a_time(model, count):
    random = np.random.default_rng(9)
    spreads = np.append(random.uniform(0.003, 0.03, 8), [0.01, 0.01])  # two names share a curve
    pool = Pool(spreads, recoveries=random.choice([0.2, 0.4, 0.6], 10))
    ratios = np.exp(0.2 * random.standard_normal((count, 1, 1)))
    rates = np.where(np.arange(count) % 3, 0.0, 0.01)
    curves = own_curves(MARKET, pool, count, quotes=pool.quotes * ratios, rate_shifts=rates)
    curves[2] = replace(curves[2], pool=replace(curves[2].pool, defaulted=np.arange(10) == 4))
    pricer, correlations = Pricer(MARKET, pool, model=model), random.uniform(0.2, 0.5, count).tolist()
    legs = Batch(pricer, curves).basket_legs([1, 2, 3], correlations, MARKET.maturity)
    assert (legs[2, 0] == 0).all()  # the first default has come
    for row in range(6):
        ranks = [1, 2, 3][row == 2 :]
        alone = nth_to_default(pricer.on_curves(curves[row]), ranks, correlations[row])
        expected = np.array([[each.protection - 0.01 * each.annuity, each.probability] for each in alone])
        own = legs[row, -len(ranks) :]
        assert np.transpose([own[:, 1] - 0.01 * own[:, 2], own[:, 3]]) == pytest.approx(expected, abs=1e-5)


def test_many_scenarios_are_refused_with_the_work_that_they_would_take():
    pool = dispersed(60, tenors=True)
    curves, _ = scenarios(pool, 700)
    with counted() as whole:
        batch_values(Pricer(MARKET, pool), curves[:350], 0.3, None)
    with counted(can_wait=False):
        limit_work(whole.spent)
        batch_values(Pricer(MARKET, pool), curves[:250], 0.3, None)
    with counted(can_wait=False):
        limit_work(whole.spent)
        with pytest.raises(TooLongError) as refusal:
            batch_values(Pricer(MARKET, pool), curves, 0.3, None)
    assert refusal.value.seconds == pytest.approx(2 * whole.spent, rel=0.3)  # it counts whole blocks


@pytest.mark.parametrize("spread_type", ["par", "quoted"])
def test_curves_solved_together_are_those_solved_alone_and_one_fails_alone(spread_type):
    quoted = [IndexQuote(spread=0.007, maturity="3Y"), IndexQuote(spread=0.01, maturity="5Y")]
    market, pool = (
        replace(MARKET, index=quoted, index_spread_type=spread_type),
        dispersed(10, tenors=True, defaults=1),
    )
    quotes, index = pool.quotes * np.array([1, 1.2, 1, 1, -1])[:, None, None], np.tile([0.007, 0.01], (5, 1))
    quotes[2, 3, 0], index[1], index[3] = 0.5, [0.008, 0.012], [0.02, 0.005]
    found = moved_curves(adjusted_curves(own_curves(market, pool, 5, quotes=quotes, index=index)), shift=1e-4)
    levels = [replace(quote, spread=level) for quote, level in zip(quoted, index[1], strict=True)]
    alone = PoolCurves.build(replace(market, index=levels), replace(pool, quotes=quotes[1])).moved(1e-4)
    assert found[1].hazard.hazards == pytest.approx(alone.hazard.hazards, rel=1e-12)
    assert [type(each) for each in found] == [PoolCurves, PoolCurves, InputError, InputError, InputError]
    assert "Name 4" in str(found[2])
    assert "the index spread of 50 bp" in str(found[3])
    assert "at least 0" in str(found[4])


def sample_results():
    pool = dispersed(6, tenors=True)
    curves, shifts = scenarios(pool, 33)
    return (
        batch_values(Pricer(MARKET, pool, interpolation="linear"), curves, SKEW, shifts)[::8].ravel().tolist()
    )


def test_without_numba_the_results_are_the_same():
    script = f"from {__name__} import sample_results; print(sample_results())"
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"XLCDO_NO_NUMBA": "1"},
    )
    assert json.loads(printed) == pytest.approx(sample_results(), abs=1e-8)  # a normal table, or SciPy's own
