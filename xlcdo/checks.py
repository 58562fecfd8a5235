"""Limits on input, and the wording of numbers in error messages."""

import difflib
from collections.abc import Iterable
from numbers import Real
from typing import Any

from xlcdo.errors import InputError

MAX_NAMES = 5_000
MAX_YEARS = 60
MAX_SPREAD = 10.0  # 100,000 bp
BP = 1e-4


def percent(value: float) -> str:
    return f"{value * 100:.6g}%"


def basis_points(value: float) -> str:
    return f"{value / BP:.6g} bp"


def amount_text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def check_between(what: str, value: float, low: float, high: float) -> float:
    """Refuse a fraction outside [low, high], with a hint if it looks like a percentage without its sign."""
    if not low <= value <= high:
        hint = f" For {value:g}%, give {value / 100:g}." if low <= value / 100 <= high else ""
        raise InputError(f"{what} is {value:g}; it must be from {percent(low)} to {percent(high)}.{hint}")
    return float(value)


def check_fraction(what: str, value: float) -> float:
    return float(value) if 0.0 <= value <= 1.0 else check_between(what, value, 0.0, 1.0)


def check_spread(what: str, value: float) -> float:
    if not 0.0 <= value <= MAX_SPREAD:
        raise InputError(f"{what} is {basis_points(value)}; it must be from 0 to {basis_points(MAX_SPREAD)}.")
    return float(value)


def check_type(what: str, value: object, *kinds: type, hint: str = "") -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join("a number" if kind is Real else kind.__name__ for kind in kinds)
        raise InputError(f"{what} is of the type {type(value).__name__}; give {wanted}. {hint}".rstrip())


def as_list(what: str, given: object, *kinds: type, hint: str = "") -> list[Any]:
    """One item or several, each of one of the `kinds`."""
    is_several = isinstance(given, Iterable) and not isinstance(given, (str, *kinds))
    items = list(given) if is_several else [given]  # type: ignore[call-overload]
    for item in items:
        check_type(f"one of the {what}" if is_several else what, item, *kinds, hint=hint)
    return items


def folded(name: str) -> str:
    """Names match whatever their case and spacing."""
    return " ".join(name.casefold().split())


def check_known(what: str, text: str, texts: Iterable[str], place: str) -> None:
    """Refuse a name that is not among the `texts`, and suggest the nearest."""
    known = {folded(each): each for each in texts}
    if folded(text) not in known:
        hint = "".join(
            f" Did you mean {known[n]}?" for n in difflib.get_close_matches(folded(text), known, 1)
        )
        raise InputError(f"{what}: {text!r} is not in {place}.{hint}")
