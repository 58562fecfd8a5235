"""Makes and inspects small workbooks."""

import zipfile
from contextlib import contextmanager

import openpyxl
import xlsxwriter

from xlcdo_udfs.hosts.recalc import recalculate


@contextmanager
def drawing(path, cells=(), **options):
    """Yields the workbook and its sheet S. Text starting with `~=` is a dynamic array, and `{=` a block."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd", **options}) as workbook:
        sheet = workbook.add_worksheet("S")
        for place, content in dict(cells).items():
            if isinstance(content, list):
                sheet.write_column(place, content)
            elif str(content).startswith("~="):
                sheet.write_dynamic_array_formula(place, content[1:], None, 999)
            elif str(content).startswith("{="):
                sheet.write_array_formula(place, content, None, 999)
            elif str(content).startswith("="):
                sheet.write_formula(place, content, None, 999)  # a stale value that must not survive
            else:
                sheet.write(place, content)
        yield workbook, sheet


def draw(path, cells, names=(), **options):
    with drawing(path, cells, **options) as (workbook, _):
        for name, definition in dict(names).items():
            workbook.define_name(name, definition)
    return path


def failures(path, **settings):
    """Recalculate, and give each failing cell's reason."""
    return {failure.cell: failure.reason for failure in recalculate(path, settings=settings).failures}


def stored(path, address, sheet="S"):
    """What openpyxl reads, as a check that is independent of our own reader."""
    found = openpyxl.load_workbook(path, data_only=True)[sheet][address]
    return [[cell.value for cell in row] for row in found] if ":" in address else found.value


def formula(path, address):
    return openpyxl.load_workbook(path)["S"][address].value


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)


def edit(path, old, new, part="xl/worksheets/sheet1.xml"):
    contents = parts(path)
    assert old.encode() in contents[part]
    repack(path, contents | {part: contents[part].replace(old.encode(), new.encode())})


def with_rows(path, rows):
    """A workbook whose sheet holds this XML, for what only Excel writes."""
    edit(draw(path, {}), "<sheetData/>", f"<sheetData>{rows}</sheetData>")
    return path
