"""The distribution nearest to a prior, in relative entropy, that has given means."""

import numpy as np

from xlcdo.numerics.arrays import Floats, weighted_sum


def tilted(prior: Floats, features: Floats, means: Floats) -> Floats | None:
    """Probabilities under which `features` (point, feature), each within [0, 1], have `means`.

    They are the prior's times exp(features . multipliers), found by Newton's method on the convex dual.
    None if no such distribution was found.
    """
    centred = features - means
    logs = np.log(prior, out=np.full(len(prior), -np.inf), where=prior > 0)

    def normalised(logs: Floats) -> tuple[Floats, float]:
        masses = np.exp(logs - logs.max())
        return masses / masses.sum(), float(logs.max() + np.log(masses.sum()))

    law, dual = normalised(logs)
    for _ in range(300):
        misses = weighted_sum(law, centred)
        if np.abs(misses).max() < 1e-13:
            return law
        spread = centred - misses
        covariance = np.einsum("p,pi,pj->ij", law, spread, spread)
        ridge = np.diag(1e-12 * covariance.diagonal() + 1e-30)
        move = weighted_sum(np.linalg.solve(covariance + ridge, -misses), centred.T)
        move *= min(1.0, 50 / max(float(np.abs(move).max()), 1e-300))
        for _ in range(40):
            trial, trial_dual = normalised(logs + move)
            if trial_dual <= dual + 1e-13:
                break
            move /= 2
        logs, law, dual = logs + move, trial, trial_dual
    return None
