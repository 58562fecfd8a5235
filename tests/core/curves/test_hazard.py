import numpy as np
import pytest

from xlcdo.curves.hazard import HazardCurves
from xlcdo.curves.market import Market
from xlcdo.errors import InputError

MARKET = Market("2025-03-28", "5Y", rates=0.024)
TENORS = ["6M", "1Y", "2Y", "3Y"]
KNOTS = [MARKET.date_of(tenor) for tenor in TENORS]


def bootstrap(*basis_points, recovery=0.4, **options):
    spreads, names = np.array(basis_points) / 1e4, ["Alpha", "Beta", "Gamma"]
    recoveries = np.full(len(spreads), recovery)
    return HazardCurves.bootstrap(MARKET, KNOTS, spreads, recoveries, names, **options)


def repriced(curves):
    return 1e4 * np.column_stack([curves.par_spreads(knot) for knot in KNOTS])


def test_hulls_cds():
    # Options, Futures, and Other Derivatives, chapter 25: a hazard of 2% gives 123 bp, paid yearly.
    # Paid quarterly, the annuity is larger by 3/8 of a year's interest.
    market = Market("2020-01-01", "5Y", rates=0.05, convention="textbook")
    curves = HazardCurves(market, (market.maturity,), np.array([[0.02]]), np.array([0.4]))
    assert 1e4 * curves.par_spreads(market.maturity) * (1 + 0.05 * 3 / 8) == pytest.approx(123, abs=0.5)


def test_textbook_legs_put_defaults_in_the_middle_of_each_quarter():
    market = Market("2020-01-01", "5Y", rates=0.035, convention="textbook")
    curves = HazardCurves(market, (market.maturity,), np.array([[0.07]]), np.array([0.25]))
    ends = np.arange(1, 21) / 4
    defaults = (np.exp(-0.07 * (ends - 0.25)) - np.exp(-0.07 * ends)) @ np.exp(-0.035 * (ends - 0.125))
    annuity = 0.25 * np.exp(-0.105 * ends).sum() + 0.125 * defaults
    assert np.ravel(curves.legs(market.maturity)) == pytest.approx([0.75 * defaults, annuity], rel=1e-13)


def test_hazards_above_one_reprice_their_quotes():
    quotes = [1214, 1769, 2471, 2816]
    curves = bootstrap(quotes, recovery=0.6)
    assert curves.hazards.max() > 1
    assert repriced(curves)[0] == pytest.approx(quotes, rel=1e-11)


def test_each_name_is_bootstrapped_on_the_tenors_that_it_has():
    quotes = np.array([[np.nan, 30, np.nan, 60], [20, 25, np.nan, np.nan], [0, 0, 0, 0]])
    curves, is_quoted = bootstrap(*quotes), ~np.isnan(quotes)
    assert repriced(curves)[is_quoted] == pytest.approx(quotes[is_quoted], rel=1e-11)
    assert (np.diff(curves.hazards) != 0).tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]


def test_a_negative_hazard_is_refused_by_name_or_floored_on_request():
    quotes = [50, 60, 70, 80], [900, 800, 200, 600]
    with pytest.raises(InputError, match="the 2027-06-20 spread of Beta, 200 bp, implies a negative hazard"):
        bootstrap(*quotes)
    floored = bootstrap(*quotes, floored=True)
    assert floored.hazards[1, 2] == 0
    assert repriced(floored)[1, 3] == pytest.approx(600, rel=1e-11)


def test_a_spread_that_no_hazard_reaches_is_refused_by_name():
    with pytest.raises(InputError, match="the 2028-06-20 spread of Alpha, 9000 bp, is too high"):
        bootstrap([50, 60, 70, 9000])


def test_more_knots_leave_a_curve_as_it_was():
    curves, times = bootstrap([20, 45, 70, 80]), np.linspace(0, 12, 30)
    finer = curves.with_knots([MARKET.date_of(tenor) for tenor in ("3M", "30M", "10Y")])
    assert finer.default_probabilities(times) == pytest.approx(curves.default_probabilities(times), abs=1e-15)


def test_with_no_interest_protection_is_the_expected_loss():
    market = Market("2025-03-28", "5Y", rates=0.0)
    curves = HazardCurves(market, tuple(KNOTS), np.array([[0.01, 0.3, 0.0, 1.2]]), np.array([0.4]))
    default = curves.default_probabilities(np.array([market.years_to(market.maturity)]))[0]
    assert curves.legs(market.maturity)[0] == pytest.approx(0.6 * default, rel=1e-13)


def test_no_digit_of_a_curve_depends_on_the_names_beside_it():
    market = Market("2025-03-28", "5Y", rates=0.03)
    knots, random = [market.date_of(tenor) for tenor in ("1Y", "3Y", "5Y")], np.random.default_rng(5)
    spreads = np.exp(random.uniform(-7, 0.5, (19, 1))) * np.ones(3)  # some lose much in a quarter
    spreads[::3, 1] = spreads[1::4, 0] = np.nan

    def hazards(rows):
        recoveries = np.full(len(rows), 0.4)
        return HazardCurves.bootstrap(market, knots, rows, recoveries, ["A"] * len(rows)).hazards.tolist()

    assert hazards(spreads) == [hazards(row[None])[0] for row in spreads]
