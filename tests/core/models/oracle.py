"""Slow, plain pricing to test the engines against. It uses SciPy's distributions, and nothing of xlcdo.

Where a model is one factor plus one shock, a name defaults when factor + shock passes its threshold.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, special, stats


@dataclass
class Copula:
    factor: object
    shock: object
    threshold: object  # from default probabilities

    def conditional(self, probabilities, factors):
        """By name and factor."""
        return self.shock.sf(self.threshold(probabilities)[:, None] - factors)

    def rule(self, probabilities):
        """Gauss-Legendre in the factor's tail probability, closing in on every name's turn."""
        turns = self.shock.isf(special.ndtr(np.linspace(-5, 5, np.clip(800 // len(probabilities), 5, 60))))
        turns = np.append(turns, 0.0)
        edges = self.factor.sf(self.threshold(np.unique(probabilities))[:, None] - turns).ravel()
        edges = np.unique(np.concatenate([edges, special.ndtr(np.arange(-7, 7, 0.04)), [0, 1]]).round(14))
        points, weights = special.roots_sh_legendre(4)
        widths = np.diff(edges)[:, None]
        tails = (edges[:-1, None] + widths * points).ravel().clip(1e-14, 1 - 1e-14)
        return self.factor.isf(tails), (widths * weights).ravel()


def gaussian(rho):
    return Copula(stats.norm(scale=math.sqrt(rho)), stats.norm(scale=math.sqrt(1 - rho)), stats.norm.isf)


def gamma(rho, a=1.0):
    return Copula(stats.gamma(a * rho), stats.gamma(a * (1 - rho)), stats.gamma(a).isf)


def inverse_gaussian(rho, a):
    def law(time):
        return stats.invgauss(1 / (a * time * a ** (1 / 3)), scale=(a * time) ** 2)

    return Copula(law(rho), law(1 - rho), law(1).isf)


def double_t(rho, market_dof, name_dof):
    def law(dof, variance):
        if dof == math.inf:
            return stats.norm(scale=math.sqrt(variance))
        return stats.t(dof, scale=math.sqrt(variance * (dof - 2) / dof))

    factor, shock = law(market_dof, rho), law(name_dof, 1 - rho)

    def tail(x):
        ends = np.array([-np.inf, *sorted([0.0, x]), np.inf])
        parts = integrate.tanhsinh(lambda z: factor.pdf(z) * shock.sf(x - z), ends[:-1], ends[1:], minlevel=5)
        return parts.integral.sum()

    known = {}

    def threshold(probabilities):
        for p in set(probabilities) - set(known):
            known[p] = optimize.brentq(lambda x, p=p: math.log(tail(x) / p), 0.01, 12, xtol=1e-10)
        return np.array([known[p] for p in probabilities])

    return Copula(factor, shock, threshold)


def enumerated(chances, sizes):
    """Every combination of outcomes: its chance and its sum, by combination and node.

    The arguments are by outcome, name and node; a name has no outcome with the chance that is left.
    """
    sizes = np.broadcast_to(sizes, chances.shape)
    chances = np.concatenate([1 - chances.sum(axis=0, keepdims=True), chances])
    sizes = np.concatenate([0 * sizes[:1], sizes])
    names = np.arange(chances.shape[1])
    picks = np.array(list(itertools.product(range(len(chances)), repeat=len(names))))
    return chances[picks, names].prod(axis=1), sizes[picks, names].sum(axis=1)


def enumerated_capped_means(chances, sizes, caps):
    chance, total = enumerated(chances, sizes)
    return np.array([(chance * np.minimum(total, cap)).sum(axis=0) for cap in caps])


def enumerated_writedowns(conditional, masses, weights, recoveries, strikes):
    """From below and from above, by strike, for fixed recovery. `conditional` is by name and node."""
    chance, lost = enumerated(conditional[None], (weights * (1 - recoveries))[None, :, None])
    _, recovered = enumerated(conditional[None], (weights * recoveries)[None, :, None])
    below = [(chance * np.minimum(lost, k) * masses).sum() for k in strikes]
    above = [(chance * np.maximum(recovered - (1 - k), 0) * masses).sum() for k in strikes]
    return np.array([below, above])


def equal_loss_base_losses(copula, probabilities, strikes, recovery=0.4):
    """E[min(L, strike)] where all names lose alike, from the law of the number of defaults."""
    factors, masses = copula.rule(probabilities)
    unit = (1 - recovery) / len(probabilities)
    law = np.zeros((int(max(strikes) / unit) + 1, len(factors)))
    law[0] = 1
    distinct, counts = np.unique(probabilities, return_counts=True)
    for chance in copula.conditional(distinct, factors).repeat(counts, axis=0):
        moved = law * chance
        law -= moved
        law[1:] += moved[:-1]
    return strikes - np.maximum(strikes[:, None] - unit * np.arange(len(law)), 0) @ law @ masses
