import numpy as np
import pandas as pd
import pytest

from xlcdo.contracts.skew import Skew
from xlcdo.contracts.standard import standard_tranches
from xlcdo.contracts.tranche import Tranche, tranches_from_frame
from xlcdo.errors import InputError


@pytest.mark.parametrize(
    ("index", "strikes", "coupon"),
    [
        # Markit's notice of 20 September 2018, and for the last O'Kane and Livesey.
        ("iTraxx Main S42", "0-3% 3-6% 6-12% 12-100%", 0.01),
        ("xover", "0-10% 10-20% 20-35% 35-100%", 0.05),
        ("CDX.NA.IG.43", "0-3% 3-7% 7-15% 15-100%", 0.01),
        ("CDX HY", "0-15% 15-25% 25-35% 35-100%", 0.05),
        ("CDX IG pre-2009", "0-3% 3-7% 7-10% 10-15% 15-30% 30-100%", 0.05),
    ],
)
def test_standard_tranches(index, strikes, coupon):
    tranches = standard_tranches(index)
    assert (" ".join(map(str, tranches)), tranches[0].coupon) == (strikes, coupon)


@pytest.mark.parametrize(("index", "message"), [("CDX IG 9", "old series"), ("LCDX", "not known")])
def test_an_index_with_other_terms_is_refused(index, message):
    with pytest.raises(InputError, match=message):
        standard_tranches(index)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"detach": 6}, "For 6%, give 0.06"),
        ({"detach": 0.03}, "must be above attach"),
        ({"coupon": 100}, "coupon is 1e\\+06 bp"),
        ({"upfront": 30}, "give 0.3"),
        ({"notional": np.nan}, "notional is nan"),
        ({"side": "long"}, "buy, sell"),
    ],
)
def test_a_bad_tranche_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Tranche(**{"attach": 0.03, "detach": 0.06} | change)


def test_tranches_from_a_frame_take_defaults_but_no_strange_column():
    frame = pd.DataFrame({"Attach": [0, 0.03], "Detach": [0.03, 0.06], "Side": [None, "sell"]})
    assert [tranche.signed_notional for tranche in tranches_from_frame(frame)] == [1, -1]
    with pytest.raises(InputError, match="cupon"):
        tranches_from_frame(frame.assign(cupon=0.01))


def test_a_skew_survives_a_frame_and_needs_no_correlation_at_the_top():
    skew = Skew({0.03: 0.5, 0.06: 0.625})
    assert Skew.from_frame(skew.to_frame()) == skew
    frame = pd.DataFrame({"Detach": [0.03, 0.06, 1], "Correlation": [0.25, 0.375, np.nan]})
    assert Skew.from_frame(frame).shifted(0.25) == skew


@pytest.mark.parametrize(
    ("points", "message"), [({}, "no correlation"), ({0: 0.3}, "above zero"), ({0.03: 30}, "at 3% is 30")]
)
def test_a_bad_skew_is_refused(points, message):
    with pytest.raises(InputError, match=message):
        Skew(points)
