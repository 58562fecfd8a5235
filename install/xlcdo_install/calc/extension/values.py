"""Error values, as Calc holds them and as the worker spells them."""

from __future__ import annotations

import struct
from typing import Any, List  # noqa: UP035

Rows = List[List[Any]]  # noqa: UP006  # Python 3.8 cannot subscript `list`

_CODES = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 32767,
}
_SPELLINGS = {code: spelling for spelling, code in _CODES.items()}
_QUIET_NAN = 0x7FF8 << 48


class CallError(Exception):
    """A call cannot be answered. The message is the reason that the cell shows."""


def failure(reason: str, spelling: str = "#VALUE!") -> Rows:
    return [[{"error": spelling}, reason if len(reason) <= 255 else reason[:252] + "..."]]


def is_failure(table: Rows) -> bool:
    return len(table) == 1 and [type(cell) for cell in table[0]] == [dict, str]


def error_of(code: int) -> dict[str, str]:
    return {"error": _SPELLINGS.get(code, "#VALUE!")}


def from_calc(value: Any) -> Any:
    """Calc gives a blank cell as empty text, and an error in a computed array as a NaN."""
    if value != value:
        return error_of(struct.unpack("<Q", struct.pack("<d", value))[0] & 0xFFFF)
    return None if value == "" else value


def to_calc(value: Any) -> Any:
    """Calc shows a NaN as the error whose code is in its low bits."""
    if isinstance(value, dict):
        code = _CODES.get(value["error"], _CODES["#VALUE!"])
        return struct.unpack("<d", struct.pack("<Q", _QUIET_NAN | code))[0]
    return value
