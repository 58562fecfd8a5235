import sys

import pytest

from tests import libreoffice
from tests.udfs.calc import probes
from xlcdo_install.calc.builder import write_extension
from xlcdo_udfs import FUNCTIONS


@pytest.fixture(scope="session")
def probing_extension(require, tmp_path_factory):
    require(libreoffice.available(), "LibreOffice")
    folder = tmp_path_factory.mktemp("extension")
    return write_extension(folder, FUNCTIONS | probes.PROBES, [sys.executable, probes.__file__])


@pytest.fixture(scope="package")
def office(probing_extension):
    with libreoffice.running(probing_extension) as session:
        yield session


@pytest.fixture
def book(office):
    with office.open() as book:
        yield book
