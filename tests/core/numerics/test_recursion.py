import numpy as np
import pytest
from scipy import stats

from tests.core.models.oracle import enumerated_capped_means
from xlcdo.numerics import recursion, recursion_numpy
from xlcdo.numerics.lattice import Lattice, common_unit
from xlcdo.numerics.terms import Terms

ROUNDING = 1e-12
CAPS = np.array([0.013, 0.1, 0.37, 0.9, 5.0])
NODES = 70  # more than one block of lanes
NEEDS = np.full(NODES, 40.0)  # so that no node is skipped at a cost above rounding
both_recursions = pytest.mark.parametrize("module", [recursion, recursion_numpy], ids=["compiled", "numpy"])


def random_chances(outcomes, groups, seed=0):
    chances = np.random.default_rng(seed).dirichlet(np.full(outcomes + 1, 0.5), (groups, NODES))
    chances = np.ascontiguousarray(np.moveaxis(chances, 2, 0)[1:])
    chances[..., :2] = 0.0
    chances[0, :, 1] = 1.0  # one node where nothing defaults, and one where all do
    return chances


def terms_of(labels, counts, is_exact=True):
    labels = np.array(labels)
    return Terms(
        random_chances(*labels.shape), 0.05 * labels[..., None], labels, np.array(counts), 0.05 * is_exact
    )


def one_by_one(terms):
    return terms.chances.repeat(terms.counts, axis=1), terms.sizes.repeat(terms.counts, axis=1)


def enumerated_changes(terms, other, cap):
    afters = []
    for group, term in enumerate(terms.counts.cumsum() - 1):
        chances, sizes = one_by_one(terms)
        chances[:, term], sizes[:, term] = other[0][:, group], other[1][:, group]
        afters.append(enumerated_capped_means(chances, sizes, [cap])[0])
    return np.array(afters) - enumerated_capped_means(*one_by_one(terms), [cap])


SMALL = {
    "one term": ([[2]], [1]),
    "binomial": ([[1]], [8]),
    "equal sizes": ([[1] * 7], [1] * 7),
    "unequal sizes": ([[2, 1, 3, 5]], [6, 1, 2, 1]),
    "three outcomes": ([[1, 0, 2], [2, 3, 4], [3, 5, 6]], [2, 1, 1]),
}
small_sums = pytest.mark.parametrize(("labels", "counts"), SMALL.values(), ids=SMALL)


@both_recursions
@small_sums
def test_capped_means_equal_enumeration(module, labels, counts):
    terms = terms_of(labels, counts)
    expected = enumerated_capped_means(*one_by_one(terms), CAPS)
    assert module.capped_means(terms, CAPS, NEEDS) == pytest.approx(expected, abs=ROUNDING)


@both_recursions
@small_sums
def test_changes_equal_enumeration_with_one_term_replaced(module, labels, counts):
    terms, cap = terms_of(labels, counts), 0.27
    other = random_chances(*terms.labels.shape, seed=1)[..., ::-1].copy(), terms.sizes * 1.3
    changes = module.capped_changes(terms, *other, cap, NEEDS)
    assert changes == pytest.approx(enumerated_changes(terms, other, cap), abs=ROUNDING)


