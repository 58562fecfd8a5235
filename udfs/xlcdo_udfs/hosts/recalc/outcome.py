"""What became of one formula."""

from dataclasses import dataclass, field
from functools import reduce

from xlcdo.frozen import cached_property
from xlcdo_udfs.cells import CellError
from xlcdo_udfs.declaration import FUNCTIONS
from xlcdo_udfs.hosts.recalc.engine import stretched
from xlcdo_udfs.hosts.recalc.formulas.translated import Translation
from xlcdo_udfs.hosts.recalc.standard.trust import SOLVERS
from xlcdo_udfs.hosts.recalc.xlsx.addresses import Area
from xlcdo_udfs.hosts.recalc.xlsx.sheet import Formula
from xlcdo_udfs.hosts.recalc.xlsx.values import Rows, Value

# How far, as a part of its size, a number may lie from the stored one and still be the same.
_ROUNDING = 1e-10
_SOLVING = 1e-7  # Excel stops its searches at about this


@dataclass(eq=False)
class Outcome:
    formula: Formula
    area: Area  # the cells that the result covers now
    translation: Translation
    has_evidence: bool = False  # its stored result was calculated from the inputs that it has now
    rows: Rows = field(default_factory=list)  # what the formula gave, before it was fitted to the area
    unevaluated: str | None = None  # why, if the formula has no result of ours
    doubt: str | None = None  # why, if it has one that only the stored result could confirm
    caveat: str | None = None  # why, if the result is stored and yet listed
    obstacle: str | None = None  # why, if the result cannot spill
    call_failures: list[str] = field(default_factory=list)  # the reasons that its CDO_ calls gave
    is_padded: bool = False  # both add-ins fill a block with blanks, if one CDO_ call gives its result
    reached: set[Area] = field(default_factory=set)  # through INDIRECT and OFFSET
    is_settled: bool = (
        False  # an earlier calculation stored its result, and nothing that it reads has changed
    )

    @cached_property
    def calls_us(self) -> bool:
        return not self.translation.functions.isdisjoint(FUNCTIONS)

    @property
    def stands(self) -> bool:
        """Whether other formulas read its stored values, as they would an input."""
        return self.is_settled or (self.has_evidence and bool(self.unevaluated))

    @property
    def is_kept(self) -> bool:
        """Whether the file's own values stay. A CDO_ call is always ours to answer."""
        return self.stands or (self.has_evidence and not self.calls_us)

    @property
    def tolerance(self) -> float:
        return _ROUNDING if self.translation.functions.isdisjoint(SOLVERS) else _SOLVING

    @property
    def areas(self) -> list[Area]:
        """The cells that it fills, and those that it filled."""
        return list(dict.fromkeys((self.area, self.formula.area)))

    @property
    def precedents(self) -> list[Area]:
        areas = [*self.translation.precedents, *self.reached]
        if ":" in self.translation.functions:
            sheets = dict.fromkeys(area.sheet for area in areas)
            return [reduce(Area.spanning, (a for a in areas if a.sheet == sheet)) for sheet in sheets]
        return areas

    def value(self, row: int, column: int) -> Value:
        """What the cell at that offset shows."""
        if self.unevaluated:
            return CellError.NAME
        if self.obstacle:
            return CellError.SPILL
        if self.is_padded and self.rows and (row >= len(self.rows) or column >= len(self.rows[0])):
            return ""
        value = stretched(self.rows, row, column) if self.rows else CellError.NA
        return 0.0 if value is None else value
