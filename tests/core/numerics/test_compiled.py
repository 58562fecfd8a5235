"""The compiled path against the plain one, and its cache."""

import json
import os
import subprocess
import sys

import pytest

from xlcdo.numerics.compiled import drop_stale_kernels

_SCRIPT = """
import json, xlcdo
market, book = xlcdo.Market("2025-03-28", "1Y", rates=0.02, index=0.03), [xlcdo.Tranche(0.05, 0.2)]
pool = xlcdo.Pool([0.01 * n for n in range(1, 9)], recoveries=[0.4] * 7 + [0.25])
figures = []
for choices in ({}, {"model": "gamma"}, {"recovery_model": "markdown"}, {"pool_method": "lhp"}):
    pricer = xlcdo.Pricer(market, pool, **choices)
    figures += [pricer.spread(0.05, 0.2, 0.3), *xlcdo.name_deltas(pricer, book, 0.3).values[:, 0]]
print(json.dumps(figures))
"""


def test_without_numba_the_results_are_the_same():
    def figures(**variables):
        return json.loads(
            subprocess.check_output([sys.executable, "-c", _SCRIPT], env=os.environ | variables)
        )

    # The two read the normal tail from a table and exactly, and a 1 bp bump magnifies the difference.
    assert figures(XLCDO_NO_NUMBA="1") == pytest.approx(figures(), rel=1e-6)


def test_a_kernel_older_than_any_source_is_dropped(tmp_path):
    times = {"curves/legs.py": 200, "numerics/__pycache__/old.nbi": 100, "numerics/__pycache__/new.nbi": 300}
    for name, time in times.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time, time))
    drop_stale_kernels(tmp_path)
    assert [index.name for index in tmp_path.rglob("*.nbi")] == ["new.nbi"]
