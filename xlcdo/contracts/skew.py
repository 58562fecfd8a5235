"""Base correlations by strike, and for a surface by maturity too."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, TypeAlias

from xlcdo.checks import check_fraction, percent
from xlcdo.curves.dates import Maturity, Tenor, as_maturity
from xlcdo.errors import InputError
from xlcdo.frozen import set_fields

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, init=False)
class SkewPoint:
    """The base correlation at one strike."""

    detach: float
    correlation: float
    maturity: date | Tenor | None

    def __init__(self, detach: float, correlation: float, maturity: Maturity | None = None) -> None:
        if check_fraction("detach", detach) == 0:
            raise InputError("detach is 0%; a base correlation needs a strike above zero.")
        set_fields(
            self,
            detach=float(detach),
            correlation=check_fraction(f"the correlation at {percent(detach)}", correlation),
            maturity=None if maturity is None else as_maturity(maturity),
        )


@dataclass(frozen=True, init=False)
class Skew:
    """Base correlations. Points with no maturity are for the market's own.

    >>> Skew({0.03: 0.55, 0.06: 0.65}).points[1].correlation
    0.65
    """

    points: tuple[SkewPoint, ...]

    def __init__(self, points: Iterable[SkewPoint] | Mapping[float, float]) -> None:
        if isinstance(points, Mapping):
            points = [SkewPoint(detach, correlation) for detach, correlation in points.items()]
        set_fields(self, points=tuple(points))
        if not self.points:
            raise InputError("the skew holds no correlation.")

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
        import pandas as pd

        return pd.DataFrame([vars(point) for point in self.points])

    def shifted(self, shift: float) -> "Skew":
        return Skew(replace(point, correlation=point.correlation + shift) for point in self.points)


# One number for all strikes, a skew, or None for a model that takes no correlation.
Correlation: TypeAlias = float | Skew | None
