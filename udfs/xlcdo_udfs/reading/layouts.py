"""Finds the table in a range: its heading row, and which column is which."""

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from xlcdo.curves.dates import Tenor
from xlcdo_udfs.cells import Cell, Grid
from xlcdo_udfs.reading.headings import Heading, Role, heading_in, unit_in
from xlcdo_udfs.reading.numerals import Scale, is_number
from xlcdo_udfs.reading.refusals import refusal, shortened, shown
from xlcdo_udfs.reading.tables import NAME, Key, Table
from xlcdo_udfs.reading.text import as_text, is_blank, is_error

_ROWS_SEARCHED = 30  # for the heading row, not counting blank ones
_CHANGE = re.compile(r"chg|change|diff|delta|move")


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table may have."""

    roles: tuple[Role, ...]
    is_enough: Callable[[Collection[Key]], bool]
    needs: str  # for the message when no heading row is enough
    max_rows: int
    tenor_role: Role | None = None  # with a tenor in its heading, such a column is known by that tenor
    alternatives: tuple[tuple[Role, ...], ...] = ()  # if one of these is there, the others are not missed


def filled_rows(grid: Grid, most: int = _ROWS_SEARCHED) -> list[int]:
    rows = (row for row, cells in enumerate(grid) if not all(map(is_blank, cells)))
    return list(islice(rows, most))


def headed_table(grid: Grid, argument: str, layout: Layout) -> Table | None:
    """The table under the row that has the most known headings, if they are enough."""
    rows = filled_rows(grid)
    if not rows:
        raise refusal(f"{argument} is blank; it needs {layout.needs}.")
    top = None
    found: dict[Key, list[tuple[int, int]]] = {}
    for row in rows:
        matches = _matches(grid[row], layout)
        if len(matches) <= len(found) or not layout.is_enough(matches):
            continue
        if len(matches) > 1 or not any(map(is_number, grid[row])):  # 3M beside a spread is a company
            top, found = row, matches
    if top is None:
        return None
    place = f"{argument} row {top + 1}"
    positions = {key: _only(ranked, grid[top], place) for key, ranked in found.items()}
    _check_unknown_headings(grid[top], positions, layout, place)
    below = next((row for row in rows if row > top), top)
    _check_titles(grid, [row for row in rows if row < top], below, positions.values(), argument)
    _check_unheaded(grid[top], grid[below], positions, layout, place)
    units = [unit_in(cell) for cell in grid[below]]
    pairs = zip(units, grid[below], strict=True)
    has_units = below > top and any(units) and all(unit or as_text(cell) in ("", "-") for unit, cell in pairs)
    if NAME in layout.roles and NAME not in positions:
        positions.update(_untitled_names(grid[top], grid[rows[-1] if has_units else below]))
    columns = {
        key: (
            position,
            shortened(as_text(grid[top][position])) or NAME.name,
            heading_in(grid[top][position]).scale or (units[position] if has_units else None),
        )
        for key, position in positions.items()
    }
    return Table(grid, argument, (below if has_units else top) + 1, columns, layout.max_rows)


def bare_table(grid: Grid, argument: str, first_row: int, roles: Sequence[Role], layout: Layout) -> Table:
    """A table with no heading row, whose columns are `roles` in order."""
    used = [n for n, cells in enumerate(zip(*grid[first_row:], strict=True)) if not all(map(is_blank, cells))]
    if used[-1] - used[0] >= len(roles):
        raise refusal(
            f"{argument}: with no heading row the columns are {', '.join(role.name for role in roles)}, "
            f"but this range has {used[-1] - used[0] + 1}. Include the heading row."
        )
    columns: dict[Key, tuple[int, str, Scale | None]] = {
        role: (position, role.name, None)
        for position, role in zip(range(used[0], len(grid[0])), roles, strict=False)
    }
    return Table(grid, argument, first_row, columns, layout.max_rows)


def first_bare_row(grid: Grid, argument: str, layout: Layout, is_data: Callable[[Cell], bool]) -> int:
    """Where the data of a table with no heading row starts. Only titles, of one cell each, may be above."""
    for row in filled_rows(grid):
        filled = [cell for cell in grid[row] if not is_blank(cell)]
        if is_data(filled[0]) or is_error(filled[0]):
            return row
        if len(filled) > 1:
            break
    raise no_headings(grid, argument, layout)


def no_headings(grid: Grid, argument: str, layout: Layout) -> Exception:
    rows = filled_rows(grid)
    known = max(rows, key=lambda row: len(_matches(grid[row], layout)))
    found = ", ".join(shown(cell) for cell in grid[known][:12] if not is_blank(cell))
    return refusal(f"{argument} needs {layout.needs}; row {known + 1} has {found or 'none of them'}.")


def _matches(cells: Sequence[Cell], layout: Layout) -> dict[Key, list[tuple[int, int]]]:
    """For each known heading in a row, the rank of its spelling and its position."""
    found: dict[Key, list[tuple[int, int]]] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, str) and (match := _match(heading_in(cell), layout.roles, layout.tenor_role)):
            found.setdefault(match[0], []).append((match[1], position))
    return found


@functools.lru_cache(maxsize=4096)
def _match(heading: Heading, roles: tuple[Role, ...], tenor_role: Role | None) -> tuple[Key, int] | None:
    if heading.tenor and tenor_role:
        is_quote = not heading.key or tenor_role.rank(heading) is not None
        return (heading.tenor, 0) if is_quote else None
    if heading.tenor:
        return None  # a maturity that only a heading states would be lost
    return next(((role, rank) for role in roles if (rank := role.rank(heading)) is not None), None)


def _only(ranked: list[tuple[int, int]], cells: Sequence[Cell], place: str) -> int:
    (rank, position), *others = sorted(ranked)
    if others and others[0][0] == rank and NAME.rank(heading_in(cells[position])) is None:
        raise refusal(
            f"{place}: the headings {shown(cells[position])} and {shown(cells[others[0][1]])} "
            "mean the same; keep one of the columns."
        )
    return position


def _check_unknown_headings(
    cells: Sequence[Cell], found: Collection[Key], layout: Layout, place: str
) -> None:
    present = {*found, *(role for group in layout.alternatives if set(group) & set(found) for role in group)}
    for cell in cells:
        heading = heading_in(cell)
        if _match(heading, layout.roles, layout.tenor_role):
            continue
        if _is_lost_tenor(cell, found):
            raise refusal(f"{place}: the heading {shown(cell)} is not a tenor such as 6M or 5Y, up to 60Y.")
        for role in layout.roles:
            if role not in present and role.resembles(heading):
                raise refusal(
                    f"{place}: the heading {shown(cell)} is not known; did you mean {role.name}? "
                    "Rename the column, or leave it out."
                )


def _check_unheaded(
    headings: Sequence[Cell], first: Sequence[Cell], positions: Mapping[Key, int], layout: Layout, place: str
) -> None:
    """Numbers with no heading may be the half of a quote that the table lacks."""
    missing = [group[0].name for group in layout.alternatives if not set(group) & set(positions)]
    for position in range(min(positions.values()), len(headings)):
        if missing and is_blank(headings[position]) and is_number(first[position]):
            raise refusal(f"{place}: column {position + 1} has numbers but no heading; is it {missing[0]}?")


def _is_lost_tenor(cell: Cell, found: Collection[Key]) -> bool:
    """Among tenors, `7` or `7Y sprd` is more likely a part of the curve than an extra column."""
    heading = heading_in(cell)
    if not any(isinstance(key, Tenor) for key in found) or _CHANGE.search(heading.words):
        return False
    if heading.tenor:
        return heading.tenor not in found
    return is_number(cell) or re.fullmatch(r"\d{1,3} ?[a-z]{1,6}", heading.words) is not None


def _check_titles(grid: Grid, titles: list[int], below: int, positions: Collection[int], name: str) -> None:
    """A row of data above the headings, as after a careless sort, must not pass for a title."""
    pattern = [is_number(grid[below][position]) for position in positions]
    for row in titles:
        if sum(pattern) > 1 and [is_number(grid[row][position]) for position in positions] == pattern:
            raise refusal(f"{name} row {row + 1} holds numbers, but is above the heading row; move it below.")


def _untitled_names(headings: Sequence[Cell], first: Sequence[Cell]) -> dict[Key, int]:
    """Names often stand under an empty corner cell."""
    for position, (heading, cell) in enumerate(zip(headings, first, strict=True)):
        if not is_blank(heading):
            break
        if isinstance(cell, str) and not is_blank(cell) and not is_number(cell):
            return {NAME: position}
    return {}
