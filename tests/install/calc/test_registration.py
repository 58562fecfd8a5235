"""Install, doctor and uninstall against real LibreOffice, in a profile whose path has spaces and accents."""

import sys
from xml.sax.saxutils import escape

import pytest

from tests import libreoffice
from xlcdo import __version__
from xlcdo.errors import XlcdoError
from xlcdo_install import calc
from xlcdo_install.calc import builder, registration
from xlcdo_install.calc import office as offices
from xlcdo_install.calc.extension.basic import MODULE, SIGNATURE
from xlcdo_udfs import CellError


@pytest.fixture
def office(require, tmp_path, monkeypatch):
    require(libreoffice.available(), "LibreOffice")
    office = libreoffice.isolated_office(tmp_path / "Zoë Müller")
    for name, value in office.variables.items():
        monkeypatch.setenv(name, value)
    return office


def _fault():
    *passed, last = calc.checks()
    assert all(check.ok for check in passed)
    assert bool(last.remedy) != last.ok
    return None if last.ok else last


def _store_module(library, name, source):
    """As LibreOffice stores one."""
    text = escape(source, {"'": "&apos;"})
    (library / f"{name}.xba").write_text(
        '<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="{name}" script:language="StarBasic">{text}</script:module>'
    )
    index, end = library / "script.xlb", "</library:library>"
    index.write_text(index.read_text().replace(end, f' <library:element library:name="{name}"/>\n{end}'))


def _files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_install_use_and_uninstall(office):
    assert _fault().detail == "not installed"
    calc.install()
    assert "installed the extension" in calc.install()
    assert _fault() is None

    library = office.profile / "user" / "basic" / "Standard"
    _store_module(library, MODULE, "Function Mine()\nMine = 42\nEnd Function")  # the user's, with our name
    with libreoffice.started(office) as session, session.open() as book:
        book.enter("A1", "=CDO_VERSION()")
        book.enter("B1", "=Mine()")
        with pytest.raises(XlcdoError, match="LibreOffice is running"):
            calc.uninstall()
        book.recalculate()
        assert book.read("A1:B1") == [[__version__, 42]]
    users_own = _files(library)
    assert not any(b"CDO_" in content for content in users_own.values())

    _store_module(library, f"{MODULE}X", SIGNATURE)  # what a crash can leave
    assert calc.uninstall() == "LibreOffice: removed the extension and the Basic module."
    assert _files(library) == users_own
    assert "no extension" in calc.uninstall()
    with libreoffice.started(office) as session, session.open() as book:
        book.enter("A1", "=CDO_VERSION()")
        book.enter("B1", "=Mine()")
        assert book.read("A1:B1") == [[CellError.NAME, 42]]


def test_the_doctor_finds_a_broken_and_then_another_python(office, tmp_path, monkeypatch):
    python = tmp_path / "mon dépôt" / "python"
    python.parent.mkdir()
    python.symlink_to(sys.executable)
    with monkeypatch.context() as patch:
        patch.setattr(builder, "_WORKER_COMMAND", (str(python), "-m", "xlcdo_has_gone"))
        calc.install()
        assert "No module named xlcdo_has_gone" in _fault().detail
    assert "another Python" in _fault().detail


def test_a_refused_extension_is_reported(office, tmp_path):
    with pytest.raises(XlcdoError, match="could not add the extension: .*missing.oxt"):
        registration.register(office, tmp_path / "missing.oxt")


def test_without_libreoffice(monkeypatch):
    monkeypatch.setattr(offices, "_likely_folders", list)
    assert not calc.available()
    assert _fault().detail == "not found"
    assert "nothing to remove" in calc.uninstall()
    with pytest.raises(XlcdoError, match="LibreOffice was not found"):
        calc.install()
