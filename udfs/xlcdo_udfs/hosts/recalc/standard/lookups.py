"""MATCH, INDEX and the lookups."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from xlcdo.frozen import cached_property
from xlcdo_udfs.cells import CellError
from xlcdo_udfs.hosts.recalc.standard.arguments import Cells, Doubt, Failed
from xlcdo_udfs.hosts.recalc.xlsx.values import Rows, Value

_WILDCARDS = {"*": ".*", "?": "."}
_PLAIN_TEXT = re.compile(r"[a-z0-9 ]*")


def key(value: Value) -> tuple[type, Any]:
    """Equal for values that match: case does not count, and TRUE is not 1."""
    return type(value), value.lower() if isinstance(value, str) else value


def pattern(text: str) -> re.Pattern[str] | None:
    """None if the text has no wildcard."""
    if not any(sign in text for sign in "*?~"):
        return None
    return re.compile(re.sub(r"~?.", lambda m: _WILDCARDS.get(m[0], re.escape(m[0][-1])), text), re.I | re.S)


def check_order(texts: list[str]) -> None:
    if odd := next((text for text in texts if not _PLAIN_TEXT.fullmatch(text)), None):
        raise Doubt(f'where "{odd}" comes in alphabetical order depends on regional settings')


class _Line:
    """One row or column, indexed for searching."""

    def __init__(self, cells: list[Value]) -> None:
        self.keys = [key(cell) for cell in cells]
        self._ordered: dict[type, tuple[list[Any], list[int], set[int]]] = {}

    @cached_property
    def _first(self) -> dict[tuple[type, Any], int]:
        return {found: place for place, found in reversed(list(enumerate(self.keys)))}

    def exact(self, wanted: Value, *, wildcards: bool = True, backward: bool = False) -> int | None:
        places = range(len(self.keys))[:: -1 if backward else 1]
        if wildcards and isinstance(wanted, str) and (like := pattern(wanted)):
            return next(
                (p for p in places if self.keys[p][0] is str and like.fullmatch(self.keys[p][1])), None
            )
        if backward:
            return next((place for place in places if self.keys[place] == key(wanted)), None)
        return self._first.get(key(wanted))

    def alike(self, wanted: Value) -> tuple[list[Any], list[int], set[int]]:
        """The values of its type in rising order, their places, and the ways in which they are sorted."""
        kind = type(wanted)
        if kind not in self._ordered:
            found = [(value, place) for place, (other, value) in enumerate(self.keys) if other is kind]
            steps = {(b > a) - (b < a) for (a, _), (b, _) in pairwise(found)}
            values, places = [value for value, _ in sorted(found)], [place for _, place in sorted(found)]
            check_order(values if kind is str else [])
            self._ordered[kind] = values, places, {way for way in (1, -1) if -way not in steps}
        check_order([wanted.lower()] if isinstance(wanted, str) else [])
        return self._ordered[kind]

    def nearest(self, wanted: Value, side: int, *, last: bool) -> int | None:
        """The place of the value itself, or else of the next below it (`side` -1) or above it (1)."""
        values, places, _ = self.alike(wanted)
        target = key(wanted)[1]
        index = bisect_right(values, target) - 1 if side < 0 else bisect_left(values, target)
        if not 0 <= index < len(values):
            return None
        return places[bisect_right(values, values[index]) - 1 if last else bisect_left(values, values[index])]

    def bisected(self, wanted: Value, way: int = 1) -> int | None:
        """The last place not past the value, in cells that should rise (`way` 1) or fall (-1)."""
        if wanted is None:
            return None
        values, places, ways = self.alike(wanted)
        if way in ways:
            return self.nearest(wanted, -way, last=True)
        # Unsorted cells have one answer only if every bisection must end there, as in LOOKUP(9E+99, A:A).
        cut = bisect_left(values, key(wanted)[1])
        before, after = (places[:cut], places[cut:])[::way]
        if key(wanted) in self._first or (before and after and max(before) > min(after)):
            raise Doubt("it makes an approximate match in cells that are not sorted")
        return max(before, default=None)


def _found(place: int | None) -> int:
    if place is None:
        raise Failed(CellError.NA)
    return place


def _place(wanted: Value, cells: Cells, way: float) -> int:
    if min(cells.shape) > 1 or wanted is None:
        raise Failed(CellError.NA)
    return _found(
        cells.index(_Line).bisected(wanted, 1 if way > 0 else -1) if way else cells.index(_Line).exact(wanted)
    )


def _table_lookup(wanted: Value, table: Cells, offset: float, is_sorted: bool = True, *, down: bool) -> Value:
    place = _place(wanted, table.first_column if down else table.first_row, is_sorted)
    if not 1 <= offset <= table.shape[down]:
        raise Failed(CellError.VALUE if offset < 1 else CellError.REF)
    return table.rows[place][int(offset) - 1] if down else table.rows[int(offset) - 1][place]


def _lookup(wanted: Value, table: Cells, results: Cells | None = None) -> Value:
    down = table.shape[0] >= table.shape[1]
    if results is None:
        return _table_lookup(wanted, table, table.shape[down], down=down)
    place = _place(wanted, table.first_column if down else table.first_row, 1)
    if min(results.shape) > 1 or place >= len(results.flat):
        raise Doubt("LOOKUP has results of another shape than the cells that it searches")
    return results.flat[place]


def _x_place(wanted: Value, cells: Cells, mode: float = 0, search: float = 1) -> int | None:
    if mode not in (-1, 0, 1, 2) or search not in (1, -1, 2, -2):
        raise Doubt("its match mode or search mode is not supported")
    if min(cells.shape) > 1 or (mode == 2 and abs(search) == 2):
        raise Failed(CellError.VALUE)
    line = cells.index(_Line)
    if abs(search) == 2:
        values, _, ways = line.alike(wanted) if wanted is not None else ([], [], set())
        if search // 2 not in ways or len(set(values)) < len(line.keys):
            raise Doubt("it makes a binary search in cells that are not all different and sorted")
    place = line.exact(wanted, wildcards=mode == 2, backward=search == -1)
    if place is None and abs(mode) == 1:
        place = None if wanted is None else line.nearest(wanted, int(mode), last=search == -1)
        if place is None and (wanted is None or any(kind is not type(wanted) for kind, _ in line.keys)):
            raise Doubt("its nearest match may be a blank or a value of another type")
    return place


def _xlookup(
    wanted: Value, cells: Cells, results: Cells, otherwise: Cells | None = None, *modes: float
) -> Rows:
    down = cells.shape[1] == 1 and cells.shape[0] == results.shape[0]
    if not down and cells.shape != (1, results.shape[1]):
        raise Failed(CellError.VALUE)
    place = _x_place(wanted, cells, *modes)
    if place is None:
        return otherwise.rows if otherwise else [[CellError.NA]]
    return [results.rows[place]] if down else [[row[place]] for row in results.rows]


def _index(cells: Cells, row: float, column: float | None = None, area: float = 1) -> Rows:
    if column is None:
        if cells.is_reference and min(cells.shape) > 1:
            raise Failed(CellError.REF)
        row, column = (0, row) if cells.shape[0] == 1 else (row, 0)
    if min(row, column) < 0:
        raise Failed(CellError.VALUE)
    if row > cells.shape[0] or column > cells.shape[1] or area > 1:
        if cells.unseen:
            raise Doubt("INDEX reaches beyond the last used cell")
        raise Failed(CellError.REF)
    rows = [cells.rows[int(row) - 1]] if row else cells.rows
    return [[cell[int(column) - 1]] for cell in rows] if column else rows


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "MATCH": lambda wanted, cells, way=1: _place(wanted, cells, way) + 1.0,
    "XMATCH": lambda *given: _found(_x_place(*given)) + 1.0,
    "VLOOKUP": lambda *given: _table_lookup(*given, down=True),
    "HLOOKUP": lambda *given: _table_lookup(*given, down=False),
    "LOOKUP": _lookup,
    "XLOOKUP": _xlookup,
    "INDEX": _index,
}
