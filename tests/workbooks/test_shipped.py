"""The shipped files are what their builder makes."""

import zipfile

import openpyxl
import pytest
from lxml import etree

from tests.workbooks.cells import differences, errors, every_cell, named, place, stored
from xlcdo_workbooks import TEMPLATES, template_path
from xlcdo_workbooks.builder import build

REBUILD = "run python -m xlcdo_workbooks"


def design(path):
    book = openpyxl.load_workbook(path)
    # The cells that a result spills into hold numbers, which are compared to a tolerance elsewhere.
    spilt = {
        place(cell)
        for sheet in book
        for area in sheet.array_formulae.values()
        for row in (sheet[area] if ":" in area else ())
        for cell in row
    }
    cells = {
        place(cell): (
            vars(cell.value) if hasattr(cell.value, "ref") else place(cell) in spilt or cell.value,
            cell.number_format,
        )
        for cell in every_cell(book)
    }
    return cells, {name: defined.value for name, defined in book.defined_names.items()}


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_matches_its_builder_and_has_no_error(tmp_path, name):
    built, shipped = tmp_path / "built.xlsx", template_path(name)
    build(name, built)
    fresh, values = stored(built), stored(shipped)
    assert errors(fresh) == errors(values) == []
    assert named(fresh, "Check") == "ok", named(fresh, "CheckNote")
    assert design(built) == design(shipped), REBUILD
    assert differences(fresh, values) == [], REBUILD


@pytest.mark.parametrize("name", TEMPLATES)
def test_every_chart_has_titled_axes_and_stored_points(name):
    with zipfile.ZipFile(template_path(name)) as archive:
        parts = [part for part in archive.namelist() if part.startswith("xl/charts/chart")]
        charts = [etree.fromstring(archive.read(part)) for part in parts]
    assert charts
    for chart in charts:
        assert [axis.find("{*}title") is not None for axis in chart.iter("{*}valAx", "{*}catAx")] == [
            True
        ] * 2
        for values in chart.iter("{*}yVal", "{*}val"):
            assert any(float(point.text) for point in values.iter("{*}v"))
