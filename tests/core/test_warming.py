"""After `warm_up`, no cell waits for the compiler."""

import subprocess
import sys
from pathlib import Path

from xlcdo.numerics import compiled

_SCRIPT = """
import gc, numba, xlcdo, xlcdo_udfs
from tests.samples import BOOK, CALLS, MARKET, POOL

def compiled():
    kernels = [each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher)]
    ours = [kernel for kernel in kernels if "xlcdo" in kernel.__module__]
    return {(kernel.__name__, kinds) for kernel in ours for kinds in kernel.signatures}

xlcdo.warm_up()
before = compiled()
mixed = [[*row[:2], 0.2 + n / 70 if n else row[2]] for n, row in enumerate(POOL)]
for name, arguments in CALLS.items():
    getattr(xlcdo_udfs, name)(*arguments)
for model in ("gaussian", "ig(2)", "cmy(1 0.5)", "t(4 4)", "stochastic(0.5 0.1)", "rfl(1 0.3 -2)"):
    for option in ("pool method=lhp", "recovery model=markdown", "recovery model=discrete", ""):
        for pool in (60, POOL, mixed):
            for function in (xlcdo_udfs.CDO_JTD, xlcdo_udfs.CDO_NAME_DELTAS, xlcdo_udfs.CDO_PRICE):
                options = f"model={model}; maturity=1Y; {option}"
                table = function(MARKET, pool, BOOK, 0.3 * ("rfl" not in model), options)
                assert isinstance(table[1][1], float), table
from tests.benchmark.scenarios import one_index
assert xlcdo_udfs.CDO_SCENARIO(*one_index(count=33))[1][-1] == "ok"
print(len(before) > 5, sorted(compiled() - before, key=str))
"""


def test_every_kernel_is_compiled_for_every_use(require):
    require(compiled.AVAILABLE, "numba")
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT], cwd=root, capture_output=True, text=True, check=False
    )
    assert done.stdout.strip() == "True []", done.stderr
