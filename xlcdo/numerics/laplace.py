"""Inverts Laplace transforms by the Euler method of Abate and Whitt, "Numerical Inversion of Laplace
Transforms of Probability Distributions"."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from xlcdo.numerics.arrays import Floats

_DAMPING = 21.0  # aliasing is exp(-21); rounding is multiplied by exp(10.5)
_TERMS, _AVERAGED = 26, 14


def _euler_weights() -> Floats:
    binomial = np.array([math.comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
    shares = np.concatenate([[0.5], np.ones(_TERMS - 1), binomial[::-1].cumsum()[::-1]])
    weights: Floats = shares * (-1.0) ** np.arange(len(shares)) * math.exp(_DAMPING / 2)
    return weights


_WEIGHTS = _euler_weights()
_CONTOUR = (_DAMPING / 2 + 1j * math.pi * np.arange(len(_WEIGHTS))).astype(np.complex128)


def tail_and_density(
    log_transform: Callable[[NDArray[np.complex128]], NDArray[np.complex128]], x: Floats
) -> tuple[Floats, Floats]:
    """For a positive variable X, from the log of E[exp(-sX)]."""
    # Taking one off the transform removes an atom at zero, which has no density but would not sum to none.
    less_one = np.expm1(log_transform(np.divide(_CONTOUR, x[:, None])))
    tails = -((less_one / _CONTOUR).real * _WEIGHTS).sum(axis=1)
    return tails, (less_one.real * _WEIGHTS).sum(axis=1) / x
