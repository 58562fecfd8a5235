"""Fits a result to the fixed block of its formula.

Left alone, Calc cuts a large result without a word, repeats a single row or column, and pads with #N/A.
"""

from __future__ import annotations

from .callers import Caller
from .values import Rows, failure, is_failure


def uncut(table: Rows, callers: list[Caller]) -> Rows:
    """The table, or a failure if its block would hide any of it but blanks."""
    if is_failure(table):
        return table
    rows = max((i for i, row in enumerate(table, 1) if any(cell != "" for cell in row)), default=1)
    columns = max((j for row in table for j, cell in enumerate(row, 1) if cell != ""), default=1)
    likely = [caller for caller in callers if caller.is_certain] or callers
    small = [c for c in likely if c.block is not None and (c.block[0] < rows or c.block[1] < columns)]
    if not small:
        return table
    return failure(
        f"the result is {rows} by {columns} (rows by columns), too large for the block at {small[0].cell}. "
        "Delete that block, select enough cells, and enter the formula with Ctrl+Shift+Enter.",
        "#REF!",
    )


def padded(table: Rows, callers: list[Caller]) -> Rows:
    """The table with blanks out to the edges of its block. In a single column, a reason goes below."""
    blocks = [caller.block for caller in callers if caller.block is not None]
    if not blocks or len(blocks) < len(callers):
        return table  # a formula such as ROWS(...) must see the true size
    rows, columns = max(block[0] for block in blocks), max(block[1] for block in blocks)
    if is_failure(table) and columns == 1 and rows > 1:
        table = [[cell] for cell in table[0]]
    columns = max(columns, len(table[0]))
    return [row + [""] * (columns - len(row)) for row in table + [[]] * (rows - len(table))]


def hidden_reason(function: str, table: Rows, callers: list[Caller]) -> str:
    """The reason for a failure, if its formula has no cell to show it in."""
    if not is_failure(table) or (callers and all(caller.block not in (None, (1, 1)) for caller in callers)):
        return ""
    where = f"{function} in {callers[0].cell}" if len(callers) == 1 else function
    return f"{where}: {table[0][1]}"
