"""The xlwings function that every wrapper in xlcdo.xlam calls."""

import xlwings

from xlcdo import __version__
from xlcdo.errors import XlcdoError
from xlcdo_udfs.cells import Result, failure
from xlcdo_udfs.declaration import FUNCTIONS
from xlcdo_udfs.hosts.excel.converters import reader, writer
from xlcdo_udfs.hosts.excel.values import from_com, packed


def calculate(name: str, uses_1904: bool, *values: object) -> Result:
    if name not in FUNCTIONS:
        return failure(
            XlcdoError(f"xlcdo {__version__} has no {name}: the add-in is out of date. Run xlcdo install.")
        )
    return FUNCTIONS[name].evaluate(values, uses_1904=uses_1904)


xlwings.arg("*values", reader(from_com))(calculate)
xlwings.ret(writer(packed))(calculate)
xlwings.func(calculate)
