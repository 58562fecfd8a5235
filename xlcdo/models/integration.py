"""Places the nodes at which a regime's factor is sampled, for the rules of `numerics.quadrature`.

    E[f(Y)] = sum over nodes of weight x f(point), for each column (a date)

The integrand turns where the names' conditional default probabilities do: about the stress
(threshold - scale x shock) / loading. Under a Lévy shock it also has a kink, where that shock is zero.
The nodes move continuously with thresholds and correlation, so prices are smooth enough to bump. They do not
depend on the strike, so base expected loss is rising and concave to rounding; a strike only cuts them short.

The numbers below trade speed for accuracy, and `tests/core/pricing/test_engine_accuracy.py` holds them.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from xlcdo.frozen import cached_property
from xlcdo.models.regime import LatentVariable, Regime
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.edges import POWERS, STRIDES, approaches, graded_edges
from xlcdo.numerics.quadrature import RISE_WIDTH, Nodes, normal_span, normal_trapezoid, panels
from xlcdo.numerics.tables import NORMAL, TailTable

_SHARP = 0.0316  # a scale this small against the loading would take too many equal steps
_ANCHORS = 12  # names that stand for the whole pool when panel edges are placed
# The trapezoidal rule's steps, in a shock's deviations: at most, for few names, and for many names times the
# root of their number. The last leaves an error of a tenth of the accuracy that is promised.
_LONGEST_STEP, _FEW_NAMES_STEP, _MANY_NAMES_STEP = 0.75, 0.55, 2.1
_MAX_KINKS = 260  # for each level
# A panel's nodes. Up to this many groups of like names turn too sharply for the least number.
_LEAST_ORDER, _FEW_GROUPS = 4, 12
# Panel edges that follow the factor's own mass, as the tails of normal deviations.
_FACTOR_TAILS = ndtr(-np.arange(-6.75, 7.6, 0.75))
_ONE_SIDED_TAILS = ndtr(-np.array([-4.5, -3, -2, -1, 0, 0.8, 1.5, 2.1, 2.7, 3.3, 3.9, 4.6, 5.4, 6.3]))
_TWO_SIDED_TAILS = np.append(ndtr([3.75, 2.6, 1.5, 0.5]), _ONE_SIDED_TAILS[4:])
_NEAREST_KINK = 1e-30
# A two-sided shock is blunt, and then sharp, with these masses so near its peak; and the kinks that it needs.
_SHARP_MASSES, _PEAK, _BLUNT_KINKS = (0.035, 0.05), 0.01, 20
# Panel edges that follow the names: this many times the root of their number, and at least so many.
_LEVELS_PER_ROOT_NAME, _LEAST_LEVELS = 0.8, 6
_OUTER_LEVELS = np.array([0.25, 0.03, 1e-3, 1e-5, 1e-8])  # as shares of the lowest; senior losses lie here
_CELL_QUARTILES, _CELL_REACH = 2.2, 3  # a cell's width in a shock's quartiles, and the cells beside a name
_HUMP = 2.5  # a shock is a full hump while its 10% quantile is within this many times its 1% one
_HUMP_TAILS = np.array([0.5, 0.9, 0.99])


@dataclass(frozen=True, eq=False)
class Thresholds:
    """Default thresholds, and what the rules derive from them."""

    values: Floats  # (level, group, column)
    counts: Integers  # (group,)

    @cached_property
    def by_name(self) -> Floats:
        """By column, level and the rank of a name."""
        ranked = self.values.transpose(2, 0, 1).repeat(self.counts, axis=2)
        ranked.sort()
        return ranked

    @cached_property
    def ordered(self) -> Floats:
        """By column and rank."""
        return np.sort(self.values.reshape(-1, self.values.shape[2]).T, axis=1)

    @cached_property
    def kinks(self) -> Floats:
        """Thinned among the high ranks of a large pool, where the factor has little mass between two."""
        levels, groups, _ = self.values.shape
        if groups <= _MAX_KINKS:
            return self.ordered
        ranks = np.linspace(0.0, 1.0, levels * _MAX_KINKS) ** 2 * (levels * groups - 1)
        return self.ordered[:, np.unique(ranks.round().astype(int))]

    @cached_property
    def anchors(self) -> Floats:
        """The thresholds of a few names evenly spaced in rank, by column, level and anchor."""
        count = _ANCHORS if len(self.counts) > 1 else 1
        return self.by_name[:, :, ((np.arange(count) + 0.5) * self.counts.sum() / count).astype(int)]


def factor_nodes(
    regime: Regime,
    thresholds: Thresholds,
    *,
    names: int,
    cut: Floats | None = None,
    halvings: int = 0,
    moved: Thresholds | None = None,
    enough: int | None = None,
) -> Nodes:
    """Nodes for each column. The loss of `names` names turns within 1 / sqrt(names) of a shock's scale.

    The integrand is flat beyond `cut`, and may have a kink there. `moved` thresholds have their kinks too.
    It is also flat once `enough` names are sure to have passed their last level.
    """
    latents, columns = regime.factor_driven, thresholds.values.shape[2]
    if regime.states is not None:
        return Nodes.discrete(*regime.states, columns)
    sets = [thresholds] if moved is None else [thresholds, moved]
    is_whole_normal = regime.factor is NORMAL and regime.span == (-math.inf, math.inf)
    if not latents and is_whole_normal:
        return Nodes.discrete(np.zeros(1), np.ones(1), columns)
    if is_whole_normal and cut is None and all(map(_is_mild_gaussian, latents)):
        return _trapezoid(latents, sets, names, halvings)
    if cut is None:
        cut = np.full(columns, np.inf)
    if regime.is_stepped:
        jumps = [latent.stress_at(each.ordered, 0.0) for latent in latents for each in sets]
        return panels(regime.factor, np.hstack([np.empty((columns, 0)), *jumps]), regime.bounds, cut, order=1)
    is_few = len(thresholds.counts) <= _FEW_GROUPS
    by_names = [_edges_of_names(latent, thresholds, names) for latent in latents if not latent.is_step]
    if regime.factor.symmetric:
        is_normal = all(law is NORMAL for law in (regime.factor, *(latent.shock for latent in latents)))
        order = _LEAST_ORDER + is_few * (1 if is_normal else 2)
        quantiles = np.tile(regime.factor.rough_inverse(_FACTOR_TAILS), (columns, 1))
        cells = [_cells_near(latent, each) for latent in latents for each in sets]
        edges = np.hstack([quantiles, *by_names, *cells])
        return panels(regime.factor, edges, regime.bounds, cut, order, halvings=halvings)
    (latent,) = latents
    own, *others = (latent.stress_at(each.kinks, latent.shock.start) for each in sets)
    kinks = np.sort(np.hstack([own, *others]), axis=1) if others else own
    if not regime.factor.is_one_sided:
        if moved is None:
            kinks = own = _thinned(latent.shock, own)
        edges = np.hstack([_two_sided_edges(regime.factor, own), *by_names])
        order = _LEAST_ORDER + (is_few or moved is not None)
        return panels(regime.factor, edges, regime.bounds, cut, order, kinks, halvings, are_cusps=True)
    cut = np.minimum(cut, kinks[:, -1])
    if enough is not None and enough <= thresholds.counts.sum():
        cut = latent.stress_at(thresholds.by_name[:, -1, enough - 1], latent.shock.start)
    quantiles = regime.factor.rough_inverse(_ONE_SIDED_TAILS)
    all_edges = [graded_edges(regime.factor.start, kinks, quantiles), *by_names]
    turns, humped = _hump(latent)
    if len(thresholds.counts) > 1:
        is_delicate = moved is not None or halvings > 0
        before = np.concatenate([np.minimum(own[:, :1], regime.factor.start), own[:, :-1]], axis=1)
        all_edges.append(approaches(regime.factor, own, before, turns, 1.0 if is_delicate else humped))
    # Several levels of recovery have as many times the kinks, and so panels that are narrow enough already.
    is_fine = is_few or (len(thresholds.values) == 1 and moved is None)
    order, turn = _LEAST_ORDER + is_fine + (moved is not None), (turns[0] + 1e-12) / (humped + 1e-30)
    return panels(
        regime.factor, np.concatenate(all_edges, axis=1), regime.bounds, cut, order, kinks, halvings, turn
    )


def _hump(latent: LatentVariable) -> tuple[tuple[float, float], float]:
    """The distances before a kink at which a name turns, and from 0 to 1 how far its shock is a hump.

    The panels' rule already suits a shock that piles up at its start, as the gamma does, but not a hump.
    """
    start, scale = latent.shock.start, latent.scale / latent.loading
    middle, low, foot = ((x - start) * scale for x in latent.shock.rough_inverse(_HUMP_TAILS).tolist())
    return (middle, low), min(_HUMP * foot / (low + 1e-12), 1.0) ** 2


def _is_mild_gaussian(latent: LatentVariable) -> bool:
    is_standard = (
        latent.shock is NORMAL and abs(latent.loading**2 + latent.scale**2 - 1) < 1e-12 and not latent.drift
    )
    return is_standard and latent.scale >= _SHARP * latent.loading


def _trapezoid(latents: list[LatentVariable], sets: list[Thresholds], names: int, halvings: int) -> Nodes:
    sharpness = max([latent.loading / latent.scale for latent in latents])
    coarse = 1 / math.hypot(1 / _LONGEST_STEP, sharpness / _FEW_NAMES_STEP)
    fine = min(1 / math.hypot(1 / _LONGEST_STEP, sharpness * math.sqrt(names) / _MANY_NAMES_STEP), coarse)
    ends, *others = [
        normal_span(latent.loading, latent.scale, each.by_name) for latent in latents for each in sets
    ]
    for other in others:
        ends[:2], ends[2] = np.minimum(ends[:2], other[:2]), np.maximum(ends[2], other[2])
    return normal_trapezoid(coarse / 2**halvings, fine / 2**halvings, RISE_WIDTH / sharpness, ends)


@functools.lru_cache(maxsize=32)
def _conditional_levels(names: float, is_one_sided: bool) -> Floats:
    """Conditional default probabilities about as far apart as the share of defaults is uncertain."""
    count = max(math.ceil(_LEVELS_PER_ROOT_NAME * math.sqrt(names)), _LEAST_LEVELS)
    middle = np.sin(np.arange(1, count) * math.pi / 2 / count) ** 2
    ends = middle[0] * _OUTER_LEVELS
    return np.concatenate([ends, middle, 1 - ends[: 1 if is_one_sided else None]])


def _edges_of_names(latent: LatentVariable, thresholds: Thresholds, names: float) -> Floats:
    """Stresses at which names pass those levels: every anchor's, merged and thinned to as many as one has."""
    shocks = latent.shock.rough_inverse(_conditional_levels(names, latent.shock.is_one_sided))
    columns, levels, anchors = thresholds.anchors.shape
    stresses = latent.stress_at(thresholds.anchors[..., None], shocks).reshape(columns, levels, -1)
    if anchors > 1:
        stresses.sort()
        stresses = stresses[:, :, anchors // 2 :: anchors]
    return stresses.reshape(columns, -1)


def _cells_near(latent: LatentVariable, thresholds: Thresholds) -> Floats:
    """The edges of a fixed grid around each name's own turn, which the anchors can pass over."""
    if latent.is_step:
        return latent.stress_at(thresholds.ordered, 0.0)
    if len(thresholds.counts) == 1:
        return np.empty((len(thresholds.ordered), 0))
    cell = _CELL_QUARTILES * float(latent.shock.rough_inverse(0.25)) * latent.scale / latent.loading
    nearest = (latent.stress_at(thresholds.ordered, 0.0) / cell).round()
    return ((nearest[:, :, None] + np.arange(-_CELL_REACH, _CELL_REACH + 1)) * cell).reshape(len(nearest), -1)


def _thinned(shock: TailTable, kinks: Floats) -> Floats:
    """A shock with a blunt peak needs few kinks. The rest slide onto those, and so go without a jump."""
    above, below = shock.tail(np.array([_PEAK, -_PEAK]))
    sharpness = float(np.interp(below - above, _SHARP_MASSES, (0.0, 1.0)))
    kept = np.unique((np.linspace(0.0, 1.0, _BLUNT_KINKS) ** 1.5 * (kinks.shape[1] - 1)).round().astype(int))
    if sharpness == 0:
        return kinks[:, kept]
    nearest = kinks[:, kept[kept.searchsorted(np.arange(kinks.shape[1]))]]
    return nearest + sharpness * (kinks - nearest)


def _two_sided_edges(factor: TailTable, kinks: Floats) -> Floats:
    """Quantiles; powers and strides down to the density's peak from both sides; and the same at each kink."""
    strides = np.maximum(np.abs(kinks).min(axis=1, keepdims=True), _NEAREST_KINK) * STRIDES[2:]
    powers = np.maximum(POWERS[POWERS.searchsorted(strides[:, -1].min()) :], strides[:, -1:])
    quantiles = factor.rough_inverse(_TWO_SIDED_TAILS)[None].repeat(len(kinks), axis=0)
    around = np.concatenate([kinks[:, :1] - 1, kinks, kinks[:, -1:] + 1], axis=1)
    near = [approaches(factor, kinks, other, (0.0, 0.0), 1.0) for other in (around[:, :-2], around[:, 2:])]
    return np.concatenate([quantiles, -powers, -strides, 0 * kinks[:, :1], strides, powers, *near], axis=1)
