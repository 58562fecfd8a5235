"""Every way in which a pool's losses can unfold, as linear constraints.

Cut the capital structure into layers at the strikes. Let q[t, k] be the expected share of layer k that
losses have taken by date t, and a[t, k] the share that recoveries have written down. In any model:

    q falls with seniority, and a rises with it;  both rise with t;  q + a <= 1
    sum over k of width[k] q[t, k] is the pool's expected loss, and likewise a and its expected recovery
    no base tranche loses less than it would if the names defaulted in a fixed order

The legs of any tranche made of these layers are linear in q and a. The source is Bu, Cai, Xia and Yang,
"Perfectly Fitting CDO Prices Across Tranches". They take a layer for each default. Merging the layers between
strikes leaves the same prices possible, because no tranche can tell how a loss is spread within one.

The unknowns are one vector with the axes (loss or recovery, date, layer). Amounts are shares of the original
pool, and strikes are net of past defaults.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from xlcdo.choices import PoolMethod, RecoveryModel
from xlcdo.contracts.tranche import Tranche
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.pricing.portfolio import Portfolio
from xlcdo.pricing.pricer import Pricer

_SAME = 1e-10  # amounts closer than this differ only by rounding


class Rows(NamedTuple):
    """Linear functions of the unknowns, as the entries of a sparse matrix, and the values that bind them."""

    rows: Integers
    columns: Integers
    entries: Floats
    values: Floats

    @classmethod
    def of(cls, matrix: Floats, values: Floats) -> "Rows":
        rows, columns = matrix.nonzero()
        return cls(rows, columns, matrix[rows, columns], values)


def stack(blocks: Sequence[Rows]) -> Rows:
    starts = np.cumsum([0, *(len(block.values) for block in blocks[:-1])])
    moved = (block._replace(rows=block.rows + start) for block, start in zip(blocks, starts, strict=True))
    return Rows(*map(np.concatenate, zip(*moved, strict=True)))


@dataclass(frozen=True, eq=False)
class LinearLegs:
    """A tranche's legs per unit of outstanding notional, as coefficients of the unknowns."""

    protection: Floats
    forgone: Floats  # the annuity that writedowns take away
    riskless_annuity: float

    def slope(self, coupon: float) -> Floats:
        return self.protection + coupon * self.forgone

    def annuity(self, shares: Floats) -> float:
        return self.riskless_annuity - float(self.forgone @ shares)

    def upfront(self, shares: Floats, coupon: float) -> float:
        return float(self.protection @ shares) - coupon * self.annuity(shares)


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers and dates that are needed to value `tranches`."""

    pricer: Pricer
    tranches: Sequence[Tranche]

    @property
    def size(self) -> int:
        return 2 * len(self._times) * len(self._widths)

    def legs(self, tranche: Tranche) -> LinearLegs:
        bases = self.pricer.base_tranches(tranche.maturity)
        attach, detach = self.pricer.net_strike(tranche.attach), self.pricer.net_strike(tranche.detach)
        held = np.diff(self._edges.clip(attach, detach)) / (detach - attach)
        dates = self._times.searchsorted(bases.schedule.times - _SAME)
        protection, forgone = np.zeros((2, 2, len(self._times), len(held)))
        protection[0, dates] = np.outer(bases.weights.protection, held)
        forgone[:, dates] = np.outer(bases.weights.premium, held)
        return LinearLegs(protection.ravel(), forgone.ravel(), bases.weights.riskless_annuity)

    def ceilings(self) -> Floats:
        """One for each unknown, or zero where its layer is out of the reach of losses or of recoveries."""
        loss, recovery = self._portfolio.largest
        reached = [self._edges[1:] < loss + _SAME, self._edges[:-1] > self._edges[-1] - recovery - _SAME]
        return np.repeat(np.array(reached, dtype=float)[:, None], len(self._times), axis=1).ravel()

    def equalities(self) -> Rows:
        each, widths = np.eye(len(self._widths)), self._widths[None]
        loss, recovery = self._expected
        blocks = [self._on_each_date(widths, 0 * widths, loss[:, None])]
        if self._common_recovery is None:
            blocks.append(self._on_each_date(0 * widths, widths, recovery[:, None]))
        elif self._common_recovery > 0:
            # The defaults that take the kth layer from the bottom write down the kth from the top.
            lower = len(each) // 2
            blocks.append(self._on_each_date(each[:lower], -each[::-1][:lower], 0.0))
        return stack(blocks)

    def inequalities(self) -> Rows:
        """Each function is at most its value."""
        each = np.eye(len(self._widths))
        rises = np.diff(each, axis=0)
        blocks = [
            self._on_each_date(rises, 0 * rises, 0.0),
            self._on_each_date(0 * rises, -rises, 0.0),
            self._on_each_date(each, each, 1.0),
            self._in_time(),
        ]
        if self.pricer.pool_method is PoolMethod.EXACT:
            bases = np.tril(np.ones_like(each)) * self._widths
            blocks.append(self._on_each_date(-bases, 0 * bases, _SAME - self._least_base_losses()))
        return stack(blocks)

    def _on_each_date(self, of_losses: Floats, of_recoveries: Floats, values: Floats | float) -> Rows:
        """The same functions of the layers on every date. Both matrices are by function and layer."""
        matrix = np.array([of_losses, of_recoveries])
        kinds, rows, layers = matrix.nonzero()
        dates = np.arange(len(self._times))[:, None]
        return Rows(
            (dates * len(of_losses) + rows).ravel(),
            self._places[kinds, dates, layers].ravel(),
            np.tile(matrix[kinds, rows, layers], len(dates)),
            np.broadcast_to(values, (len(dates), len(of_losses))).ravel(),
        )

    def _in_time(self) -> Rows:
        """Each unknown, less the same on the next date."""
        columns = np.array([self._places[:, :-1].ravel(), self._places[:, 1:].ravel()])
        count = columns.shape[1]
        return Rows(
            np.tile(np.arange(count), 2), columns.ravel(), np.repeat([1.0, -1.0], count), np.zeros(count)
        )

    @cached_property
    def _places(self) -> Integers:
        return np.arange(self.size).reshape(2, len(self._times), -1)

    def _least_base_losses(self) -> Floats:
        """By date and layer: the base tranche's expected loss if the riskiest names always default first."""
        portfolio = self._portfolio
        shares, losses = portfolio.recovery.levels(portfolio.recoveries)
        sizes = (losses * portfolio.weights).ravel()
        least = []
        for probabilities in self._probabilities.T:
            chances = (shares * probabilities).ravel()
            order = np.argsort(-chances)
            strikes, expected = (np.append(0.0, part[order].cumsum()) for part in (sizes, sizes * chances))
            least.append(np.interp(self._edges[1:], strikes, expected))
        return np.array(least)

    @cached_property
    def _edges(self) -> Floats:
        portfolio, recovery = self._portfolio, self._common_recovery
        top, (most_lost, most_recovered) = portfolio.notional, portfolio.largest
        strikes = np.array([self.pricer.net_strike(k) for t in self.tranches for k in (t.attach, t.detach)])
        if recovery is None:
            return _distinct(np.append(strikes, [0.0, most_lost, top - most_recovered, top]).clip(0.0, top))
        # A strike is reached, from below or from above, when a certain share of the pool has defaulted.
        from_above = (top - strikes) / max(most_recovered, _SAME)
        defaulted = np.append(np.minimum(strikes / most_lost, 1.0), np.minimum(from_above, 1.0))
        if self.pricer.pool_method is PoolMethod.EXACT and np.ptp(portfolio.weights) < _SAME:
            # Only whole names default, so the edges go either side of a strike.
            names = len(portfolio.weights)
            counts = (defaulted * names).round(8)
            defaulted = np.append(np.floor(counts), np.ceil(counts)) / names
        defaulted = _distinct(np.append(defaulted, [0.0, 1.0]))
        upper = top - most_recovered * defaulted[-2::-1]
        return np.append(most_lost * defaulted, upper if recovery > 0 else [])

    @cached_property
    def _widths(self) -> Floats:
        return np.diff(self._edges)

    @cached_property
    def _common_recovery(self) -> float | None:
        """What every default recovers, if that is one fixed number."""
        recoveries = self._portfolio.recoveries
        is_fixed = self.pricer.recovery_model is RecoveryModel.FIXED
        return float(recoveries[0]) if is_fixed and np.ptp(recoveries) == 0 else None

    @cached_property
    def _maturities(self) -> list[date]:
        return sorted({self.pricer.market.date_of(tranche.maturity) for tranche in self.tranches})

    @cached_property
    def _portfolio(self) -> Portfolio:
        return self.pricer.base_tranches(self._maturities[0]).portfolio

    @cached_property
    def _times(self) -> Floats:
        return _distinct(
            np.concatenate([self.pricer.base_tranches(day).schedule.times for day in self._maturities])
        )

    @cached_property
    def _probabilities(self) -> Floats:
        """By live name and date."""
        curves = self.pricer.curves
        return curves.hazard.default_probabilities(self._times)[~curves.pool.defaulted]

    @cached_property
    def _expected(self) -> tuple[Floats, Floats]:
        """The pool's loss and its recovery, by date."""
        weights, recoveries = self._portfolio.weights, self._portfolio.recoveries
        return weights * (1 - recoveries) @ self._probabilities, weights * recoveries @ self._probabilities


def _distinct(values: Floats) -> Floats:
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-np.inf) > _SAME]
