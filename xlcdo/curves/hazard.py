"""Hazard curves for many names at once.

A name survives to t with probability Q(t) = exp(-integral of h), where the hazard h is flat between knots.
The bootstrap takes the knots in order, and finds the hazard since the last quoted knot at which

    (1 - recovery) * value of one paid on default - coupon * clean annuity = upfront.

A par spread is a coupon with no upfront. This is the curve of the ISDA CDS Standard Model. Arrays are
(name, knot) unless they say otherwise.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from xlcdo.checks import basis_points
from xlcdo.curves.legs import NEGATIVE, UNREACHABLE, leg_values, solve_hazards
from xlcdo.curves.market import Market
from xlcdo.curves.schedule import Schedule, schedule
from xlcdo.errors import InputError
from xlcdo.numerics.arrays import Floats, Integers

_FAULTS = {
    NEGATIVE: "implies a negative hazard rate: the curve falls too steeply.",
    UNREACHABLE: "is too high for any hazard rate; check its curve and recovery.",
}


class CurveEnd(NamedTuple):
    """The curves are good up to `day`. A later maturity is refused for this reason."""

    day: date
    reason: str

    def refusal(self, maturity: date) -> str:
        return f"there are no curves to {maturity}: {self.reason}"


@dataclass(frozen=True, eq=False)
class HazardCurves:
    """Hazard rates (name, piece) that are flat up to each knot, and beyond the last."""

    market: Market
    knots: tuple[date, ...]
    hazards: Floats
    recoveries: Floats
    end: CurveEnd | None = None

    @classmethod
    def bootstrap(
        cls,
        market: Market,
        knots: Sequence[date],
        spreads: Floats,
        recoveries: Floats,
        names: Sequence[str],
        *,
        upfronts: Floats | None = None,
        describe: Callable[[int, int], str] | None = None,
        floored: bool = False,
    ) -> "HazardCurves":
        """From running spreads (name, knot), NaN where there is none, and the clean upfronts beside them.

        A quote that needs a negative hazard is given zero if `floored`, and is otherwise refused. If the
        market's maturity does not depend on that quote, the curves end before it instead. `describe` words
        the quote of a name and a knot for the message.
        """
        curves = cls(market, tuple(knots), np.zeros(spreads.shape), recoveries)
        unknown_from = np.zeros(len(spreads), dtype=np.int64)
        ends = []
        for piece, knot in enumerate(knots):
            running = spreads[:, piece].copy()
            points = np.zeros(len(spreads)) if upfronts is None else upfronts[:, piece].copy()
            solved = curves._solve(knot, unknown_from, running, points)
            for row in np.flatnonzero(solved <= (UNREACHABLE if floored else NEGATIVE)).tolist():
                quote = f"the {knot} spread of {names[row]}, {basis_points(running[row])},"
                reason = f"{describe(row, piece) if describe else quote} {_FAULTS[solved[row]]}"
                if unknown_from[row] == 0 or knots[unknown_from[row] - 1] < market.maturity:
                    raise InputError(reason)
                ends.append(CurveEnd(knots[unknown_from[row] - 1], reason))
            unknown_from[~np.isnan(running)] = piece + 1
        return curves.ending(min(ends, key=lambda end: end.day)) if ends else curves

    @classmethod
    def flat(cls, market: Market, maturity: date, spreads: Floats, recoveries: Floats) -> "HazardCurves":
        """The flat hazard at which each spread is par to a maturity. It is NaN where there is none."""
        curves = cls(market, (maturity,), np.zeros((len(spreads), 1)), recoveries)
        zeros = np.zeros(len(spreads))
        solved = curves._solve(maturity, zeros.astype(np.int64), spreads.copy(), zeros)
        curves.hazards[(solved < 0) | np.isnan(spreads)] = np.nan
        return curves

    def _solve(self, maturity: date, unknown_from: Integers, coupons: Floats, upfronts: Floats) -> Floats:
        terms, losses = self.schedule(maturity), 1 - self.recoveries
        return solve_hazards(
            terms.segments, terms.pieces, terms.accrued, self.hazards, unknown_from, losses, coupons, upfronts
        )

    def ending(self, end: CurveEnd) -> "HazardCurves":
        """Without the pieces after `end`, which must be at a knot."""
        count = self.knots.index(end.day) + 1
        return replace(self, knots=self.knots[:count], hazards=self.hazards[:, :count].copy(), end=end)

    def schedule(self, maturity: date) -> Schedule:
        """The premium periods and segments of a contract. Every value to a maturity starts from here."""
        if self.end and maturity > self.end.day:
            raise InputError(self.end.refusal(maturity))
        return schedule(self.market, maturity, self.knots)

    @property
    def calendar(self) -> tuple[Hashable, ...]:
        """What curves must share to have the same periods and pieces. Their rates may still differ."""
        market = self.market
        dates = market.valuation_date, market.convention, market.settlement_days, market.currency
        return dates, self.knots, self.end

    @classmethod
    def stacked(cls, curves: Sequence["HazardCurves"]) -> "HazardCurves":
        """The names of several, which share a calendar and rates, one after another."""
        hazards = np.concatenate([each.hazards for each in curves])
        return replace(curves[0], hazards=hazards, recoveries=np.concatenate([c.recoveries for c in curves]))

    def split(self, markets: Sequence[Market]) -> list["HazardCurves"]:
        """The reverse, with a market for each."""
        hazards = self.hazards.reshape(len(markets), -1, len(self.knots))
        parts = zip(markets, hazards, self.recoveries.reshape(len(markets), -1), strict=True)
        return [
            HazardCurves(market, self.knots, own, recovered, self.end) for market, own, recovered in parts
        ]

    def exposures(self, times: Floats) -> Floats:
        """The years spent in each piece by each time, by piece and time."""
        starts = [0.0, *map(self.market.years_to, self.knots[:-1])]
        bounds = np.array([starts, [*starts[1:], math.inf]])[..., None]
        spent: Floats = np.maximum(np.minimum(times, bounds[1]) - bounds[0], 0.0)
        return spent

    def default_probabilities(self, times: Floats) -> Floats:
        """By name and time."""
        probabilities: Floats = -np.expm1(-np.einsum("np,pt->nt", self.hazards, self.exposures(times)))
        return probabilities

    def leg_values(self, maturity: date) -> Floats:
        """One paid on default, premium accrued to default, and coupons; each by name and segment."""
        terms = self.schedule(maturity)
        return leg_values(terms.segments, terms.pieces, self.hazards, np.arange(len(terms.pieces)))

    def legs(self, maturity: date) -> tuple[Floats, Floats]:
        """Each name's protection leg and clean annuity."""
        terms = self.schedule(maturity)
        paid, owed, coupons = leg_values(terms.segments, terms.pieces, self.hazards, 0 * terms.pieces)[..., 0]
        return paid * (1 - self.recoveries), owed + coupons - terms.accrued

    def upfronts(self, maturity: date, coupons: Floats | float) -> Floats:
        """Each name's clean upfront at its coupon."""
        protection, annuity = self.legs(maturity)
        return protection - coupons * annuity

    def par_spreads(self, maturity: date) -> Floats:
        protection, annuity = self.legs(maturity)
        return protection / annuity

    def with_knots(self, knots: Sequence[date]) -> "HazardCurves":
        """The same curves, on more knots."""
        merged = tuple(sorted({*self.knots, *knots}))
        pieces = [sum(old < knot for old in self.knots[:-1]) for knot in merged]
        return replace(self, knots=merged, hazards=np.ascontiguousarray(self.hazards[:, pieces]))
