"""The losses of a pool as it is, name by name.

    E[min(L, K)] = integral over the factor of E[min(sum of the names' independent losses, K) | factor]

A first pass takes the cheaper of the recursion and Edgeworth's series, and estimates its own errors. From
these comes a plan, which gives each strike and column the series, or the recursion on nodes that are close
enough. A pool that has a guide holds the guide's plan. docs/methodology/recursion.md has the whole method.

Probabilities are by (level, group, column), where a group is a set of names that are alike.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from xlcdo.frozen import cached_property
from xlcdo.models.integration import Thresholds, factor_nodes
from xlcdo.models.model import Flat
from xlcdo.models.regime import Regime
from xlcdo.numerics import integrals
from xlcdo.numerics.arrays import Flags, Floats, Integers
from xlcdo.numerics.conditional import Defaults, Losses
from xlcdo.numerics.quadrature import Nodes
from xlcdo.numerics.tables import NORMAL
from xlcdo.pricing.accuracy import SERIES, choose_methods
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.name_groups import NameGroups, kinds_of
from xlcdo.pricing.portfolio import Portfolio, Writedowns, graded_grid
from xlcdo.pricing.threads import each_share
from xlcdo.pricing.work import charge

_CHEAP_COUNT = 100  # defaults to the strike, up to which counting them is quicker than the series
_SLIDING = 2  # marked-down losses grow with the defaults, so the sum turns as if it had twice the names
# Seconds for any pass; and at one node, for a name's level, a strike, and a name on one point of a lattice.
_PASS, _LEVEL, _STRIKE, _POINT = 2e-4, 1.3e-9, 3e-9, 1.5e-11


_Pass: TypeAlias = tuple[Floats, Floats, float]  # as `integrate` gives


class _Survey(NamedTuple):
    """A first pass, and the plan that its estimates call for. Both are by strike and column."""

    values: Floats
    recovered: float  # the most that the pool expects to recover at any node that matters
    plan: Integers
    remaining: range  # the entries of the plan that the pass did not serve


@dataclass(frozen=True, eq=False)
class ExactPool(Portfolio):
    _OF_NAMES = (*Portfolio._OF_NAMES, "_groups")

    @cached_property
    def _groups(self) -> NameGroups:
        kinds = kinds_of(self.probabilities) if self.kinds is None else self.kinds
        traits = [] if self.traits is None else [self.traits]
        terms = np.array([self.weights, self.recoveries, *traits, kinds]).T
        return NameGroups.of(terms, self.recovery, self.largest)

    @cached_property
    def _levels(self) -> Floats:
        return self._levels_of(self.probabilities)

    def _levels_of(self, probabilities: Floats) -> Floats:
        """The probability of passing each level, by level, group and column."""
        return np.ascontiguousarray(
            self._groups.level_shares * probabilities.take(self._groups.members, axis=0)
        )

    @cached_property
    def _thresholds(self) -> Memo[Thresholds]:
        return Memo(2)

    @cached_property
    def _surveys(self) -> Memo[_Survey]:
        return Memo(64)

    @cached_property
    def grid(self) -> Floats:
        lost = self._groups.lost
        points = lost.lattice.losses(lost.sizes, lost.counts, self.largest[0])
        return graded_grid(self.largest[0]) if points is None else points

    @property
    def is_on_grid(self) -> bool:
        lattice = self._groups.lost.lattice
        return lattice.is_exact and len(lattice.odd_sums) == 1

    @cached_property
    def smoothing_width(self) -> float:
        return float(self.losses.mean())

    def _regimes(self, correlation: Flat) -> list[Regime]:
        return self._regimes_of(
            correlation, None if self.traits is None else self.traits[self._groups.members]
        )

    def _sampled(
        self,
        regime: Regime,
        losses: Losses,
        strike: float,
        halvings: int = 0,
        moved: Thresholds | None = None,
    ) -> tuple[Defaults, Nodes]:
        """The nodes for strikes up to this one, and the terms for the probabilities there."""
        marginal, enough = regime.marginal, None
        thresholds = self._thresholds.get(
            marginal, lambda: Thresholds(marginal.inverse(self._levels), self._groups.counts)
        )
        if regime.factor.is_one_sided and not losses.is_recovery:
            enough = int(self._groups.least_losses.searchsorted(strike)) + 1
        names = len(self.weights) * (_SLIDING if losses.is_marked_down and regime.factor is NORMAL else 1)
        nodes = factor_nodes(regime, thresholds, names=names, halvings=halvings, moved=moved, enough=enough)
        return regime.defaults(self._levels, thresholds.values, nodes), nodes

    def _pass(
        self,
        regime: Regime,
        losses: Losses,
        strikes: Floats,
        halvings: int,
        methods: tuple[Flags, Flags],
        is_estimated: bool = False,
    ) -> _Pass:
        """One pass over the factor. `methods` say where it takes the series, and where the recursion."""
        highest = float(strikes[-1])
        defaults, nodes = self._sampled(regime, losses, highest, halvings)
        at_node = _LEVEL * len(defaults.thresholds) + _STRIKE * len(strikes)
        if not (_is_counted(losses) or all(latent.is_step for latent in regime.links)):
            reach = float((methods[1] * strikes[:, None]).max(axis=0).mean())
            at_node += _POINT * len(self.weights) * reach / losses.lattice.unit

        def work(share: Flags | None) -> _Pass:
            expanded, recursed = methods if share is None else (each & share for each in methods)
            return integrals.integrate(
                defaults, losses, nodes, strikes, expanded, recursed, is_estimated, False
            )

        parts = each_share(work, methods[0].shape[1], _PASS + at_node * len(nodes.points))
        return functools.reduce(_joined, parts)

    def _survey(self, regime: Regime, losses: Losses, strikes: Floats, slack: float) -> _Survey:
        shape = len(strikes), self.probabilities.shape[1]
        nowhere, everywhere = _nowhere_and_everywhere(shape)
        is_settled = regime.states is not None or regime.is_stepped
        # A distribution must have the same nodes at every strike, unless losses slide past the strikes.
        is_settled |= slack == 0 and not losses.is_marked_down
        is_counted = _is_cheap(losses, strikes[-1])
        is_settled |= is_counted and regime.factor.is_one_sided  # whose nodes follow each name's kink
        # Only the series can estimate how far apart the nodes of marked-down losses may be.
        is_recursed = is_settled or is_counted
        methods = (nowhere, everywhere) if is_recursed else (everywhere, nowhere)
        values, estimates, recovered = self._pass(regime, losses, strikes, 0, methods, not is_settled)
        if is_settled:
            return _Survey(values, recovered, np.zeros(shape, np.int64), range(0))
        stakes = np.ones(shape[1]) if self.stakes is None else self.stakes[int(losses.is_recovery)]
        # Marked-down lumps slide, so about half cancel over the factor.
        trust = 0.0 if is_recursed else 2.0 if losses.is_marked_down and slack <= 1 else 1.0
        plan, least, greatest = choose_methods(
            estimates, stakes, self.accuracy.absolute / regime.weight, float(slack), trust, losses.is_recovery
        )
        return _Survey(values, recovered, plan, range(max(least, int(is_recursed)), greatest + 1))

    def _surveyed(
        self, place: int, regime: Regime, correlation: Flat, losses: Losses, strikes: Floats, slack: float
    ) -> _Survey:
        """For the regime at that place among the model's. It is kept, as this pool may guide others."""
        key = place, correlation, losses.is_recovery, strikes.tobytes(), slack
        return self._surveys.get(key, lambda: self._survey(regime, losses, strikes, slack))

    def _integral(
        self, place: int, regime: Regime, correlation: Flat, losses: Losses, strikes: Floats, slack: float
    ) -> tuple[Floats, float]:
        """By strike and column; and the most that the pool expects to recover at any node that matters."""
        if self.guide is None:
            values, recovered, plan, remaining = self._surveyed(
                place, regime, correlation, losses, strikes, slack
            )
        else:
            plan = self.guide._surveyed(place, regime, correlation, losses, strikes, slack).plan
            plan = np.tile(plan, self.probabilities.shape[1] // plan.shape[1])
            values, recovered, remaining = np.zeros(plan.shape), 0.0, range(max(int(plan.max()), 0) + 1)
        for halvings in remaining:
            is_expanded = (plan == SERIES) & (self.guide is not None and halvings == 0)
            is_served = is_expanded | (is_recursed := plan == halvings)
            if is_served.any():
                found, _, most = self._pass(regime, losses, strikes, halvings, (is_expanded, is_recursed))
                values, recovered = np.where(is_served, found, values), max(recovered, most)
        return values, recovered

    def _writedowns(self, strikes: Floats, correlation: Flat, slack: float = 1.0) -> Floats:
        found, groups = np.zeros((2, len(strikes), self.probabilities.shape[1])), self._groups
        for place, regime in enumerate(self._regimes(correlation)):
            values, recovered = self._integral(place, regime, correlation, groups.lost, strikes, slack)
            found[0] = found[0] + regime.weight * values if place or regime.weight != 1 else values
            # Recoveries must first use up what lies above the strike.
            if self.amortises and groups.can_recover(self.notional - float(strikes[-1]), recovered):
                reached = np.flatnonzero(self.notional - strikes < self.largest[1])[::-1]
                seniors = self.notional - strikes[reached]
                values, _ = self._integral(place, regime, correlation, groups.recovered, seniors, slack)
                found[1, reached] += regime.weight * values
        return found

    def given(self, strikes: Floats, conditional: Callable[[Floats], Floats]) -> Writedowns:
        chances, groups = conditional(self._levels), self._groups
        count = chances.shape[2]
        nodes = Nodes.apart(count)
        padded = chances.reshape(-1, count).take(np.arange(len(nodes.points)), axis=1, mode="clip")
        defaults, found = Defaults.known(padded, nodes.columns[-1] + 1), np.zeros((2, len(strikes), count))
        charge(_PASS + 4 * _LEVEL * padded.size)
        for side, amounts in enumerate((strikes, self.notional - strikes)):
            rows = np.array([row for row in amounts.argsort() if side == 0 or amounts[row] < self.largest[1]])
            if len(rows):
                losses = groups.recovered if side else groups.lost
                everywhere = np.ones((len(rows), defaults.thresholds.shape[1]), bool)
                found[side, rows] = integrals.integrate(
                    defaults, losses, nodes, amounts[rows], ~everywhere, everywhere, False, True
                )[0][:, :count]
        return Writedowns(*found)

    def _changes(self, strike: float, correlation: Flat, moved: Floats | None) -> Writedowns:
        groups, senior = self._groups, self.notional - strike
        if moved is not None and (moved != moved[groups.members[groups.of_name]]).any():
            kinds = kinds_of(np.column_stack([moved, groups.of_name]))
            return replace(self, kinds=kinds, guide=None)._changes(strike, correlation, moved)
        loss, recovery = np.zeros((2, self.probabilities.shape[1], len(groups.counts)))
        for regime in self._regimes(correlation):
            values, recovered = self._change(regime, groups.lost, strike, moved)
            loss += regime.weight * values
            if groups.can_recover(senior - groups.weights.max(), recovered):
                recovery += regime.weight * self._change(regime, groups.recovered, senior, moved)[0]
        return Writedowns(loss.T[groups.of_name], recovery.T[groups.of_name])

    @cached_property
    def _moved(self) -> Memo[tuple[Floats, Thresholds]]:
        return Memo(1)

    def _shifted(self, regime: Regime, moved: Floats) -> tuple[Floats, Thresholds]:
        levels = self._levels_of(moved)
        return levels, Thresholds(regime.marginal.inverse(levels), self._groups.counts)

    def _change(
        self, regime: Regime, losses: Losses, strike: float, moved: Floats | None
    ) -> tuple[Floats, float]:
        """As `_integral`, by column and group."""
        # A name that defaults lowers the strike for the rest.
        strikes = np.array([max(strike - float(losses.sizes.max()), strike / 2), strike])
        plan = np.zeros(self.probabilities.shape[1], np.int64)
        if not _is_cheap(losses, strike):
            plan = self._survey(regime, losses, strikes, 1.0).plan.max(axis=0)
        levels, shifted, changed = self._levels, None, losses
        if moved is None:
            changed = losses._replace(sizes=self._groups.stated(losses.is_recovery), is_marked_down=False)
        else:
            levels, shifted = self._moved.get(
                (regime.marginal, moved.tobytes()), lambda: self._shifted(regime, moved)
            )
        totals, recovered, halvings = np.zeros((len(plan), len(losses.counts))), 0.0, np.maximum(plan, 0)
        for halving in set(halvings.tolist()):
            # One name may have gone, so the rest must pass the strike without it.
            defaults, nodes = self._sampled(regime, losses, strike + self.weights.max(), halving, shifted)
            if shifted is None:
                others = Defaults.known(np.empty((len(losses.counts), 0)), len(plan), floor=1.0)
            else:
                others = regime.defaults(levels, shifted.values, nodes)
            terms = defaults, losses, others, changed, nodes, float(strike)
            seconds = _PASS + 6 * _LEVEL * len(defaults.thresholds) * len(nodes.points)
            for values, most in each_share(
                functools.partial(_changes_in, terms, halvings == halving, plan == SERIES), len(plan), seconds
            ):
                totals, recovered = totals + values, max(recovered, most)
        return totals, recovered


@functools.lru_cache(maxsize=16)
def _nowhere_and_everywhere(shape: tuple[int, int]) -> tuple[Flags, Flags]:
    return np.zeros(shape, bool), np.ones(shape, bool)


def _joined(one: _Pass, other: _Pass) -> _Pass:
    return one[0] + other[0], one[1] + other[1], max(one[2], other[2])


def _changes_in(
    terms: tuple[Defaults, Losses, Defaults, Losses, Nodes, float],
    is_wanted: Flags,
    is_expanded: Flags,
    share: Flags | None,
) -> tuple[Floats, float]:
    return integrals.changes(*terms, is_wanted if share is None else is_wanted & share, is_expanded)


def _is_cheap(losses: Losses, strike: float) -> bool:
    """Whether counting defaults is exact, and quicker than the series."""
    is_short = len(losses.counts) == 1 or strike < _CHEAP_COUNT * losses.lattice.unit
    return is_short and _is_counted(losses) and not losses.is_marked_down


def _is_counted(losses: Losses) -> bool:
    """Whether all names lose alike, so that the recursion need only count their defaults."""
    return len(losses.sizes) == 1 and losses.lattice.leading == len(losses.counts)
