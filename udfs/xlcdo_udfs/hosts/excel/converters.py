"""Makes xlwings converters out of plain functions."""

from collections.abc import Callable
from typing import Any

from xlwings.conversion import Converter, RawValueAccessor


def reader(convert: Callable[[Any], object]) -> type:
    """Reads an argument untouched, as xlwings' own cleaning turns an error cell into a blank."""
    members = {"base": RawValueAccessor, "read_value": staticmethod(lambda value, _: convert(value))}
    return type("Reader", (Converter,), members)


def writer(convert: Callable[[Any], object]) -> type:
    return type("Writer", (Converter,), {"write_value": staticmethod(lambda value, _: convert(value))})
