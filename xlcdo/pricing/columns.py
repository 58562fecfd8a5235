"""A pool's writedowns on some dates in every scenario, for any strikes and correlations.

Each date of each scenario is a column of a `Portfolio`, and one pass at one correlation serves all columns
and all strikes. Where there are many correlations, the passes are at Chebyshev points in the angle
arcsin(sqrt(correlation)), in which writedowns are smooth, and the rest are interpolated. The number of points
is the least at which the guide's own Chebyshev series is within the accuracy.

Strikes and correlations are (base tranche, scenario), and either may have one column for all scenarios.
Writedowns are (loss or recovery, base tranche, scenario, date).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlcdo.curves.market import Market
from xlcdo.frozen import cached_property
from xlcdo.models.model import Flat
from xlcdo.numerics.arrays import Floats, Integers
from xlcdo.numerics.polynomials import chebyshev_points, chebyshev_terms, chebyshev_weights, cubic_weights
from xlcdo.pricing.accuracy import GAUSSIAN, between_points
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.portfolio import Portfolio, graded_grid
from xlcdo.pricing.threads import each_block
from xlcdo.pricing.work import paced

Correlations: TypeAlias = Floats | Flat  # NaN where a result is not wanted

# A block has at most this many scenarios, and this many of its columns times its names and strikes.
_BLOCK, _BLOCK_SIZE = 32, 40_000
_TRIAL_POINTS, _LEAST_POINTS = 13, 3  # the last two terms of the trial must be negligible
_LEAST_SPAN, _MARGIN = 0.02, 0.02  # in the angle; a table that is kept has a margin, for a root's next steps
_MOST_STRIKES = 400  # of a pool's own grid, on which strikes that vary by scenario are interpolated
# In columns: the work of a pass beside its columns, and the least saving that is worth a table's error.
_PASS, _LEAST_SAVING = 50, 3000
# Losses at one date are asked for by roots, so in this many scenarios their table is read about so often.
_KEPT_SCENARIOS, _READINGS = 8, 10
_DATES_AHEAD = 7  # losses at one date set correlations, which then price on at least so many


class _Piece(NamedTuple):
    """A range of angles, and the writedowns at its Chebyshev points, on a first axis, for some scenarios."""

    low: float
    high: float
    values: Callable[[slice], Floats]


@dataclass(frozen=True, eq=False)
class Columns:
    names: Portfolio
    hazards: Floats  # (scenario, name, piece)
    dates: tuple[Market, Floats]
    exposures: Floats  # (piece, date)
    stakes: Floats | None  # (side, date); None where only losses are wanted, so that there is one side
    guide: "Columns | None"  # of one scenario, whose plans all of these hold
    may_tabulate: bool
    slack: float  # scales the error that is allowed in each pass
    _tables: Memo[list[_Piece]] = field(default_factory=lambda: Memo(8), init=False, repr=False)
    # The highest strike of any table so far. A root's later steps then read the table of its first.
    _reached: list[float] = field(default_factory=lambda: [0.0], init=False, repr=False)
    _scenarios: Memo[Portfolio] = field(default_factory=lambda: Memo(64), init=False, repr=False)

    @cached_property
    def whole(self) -> Portfolio:
        """With every scenario's dates in turn."""
        return self._built(self.hazards, self.guide)

    def _built(self, hazards: Floats, guide: "Columns | None") -> Portfolio:
        cumulative = np.einsum("snp,pd->nsd", hazards, self.exposures).reshape(hazards.shape[1], -1)
        stakes = (
            self.stakes if self.stakes is None or len(hazards) == 1 else np.tile(self.stakes, len(hazards))
        )
        return self.names.on(-np.expm1(-cumulative), self.dates, stakes, guide.whole if guide else None)

    def _portfolio(self, rows: slice | Integers) -> Portfolio:
        hazards = self.hazards[rows]
        return self.whole if len(hazards) == len(self.hazards) else self._built(hazards, self.guide)

    def at(self, probabilities: Floats) -> "Columns":
        """On other default probabilities (name, scenario, date), with the same guide."""
        hazards = -np.log1p(-np.minimum(probabilities.swapaxes(0, 1), 1 - 1e-16))
        return replace(self, hazards=hazards, exposures=np.eye(hazards.shape[2]))

    def of_scenario(self, row: int) -> Portfolio:
        """With no plan held, as for the roots of a scenario whose correlations no other has."""
        return self._scenarios.get(row, lambda: self._built(self.hazards[row : row + 1], None))

    def _table(self, portfolio: Portfolio, strikes: Floats, correlation: Flat, slack: float) -> Floats:
        found = portfolio.table(strikes, correlation, slack * self.slack)[: 1 if self.stakes is None else 2]
        return found.reshape(*found.shape[:2], -1, self.exposures.shape[1])

    def _by_blocks(self, strikes: int, work: Callable[[slice], Floats]) -> Floats:
        count, names, dates = *self.hazards.shape[:2], self.exposures.shape[1]
        size = min(max(_BLOCK_SIZE // ((names + strikes // 2) * dates), 1), _BLOCK)
        blocks = [slice(first, first + size) for first in range(0, count, size)]
        parts = each_block(work, blocks, _DATES_AHEAD * (self.stakes is None))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-2)

    def writedowns(self, strikes: Floats, correlations: Correlations, slack: float = 1.0) -> Floats:
        if not isinstance(correlations, np.ndarray):
            if len(self.hazards) == 1:
                return self._table(self.whole, strikes[:, 0], correlations, slack)
            return self._by_blocks(
                len(strikes),
                lambda rows: self._table(self._portfolio(rows), strikes[:, 0], correlations, slack),
            )
        if len(self.hazards) == 1 and not (self.may_tabulate and self.is_worth_a_table(correlations)):
            return self._alone(strikes[:, 0], correlations[:, 0], slack)
        shape = len(strikes), len(self.hazards)
        left, found = np.broadcast_to(correlations, shape), None
        if self.may_tabulate and (self.stakes is None or self.is_worth_a_table(left)):
            found, left = self._tabulated(strikes, left, slack)
            if found is not None and np.isnan(left).all():
                return found
        each = np.broadcast_to(strikes, shape)
        rest = self._by_blocks(
            len(strikes), lambda rows: self._direct(each[:, rows], left[:, rows], rows, slack)
        )
        return rest if found is None else found + rest

    def _alone(self, strikes: Floats, correlations: Floats, slack: float) -> Floats:
        """For one scenario, a pass for each correlation."""
        found = np.zeros((1 if self.stakes is None else 2, len(strikes), 1, self.exposures.shape[1]))
        alike: dict[float, list[int]] = {}
        for base, correlation in enumerate(correlations.tolist()):
            if correlation >= 0:
                alike.setdefault(correlation, []).append(base)
        for correlation, bases in paced(list(alike.items())):
            own = slice(bases[0], bases[0] + 1) if len(bases) == 1 else bases
            found[:, own] = self._table(self.whole, strikes[own], correlation, slack)
        return found

    def _direct(self, strikes: Floats, correlations: Floats, block: slice, slack: float) -> Floats:
        """A pass for each correlation, on the scenarios and the strikes that have it."""
        found = np.zeros((1 if self.stakes is None else 2, *strikes.shape, self.exposures.shape[1]))
        pools: Memo[Portfolio] = Memo(8)
        for correlation in paced(sorted(set(correlations[~np.isnan(correlations)].tolist()))):
            bases, scenarios = np.nonzero(correlations == correlation)
            (own, by_strike), (rows, by_row) = _distinct(strikes[bases, scenarios]), _distinct(scenarios)
            if self.stakes is None and len(rows) == 1:
                pool = self.of_scenario(block.start + int(rows[0]))
            else:
                pool = pools.get(rows.tobytes(), partial(self._portfolio, block.start + rows))
            found[:, bases, scenarios] = self._table(pool, own, correlation, slack)[:, by_strike, by_row]
        return found

    def is_worth_a_table(self, correlations: Floats) -> bool:
        """Whether it saves work. Its passes take about twice as long, as each runs to the highest strike."""
        dates, (bases, count) = self.exposures.shape[1], correlations.shape
        table = (_TRIAL_POINTS + 10) * (_PASS + dates) + 10 * 2 * count * dates + _LEAST_SAVING
        if self.stakes is None and count >= _KEPT_SCENARIOS:
            table //= _READINGS
        if not self.may_tabulate or bases * count * (_PASS + 2 * dates) <= table:
            return False
        ordered = np.sort(correlations, axis=0)
        pairs = np.count_nonzero(np.diff(ordered, axis=0, prepend=-1.0) > 0)
        return bool(len(np.unique(ordered[ordered >= 0])) * (_PASS + dates) + pairs * dates > table)

    def _tabulated(self, strikes: Floats, correlations: Floats, slack: float) -> tuple[Floats | None, Floats]:
        """What tables give, if anything, and the correlations that are left for passes of their own."""
        if strikes.shape[1] > 1:  # a strike that is not wanted must not lengthen the table
            strikes = np.where(np.isnan(correlations), strikes.min(), strikes)
        axis, taps, shares = self._strike_axis(strikes)
        is_kept = self.stakes is None
        pieces = self._tables.get((axis.tobytes(), slack), list) if is_kept else []
        left, found = correlations.copy(), None
        angles = np.where((left > 0) & (left < 1), np.arcsin(np.sqrt(left)), np.nan)

        def read(piece: _Piece) -> None:
            nonlocal found
            is_inside = (angles >= piece.low) & (angles <= piece.high)
            if not is_inside.any():
                return
            x = np.where(is_inside, (2 * angles - piece.low - piece.high) / (piece.high - piece.low), 0.0)

            def interpolated(rows: slice) -> Floats:
                values = piece.values(rows)
                weights = chebyshev_weights(len(values), x[:, rows]) * is_inside[:, rows]
                picked = values[:, :, taps[..., rows], np.arange(values.shape[3])]
                both = np.zeros((1 if is_kept else 2, *picked.shape[3:]))
                terms = weights[:, None] * shares[..., rows]
                np.einsum("mqkbsd,mkbs->qbsd", picked, terms, out=both[: picked.shape[1]])
                return both

            part = self._by_blocks(len(axis), interpolated)
            found = part if found is None else found + part
            left[is_inside] = angles[is_inside] = np.nan

        for piece in pieces:
            read(piece)
        spans = [(0.0, math.pi / 2)]
        while spans:
            start, stop = spans.pop()
            is_inside = (angles >= start) & (angles <= stop)
            if not self.is_worth_a_table(np.where(is_inside, left, np.nan)):
                continue
            low = max(float(angles[is_inside].min()) - _MARGIN * is_kept - 1e-9, start)
            high = min(float(angles[is_inside].max()) + _MARGIN * is_kept + 1e-9, stop)
            if count := (self.guide or self)._points_needed(axis, low, high, slack):
                pieces.append(self._piece(axis, low, high, count, slack))
                read(pieces[-1])
            elif high - low > _LEAST_SPAN:
                spans += [(low, (low + high) / 2), ((low + high) / 2, high)]
        return found, left

    def _strike_axis(self, strikes: Floats) -> tuple[Floats, Integers, Floats]:
        """A table's strikes; and by (tap, base tranche, scenario), places among them and their weights."""
        names, highest = self.names, float(strikes.max())
        top, is_straight = names.largest[0], names.is_on_grid and len(names.grid) <= _MOST_STRIKES
        grid = names.grid if is_straight else graded_grid(top)
        if strikes.shape[1] > 1:  # a few ranges serve every step of a root, so that each table is used again
            highest = max(highest, self._reached[0])
            highest = min((end for end in (top / 4, top / 2) if end >= highest), default=max(top, highest))
            self._reached[0] = highest
        axis = grid[: grid.searchsorted(highest) + 2]
        has_recoveries = self.stakes is not None and highest + names.largest[1] > names.notional
        if strikes.shape[1] == 1 and (has_recoveries or not is_straight or len(strikes) <= len(axis)):
            axis, inverse = np.unique(strikes, return_inverse=True)
            taps, shares = inverse.reshape(1, -1, 1), np.ones((1, 1, 1))
        else:
            if has_recoveries and highest > top:
                axis = np.append(axis, np.linspace(top, names.notional, 40)[1:])
            taps, shares = cubic_weights(axis, np.minimum(strikes, axis[-1]), is_straight=is_straight)
        shape = len(taps), len(strikes), len(self.hazards)
        return axis, np.broadcast_to(taps, shape), np.broadcast_to(shares, shape)

    def _at_points(
        self, rows: slice, axis: Floats, low: float, high: float, count: int, slack: float
    ) -> Floats:
        pool, angles = self._portfolio(rows), (low + high + (high - low) * chebyshev_points(count)) / 2
        found = np.array([self._table(pool, axis, rho, slack) for rho in (np.sin(angles) ** 2).tolist()])
        return found if found[:, 1:].any() else found[:, :1]  # recoveries seldom reach a tranche

    def _points_needed(self, axis: Floats, low: float, high: float, slack: float) -> int:
        """Zero if the range is too wide for one series."""
        terms = chebyshev_terms(
            self._at_points(slice(None), axis, low, high, _TRIAL_POINTS, slack)[:, :, :, 0]
        )
        expected = self.whole.expected.loss + 1e-100
        # Whatever the model: the error of a table does not cancel in a gain, as that of a price does.
        allowed = slack * between_points(axis[:, None], terms[0, 0], expected, *GAUSSIAN)
        stakes = 1.0 if self.stakes is None else self.stakes[: terms.shape[1], None] / 2
        is_large = (np.abs(terms) * stakes > allowed).any(axis=(1, 2, 3))
        count = max(int(np.flatnonzero(is_large).max(initial=0)) + 1, _LEAST_POINTS)
        return count if count <= _TRIAL_POINTS - 2 else 0

    def _piece(self, axis: Floats, low: float, high: float, count: int, slack: float) -> _Piece:
        def values(rows: slice) -> Floats:
            return self._at_points(rows, axis, low, high, count, slack)

        if self.stakes is not None:  # on many dates a table is large, and is read only once
            return _Piece(low, high, values)
        kept = self._by_blocks(len(axis), values)
        return _Piece(low, high, lambda rows: kept[..., rows, :])


def _distinct(values: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    return (values, np.zeros(1, np.int64)) if len(values) == 1 else np.unique(values, return_inverse=True)
