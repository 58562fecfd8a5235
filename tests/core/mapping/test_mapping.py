"""Each mapping's invariant, worked out again from prices."""

import numpy as np
import pytest

from tests.pools import MARKET, SKEW, dispersed
from tests.published import PAPERS
from xlcdo import (
    InputError,
    MappingMethod,
    Market,
    NoSolutionError,
    Pool,
    Pricer,
    Tranche,
    base_correlations,
    loss_distribution,
    map_correlations,
)

BESPOKE_MARKET = Market("2025-03-28", "7Y", rates=0.04)


def invariant(method, pricer, strike, correlation):
    base, whole = pricer.prices([Tranche(0, strike), Tranche(0, 1)], correlation)
    if method == "probability":
        frame = loss_distribution(pricer, correlation).to_frame()
        unit = frame["loss"][1]
        return np.interp(strike, [-unit / 2, *(frame["loss"] + unit / 2)], [0, *frame["cumulative"]])
    return {
        "none": strike,
        "moneyness": strike / whole.expected_loss,
        "discounted moneyness": strike / whole.protection,
        "base spread": base.spread,
        "weighted base spread": base.spread * strike,
        "expected loss": base.expected_loss * strike / whole.expected_loss,
        "discounted expected loss": base.protection * strike / whole.protection,
    }[method]


@pytest.mark.parametrize("method", MappingMethod)
@pytest.mark.parametrize("choices", [{}, {"model": "gamma"}, {"pool_method": "lhp"}], ids=str)
def test_an_index_maps_to_itself(method, choices):
    index = Pricer(MARKET, dispersed(mixed=True, defaults=1), **choices)
    points = map_correlations(index, SKEW, index, [0.03, 0.05, 0.07, 0.15, 0.3], method)
    assert [point.index_strike for point in points] == pytest.approx([0.03, 0.05, 0.07, 0.15, 0.3], abs=1e-9)
    assert [points[n].correlation for n in (0, 2, 3)] == pytest.approx([0.35, 0.45, 0.6], abs=1e-8)


@pytest.mark.parametrize("method", MappingMethod)
@pytest.mark.parametrize("model", ["gaussian", "gamma"])
def test_the_invariant_holds_on_another_pool(method, model):
    index = Pricer(MARKET, dispersed(60), model=model)
    bespoke = Pricer(BESPOKE_MARKET, Pool(dispersed(45, seed=2).quotes, recoveries=0.3), model=model)
    for point in map_correlations(index, SKEW, bespoke, [0.04, 0.1, 0.2], method):
        assert point.correlation == index.correlation_at(point.index_strike, SKEW).correlation
        assert invariant(method, index, point.index_strike, point.correlation) == pytest.approx(
            invariant(method, bespoke, point.detach, point.correlation), rel=1e-6
        )


def test_a_riskier_pool_maps_to_lower_strikes():
    """The paper prints the moneyness ratio upside down."""
    index, bespoke = (Pricer(MARKET, Pool(np.full(50, p), kind="default probability")) for p in (0.04, 0.08))
    assert map_correlations(index, SKEW, bespoke, [0.1], "moneyness")[0].index_strike == pytest.approx(0.05)
    with pytest.raises(NoSolutionError, match="60% cannot be mapped by moneyness: it would be 120.0%"):
        map_correlations(bespoke, SKEW, index, [0.6], "moneyness")


@pytest.mark.parametrize("method", MappingMethod)
@pytest.mark.parametrize("model", ["gaussian", "gamma"])
def test_cdx_maps_onto_itraxx_on_31_august_2005(method, model):
    days = PAPERS["cdx 2005-08-31"], PAPERS["itraxx 2005-08-31"]
    # Spread times strike hardly moves with the strike: it stays near the index's own spread. So under
    # that mapping a tighter pool lands on the lowest strikes, and a wider one soon has no match.
    is_flat = method == "weighted base spread"
    for source, target in (days, days[::-1]):
        index, bespoke = source.pricer(model=model), target.pricer(model=model)
        skew, strikes = base_correlations(index, source.quotes).skew, [k / 100 for k in target.strikes]
        if is_flat and target.index > source.index:
            with pytest.raises(NoSolutionError, match="no strike of the index matches"):
                map_correlations(index, skew, bespoke, strikes, method)
            continue
        points = map_correlations(index, skew, bespoke, strikes, method)
        for point in points[1:-1]:
            assert invariant(method, index, point.index_strike, point.correlation) == pytest.approx(
                invariant(method, bespoke, point.detach, point.correlation), rel=1e-6
            )
        assert is_flat or np.all(np.diff([point.index_strike for point in points]) > 0)


def test_two_models_cannot_share_a_correlation():
    index = Pricer(MARKET, dispersed())
    with pytest.raises(InputError, match="another model"):
        map_correlations(index, SKEW, index.under("gamma"), [0.05])
