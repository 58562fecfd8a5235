import numpy as np
import pytest

from xlcdo.contracts.pool import Pool
from xlcdo.contracts.pool_curves import PoolCurves
from xlcdo.curves.cds import cds_upfront
from xlcdo.curves.market import IndexQuote, Market
from xlcdo.errors import InputError, NoSolutionError

SOLVED = 1e-11  # the solvers stop at 1e-13 or closer
SPREADS = np.array([[20, 40, 70], [np.nan, 90, 110], [400, 380, np.nan], [np.nan] * 3]) / 1e4
POOL = Pool(
    SPREADS,
    tenors=["3Y", "5Y", "10Y"],
    recoveries=[0.4, 0.25, 0.3, 0.1],
    notionals=[3, 2, 1, 2],
    defaulted=[0, 0, 0, 1],
)


def market_with(index=(), **options):
    if isinstance(index, dict):
        index = [IndexQuote(spread=spread / 1e4, maturity=tenor) for tenor, spread in index.items()]
    return Market("2025-03-28", "5Y", rates=0.024, index=index, **options)


FIVE_YEARS = market_with().maturity


def test_the_intrinsic_spread_weights_live_names_by_notional_and_annuity():
    curves = PoolCurves.build(market_with(), POOL)
    weights = curves.hazard.legs(FIVE_YEARS)[1][:3] * [3, 2, 1]
    assert curves.index_spread(FIVE_YEARS) == pytest.approx(np.average(SPREADS[:3, 1], weights=weights))
    assert curves.basis == ()


def test_one_index_quote_scales_every_hazard_alike():
    plain, adjusted = (PoolCurves.build(market_with(index), POOL) for index in ((), 0.009))
    (basis,) = adjusted.basis
    assert adjusted.index_spread(FIVE_YEARS) == pytest.approx(0.009, abs=SOLVED)
    assert adjusted.hazard.hazards == pytest.approx(basis.factor * plain.hazard.hazards)
    assert basis.intrinsic_spread == plain.index_spread(FIVE_YEARS)


@pytest.mark.parametrize("pool", [POOL, Pool([0.004, 0.02])], ids=["tenors", "flat"])
@pytest.mark.parametrize("convention", ["isda", "textbook"])
def test_several_index_quotes_are_all_repriced_on_or_off_the_pools_tenors(pool, convention):
    quotes = {"12Y": 140, "1Y": 60, "5Y": 100, "7Y": 125}
    market = market_with(quotes, convention=convention)
    curves = PoolCurves.build(market, pool)
    for tenor, spread in quotes.items():
        assert curves.index_spread(market.date_of(tenor)) == pytest.approx(spread / 1e4, abs=SOLVED)


@pytest.mark.parametrize("spread", [0.006, 0.08])
def test_an_index_price_is_one_less_the_standard_upfront(spread):
    price = 1 - cds_upfront(market_with(), spread, 0.05)
    curves = PoolCurves.build(market_with([IndexQuote(price=price)], index_coupon=0.05), Pool.uniform(0.03))
    assert curves.index_spread(FIVE_YEARS) == pytest.approx(spread, abs=SOLVED)


def test_an_index_in_other_units_than_the_pool_is_refused():
    with pytest.raises(NoSolutionError, match="check the units"):
        PoolCurves.build(market_with(0.6), Pool.uniform(0.006))


def test_an_index_curve_that_falls_too_steeply_is_refused():
    with pytest.raises(InputError, match="negative hazard rate after 2028-06-20"):
        PoolCurves.build(market_with({"3Y": 150, "5Y": 50}), POOL)


def test_a_move_shifts_the_adjusted_spreads_and_is_not_adjusted_away():
    curves = PoolCurves.build(market_with({"4Y": 85, "5Y": 95}), POOL)
    assert curves.moved().hazard.hazards == pytest.approx(curves.hazard.hazards, abs=SOLVED)
    moved = curves.moved(shift=1e-4, factor=1.2)
    assert moved.knot_spreads[:3] == pytest.approx(1.2 * curves.knot_spreads[:3] + 1e-4, abs=SOLVED)
    assert not moved.hazard.hazards[3].any()


def test_a_move_below_zero_stops_at_no_risk():
    moved = PoolCurves.build(market_with(), POOL).moved(shift=-0.008)
    assert not moved.hazard.hazards[0].any()
    assert moved.knot_spreads[2, 1] == pytest.approx(0.03, abs=SOLVED)


@pytest.mark.parametrize(("kind", "quote"), [("default probability", 0.1), ("hazard", -np.log(0.9) / 5)])
def test_a_pool_quoted_by_probability_or_hazard(kind, quote):
    curves = PoolCurves.build(market_with(convention="textbook"), Pool([quote], kind=kind))
    assert curves.hazard.default_probabilities(np.array([5.0, 10.0]))[0] == pytest.approx([0.1, 0.19])


def test_an_expired_tenor_is_passed_over_unless_it_is_a_names_last():
    market = Market("2025-07-01", "5Y", rates=0.024)  # 3M ends on 20 September, and 1D has gone
    curves = PoolCurves.build(market, Pool([[0.5, 0.01]], tenors=["1D", "5Y"]))
    assert curves.knot_spreads.tolist() == [[pytest.approx(0.01, abs=SOLVED)]]
    with pytest.raises(InputError, match="every tenor quoted for Name 1 has expired"):
        PoolCurves.build(market, Pool([[0.5, np.nan]], tenors=["1D", "5Y"]))
