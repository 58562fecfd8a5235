from pathlib import PureWindowsPath

import pytest

from tests.install.excel.simulation import SimulatedExcel, modules_of
from tests.udfs.excel import windows
from tests.udfs.excel.echo import ECHO
from xlcdo_install.excel.environment import Environment
from xlcdo_install.excel.package import addin_bytes
from xlcdo_udfs import FUNCTIONS


@pytest.fixture(scope="session")
def environment():
    """Spaces, accents, and letters outside every single Windows code page."""
    home = PureWindowsPath("C:/Users/Zoë O'Neil & 李𠮷/a folder with a rather long name/.venv")
    templates = {name: home / f"{name}.xlsx" for name in ("itraxx", "cdx")}
    return Environment(home / "Scripts" / "pythonw.exe", home, templates)


@pytest.fixture(scope="session")
def addin(tmp_path_factory, environment):
    path = tmp_path_factory.mktemp("addin") / "xlcdo.xlam"
    path.write_bytes(addin_bytes([*FUNCTIONS.values(), ECHO], environment))
    return path


@pytest.fixture(scope="session")
def modules(addin):
    return modules_of(addin)


@pytest.fixture(scope="session")
def python():
    with windows.WindowsPython(windows.start_as_our_addin) as process:
        process.run(windows.declare_echo)
        yield process


@pytest.fixture
def excel(modules, python):
    return SimulatedExcel(modules, python)
