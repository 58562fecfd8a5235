"""What frozen objects keep."""

import os
import pickle
import subprocess
import sys

from xlcdo import Market
from xlcdo_udfs.grids import to_grid

_FIND = """
import pickle, sys
from xlcdo import Market
sent = set(pickle.load(sys.stdin.buffer))
print(Market("2025-03-28", "5Y", rates=0.02, currency="EUR") in sent, (("rate", 0.02),) in sent)
"""


def test_a_key_that_is_sent_to_another_process_is_hashed_afresh():
    keys = Market("2025-03-28", "5Y", rates=0.02, currency="EUR"), to_grid([["rate", 0.02]], "market")
    assert len({*keys}) == 2
    other = os.environ | {"PYTHONHASHSEED": "7"}  # text then has other hashes
    done = subprocess.run(
        [sys.executable, "-c", _FIND], input=pickle.dumps(keys), capture_output=True, env=other, check=True
    )
    assert done.stdout.split() == [b"True", b"True"]
