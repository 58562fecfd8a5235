"""Finds the CDO_ calls in the text of a formula, as Calc's API spells it."""

from __future__ import annotations

import re
from typing import NamedTuple

_TOKEN = re.compile(
    r"""  "(?:[^"]|"")*"  |  '(?:[^']|'')*'  |  [\w.]*\(  |  [{}\[\]);]  """,
    re.VERBOSE,
)
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)(%?)", re.IGNORECASE)
_TEXT = re.compile(r'"((?:[^"]|"")*)"')
_CORNER = r"(?:\$?('(?:[^']|'')*'|\w+)\.)?\$?([A-Z]{1,3})\$?(\d+)"
_REFERENCE = re.compile(f"{_CORNER}(?::{_CORNER})?")


class Call(NamedTuple):
    function: str
    arguments: tuple[str, ...]  # a skipped one is empty
    is_whole_formula: bool


class Reference(NamedTuple):
    sheet: str | None  # None for the formula's own
    corners: tuple[int, int, int, int]  # left, top, right, bottom, from 0


def calls_in(formula: str) -> list[Call]:
    text = (formula[2:-1] if formula.startswith("{=") else formula[1:]).strip()
    calls = []
    opened: list[tuple[str, int, list[int]]] = []  # the name, where it starts, and where each argument does
    for token in _TOKEN.finditer(text):
        last = token.group()[-1]
        if last in "({[":
            opened.append((token.group()[:-1].upper(), token.start(), [token.end()]))
        elif last == ";" and opened:
            opened[-1][2].append(token.end())
        elif last in ")}]" and opened:
            name, start, edges = opened.pop()
            if name.startswith("CDO_"):
                edges.append(token.end())
                arguments = tuple(text[edges[i] : edges[i + 1] - 1].strip() for i in range(len(edges) - 1))
                is_whole = start == 0 and token.end() == len(text)
                calls.append(Call(name, () if arguments == ("",) else arguments, is_whole))
    return calls


def constant(argument: str) -> float | str | None:
    """What Calc passes for a number, a text or a skipped argument. None for anything else."""
    if not argument:
        return 0.0
    if number := _NUMBER.fullmatch(argument):
        return float(number[1]) / (100 if number[2] else 1)
    text = _TEXT.fullmatch(argument)
    return text[1].replace('""', '"') if text else None


def reference(argument: str) -> Reference | None:
    match = _REFERENCE.fullmatch(argument)
    if match is None or match[4] not in (None, match[1]):
        return None
    sheet = match[1]
    if sheet and sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    left, right = sorted((_column(match[2]), _column(match[5] or match[2])))
    top, bottom = sorted((int(match[3]) - 1, int(match[6] or match[3]) - 1))
    return Reference(sheet, (left, top, right, bottom))


def cell_name(column: int, row: int) -> str:
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"


def _column(letters: str) -> int:
    return sum(26**place * (ord(letter) - ord("A") + 1) for place, letter in enumerate(reversed(letters))) - 1
