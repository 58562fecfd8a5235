import numpy as np
import pytest

from xlcdo.contracts.pool import Pool
from xlcdo.errors import InputError


def test_lcdx_12_after_seven_defaults():
    # Sober Look, September 2009, to its one decimal.
    pool = Pool(np.full(100, 0.05), recoveries=0.8, defaulted=np.arange(100) < 7)
    assert (pool.factor, pool.settled_loss, pool.settled_recovery) == pytest.approx((0.93, 0.014, 0.056))
    strikes = 100 * pool.remaining_strikes([0, 0.08, 0.15, 0.3, 1])
    assert strikes == pytest.approx([0, 7.1, 14.6, 30.7, 100], abs=0.06)  # its 30.7 is 30.75 cut short


def test_a_pool_survives_a_frame_with_its_tenors_in_order():
    quotes = [[0.02, 0.01], [0.04, np.nan]]
    pool = Pool(quotes, tenors=["5Y", "6M"], recoveries=[0.4, 1], defaulted=[0, 1], names=["A", "B"])
    frame = pool.to_frame()
    assert frame.loc["A"].to_dict() == {
        "6M": 0.01,
        "5Y": 0.02,
        "recovery": 0.4,
        "notional": 1,
        "defaulted": 0,
    }
    assert Pool.from_frame(frame).to_frame().equals(frame)


def test_a_pool_cannot_be_changed_even_through_its_input():
    quotes = np.array([0.01, 0.02])
    pool = Pool(quotes)
    quotes[0] = 0.5
    assert pool.quotes[0, 0] == 0.01
    with pytest.raises(ValueError, match="read-only"):
        pool.recoveries[0] = 0.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quotes": []}, "0 names"),
        ({"quotes": [0.01, np.nan]}, "B has no spread"),
        ({"quotes": [0.01, -0.001]}, "spread of B is -10 bp"),
        ({"quotes": [0.01, 60]}, "spread of B is 600000 bp"),
        ({"quotes": [0.01, 1], "kind": "default probability"}, "default probability of B is 1;"),
        ({"tenors": ["3Y", "5Y"]}, "1 columns of quotes but 2 tenors"),
        ({"tenors": ["5Y"], "kind": "hazard"}, "tenors go with spreads"),
        ({"recoveries": [0.4, 40]}, "recovery of B is 40"),
        ({"recoveries": [0.4, 1]}, "recovery of B is 100%"),
        ({"recoveries": [0.4] * 3}, "2 names but 3 recoveries"),
        ({"notionals": [1, 0]}, "notional of B is 0"),
        ({"names": ["A", "A"]}, "duplicate name 'A'"),
        ({"defaulted": True}, "every name"),
    ],
)
def test_a_bad_pool_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        Pool(**{"quotes": [0.01, 0.02], "names": ["A", "B"]} | change)
