import math

import pytest

from xlcdo.errors import InputError
from xlcdo.models import CMY, DoubleT, Gamma, Gaussian, Stochastic, TwoState, parse_family, parse_model
from xlcdo.models.parsing import MODELS


@pytest.mark.parametrize(
    ("text", "model"),
    [
        (" Gaussian ", Gaussian()),
        ("Lévy", Gamma(1)),
        ("gamma", Gamma(1)),
        ("cmy(0.5, 0.6)", CMY(0.5, 0.6)),
        ("cmy(0,5 0,6)", CMY(0.5, 0.6)),
        ("double-t(4;inf)", DoubleT(4, math.inf)),
        ("stochastic(84% 13%)", Stochastic(0.84, 0.13)),
        ("two state(0.5 0.1)", TwoState(0.5, 0.1)),
    ],
)
def test_a_model_is_read_and_written_back(text, model):
    assert parse_model(text) == model == parse_model(str(model))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gausian", "Did you mean gaussian"),
        ("ig", "needs its parameters"),
        ("cmy(0.5)", r"write cmy\(C Y\)"),
        ("gamma(1", "not understood"),
        ("gamma(nan)", "a is nan"),
        ("cmy(0.5 1)", "Y is 1; it must be at least 0 and below 1"),
        ("cmy(0.5 -0.2)", "Y is -0.2"),
        ("t(2 4)", "market_dof is 2"),
        ("stochastic(0.5 1.2)", "qs is 1.2"),
        ("rfl(1.2 1 0)", "no variance"),
    ],
)
def test_a_bad_model_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_model(text)


@pytest.mark.parametrize("family", [family for family in MODELS if family.searches])
@pytest.mark.parametrize("end", ["low", "high"])
def test_the_ends_of_a_fits_search_are_models(family, end):
    assert parse_family(family.word) is family
    assert isinstance(family.from_search([getattr(search, end) for search in family.searches]), family)


@pytest.mark.parametrize(
    ("text", "correlation", "message"),
    [("gaussian", None, "is missing"), ("gamma", 30, "give 0.3"), ("rfl(0.8 0.1 -2)", 0.3, "takes none")],
)
def test_a_correlation_that_does_not_suit_the_model_is_refused(text, correlation, message):
    with pytest.raises(InputError, match=message):
        parse_model(text).regimes(correlation)
