"""How the add-in starts, keeps and replaces its one Python."""

from datetime import datetime, timedelta

import pytest

from tests.udfs.excel import windows
from xlcdo import __version__
from xlcdo_install.excel.environment import xlwings_dll
from xlcdo_udfs import CellError

SERVER_UNAVAILABLE = 462
CALL_FAILED = -2147023170  # RPC_S_CALL_FAILED


def in_utf16(text):
    """The interpreter keeps the two halves of a surrogate pair apart, as VBA does."""
    return str(text).encode("utf-16-le", "surrogatepass")


def test_one_isolated_python_serves_every_workbook(excel, environment):
    before = excel.host.folder
    assert excel.call("CDO_VERSION") == __version__
    excel.book = excel.new_book()
    assert excel.call("CDO_VERSION") == __version__

    [(folder, command)] = excel.host.starts
    assert in_utf16(folder) == in_utf16(environment.interpreter.parent)
    assert command == r'".\pythonw.exe" -I -m xlcdo_udfs.hosts.excel.server $(CLSID)'
    [library] = excel.host.libraries
    assert in_utf16(library) == in_utf16(environment.dll_folder / xlwings_dll(64).name)
    assert excel.host.folder == before


def test_the_server_registers_the_class_id_and_leaves_out_xlwings_pro(python):
    assert python.started.class_id == windows.CLASS_ID
    assert "xlwings.udfs" in python.started.modules
    assert not [name for name in python.started.modules if name.startswith("xlwings.pro")]


def test_no_hidden_excel_is_killed_when_python_ends(python):
    assert python.run(windows.processes_killed_at_exit) == []


def test_a_python_that_ended_between_calls_is_replaced_unnoticed(excel):
    excel.host.call_faults = [SERVER_UNAVAILABLE]
    assert excel.call("CDO_VERSION") == __version__
    assert len(excel.host.starts) == 2


def test_a_crash_fails_its_own_call_only(excel):
    excel.host.call_faults = [CALL_FAILED]
    [[error, reason]] = excel.call("CDO_VERSION")
    assert (error, excel.host.calls) == (CellError.VALUE, 1)
    assert "Python stopped during this call" in reason
    assert excel.call("CDO_VERSION") == __version__


def test_a_failed_start_is_shared_by_the_next_cells_and_tried_again_later(excel):
    now = datetime(2026, 1, 5, 9)
    excel.freeze_clock(now)
    excel.host.start_fault = "Could not create Python process.\r\n" + "x" * 300
    for _ in range(3):
        [[error, reason]] = excel.call("CDO_VERSION")
        assert error is CellError.VALUE
        assert "Could not create Python process. x" in reason
        assert len(reason) == 255
    assert len(excel.host.starts) == 1

    excel.host.start_fault = ""
    excel.freeze_clock(now + timedelta(minutes=1))
    assert excel.call("CDO_VERSION") == __version__


@pytest.mark.parametrize(("lost", "words"), [("folder", "Cannot find C:"), ("library", "Cannot load C:")])
def test_a_moved_environment_is_named_and_nothing_is_started(excel, lost, words):
    library = f"{excel.run('XlwingsFolder')}\\{xlwings_dll(64).name}"
    excel.host.missing = (library if lost == "library" else excel.run("PythonFolder"),)
    before = excel.host.folder
    assert words in excel.call("CDO_VERSION")[0][1]
    assert (excel.host.starts, excel.host.folder) == ([], before)
