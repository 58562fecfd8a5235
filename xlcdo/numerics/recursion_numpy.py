"""The recursion in plain NumPy: the reference for the compiled one, and its stand-in without numba."""

import numpy as np
from scipy.special import gammaln, ndtr, xlog1py, xlogy

from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.tables import normal_density
from xlcdo.numerics.terms import Terms


def capped_means(terms: Terms, caps: Floats, needs: Floats) -> Floats:
    """E[min(sum, cap)], by cap and node. This version skips no node, and so has no use for `needs`."""
    state = _start(terms, terms.counts, caps.max())
    return np.array([cap - _shortfall(state, terms.unit, cap) for cap in caps])


def capped_changes(terms: Terms, chances: Floats, sizes: Floats, cap: float, needs: Floats) -> Floats:
    """The change in E[min(sum, cap)] when one term of a group takes other chances and sizes."""
    changes = np.empty(terms.chances.shape[1:])

    def visit(state: Floats, first: int, last: int) -> None:
        if last - first > 1:
            middle = (first + last) // 2
            visit(_added(state, terms, np.arange(middle, last)), first, middle)
            visit(_added(state, terms, np.arange(first, middle)), middle, last)
            return
        without = _shortfall(state, terms.unit, cap)

        def effect(chances: Floats, sizes: Floats) -> Floats:
            gains = [without - _shortfall(state, terms.unit, cap - size) for size in sizes[:, first]]
            total: Floats = (chances[:, first] * gains).sum(axis=0)
            return total

        changes[first] = effect(chances, sizes) - effect(terms.chances, terms.sizes)

    visit(_start(terms, terms.counts - 1, cap), 0, len(terms.counts))
    return changes


def _start(terms: Terms, counts: Integers, cap: float) -> Floats:
    """The moments (moment, bucket, node) of the sum of `counts` terms of each group, up to the cap."""
    possible = np.where(terms.chances > 0, terms.sizes, np.inf).min(axis=2)
    least = terms.unit or max(float((possible / np.maximum(terms.labels, 1)).min()), 1e-12)
    top = int(min(max(cap, 0.0) / least, (terms.labels.max(axis=0) * terms.counts).sum()))
    state = np.zeros((1 if terms.unit else 3, top + 1, terms.chances.shape[2]))
    state[0, 0] = 1.0
    members = np.arange(len(counts)).repeat(counts)
    if len(terms.chances) == 1 and terms.labels[0, 0]:
        n, label, chance = counts[0], terms.labels[0, 0], terms.chances[0, 0].clip(0.0, 1.0)
        k = np.arange(min(n, top // label) + 1)[:, None]
        ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
        binomial = np.exp(ways + xlogy(k, chance) + xlog1py(n - k, -chance))
        for power, moments in enumerate(state):
            moments[k[:, 0] * label] = binomial * (k * terms.sizes[0, 0]) ** power
        members = members[n:]
    return _added(state, terms, members)


def _added(state: Floats, terms: Terms, members: Integers) -> Floats:
    buckets = state.shape[1]
    for group in members:
        before, state = state, state * (1 - terms.chances[:, group].sum(axis=0))
        for chance, size, label in zip(
            terms.chances[:, group], terms.sizes[:, group], terms.labels[:, group], strict=True
        ):
            moved = before[:, : max(buckets - label, 0)]
            state[:, label:] += chance * moved
            if not terms.unit:
                state[1, label:] += chance * size * moved[0]
                state[2, label:] += chance * size * (2 * moved[1] + size * moved[0])
    return state


def _shortfall(state: Floats, unit: float, cap: Floats | float) -> Floats:
    """E[max(cap - sum, 0)], taking the sums in one bucket as normal where they differ."""
    if unit:
        gaps = np.maximum(cap - unit * np.arange(state.shape[1])[:, None], 0.0)
    else:
        mass = np.maximum(state[0], 1e-200)
        means = state[1] / mass
        deviations = np.sqrt(np.maximum(state[2] / mass - means**2, 1e-40))
        scores = ((cap - means) / deviations).clip(-40.0, 40.0)
        gaps = ((cap - means) * ndtr(scores) + deviations * normal_density(scores)) * (np.asarray(cap) > 0)
    total: Floats = (state[0] * gaps).sum(axis=0)
    return total
