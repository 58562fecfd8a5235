"""Hazard curves for many names at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from xlcdo.checks import basis_points
from xlcdo.curves.legs import NEGATIVE, UNREACHABLE, leg_values, solve_hazards
from xlcdo.curves.market import Market
from xlcdo.curves.schedule import Schedule, schedule
from xlcdo.errors import InputError
from xlcdo.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class HazardCurves:
    """Hazard rates (name, piece) that are flat up to each knot, and beyond the last."""

    market: Market
    knots: tuple[date, ...]
    hazards: Floats
    recoveries: Floats

    @classmethod
    def bootstrap(
        cls,
        market: Market,
        knots: Sequence[date],
        spreads: Floats,
        recoveries: Floats,
        names: Sequence[str],
        *,
        labels: Sequence[object] = (),
        floored: bool = False,
    ) -> "HazardCurves":
        """From par spreads (name, knot), NaN where there is none.

        A curve that needs a negative hazard is refused, or if `floored` is given zero there.
        """
        curves = cls(market, tuple(knots), np.zeros(spreads.shape), recoveries)
        unknown_from = np.zeros(len(spreads), dtype=np.int64)
        for piece, knot in enumerate(knots):
            terms, quoted = curves.schedule(knot), spreads[:, piece].copy()
            solved = solve_hazards(
                terms.segments,
                terms.pieces,
                terms.accrued,
                curves.hazards,
                unknown_from,
                1 - recoveries,
                quoted,
            )
            for row in np.flatnonzero(solved <= (UNREACHABLE if floored else NEGATIVE)).tolist():
                quote = f"the {(labels or knots)[piece]} spread of {names[row]}, {basis_points(quoted[row])},"
                if solved[row] == NEGATIVE:
                    raise InputError(f"{quote} implies a negative hazard rate: the curve falls too steeply.")
                raise InputError(f"{quote} is too high for any hazard rate; check its curve and recovery.")
            unknown_from[~np.isnan(quoted)] = piece + 1
        return curves

    def schedule(self, maturity: date) -> Schedule:
        return schedule(self.market, maturity, self.knots)

    def default_probabilities(self, times: Floats) -> Floats:
        """By name and time."""
        starts = np.array([0.0, *(self.market.years_to(knot) for knot in self.knots[:-1])])
        lengths = np.append(starts[1:] - starts[:-1], np.inf)
        spent = np.minimum(np.maximum(times - starts[:, None], 0.0), lengths[:, None])
        probabilities: Floats = -np.expm1(-np.einsum("np,pt->nt", self.hazards, spent))
        return probabilities

    def leg_values(self, maturity: date) -> Floats:
        """One paid on default, premium accrued to default, and coupons; each by name and segment."""
        terms = self.schedule(maturity)
        return leg_values(terms.segments, terms.pieces, self.hazards)

    def legs(self, maturity: date) -> tuple[Floats, Floats]:
        """Each name's protection leg and clean annuity."""
        payment, owed, coupons = self.leg_values(maturity).sum(axis=2)
        return payment * (1 - self.recoveries), owed + coupons - self.schedule(maturity).accrued

    def par_spreads(self, maturity: date) -> Floats:
        protection, annuity = self.legs(maturity)
        return protection / annuity

    def with_knots(self, knots: Sequence[date]) -> "HazardCurves":
        """The same curves, on more knots."""
        merged = tuple(sorted({*self.knots, *knots}))
        pieces = [sum(old < knot for old in self.knots[:-1]) for knot in merged]
        return replace(self, knots=merged, hazards=np.ascontiguousarray(self.hazards[:, pieces]))
