"""Base correlations by strike, and for a surface by maturity too."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, TypeAlias

from xlcdo.checks import check_fraction, percent
from xlcdo.contracts.dependence import ImpliedFactor
from xlcdo.curves.dates import Maturity, Tenor, as_maturity
from xlcdo.curves.hazard import CurveEnd
from xlcdo.curves.market import Market
from xlcdo.errors import InputError
from xlcdo.frozen import hashed_once, set_fields

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, init=False)
class SkewPoint:
    """The base correlation at one strike.

    Args:
        detach: The strike, as a fraction of the original pool.
        correlation: From 0 to 1.
        maturity: A date or a tenor. With none, it is for the market's maturity.

    >>> SkewPoint(0.03, 0.55, "5Y").correlation
    0.55
    """

    detach: float
    correlation: float
    maturity: date | Tenor | None

    def __init__(self, detach: float, correlation: float, maturity: Maturity | None = None) -> None:
        if check_fraction("detach", detach) == 0:
            raise InputError("detach is 0%; a base correlation needs a strike above zero.")
        if not 0 <= correlation <= 1:
            check_fraction(f"the correlation at {percent(detach)}", correlation)
        set_fields(
            self,
            detach=float(detach),
            correlation=float(correlation),
            maturity=None if maturity is None else as_maturity(maturity),
        )


@hashed_once
@dataclass(frozen=True, init=False)
class Skew:
    """Base correlations by strike, and for a surface by maturity too.

    Args:
        points: `SkewPoint`s, or correlations by detach. Points with no maturity are for the market's own.
        failures: Each maturity that could not be calibrated, with the reason. Only a price that would
            rest on such a maturity is refused.

    >>> Skew({0.03: 0.55, 0.06: 0.65}).points[1].correlation
    0.65
    """

    points: tuple[SkewPoint, ...]
    failures: tuple[tuple[date | Tenor, str], ...]

    def __init__(
        self,
        points: Iterable[SkewPoint] | Mapping[float, float],
        failures: Iterable[tuple[Maturity, str]] = (),
    ) -> None:
        if isinstance(points, Mapping):
            points = [SkewPoint(detach, correlation) for detach, correlation in points.items()]
        failed = tuple((as_maturity(maturity), reason) for maturity, reason in failures)
        lost = {maturity for maturity, _ in failed}
        set_fields(self, points=tuple(p for p in points if p.maturity not in lost), failures=failed)
        if not self.points:
            raise InputError(failed[0][1] if failed else "the skew holds no correlation.")

    def within(self, market: Market, end: CurveEnd | None) -> "Skew":
        """With a failure in place of each maturity that has passed, or that the curves do not reach."""
        today, failures = market.valuation_date, []
        for term in dict.fromkeys(point.maturity for point in self.points if point.maturity):
            day = market.maturity_of(term)
            if day <= today:
                failures.append((term, f"maturity {day} is not after the valuation date, {today}."))
            elif end and day > end.day:
                failures.append((term, end.refusal(day)))
        return Skew(self.points, (*self.failures, *failures)) if failures else self

    def check_usable(self, market: Market, maturity: date, *, needs_earlier: bool = False) -> None:
        """Refuse a maturity that would be interpolated from a failed one, or built on an earlier one."""
        if not self.failures:
            return
        today, quoted = market.valuation_date, {market.date_of(point.maturity) for point in self.points}
        before = max((day for day in quoted if day <= maturity), default=today)
        after = min((day for day in quoted if day >= maturity), default=date.max)
        for failed, reason in self.failures:
            day = market.maturity_of(failed)
            if (today if needs_earlier else before) <= day <= after and day > today:
                raise InputError(reason)

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame") -> "Skew":
        """Read `detach`, `correlation` and, if it is there, `maturity`. A 100% strike may be empty."""
        table = frame.rename(columns=lambda label: str(label).strip().lower())
        if not {"detach", "correlation"} <= set(table.columns):
            raise InputError("a skew needs the columns detach and correlation.")
        table = table[(table["detach"] != 1) | table["correlation"].notna()]
        maturities = table["maturity"] if "maturity" in table else [None] * len(table)
        return cls(map(SkewPoint, table["detach"], table["correlation"], maturities))

    def to_frame(self) -> "pd.DataFrame":
        """A row a point, with the columns that `from_frame` reads."""
        import pandas as pd

        return pd.DataFrame([vars(point) for point in self.points])

    def shifted(self, shift: float) -> "Skew":
        """With `shift` added to every correlation."""
        moved = (replace(point, correlation=point.correlation + shift) for point in self.points)
        return Skew(moved, self.failures)


# One number for all strikes, a skew, an implied factor, or None for a model that takes no correlation.
Correlation: TypeAlias = float | Skew | ImpliedFactor | None
