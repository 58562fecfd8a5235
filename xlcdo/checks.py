"""Limits on input, and the wording of numbers in error messages."""

from xlcdo.errors import InputError

MAX_NAMES = 5_000
MAX_YEARS = 60
MAX_SPREAD = 10.0  # 100,000 bp
BP = 1e-4


def percent(value: float) -> str:
    return f"{value * 100:.6g}%"


def basis_points(value: float) -> str:
    return f"{value / BP:.6g} bp"


def check_between(what: str, value: float, low: float, high: float) -> float:
    """Refuse a fraction outside [low, high], with a hint if it looks like a percentage without its sign."""
    if not low <= value <= high:
        hint = f" For {value:g}%, give {value / 100:g}." if low <= value / 100 <= high else ""
        raise InputError(f"{what} is {value:g}; it must be from {percent(low)} to {percent(high)}.{hint}")
    return float(value)


def check_fraction(what: str, value: float) -> float:
    return check_between(what, value, 0.0, 1.0)


def check_spread(what: str, value: float) -> float:
    if not 0.0 <= value <= MAX_SPREAD:
        raise InputError(f"{what} is {basis_points(value)}; it must be from 0 to {basis_points(MAX_SPREAD)}.")
    return float(value)
