"""A translated piece of a formula, and how pieces are joined by operators."""

from collections.abc import Iterable
from typing import NamedTuple

from xlcdo_udfs.hosts.recalc.formulas.names import ROUNDED
from xlcdo_udfs.hosts.recalc.xlsx.addresses import LAST_ROW, Area, column_name, quoted
from xlcdo_udfs.hosts.recalc.xlsx.values import Rows, Value

LAST_ROW_SLOT = "\1"  # stands for the workbook's last used row until that is known

_COMPARISONS = frozenset({"=", "<>", "<", "<=", ">", ">="})
_EXCEL_DIGITS = 15


class Term(NamedTuple):
    text: str
    may_be_array: bool = False
    area: Area | None = None  # if the term is just a reference
    is_literal: bool = False


def called(name: str, arguments: Iterable[str]) -> str:
    return f"{name}({','.join(arguments)})"


def grouped(term: Term) -> Term:
    return term if term.area else term._replace(text=f"({term.text})")


def aligned(term: Term) -> Term:
    """The engine ends each whole column at its own last value, so two of them would not pair off."""
    area = term.area
    if area is None or area.shape[0] < LAST_ROW:
        return term
    first, last = column_name(area.left), column_name(area.right)
    return Term(f"{quoted(area.sheet)}!{first}1:{last}{LAST_ROW_SLOT}", True)


def joined(terms: list[Term]) -> Term:
    """Operands and operators as one term."""
    if len(terms) == 1:
        return terms[0]
    if any(term.text == ":" for term in terms):
        return Term("".join(term.text for term in terms), True)
    # Comparisons and & bind last, so all that lies between two of them is one operand.
    runs: list[list[Term]] = [[]]
    signs = []
    for term in terms:
        if term.text in _COMPARISONS or term.text == "&":
            signs.append(term.text)
            runs.append([])
        else:
            runs[-1].append(aligned(term))
    may_be_array = any(term.may_be_array for term in terms)
    has_text = any(term.is_literal and term.text.startswith('"') for term in terms)
    # Ranges are compared as they stand: rounding each cell for each formula would be slow.
    round_it = "&" in signs or (bool(signs) and not has_text and not may_be_array)
    operands = [_operand(run, round_it=round_it) for run in runs]
    text = "".join(operand + sign for operand, sign in zip(operands, [*signs, ""], strict=True))
    return Term(text, may_be_array)


def _operand(run: list[Term], *, round_it: bool) -> str:
    text = "".join(term.text for term in run)
    is_exact = not run or (len(run) == 1 and run[0].is_literal)
    return called(ROUNDED, [text]) if round_it and not is_exact else text


def rounded(value: Value | Rows) -> Value | Rows:
    """Excel compares and prints 15 digits: 0.1+0.2=0.3 is true, and 7%*100&"%" is 7%."""

    def digits(cell: Value) -> Value:
        return float(f"{cell:.{_EXCEL_DIGITS}g}") if isinstance(cell, float) else cell

    return [[digits(cell) for cell in row] for row in value] if isinstance(value, list) else digits(value)
