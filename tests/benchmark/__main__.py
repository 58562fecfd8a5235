"""Times xlcdo beside FinancePy 1.1.2, and against its own limits. Exits 1 if a figure is missed."""

import argparse
import os
import platform
import sys
from pathlib import Path

from tests.benchmark.budgets import GROUPS
from tests.benchmark.races import peer_python, races, running_peer


def _race(python):
    misses = 0
    with running_peer(python) as peer:
        print(f"\n{'':24}{'xlcdo':>10}{'FinancePy':>12}{'Ratio':>9}{'Wanted':>8}   Worst error of each")
        for work, ours, theirs, wanted, error, their_error, meaning in races(peer):
            misses += (is_missed := theirs / ours < wanted)
            times = f"{ours * 1e3:7.2f} ms{theirs * 1e3:9.0f} ms{theirs / ours:8.0f}x{wanted:7}x"
            print(
                f"{work:24}{times}   {error:.0e}, {their_error:.0e} ({meaning}){'  MISSED' * is_missed}",
                flush=True,
            )
    return misses


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=["races", *GROUPS], default=["races", *GROUPS])
    parser.add_argument(
        "--peer", metavar="PYTHON", help="one with FinancePy; by default it is installed apart"
    )
    arguments = parser.parse_args()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    misses = 0
    if "races" in arguments.only:
        misses += _race(arguments.peer or peer_python(Path(__file__).parents[2] / ".venv-financepy"))
    print()
    for name in (name for name in GROUPS if name in arguments.only):
        for work, figure, limit, unit in GROUPS[name]():
            misses += (is_missed := figure is not None and figure > limit)
            shown = "not measured here" if figure is None else f"{figure:8.2f} {unit:6}limit {limit}"
            print(f"{work:56}{shown}{'  MISSED' * is_missed}", flush=True)
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
