"""Formulas that pick cells out of results."""

from xlcdo_workbooks.drawing.blocks import Block


def picked(result: Block, cell: object) -> str:
    """A blank stays blank. After a failed call the other cells are empty, and must not show as zero."""
    first = result.part(0, 0)
    return f'IF(ISERROR({first}),{first},IF({cell}="","",{cell}))'


def by_quote(quotes: Block, result: Block, heading: str) -> list[str]:
    """A result's column, in line with the quotes. It has no row for a blank one between them."""
    detaches = quotes["Detach"]
    formulas = []
    for count, detach in enumerate(detaches.cells(), 1):
        cell = f"INDEX({result[heading]},COUNTA({detaches.part(0, 0, count)}))"
        formulas.append(f'IF({detach}="","",{picked(result, cell)})')
    return formulas


def as_rows(*columns: list[str]) -> list[list[str]]:
    return [[f"={formula}" for formula in row] for row in zip(*columns, strict=True)]
