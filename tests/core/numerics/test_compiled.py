"""The cache of compiled kernels."""

import os

from xlcdo.numerics.compiled import drop_stale_kernels


def test_a_kernel_older_than_any_source_is_dropped(tmp_path):
    times = {"curves/legs.py": 200, "numerics/__pycache__/old.nbi": 100, "numerics/__pycache__/new.nbi": 300}
    for name, time in times.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time, time))
    drop_stale_kernels(tmp_path)
    assert [index.name for index in tmp_path.rglob("*.nbi")] == ["new.nbi"]
