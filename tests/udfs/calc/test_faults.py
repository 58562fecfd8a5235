"""Real LibreOffice with a Python that crashes, hangs or cannot start."""

import os
import sys

import pytest
import xlsxwriter

from tests import libreoffice
from xlcdo_install.calc.builder import write_extension
from xlcdo_udfs import CellError


def _outcome(book, how):
    """The worker's process number, or an error and its reason."""
    book.set("D1", how)
    book.recalculate(everything=False)
    return book.read("A1:B1")[0]


def test_a_crash_is_an_error_and_python_restarts(book):
    book.enter("A1:B1", "=CDO_PROBE_MISBEHAVE(D1)")
    first, _ = _outcome(book, "print")
    assert _outcome(book, "behave") == [first, ""]
    error, reason = _outcome(book, "crash")
    assert error is CellError.VALUE
    assert "exit status 7: last words" in reason
    second, _ = _outcome(book, "behave")
    assert isinstance(second, float)
    assert second != first


def test_a_hang_is_an_error_once_and_python_restarts(probing_extension):
    with libreoffice.running(probing_extension, XLCDO_CALC_TIMEOUT="1") as office, office.open() as book:
        book.enter("A1:B1", "=CDO_PROBE_MISBEHAVE(D1)")
        book.enter("A2:B2", "=CDO_PROBE_MISBEHAVE(D1;2)")
        first, _ = _outcome(book, "behave")
        _outcome(book, "hang")
        errors, reasons = zip(*book.read("A1:B2"), strict=True)
        assert errors == (CellError.VALUE, CellError.VALUE)
        assert sorted(reason[:28] for reason in reasons) == [
            "Python gave no answer in 1 s",
            "not calculated, because anot",
        ]
        second, _ = _outcome(book, "behave")
        assert isinstance(second, float)
    for worker in (first, second):  # one was killed, and the other has left with LibreOffice
        with pytest.raises(ProcessLookupError):
            os.kill(int(worker), 0)


def test_a_python_that_cannot_start_says_why(require, tmp_path):
    require(libreoffice.available(), "LibreOffice")
    extension = write_extension(tmp_path, ["CDO_VERSION"], [sys.executable, "-m", "xlcdo_has_gone"])
    with libreoffice.running(extension) as office, office.open() as book:
        book.enter("A1:B1", "=CDO_VERSION()")
        [[error, reason]] = book.read("A1:B1")
    assert error is CellError.VALUE
    assert "xlcdo doctor" in reason
    assert "No module named xlcdo_has_gone" in reason


def test_too_long_a_chain_is_an_error_and_not_a_crash(office, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "chain.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for row in range(1, 300):
            sheet.write_array_formula(f"A{row}:B{row}", f"{{=CDO_PROBE_TOTAL(A{row + 1})}}")
    with office.open(tmp_path / "chain.xlsx") as book:
        book.recalculate()
        [[error, reason]] = book.read("A101:B101")
    assert error is CellError.VALUE
    assert "shorten the chain" in reason
