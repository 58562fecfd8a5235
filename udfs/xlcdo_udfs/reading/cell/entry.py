"""One cell, with what is needed to read it and to say where it is."""

import re
from collections.abc import Callable, Iterable, Sequence
from statistics import median_low
from typing import NamedTuple, TypeVar

import numpy as np

from xlcdo.choices import Choice
from xlcdo.errors import InputError
from xlcdo.frozen import cached_property
from xlcdo.numerics.arrays import Floats
from xlcdo_udfs.cells import Cell
from xlcdo_udfs.notes import note
from xlcdo_udfs.reading.cell.numerals import Numeral, Scale, decimal_marks, lone_fraction, numeral
from xlcdo_udfs.reading.cell.refusals import nearest, refusal, shown
from xlcdo_udfs.reading.cell.text import as_text, folded, is_blank, is_error, is_missing, squashed

T = TypeVar("T")
ChoiceT = TypeVar("ChoiceT", bound=Choice)

_PLAIN, _TEXT = frozenset({float, type(None)}), frozenset({str, type(None)})
_BARE_NUMERAL = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?")


def once(work: Callable[[], T]) -> Callable[[], T]:
    """As `functools.cache`, which takes ten times as long to set up."""
    done: list[T] = []

    def result() -> T:
        if not done:
            done.append(work())
        return done[0]

    return result


class Column:
    """Cells of one kind. They are evidence of how each other are written."""

    def __init__(
        self,
        heading: str,
        cells: Sequence[Cell],
        scale: Scale | None = None,
        table_marks: Callable[[], frozenset[str]] = frozenset,
        *,
        two_way: bool = False,
    ) -> None:
        self.heading = heading
        self.cells = cells
        self.scale = scale  # the unit in the heading
        self.two_way = two_way  # a cell may hold a bid and an ask
        self._table_marks = table_marks

    def holding(self, cells: Sequence[Cell], scale: Scale | None = None) -> "Column":
        """The same column with other cells, and perhaps with a unit that they show."""
        return Column(self.heading, cells, scale or self.scale, self._table_marks, two_way=self.two_way)

    def keeping(self, flags: Iterable[bool]) -> "Column":
        """With a blank in place of each cell that is not flagged."""
        return self.holding([cell if flag else None for cell, flag in zip(self.cells, flags, strict=True)])

    @cached_property
    def kinds(self) -> frozenset[type]:
        return frozenset(map(type, self.cells))

    @cached_property
    def floats(self) -> Floats | None:
        """The usual column, of numbers that need no parsing, with NaN for a blank. None for any other."""
        is_plain = self.kinds <= _PLAIN or (self.kinds <= _TEXT and self._has_bare_numerals)
        return np.array(self.cells, dtype=float) if is_plain else None

    @property
    def _has_bare_numerals(self) -> bool:
        """As in a CSV file. If all that have decimals have three, the point may part thousands."""
        texts = [cell for cell in self.cells if isinstance(cell, str)]
        return all(map(_BARE_NUMERAL.fullmatch, texts)) and {
            len(text.partition(".")[2]) for text in texts
        } - {0} != {3}

    @cached_property
    def marks(self) -> frozenset[str]:
        return decimal_marks(self.cells) or self._table_marks()

    @cached_property
    def is_blank(self) -> bool:
        return all(map(is_blank, self.cells))

    @property
    def is_unheaded(self) -> bool:
        return re.fullmatch(r"(column|row) \d+", self.heading) is not None

    @cached_property
    def values(self) -> list[Cell]:
        """Each cell that has a value, once."""
        if self.kinds == {float}:
            return [cell for cell in dict.fromkeys(self.cells) if cell == cell]
        return [cell for cell in dict.fromkeys(self.cells) if not is_missing(cell)]

    @cached_property
    def numerals(self) -> list[Numeral]:
        return [number for number in map(numeral, self.cells) if number]

    @cached_property
    def with_units(self) -> list[float]:
        """The sizes of the numbers that carry a unit of their own, with the unit applied; without zeros."""
        if self.kinds <= _PLAIN:
            return []
        return [abs(n.scale.applied(n.smaller)) for n in self.numerals if n.scale and n.smaller]

    @cached_property
    def sizes(self) -> list[float]:
        """Those of the other numbers, from the top down."""
        if self.kinds <= _PLAIN:
            sizes = (abs(cell) for cell in self.cells if isinstance(cell, float))
        else:
            sizes = (abs(n.read(self.marks) or n.smaller) for n in self.numerals if n.scale is None)
        return [size for size in sizes if size > 0] or [0.0]

    @cached_property
    def largest(self) -> float:
        return max(self.sizes)

    @cached_property
    def typical(self) -> float:
        """The lower median: most of the numbers are at least this large."""
        return median_low(self.sizes)

    @cached_property
    def is_dealers(self) -> bool:
        """Whether it has pairs or fractions, which only a dealer's run does."""
        texts = (cell for cell in self.values if isinstance(cell, str))
        return self.has_pairs or any("/" in folded(text) and numeral(text) for text in texts)

    @cached_property
    def has_pairs(self) -> bool:
        return not self.kinds <= _PLAIN and any(
            (number := numeral(cell)) and number.sides and not lone_fraction(cell) for cell in self.values
        )


class Entry(NamedTuple):
    cell: Cell
    column: Column
    place: str  # such as "quotes row 3"; empty for an argument of one cell

    @classmethod
    def alone(cls, cell: Cell, name: str, place: str = "", scale: Scale | None = None) -> "Entry":
        return cls(cell, Column(name, (cell,), scale), place)

    @property
    def is_blank(self) -> bool:
        return is_blank(self.cell)

    @property
    def is_gap(self) -> bool:
        """A blank among filled cells is as likely a merged cell, or a failed lookup, as the default."""
        return is_blank(self.cell) and not self.column.is_blank

    def doubt_gap(self, remark: str) -> None:
        if self.is_gap:
            self.doubt(remark)

    def refusal(self, reason: str) -> InputError:
        return refusal(f"{self._described}; {reason}")

    def doubt(self, remark: str) -> None:
        """Let the value stand, with a word in Status."""
        note(f"{self._described}, {remark}")

    @property
    def _described(self) -> str:
        subject = f"{self.place}: {self.column.heading}" if self.place else self.column.heading
        return f"{subject} is {shown(self.cell)}"

    def text(self) -> str:
        if is_error(self.cell):
            raise self.refusal("it must be text.")
        return as_text(self.cell)

    def choice(self, choices: type[ChoiceT]) -> ChoiceT:
        word = squashed(as_text(self.cell))
        for choice in choices:
            if squashed(choice) == word:
                return choice
        guess = nearest(as_text(self.cell).lower(), choices, cutoff=0.7)
        raise self.refusal((f"did you mean {guess}? Use" if guess else "use") + f" {', '.join(choices)}.")
