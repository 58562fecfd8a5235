"""One cell, with what is needed to read it and to say where it is."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from xlcdo.choices import Choice
from xlcdo.errors import InputError
from xlcdo_udfs.cells import Cell
from xlcdo_udfs.reading.numerals import Scale, decimal_marks, numeral
from xlcdo_udfs.reading.refusals import nearest, refusal, shown
from xlcdo_udfs.reading.text import as_text, is_blank, is_error, squashed

ChoiceT = TypeVar("ChoiceT", bound=Choice)


class Column:
    """Cells of one kind. They are evidence of how each other are written."""

    def __init__(
        self,
        heading: str,
        cells: Sequence[Cell],
        scale: Scale | None = None,
        table_marks: Callable[[], frozenset[str]] = frozenset,
    ) -> None:
        self.heading = heading
        self.cells = cells
        self.scale = scale  # the unit in the heading
        self._table_marks = table_marks

    @cached_property
    def marks(self) -> frozenset[str]:
        return decimal_marks(self.cells) or self._table_marks()

    @cached_property
    def is_blank(self) -> bool:
        return all(map(is_blank, self.cells))

    @cached_property
    def _sizes(self) -> list[float]:
        """Of the numbers that carry no unit of their own, leaving out zeros; in order."""
        bare = [number for number in map(numeral, self.cells) if number and number.scale is None]
        sizes = (abs(number.read(self.marks) or number.smaller) for number in bare)
        return sorted(size for size in sizes if size > 0) or [0.0]

    @property
    def largest(self) -> float:
        return self._sizes[-1]

    @property
    def typical(self) -> float:
        """The lower median: most of the numbers are at least this large."""
        return self._sizes[(len(self._sizes) - 1) // 2]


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

    def refusal(self, reason: str) -> InputError:
        subject = f"{self.place}: {self.column.heading}" if self.place else self.column.heading
        return refusal(f"{subject} is {shown(self.cell)}; {reason}")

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
