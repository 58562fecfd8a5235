"""The worksheet functions of xlcdo. Each takes what a cell would pass, and returns what it would get."""

import sys as _sys

from xlcdo_udfs import functions as _functions
from xlcdo_udfs.cells import CellError as CellError
from xlcdo_udfs.declaration import FUNCTIONS as FUNCTIONS
from xlcdo_udfs.functions import *  # noqa: F403

# The stock xlwings add-in has loaded xlwings by the time it imports this package. No one else pays for it.
if "xlwings.udfs" in _sys.modules:
    from xlcdo_udfs.hosts.excel.stock import importable as _importable

    globals().update({name: _importable(name, getattr(_functions, name)) for name in FUNCTIONS})
