"""Imports xlwings on Windows without the parts that xlcdo does not want."""

import importlib
import sys
from types import ModuleType

# xlwings imports each of these if it can, which would delay the first price. Its PRO part needs a licence.
_UNWANTED = ("pandas", "polars", "matplotlib", "plotly", "PIL", "xlwings.pro")


def load_xlwings() -> ModuleType:
    hidden = [name for name in _UNWANTED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # None makes an import fail
    try:
        xlwings = importlib.import_module("xlwings")
    finally:
        for name in hidden:
            del sys.modules[name]
    # At exit and on App.quit, xlwings kills every Excel that has no workbook window, whoever started it.
    importlib.import_module("xlwings._xlwindows").Apps.cleanup = staticmethod(lambda: None)
    return xlwings
