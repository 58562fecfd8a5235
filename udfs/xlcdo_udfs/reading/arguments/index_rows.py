"""Tables of quotes and of positions: each row is put on one of the market's indices, and read on its own."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, TypeVar

from xlcdo.contracts.pool import DEFAULT_RECOVERY
from xlcdo.curves.indices import index_name
from xlcdo.errors import InputError
from xlcdo.frozen import cached_property
from xlcdo.pricing.pricer import Pricer
from xlcdo_udfs.notes import collected, note
from xlcdo_udfs.reading.arguments.indices import Indices, check_only_one, listed, matching
from xlcdo_udfs.reading.arguments.market import Setup
from xlcdo_udfs.reading.cell.refusals import refusal
from xlcdo_udfs.reading.cell.text import folded
from xlcdo_udfs.reading.table.columns import Pick, Table
from xlcdo_udfs.reading.table.rows import Rows, attempt

Item = TypeVar("Item", bound=Hashable)


class KnownIndex(NamedTuple):
    setup: Setup
    pricer: Pricer


@dataclass
class Scope:
    """What a call has read before such a table. Rows that never ask for an index serve any day's market."""

    indices: Indices | None = None  # with no market, each row keeps the index that it names
    known: Mapping[str, KnownIndex] = field(default_factory=dict)  # the indices that could be read
    in_price: Pick = lambda _: False  # stands in for the market's word on how an index is quoted
    was_asked: bool = False

    def index(self, name: str) -> KnownIndex | None:
        self.was_asked = True
        return self.known.get(name)

    @cached_property
    def today(self) -> date:
        self.was_asked = True
        return max((each.setup.market.valuation_date for each in self.known.values()), default=date.min)

    def holds(self, text: str, *, or_describes: bool = False) -> bool:
        """Whether it is a name in any of the pools, or perhaps a value of one of their text columns."""
        return folded(text) in self._names or (or_describes and folded(text) in self._descriptions)

    @cached_property
    def _names(self) -> set[str]:
        self.was_asked = True
        return {folded(name) for each in self.known.values() for name in each.pricer.pool.names}

    @cached_property
    def _descriptions(self) -> set[str]:
        columns = (texts for each in self.known.values() for texts in each.pricer.pool.attributes.values())
        return {folded(text) for texts in columns for text in set(texts)}

    def name_of(self, label: str) -> str:
        """As the market spells it, or else as it is."""
        if self.indices is None:
            return label
        name = attempt(self.indices.name_of, label or self.indices.picked)
        return label if isinstance(name, InputError) else name


def placed_rows(
    table: Table, labels: Sequence[str | None], scope: Scope
) -> dict[int, tuple[str, InputError | None]]:
    """By row, its index as the market spells it, and any fault in that. A label of None needs no index.

    If the options pick an index, the rows of the others are left out.
    """
    indices, argument = scope.indices, table.argument
    if indices is None:
        return {row: (label or "", None) for row, label in enumerate(labels)}
    distinct = [label for label in dict.fromkeys(labels) if label]
    if not indices.names:
        check_only_one(distinct, argument)
    terms = index_name(distinct[0]).family if distinct and not indices.names else None
    if terms and terms.recovery != DEFAULT_RECOVERY and (known := scope.index("")):
        pool = known.pricer.pool
        if (pool.recoveries[~pool.defaulted] == DEFAULT_RECOVERY).all():
            known.setup.note_default("recovery", terms.name)
    if distinct and indices.of_pool and not matching(distinct[0], (indices.of_pool,)):
        note(f"{argument} names the index {listed(distinct[:1])}, but pool names {listed([indices.of_pool])}")
    for name in indices.names if distinct else ():
        indices.check_one_label(name, [x for x in distinct if matching(x, indices.names) == name], argument)
    places: dict[str | None, tuple[str, InputError | None]] = {None: ("", None)}
    for label in ["", *distinct]:
        found = attempt(indices.name_of, label if distinct else indices.picked)
        places[label] = (label, found) if isinstance(found, InputError) else (found, None)
    placed = {row: places[label] for row, label in enumerate(labels)}
    if indices.picked:
        others = set(indices.names if indices.names[1:] else distinct) - {indices.picked}
        placed = {row: place for row, place in placed.items() if place[0] not in others}
        if not placed:
            raise refusal(f"{argument} has no rows for {indices.picked}, but only for {listed(distinct)}.")
    return placed


def read_rows(
    table: Table,
    placed: Mapping[int, tuple[str, InputError | None]],
    read: Callable[[int, str], Item],
    name_of: Callable[[int], str],
    *,
    is_joint: bool = False,
    needs_index: Callable[[Item], bool] = lambda _: True,
) -> Rows[Item]:
    """A row's notes go to its own Status, unless the rows are `joint` and each rests on the others."""
    items, labels = list[Item | InputError](), []
    for row, (index, fault) in placed.items():
        with collected() as notes:
            item = attempt(read, row, index)
        labels.append((name_of(row) or table.where(row)) if isinstance(item, InputError) else str(item))
        if fault and (isinstance(item, InputError) or needs_index(item)):
            item = refusal(f"{table.argument}, {labels[-1]}: {fault}")
        items.append(item)
        for each in () if isinstance(item, InputError) else notes.made:
            note(each.text, about=None if is_joint else item)
    indices = tuple(index for index, _ in placed.values())
    return Rows(tuple(items), table.trailing_blanks, tuple(labels), indices)
