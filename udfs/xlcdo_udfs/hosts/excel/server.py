"""The process behind the add-in. Excel starts it with a COM class id, and it ends when Excel does.

With no class id it only loads what it would serve, which is how `xlcdo doctor` tries it.
"""

import importlib
import sys

from win32com.client import gencache

from xlcdo_udfs.hosts.excel.loading import load_xlwings


def main(class_id: str | None = None) -> None:
    # On import xlwings generates Python for Excel's whole object model, which this process never calls.
    gencache.EnsureModule = lambda *_, **__: None
    xlwings = load_xlwings()
    importlib.import_module("xlcdo_udfs.hosts.excel.addin")
    if class_id is not None:
        xlwings.serve(class_id)


if __name__ == "__main__":
    main(*sys.argv[1:])
