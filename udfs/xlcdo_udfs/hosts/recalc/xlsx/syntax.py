"""The text of a formula, as tokens and as a shallow tree."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import formualizer

from xlcdo_udfs.hosts.recalc.xlsx.addresses import shift_reference

Kind: TypeAlias = Literal["reference", "literal", "operator", "space", "open", "close", "separator"]


class FormulaError(Exception):
    """A formula cannot be evaluated. The message completes "not calculated: ..."."""


class Token(NamedTuple):
    kind: Kind
    text: str


@dataclass(frozen=True)
class Bracket:
    """A call, a parenthesis or an array constant."""

    opening: str  # such as `SUM(`, `(` or `{`
    arguments: list["Expression"]


Expression: TypeAlias = list[Token | Bracket]  # operands and operators in the order written

_KINDS: dict[str, Kind] = {
    "Range": "reference",
    "Open": "open",
    "Close": "close",
    "Sep": "separator",
    "Whitespace": "space",
    "Operand": "literal",
}


@lru_cache(maxsize=4096)
def tokens(formula: str) -> tuple[Token, ...]:
    try:
        found = formualizer.tokenize("=" + formula).tokens()
    except formualizer.TokenizerError as error:
        raise FormulaError("the formula is malformed") from error
    return tuple(
        Token(_KINDS.get(str(token.subtype)) or _KINDS.get(str(token.token_type), "operator"), token.value)
        for token in found
    )


def shifted(formula: str, rows: int, columns: int) -> str:
    """The formula as it reads when copied that far down and to the right."""
    return "".join(
        shift_reference(text, rows, columns) if kind == "reference" else text
        for kind, text in tokens(formula)
    )


def parse(formula: str) -> Expression:
    return _arguments(iter(tokens(formula)), in_array=False)[0]


def _arguments(stream: Iterator[Token], *, in_array: bool) -> list[Expression]:
    arguments: list[Expression] = [[]]
    for token in stream:
        if token.kind == "close":
            break
        if token.kind == "open":
            arguments[-1].append(Bracket(token.text, _arguments(stream, in_array=token.text == "{")))
        elif token.kind == "separator" and token.text == "," and not in_array:
            arguments.append([])
        elif token.kind != "space":
            arguments[-1].append(token)
    return arguments
