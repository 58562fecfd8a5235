"""Runs xlwings' real Windows code in a process of its own, with stand-ins for pywin32."""

import atexit
import ctypes
import importlib
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

OMITTED = -2147352572  # DISP_E_PARAMNOTFOUND
CLASS_ID = "{11111111-2222-3333-4444-555555555555}"
_RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"
_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process"),
    *("win32timezone", "win32com", "win32com.client", "win32com.server", "win32com.server.dispatcher"),
    *("win32com.server.policy", "win32com.server.util"),
)


def error_cell(number):
    """What COM delivers for CVErr(number)."""
    return (0x800A0000 + number) - 2**32


@dataclass
class ComRange:
    """A range as the stock wrappers pass it: xlwings asks for its type, and then for its Value."""

    Value: object
    Row = Column = 1
    Worksheet = Parent = mock.MagicMock()

    @property
    def Rows(self):
        return SimpleNamespace(Count=len(self.Value) if isinstance(self.Value, tuple) else 1)

    @property
    def Columns(self):
        return SimpleNamespace(Count=len(self.Value[0]) if isinstance(self.Value, tuple) else 1)

    @property
    def _oleobj_(self):
        return mock.Mock(**{"GetTypeInfo.return_value.GetTypeAttr.return_value.iid": _RANGE_INTERFACE})


class WindowsPython:
    """A child process, prepared by `start`, in which `run` calls a function of this module."""

    def __init__(self, start):
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        self.started = self.run(start)

    def run(self, function, *arguments):
        return self._pool.submit(function, *arguments).result(timeout=300)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._pool.shutdown()


def _stand_in_for_pywin32():
    for name in _PYWIN32:
        sys.modules[name] = mock.MagicMock(name=name, __file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    client, types = sys.modules["win32com.client"], sys.modules["pywintypes"]
    client.CDispatch = type("CDispatch", (), {})
    client.DispatchBaseClass = type("DispatchBaseClass", (), {})
    client.Dispatch = lambda wrapped, **_: wrapped
    types.TimeType = type("TimeType", (), {})
    types.com_error = type("com_error", (Exception,), {})
    types.IID = str
    sys.modules["win32com.server.util"].unwrap.side_effect = TypeError
    sys.modules["win32com.server.policy"].DefaultPolicy = object
    events = sys.modules["win32event"]
    events.MsgWaitForMultipleObjects.return_value = events.WAIT_OBJECT_0  # Excel has quit: serve returns
    ctypes.oledll = ctypes.windll = ctypes.PyDLL = mock.MagicMock()


def start_as_stock_addin():
    """xlwings first and our package second, as the stock add-in does it."""
    _stand_in_for_pywin32()
    import xlwings
    from xlwings import _xlwindows, udfs

    atexit.unregister(_xlwindows.cleanup)
    xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret


def start_as_our_addin():
    """The add-in's own entry point, with xlwings taking this for Windows and setting itself up."""
    _stand_in_for_pywin32()
    # These must not take this for Windows.
    for name in ("asyncio", "concurrent.futures.thread", "numpy", "uuid", "webbrowser"):
        importlib.import_module(name)
    from xlcdo_udfs.hosts.excel import server

    with mock.patch.object(sys, "platform", "win32"):
        server.main(CLASS_ID)
    return SimpleNamespace(
        class_id=sys.modules["pythoncom"].CoRegisterClassObject.call_args.args[0],
        modules=set(sys.modules),
    )


def declare_echo():
    """Adds CDO_ECHO for the add-in, and to this module for the stock route."""
    from tests.udfs.excel.echo import ECHO
    from xlcdo_udfs import FUNCTIONS
    from xlcdo_udfs.hosts.excel import addin, stock

    # Only the hosts learn of it, so that CDO_HELP lists what it always does.
    addin.FUNCTIONS = stock.FUNCTIONS = FUNCTIONS | {ECHO.name: ECHO}
    globals()[ECHO.name] = stock.importable(ECHO.name, ECHO.body)


def call_udf(module, function, arguments):
    from xlwings.com_server import XLPython

    return XLPython().CallUDF(module, function, tuple(arguments))


def call_from_python(function, arguments, named):
    return getattr(importlib.import_module("xlcdo_udfs"), function)(*arguments, **named)


def import_functions():
    """Presses Import Functions. Returns the VBA that Excel gets, and the help for each function."""
    from xlwings.udfs import import_udfs

    book = mock.MagicMock(Name="Book.xlsm", **{"Application.Version": "16.0"})
    book.__bool__.return_value = False  # it has no sheets to search for embedded code
    imported = []
    book.VBProject.VBComponents.Import = lambda path: imported.append(Path(path).read_text())
    import_udfs("xlcdo_udfs", book)
    calls = book.Application.MacroOptions.call_args_list
    return imported[0], {call.args[0].partition("!")[2]: call.kwargs for call in calls}


def processes_killed_at_exit():
    from xlwings import _xlwindows

    with mock.patch.object(_xlwindows, "subprocess") as subprocess:
        subprocess.run.return_value.stdout = "\n\n\nEXCEL.EXE 4242 Console 1 100 K"
        with mock.patch("xlwings.apps", []):
            _xlwindows.cleanup()
    return [call.args[0] for call in subprocess.run.call_args_list if "taskkill" in call.args[0]]
