"""The marks of a day: those of each index, and how indices, bespoke pools and names find each other."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from typing import Any, Self, TypeAlias

import numpy as np

from xlcdo.checks import as_list, check_known, check_type, folded
from xlcdo.choices import IndexBasis
from xlcdo.contracts.correlation import as_correlation
from xlcdo.contracts.skew import Correlation
from xlcdo.errors import InputError, XlcdoError
from xlcdo.frozen import cached_property, set_fields
from xlcdo.market.basis import with_basis
from xlcdo.market.bump import ONE_BP, Bump
from xlcdo.market.shifts import Factor
from xlcdo.numerics.arrays import Flags
from xlcdo.pricing.memo import Memo
from xlcdo.pricing.pricer import Pricer


@dataclass(frozen=True)
class IndexMarks:
    """One index, or one bespoke pool, on one day.

    Args:
        pricer: Its market, its pool and the model.
        correlation: One correlation, a skew, or None for a model that takes none.
        bump: The spread move behind its deltas.
        name: What a position's `index` calls it. The only index of a book needs no name.
        fx: Units of the reporting currency for one unit of this index's currency.
        currency: The code of its currency, such as "EUR", if it is known.
        maps_to: For a bespoke pool, or an old series with no quotes: the index whose skew it takes, by the
            bump's mapping. Its pool's `maps_to` blends several, and with no `correlation` is enough alone.
        index_basis: "index" gives the names of such a pool the adjustment of the index that they follow.
        volatility: What the options on this index are valued with.
        no_correlation: Why there is no `correlation`, for the positions that need one.

    >>> from xlcdo import Market, Pool
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058))
    >>> IndexMarks(pricer, 0.5, name="Main 43", fx=1.08, currency="EUR").name
    'Main 43'
    """

    pricer: Pricer
    correlation: Correlation = None
    _: KW_ONLY
    bump: Bump = ONE_BP
    name: str = ""
    fx: float = 1.0
    currency: str = ""
    maps_to: str = ""
    index_basis: IndexBasis = IndexBasis.NONE
    volatility: Any = field(default=None, hash=False)
    no_correlation: XlcdoError | None = None

    def __post_init__(self) -> None:
        hint = "For marks, use book_risk and the other reports." * isinstance(
            self.pricer, IndexMarks | list | tuple
        )
        check_type("pricer", self.pricer, Pricer, hint=hint)
        check_type("bump", self.bump, Bump)
        set_fields(
            self, correlation=as_correlation(self.correlation), index_basis=IndexBasis(self.index_basis)
        )
        if not 0 < self.fx < 1e9:
            raise InputError(f"fx is {self.fx:g}; it must be above 0.")

    @cached_property
    def is_mapped(self) -> bool:
        """Whether it takes its correlations from other indices."""
        return bool(self.maps_to) or (self.correlation is None and any(self.pricer.pool.maps_to))

    @property
    def scope(self) -> str:
        """What confines a `Factor` to this pool, even if it has no name: a blank would confine nothing."""
        return self.name or " "

    @cached_property
    def is_numbered(self) -> bool:
        """Whether its names only stand in for one spread, and so belong to no other pool."""
        pool = self.pricer.pool
        is_alike = bool((pool.quotes == pool.quotes[0]).all())
        return is_alike and all(name == f"Name {row}" for row, name in enumerate(pool.names, 1))

    def confined(self, factor: Factor, row: int) -> Factor:
        """The same move for one name of the pool alone, in every pool that holds that name."""
        index = self.scope if self.is_numbered else factor.index
        return replace(factor, index=index, name=(self.pricer.pool.names[row],))

    def rows_named(self, text: str, *, by_attribute: bool = False) -> list[int]:
        """A name spelt exactly is that name alone. Otherwise case and spacing do not count."""
        exact, names, attributes = self._rows
        if text in exact:
            return [exact[text]]
        return [*names.get(folded(text), ()), *(attributes.get(folded(text), ()) if by_attribute else ())]

    @cached_property
    def _rows(self) -> tuple[dict[str, int], dict[str, list[int]], dict[str, list[int]]]:
        pool, names, attributes = self.pricer.pool, dict[str, list[int]](), dict[str, list[int]]()
        for found, texts in [(names, pool.names), *((attributes, each) for each in pool.attributes.values())]:
            for row, text in enumerate(texts):
                found.setdefault(folded(text), []).append(row)
        return {name: row for row, name in enumerate(pool.names)}, names, attributes


class MarketDay(tuple[IndexMarks, ...]):
    """The marks of every index and bespoke pool of a book.

    Args:
        marks: Those of one index, or of each.
        failures: By name, each index that has no marks, with the reason. It fails only what needs it.

    >>> from xlcdo import Market, Pool
    >>> pricer = Pricer(Market("2025-03-28", "5Y", rates=0.024), Pool.uniform(0.0058))
    >>> MarketDay([IndexMarks(pricer, 0.5, name="Main")]).named("MAIN").name
    'Main'
    """

    failures: dict[str, XlcdoError]

    def __new__(cls, marks: "Marks", failures: Mapping[str, XlcdoError] | None = None) -> Self:
        hint = "Wrap a pricer as IndexMarks(pricer, correlation)."
        day = super().__new__(cls, as_list("marks", marks, IndexMarks, hint=hint))
        day.failures = {folded(name): error for name, error in (failures or {}).items()}
        if not day:
            raise InputError("a book needs the marks of at least one index.")
        if len(day._by_name) < len(day):
            raise InputError("two indices have the same name; give each a name of its own.")
        return day

    @classmethod
    def of(cls, marks: "Marks") -> "MarketDay":
        """The same object, if it is one already."""
        return marks if isinstance(marks, MarketDay) else MarketDay(marks)

    @cached_property
    def _by_name(self) -> dict[str, IndexMarks]:
        return {folded(each.name): each for each in self}

    @cached_property
    def kept(self) -> Memo[Any]:
        """Work on these marks that is asked for again, by its kind and the name of its pool."""
        return Memo(3 * len(self))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (tuple(self), self.failures)

    @cached_property
    def date(self) -> date:
        """The latest of the valuation dates."""
        return max(each.pricer.market.valuation_date for each in self)

    def get(self, name: str) -> IndexMarks | None:
        """The marks that have this very name, if there are any."""
        return self._by_name.get(folded(name))

    def named(self, name: str) -> IndexMarks:
        """The only index of a book answers to any name if it has none, and to a blank if it has one."""
        if error := self.failures.get(folded(name or self[0].name * (len(self) == 1))):
            raise fresh(error)
        if found := self.get(name):
            return found
        if len(self) == 1 and not (name and self[0].name):
            return self[0]
        problem = f"the index {name!r} is not in the market" if name else "the index is not named"
        raise InputError(f"{problem}; use one of: {', '.join(each.name for each in self)}.")

    def holder(self, name: str, index: str = "", currency: str = "") -> IndexMarks:
        """The pool whose quotes value a name's CDS: that of the `index`, or else the first that has it.

        One in the `currency` comes before any other, and an index before a bespoke.
        """
        pools = [self.named(index)] if index else list(self)
        found = [each for each in pools if each.rows_named(name)]
        if not found:
            if self.failures and not index:
                error = next(iter(self.failures.values()))
                raise InputError(f"{name!r} is in no pool that could be read: {error}")
            place = f"the pool of {pools[0].name}" if index and pools[0].name else "any pool"
            check_known(
                "reference entity", name, (n for each in pools for n in each.pricer.pool.names), place
            )
        return min(found, key=lambda m: (bool(currency) and m.currency.upper() != currency, m.is_mapped))

    def sources(self, marks: IndexMarks) -> dict[str, Flags]:
        """For a mapped pool, which names follow each index. The one that most of it follows comes first."""
        if not marks.is_mapped:
            return {}
        found: dict[str, Flags] = self.kept.get(("sources", marks.name), lambda: self._find_sources(marks))
        return found

    def followed(self, marks: IndexMarks) -> dict[str, Flags]:
        """The same, but a pool that cannot be mapped follows nothing. Its names' CDS need no more."""
        try:
            return self.sources(marks)
        except XlcdoError:
            return {}

    def _find_sources(self, marks: IndexMarks) -> dict[str, Flags]:
        pool, label = marks.pricer.pool, marks.name or "the pool"
        wanted = np.array([each or marks.maps_to for each in pool.maps_to or [""] * len(pool)])
        found: dict[str, Flags] = {}
        for name in dict.fromkeys(wanted[~pool.defaulted].tolist()):
            source = self.get(name)
            if not name:
                raise InputError(
                    f"{pool.names[int((wanted == '').argmax())]} maps to no index; give each name one."
                )
            if error := self.failures.get(folded(name)):
                raise type(error)(f"{label} maps to {name}, which failed: {error}")
            if source is marks:
                raise InputError(f"{label} maps to itself; name the index whose skew it takes.")
            if source is None:
                raise InputError(f"{label} maps to {name!r}, which is not in the market.")
            if source.is_mapped:
                raise InputError(f"{label} maps to {name}, which is mapped too; name an index with a skew.")
            found[source.name] = found.get(source.name, False) | (wanted == name)
        return dict(sorted(found.items(), key=lambda item: -pool.notionals[item[1]].sum()))

    def roots(self, marks: IndexMarks) -> list[IndexMarks]:
        """The indices whose moves and bumps a pool takes: those that it follows, or else itself."""
        return [self.named(name) for name in self.followed(marks)] or [marks]

    def pricer(self, marks: IndexMarks) -> Pricer:
        """That of the marks, but on the curves that their `index_basis` asks for."""
        if not self.takes_basis(marks):
            return marks.pricer

        def based() -> Pricer:
            sources = [(self.named(name).pricer.curves, rows) for name, rows in self.followed(marks).items()]
            return marks.pricer.on_curves(with_basis(marks.pricer.curves, sources))

        pricer: Pricer = self.kept.get((Pricer, marks.name), based)
        return pricer

    def takes_basis(self, marks: IndexMarks) -> bool:
        """A pool with an index quote is adjusted to that instead."""
        is_asked = marks.index_basis is IndexBasis.INDEX and not marks.pricer.market.index
        return is_asked and bool(self.followed(marks))

    def hedge_index(self, marks: IndexMarks, name: int | None = None) -> IndexMarks:
        """The index that hedges a pool's spreads, or one name's. A pool with an index quote hedges itself."""
        followed = {} if marks.pricer.market.index else self.followed(marks)
        return next((self.named(n) for n, rows in followed.items() if name is None or rows[name]), marks)

    def name_keys(self, marks: IndexMarks) -> list[tuple[str, str]]:
        """For each name of a pool, the key by which a book nets it across its pools, and what to call it."""
        names = marks.pricer.pool.names
        if len(self) > 1 and marks.is_numbered:
            return [(f"{marks.name}: {name}",) * 2 for name in names]
        keys = [folded(name) for name in names]
        return list(zip(keys if len(set(keys)) == len(keys) else names, names, strict=True))


# The marks of a book: those of its one index, or those of each.
Marks: TypeAlias = IndexMarks | Iterable[IndexMarks]


def fresh(error: XlcdoError) -> XlcdoError:
    """A copy to raise. The error itself may lie in a cache, where it would gather a traceback."""
    return type(error)(*error.args)


def total_notes(indices: Iterable[IndexMarks]) -> tuple[str, ...]:
    """Warnings for a total over these indices: of currencies that have no `fx`, and of different days."""
    pools = list(indices)
    days = {each.pricer.market.valuation_date: each.name for each in pools}
    dated = " and ".join(f"{name} is at {day}" for day, name in days.items())
    return fx_notes(pools) + (dated,) * (len(days) > 1)


def fx_notes(indices: Iterable[IndexMarks]) -> tuple[str, ...]:
    """A warning for a total that adds different currencies one for one, as it does if `fx` is forgotten."""
    codes = sorted({each.currency.upper() for each in indices if each.currency and each.fx == 1})
    return (f"{' and '.join(codes)} are added one for one, as no fx is given",) if len(codes) > 1 else ()
