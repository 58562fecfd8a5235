"""xlcdo's cell functions beside FinancePy, each with its accuracy."""

import json
import os
import subprocess
import venv
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np

import xlcdo
import xlcdo_udfs as cells
from tests.benchmark import case
from tests.benchmark.ranges import TRANCHES, market, missed, pool, quotes, skew
from tests.core.models import oracle

POOL = pool()


def peer_python(folder):
    """FinancePy is GPL and pins its own NumPy, so it lives apart."""
    builder = venv.EnvBuilder(with_pip=True)
    python = builder.ensure_directories(folder).env_exec_cmd
    if not Path(python).exists():
        builder.create(folder)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "financepy==1.1.2"], check=True)
    return python


@contextmanager
def _on_one_core(*processes):
    """Where the system allows. On a shared machine, one core can be twice as quick as the next."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    try:
        for process in processes if cores else ():
            os.sched_setaffinity(process, {max(cores)})
        yield
    finally:
        for process in processes if cores else ():
            os.sched_setaffinity(process, cores)


class Peer:
    def __init__(self, process):
        self._process = process
        self.errors = self._reply()

    def _reply(self):
        for line in self._process.stdout:
            if line.startswith("json "):
                return json.loads(line[5:])
        raise RuntimeError("FinancePy stopped")

    def seconds(self, work):
        print(work, file=self._process.stdin, flush=True)
        return self._reply()

    def race(self, work, call, *, repeats=1, **options):
        """The median time of each side. They take turns, as a machine's speed drifts."""
        ours, theirs = [], []
        with _on_one_core(0, self._process.pid):
            for turn in range(15):
                theirs.append(self.seconds(work) * repeats)
                ours.append(missed(lambda run, turn=turn: call(20 * turn + run), **options))
        return median(ours), median(theirs)

    def unit(self):
        """T, the time of five Gaussian prices. It is taken again beside each figure."""
        return median(self.seconds("prices") for _ in range(3))


@contextmanager
def running_peer(python):
    script, pipe = Path(__file__).with_name("peer.py"), subprocess.PIPE
    with subprocess.Popen([python, script], stdin=pipe, stdout=pipe, text=True) as process:
        yield Peer(process)


def _loss_error(base_losses, copula, correlations):
    """The worst error in a tranche's expected loss, per unit of tranche, against slow quadrature."""
    pairs = zip(case.STRIKES[1:], correlations, strict=True)
    exact = [
        oracle.equal_loss_base_losses(copula(rho), case.default_probabilities(), np.array([k]))[0]
        for k, rho in pairs
    ]
    return np.abs(np.diff(np.subtract(base_losses, exact), prepend=0) / np.diff(case.STRIKES)).max()


def _base_losses(correlations, options=None):
    names = [["Default probability"], *case.default_probabilities()[:, None].tolist()]
    pairs = zip(case.STRIKES[1:], correlations, strict=True)
    return [k * cells.CDO_EXPECTED_LOSS(market(), names, 0, k, rho, options) for k, rho in pairs]


def _names_error():
    def upfronts(names, tranches, correlation):
        return np.array([row[3] for row in cells.CDO_PRICE(market(), names, tranches, correlation)[1:]])

    deltas, found, repriced = cells.CDO_NAME_DELTAS(market(), POOL, TRANCHES, skew()), [], []
    for name in case.SAMPLED_NAMES:
        row = POOL[name + 1]
        moved = [row[0], *(spread + 1 for spread in row[1:-1]), row[-1]]
        found.append(deltas[name + 1][1:] * upfronts([POOL[0], moved], [[0, 1, 0, row[2]]], 0))
        after = upfronts([*POOL[: name + 1], moved, *POOL[name + 2 :]], TRANCHES, skew())
        repriced.append(after - upfronts(POOL, TRANCHES, skew()))
    return (np.abs(np.subtract(found, repriced)).max(axis=0) / np.abs(repriced).max(axis=0)).max()


def _curves_error():
    quoted = np.outer(case.spreads(), case.SLOPE) / 1e4
    names = xlcdo.Pool(quoted, tenors=[f"{years}Y" for years in case.TENORS])
    curves = xlcdo.Pricer(xlcdo.Market("2025-03-28", "5Y", rates=case.RATE), names).curves
    return np.abs(curves.knot_spreads - quoted).max() * 1e4


def races(peer):
    """The work, our time, the peer's, the least ratio wanted, our error, the peer's, and its meaning."""
    gamma, gaussian_error = (
        "model=gamma",
        _loss_error(peer.errors["base_losses"], oracle.gaussian, case.CORRELATIONS),
    )
    yield (
        "Five prices off a skew",
        *peer.race("prices", lambda turn: cells.CDO_PRICE(market(), POOL, TRANCHES, skew(turn))),
        150,
        _loss_error(_base_losses(case.CORRELATIONS), oracle.gaussian, case.CORRELATIONS),
        gaussian_error,
        "expected loss",
    )
    levy = case.GAMMA_CORRELATIONS
    yield (
        "The same under gamma",
        *peer.race("prices", lambda turn: cells.CDO_PRICE(market(), POOL, TRANCHES, skew(turn, levy), gamma)),
        40,
        _loss_error(_base_losses(levy, gamma), oracle.gamma, levy),
        gaussian_error,
        "expected loss",
    )
    quoted = quotes(POOL, skew())
    solved = [row[1] for row in cells.CDO_BASECORR(market(), POOL, quoted)[1:]]
    yield (
        "Five base correlations",
        *peer.race("bootstrap", lambda _: cells.CDO_BASECORR(market(), POOL, quoted)),
        300,
        np.abs(np.subtract(solved, case.CORRELATIONS)).max(),
        peer.errors["bootstrap_error"],
        "correlation",
    )
    yield (
        "125 x 5 name deltas",
        *peer.race(
            "one name", lambda turn: cells.CDO_NAME_DELTAS(market(), POOL, TRANCHES, skew(turn)), repeats=125
        ),
        3000,
        _names_error(),
        peer.errors["names_error"],
        "relative",
    )
    yield (
        "125 hazard curves",
        *peer.race(
            "curves", lambda turn: cells.CDO_CURVES(market(case.RATE + turn * 1e-7), POOL), keep_curves=False
        ),
        70,
        _curves_error(),
        peer.errors["curves_error"],
        "bp",
    )
