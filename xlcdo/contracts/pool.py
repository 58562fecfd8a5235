"""A reference pool: names, their credit quotes, recoveries and notionals."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlcdo.checks import (
    MAX_NAMES,
    MAX_SPREAD,
    basis_points,
    check_between,
    check_fraction,
    check_spread,
    percent,
)
from xlcdo.choices import CreditQuote, SpreadType
from xlcdo.curves.dates import Tenor, as_date
from xlcdo.errors import InputError
from xlcdo.frozen import set_fields
from xlcdo.numerics.arrays import Flags, Floats

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_RECOVERY = 0.4
DEFAULT_SIZE = 125
_MAX_HAZARD = 20.0
_FRAME_COLUMNS = {
    "recovery": "recoveries",
    "notional": "notionals",
    "defaulted": "defaulted",
    "coupon": "coupons",
    "upfront": "upfronts",
}


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Pool:
    """The names under an index or a bespoke CDO. All numbers are decimals.

    Args:
        quotes: A row for each name. With `tenors` it has a column of spreads for each, NaN where one is
            missing. Without, it is one spread, flat hazard or default probability, to the market's maturity.
        kind: "spread", "hazard" or "default probability".
        tenors: The tenor of each column of spreads, such as "5Y".
        recoveries: One for all names or one for each, as are the other arguments by name. A defaulted
            name's is the realised one.
        notionals: Only their proportions matter.
        defaulted: A defaulted name needs no quote.
        names: What results and messages call the names.
        spread_type: "par", or "quoted" for flat spreads that stand for an upfront at the name's coupon.
        coupons: The fixed coupon of each name's CDS. NaN stands for the index coupon, or else 100 bp.
        upfronts: The clean upfront at its coupon of a name that trades in points, and NaN for the others.
            It is to the pool's tenor if there is only one, and else to the market's maturity. It takes the
            place of the name's spread to that date.
        attributes: Text by heading and name, such as {"Sector": ["Energy", "Banks"]}.
        maps_to: The index whose skew each name of a bespoke pool follows.
        index_factor: The share of the original pool that these names make up. The rest has defaulted.
        cumulative_loss: The share of the original pool that was lost on the rest.
        default_dates: The day on which each defaulted name did so, or None where it is not known.

    >>> Pool([0.006, 0.012], recoveries=[0.4, 0.25], names=["Alpha", "Beta"])
    <Pool of 2 names, 0 defaulted, quoted by spread>
    """

    quotes: Floats  # (name, tenor)
    kind: CreditQuote
    tenors: tuple[Tenor, ...]
    recoveries: Floats
    notionals: Floats
    defaulted: Flags
    names: tuple[str, ...]
    spread_type: SpreadType
    coupons: Floats
    upfronts: Floats
    attributes: Mapping[str, tuple[str, ...]]
    maps_to: tuple[str, ...]  # empty, or one for each name
    index_factor: float
    cumulative_loss: float
    default_dates: tuple[date | None, ...]  # empty, or one for each name

    def __init__(
        self,
        quotes: ArrayLike,
        *,
        kind: CreditQuote | str = CreditQuote.SPREAD,
        tenors: Iterable[Tenor | str] = (),
        recoveries: ArrayLike = DEFAULT_RECOVERY,
        notionals: ArrayLike = 1.0,
        defaulted: ArrayLike = False,
        names: Iterable[str] | None = None,
        spread_type: SpreadType | str = SpreadType.PAR,
        coupons: ArrayLike = np.nan,
        upfronts: ArrayLike = np.nan,
        attributes: Mapping[str, Iterable[str]] | None = None,
        maps_to: Iterable[str] = (),
        index_factor: float = 1.0,
        cumulative_loss: float = 0.0,
        default_dates: Iterable[date | str | None] = (),
    ) -> None:
        table = np.array(quotes, dtype=float, ndmin=1)
        size = _checked_size(len(table))
        given = [Tenor.parse(tenor) for tenor in tenors]
        table = table.reshape(size, -1)
        if table.shape[1] != max(len(given), 1):
            raise InputError(f"the pool has {table.shape[1]} columns of quotes but {len(given)} tenors.")
        order = sorted(range(len(given)), key=given.__getitem__) or [0]
        set_fields(
            self,
            quotes=table[:, order],
            kind=CreditQuote(kind),
            tenors=tuple(sorted(given)),
            recoveries=_per_name("recoveries", recoveries, size, float),
            notionals=_per_name("notionals", notionals, size, float),
            defaulted=_per_name("default flags", defaulted, size, bool),
            names=tuple(f"Name {n}" for n in range(1, size + 1)) if names is None else tuple(names),
            spread_type=SpreadType(spread_type),
            coupons=_per_name("coupons", coupons, size, float),
            upfronts=_per_name("upfronts", upfronts, size, float),
            attributes={heading: tuple(texts) for heading, texts in (attributes or {}).items()},
            maps_to=tuple(maps_to),
            index_factor=float(index_factor),
            cumulative_loss=float(cumulative_loss),
            default_dates=tuple(as_date(day) if day else None for day in default_dates),
        )
        self._check_shape()
        self._check_values()
        self._check_terms()

    @classmethod
    def uniform(
        cls, spread: float, *, size: int = DEFAULT_SIZE, recovery: float = DEFAULT_RECOVERY
    ) -> "Pool":
        """`size` identical names, at one par `spread` (0.0058 is 58 bp) and one `recovery`.

        >>> len(Pool.uniform(0.0058))
        125
        """
        return cls(np.full(_checked_size(size), spread), recoveries=recovery)

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame", *, spread_type: SpreadType | str | None = None) -> "Pool":
        """Read the columns that `to_frame` writes, in any case. Other columns of text become attributes.

        Args:
            frame: A row a name, in decimals. Names come from a column `name`, or from an index of text.
            spread_type: "par" or "quoted". By default it is par, or that of the pool that wrote the frame.

        >>> import pandas as pd
        >>> frame = pd.DataFrame({"name": ["Ash", "Elm"], "5Y": [0.006, 0.012], "Sector": ["Banks", "Autos"]})
        >>> Pool.from_frame(frame, spread_type="quoted").attributes
        {'Sector': ('Banks', 'Autos')}
        """
        columns = {str(label).strip().lower().replace("_", " "): frame[label] for label in frame.columns}
        labels = columns.pop("name", frame.index)
        given: dict[str, Any] = {
            field: columns.pop(key).to_numpy() for key, field in _FRAME_COLUMNS.items() if key in columns
        }
        if (days := columns.pop("default date", None)) is not None:
            given["default_dates"] = days.astype(object).where(days.notna(), None)
        if labels is not frame.index or all(isinstance(label, str) for label in labels):
            given["names"] = [str(label) for label in labels]
        if "upfronts" not in given and spread_type is None and not _are_decimals(given.get("coupons", ())):
            del given["coupons"]  # no price depends on them, so they cannot block one
        kinds = [kind for kind in CreditQuote if kind in columns]
        tenors = [label for label in columns if label[:1].isdigit()]
        if len(kinds) + bool(tenors) != 1 and (kinds or "upfronts" not in given):
            raise InputError(f"a pool needs tenor columns, or exactly one of: {', '.join(CreditQuote)}.")
        numbers = [columns.pop(label).to_numpy(dtype=float) for label in tenors or kinds]
        quotes = np.column_stack(numbers or [np.full(len(frame), np.nan)])
        texts = {
            key: column.astype(object).where(column.notna(), "")
            for key, column in columns.items()
            if all(isinstance(value, str) for value in column.dropna())
        }
        given["maps_to"] = texts.pop("maps to", ())
        given["attributes"] = {str(column.name): column for column in texts.values()}
        kind = kinds[0] if kinds else CreditQuote.SPREAD
        given |= frame.attrs.get("pool", {}) | ({"spread_type": spread_type} if spread_type else {})
        return cls(quotes, kind=kind, tenors=tenors, **given)

    def to_frame(self) -> "pd.DataFrame":
        """A row a name. Coupons, upfronts and text have columns only if the pool has them."""
        import pandas as pd

        labels = [str(label) for label in self.tenors or [self.kind]]
        frame = pd.DataFrame(self.quotes, index=pd.Index(self.names, name="name"), columns=labels)
        for column, field in _FRAME_COLUMNS.items():
            if not np.isnan(values := getattr(self, field)).all():
                frame[column] = values
        optional = [("maps_to", self.maps_to), ("default_date", self.default_dates)]
        for column, texts in [*self.attributes.items(), *(each for each in optional if each[1])]:
            frame[column] = texts
        whole = "spread_type", "index_factor", "cumulative_loss"
        frame.attrs["pool"] = {field: getattr(self, field) for field in whole}
        return frame

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Pool of {len(self)} names, {self.defaulted.sum()} defaulted, quoted by {self.kind}>"

    @property
    def weights(self) -> Floats:
        """Each name's share of the original notional."""
        return self.notionals / (float(self.notionals.sum()) / self.index_factor)

    @property
    def settled_loss(self) -> float:
        """What past defaults have taken from the bottom of the structure."""
        if not np.count_nonzero(self.defaulted):
            return self.cumulative_loss
        return self.cumulative_loss + float((self.weights * (1 - self.recoveries))[self.defaulted].sum())

    @property
    def settled_recovery(self) -> float:
        """What past defaults have taken from the top."""
        unlisted = max(1.0 - self.index_factor - self.cumulative_loss, 0.0)
        return unlisted + float((self.weights * self.recoveries)[self.defaulted].sum())

    @property
    def factor(self) -> float:
        """The share of the original notional that has not defaulted."""
        return self.index_factor - sum(self.weights[self.defaulted].tolist())

    def coupons_or(self, default: float) -> Floats:
        """Each name's coupon, with `default` for a name that has none."""
        return np.where(np.isnan(self.coupons), default, self.coupons)

    def remaining_strikes(self, strikes: ArrayLike) -> Floats:
        """Strikes quoted on the original notional, restated on the names that are left."""
        moved: Floats = (np.asarray(strikes, dtype=float) - self.settled_loss) / self.factor
        return moved.clip(0.0, 1.0)

    def _check_shape(self) -> None:
        if len(self.names) != len(self.quotes):
            raise InputError(f"the pool has {len(self.names)} names but {len(self.quotes)} rows of quotes.")
        for what, labels in (("name", self.names), ("tenor", self.tenors)):
            if len(set(labels)) < len(labels):
                raise InputError(f"duplicate {what} '{Counter(labels).most_common(1)[0][0]}'; give it once.")
        optional = [("maps to", self.maps_to), ("default date", self.default_dates)]
        for what, texts in [*self.attributes.items(), *(each for each in optional if each[1])]:
            if len(texts) != len(self):
                raise InputError(f"the pool has {len(self)} names but {len(texts)} values of {what}.")
        if self.tenors and self.kind is not CreditQuote.SPREAD:
            raise InputError(f"tenors go with spreads, not with a {self.kind}.")
        if self.defaulted.all():
            raise InputError("every name in the pool has defaulted.")

    def _check_values(self) -> None:
        live = ~self.defaulted
        for row in np.flatnonzero(~((self.recoveries >= 0) & (self.recoveries < 1))):
            check_fraction(f"the recovery of {self.names[row]}", self.recoveries[row])
            if live[row]:
                raise InputError(
                    f"the recovery of {self.names[row]} is 100%; it must be less until it defaults."
                )
        for row in np.flatnonzero(~((self.notionals > 0) & (self.notionals < 1e18))):
            raise InputError(
                f"the notional of {self.names[row]} is {self.notionals[row]:g}; it must be above 0."
            )
        for row in np.flatnonzero(live & np.isnan(self.quotes).all(axis=1) & np.isnan(self.upfronts)):
            raise InputError(f"{self.names[row]} has no {self.kind}.")
        is_spread = self.kind is CreditQuote.SPREAD
        limit = MAX_SPREAD if is_spread else _MAX_HAZARD if self.kind is CreditQuote.HAZARD else 1 - 1e-9
        show = basis_points if is_spread else "{:g}".format
        for row, column in np.argwhere(live[:, None] & ((self.quotes < 0) | (self.quotes >= limit))):
            tenor = f"{self.tenors[column]} " if self.tenors else ""
            raise InputError(
                f"the {tenor}{self.kind} of {self.names[row]} is {show(self.quotes[row, column])}; "
                f"it must be at least 0 and below {show(limit)}."
            )

    def _check_terms(self) -> None:
        for row in np.flatnonzero((self.coupons < 0) | (self.coupons > MAX_SPREAD)):
            check_spread(f"the coupon of {self.names[row]}", self.coupons[row])
        for row in np.flatnonzero(np.abs(self.upfronts) > 1):
            check_between(f"the upfront of {self.names[row]}", self.upfronts[row], -1.0, 1.0)
        if self.kind is not CreditQuote.SPREAD and not np.isnan(self.upfronts).all():
            raise InputError(f"upfronts go with spreads, not with a {self.kind}.")
        check_past_defaults(self.index_factor, self.cumulative_loss)


def check_past_defaults(index_factor: float, cumulative_loss: float) -> None:
    """Refuse a factor and a loss that no defaults could have left."""
    if check_fraction("index factor", index_factor) == 0:
        raise InputError("index factor is 0; some of the pool must be alive.")
    if check_fraction("cumulative loss", cumulative_loss) > 1 - index_factor + 1e-12:
        raise InputError(
            f"cumulative loss is {percent(cumulative_loss)}, but an index factor of {index_factor:g} "
            f"says that only {percent(1 - index_factor)} has defaulted."
        )


def _are_decimals(values: Iterable[object]) -> bool:
    return all(isinstance(value, float) and not value > 1 for value in values)


def _checked_size(size: int) -> int:
    if not 1 <= size <= MAX_NAMES:
        raise InputError(f"the pool has {size:,} names; it must have from 1 to {MAX_NAMES:,}.")
    return size


def _per_name(what: str, values: ArrayLike, size: int, dtype: type) -> NDArray[Any]:
    array: NDArray[Any] = np.asarray(values, dtype=dtype)
    if array.shape not in ((), (size,)):
        raise InputError(f"the pool has {size} names but {array.size} {what}.")
    return np.full(size, array)