@both_recursions
def test_a_large_group_is_binomial_even_where_its_ends_underflow(module):
    terms, defaults = terms_of([[1]], [3000]), np.arange(3001)[:, None]
    law = stats.binom.pmf(defaults, 3000, terms.chances[0, 0])
    expected = (law * np.minimum(0.05 * defaults, 80)).sum(axis=0)
    # Logs of factorials near 20,000 leave eleven digits.
    assert module.capped_means(terms, np.array([80.0]), NEEDS)[0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("outcomes", [1, 3])
@pytest.mark.parametrize("is_exact", [True, False], ids=["lattice", "buckets"])
def test_the_two_recursions_agree_on_many_terms(outcomes, is_exact):
    random = np.random.default_rng(2)
    terms = terms_of(random.integers(1, 5, (outcomes, 20)), [9, *random.integers(1, 3, 19)], is_exact)
    if not is_exact:
        terms = terms._replace(sizes=terms.sizes * random.uniform(0.85, 1.15, terms.chances.shape))
    # They drop different buckets, whose sums lie five deviations or more above the cap.
    tolerance = ROUNDING if is_exact else 1e-7
    caps, other = np.array([0.4, 1.5]), (terms.chances * 0.9, terms.sizes * 1.1)
    expected = recursion_numpy.capped_means(terms, caps, NEEDS)
    assert recursion.capped_means(terms, caps, NEEDS) == pytest.approx(expected, abs=tolerance)
    expected = recursion_numpy.capped_changes(terms, *other, 1.5, NEEDS)
    assert recursion.capped_changes(terms, *other, 1.5, NEEDS) == pytest.approx(expected, abs=tolerance)


def test_a_skipped_node_costs_no_more_than_the_chance_that_it_may_ignore():
    terms, caps = terms_of([[1]], [200]), np.array([1.0, 5.0])
    exact = recursion_numpy.capped_means(terms, caps, NEEDS)
    misses = np.abs(recursion.capped_means(terms, caps, np.full(NODES, 5.0)) - exact)
    assert 1e-9 < misses.max() < np.exp(-5.0) * 0.05 * 10  # the overshoot is of a few terms


@pytest.mark.parametrize(
    ("sizes", "unit"),
    [([0.6, 0.8], 0.2), ([0.6, 0.75, 0.0], 0.15), ([1 - 0.7, 0.1 + 0.2], 0.3), ([0.6, 0.6863], None)],
)
def test_common_unit(sizes, unit):
    assert common_unit(np.array(sizes), 0.01) == pytest.approx(unit)


@pytest.mark.parametrize(
    ("sizes", "counts", "has_odd_terms"),
    [([0.02, 0.08, 0.1], [3, 3, 3], False), ([0.06, 0.068631, 0.07123], [6, 2, 1], True)],
)
def test_a_lattice_is_exact_with_or_without_odd_terms(sizes, counts, has_odd_terms):
    sizes, counts, chances = np.array([sizes]), np.array(counts), random_chances(1, 3)
    lattice = Lattice.for_sizes(sizes, counts)
    assert lattice.is_exact
    assert (lattice.odd is not None) == has_odd_terms
    each = chances.repeat(counts, axis=1), sizes.repeat(counts, axis=1)[..., None]
    found = lattice.capped_means(chances, sizes[..., None], CAPS, NEEDS)
    assert found == pytest.approx(enumerated_capped_means(*each, CAPS), abs=ROUNDING)


@pytest.mark.parametrize("cap", [0.05, 0.27])
def test_changes_are_exact_with_a_few_odd_terms(cap):
    sizes, counts = np.array([[0.06, 0.068631, 0.06, 0.07123]]), np.array([5, 2, 1, 1])
    terms = Terms(random_chances(1, 4), sizes[..., None], None, counts, None)
    other = random_chances(1, 4, seed=1), terms.sizes * 1.3
    changes = Lattice.for_sizes(sizes, counts).capped_changes(terms.chances, terms.sizes, other, cap, NEEDS)
    assert changes == pytest.approx(enumerated_changes(terms, other, cap), abs=ROUNDING)


def test_buckets_keep_the_mean_and_come_close_to_enumeration():
    sizes, chances = np.random.default_rng(3).uniform(0.03, 0.12, (1, 12)), random_chances(1, 12)
    lattice = Lattice.for_sizes(sizes, np.ones(12, np.int64))
    assert not lattice.is_exact
    found = lattice.capped_means(chances, sizes[..., None], CAPS, NEEDS)
    assert found[-1] == pytest.approx(sizes[0] @ chances[0], abs=ROUNDING)
    # Only the bucket on the cap is approximate, by a small part of its width.
    expected = enumerated_capped_means(chances, sizes[..., None], CAPS)
    assert found == pytest.approx(expected, abs=0.01 * lattice.unit)
