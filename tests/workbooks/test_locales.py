"""Every template in a German and a French LibreOffice, which calculates it afresh as it opens."""

import re

import pytest
from openpyxl.utils import get_column_letter

from tests import libreoffice
from tests.workbooks.cells import column, is_same, shipped
from tests.workbooks.test_shipped import parts
from xlcdo_udfs import CDO_PRICE
from xlcdo_workbooks import TEMPLATES, template_path

THOUSANDS = {"de-DE": ".", "fr-FR": "\u202f"}
CENT = 0.01


@pytest.fixture(scope="module", params=THOUSANDS)
def office(request, require):
    require(libreoffice.available(), "LibreOffice")
    with libreoffice.running(locale=request.param) as office:
        office.thousands = THOUSANDS[request.param]
        yield office


def reads_alike(english, local):
    """Text may differ only in a decimal comma."""
    english = {"TRUE": 1.0, "FALSE": 0.0}.get(english, english)
    if isinstance(local, str):
        return is_same(english, local) or is_same(english, re.sub(r"(?<=\d),(?=\d)", ".", local))
    return is_same(english, local, CENT if isinstance(english, float) and abs(english) > 1 else 1e-6)


def unlike(book, template):
    found = []
    for name in template.sheet_names:
        sheet = template.sheet(name)
        if sheet.formulas:
            bottom, right = (max(place[axis] for place in sheet.values) for axis in (0, 1))
            address = f"'{name}'!A1:{get_column_letter(right)}{bottom}"
            pairs = zip(template.read(address), book.read(address), strict=True)
            found += [
                (name, row, english, local)
                for row, both in enumerate(pairs, 1)
                for english, local in zip(*both, strict=True)
                if not reads_alike("" if english is None else english, local)
            ]
    return found


@pytest.mark.parametrize("name", TEMPLATES)
@pytest.mark.long
def test_every_cell_is_as_in_english(office, name):
    with office.open(template_path(name)) as book:
        assert unlike(book, shipped(name)) == []
        if name == "book":
            assert re.fullmatch(r"buy EUR \d\d,\dm", book.read("Hedges")[1][3])
        if name == "itraxx":
            assert_fractions_are_understood(book, office.thousands)


def assert_fractions_are_understood(book, thousands):
    book.set("LiveIndex", 61.25)
    book.set("Ticket!J7", 58.125)
    assert book.value("Check") == "ok", book.value("CheckNote")
    inputs = map(book.read, ("Market", "Pool", "Trade", "Skew"))
    assert [book.value("GainAtRef")] == pytest.approx(
        column(CDO_PRICE(*inputs, "index spread=58.125"), "MTM")
    )
    loss = f"{-book.value('BookChange'):,.0f}".replace(",", thousands)
    told = book.value("Desk!D19").replace("\xa0", "\u202f")  # LibreOffice has had both for the French space
    assert told == f"+3,25 bp from the reference of 58,00 bp. The book loses {loss}."


@pytest.mark.parametrize("name", TEMPLATES)
def test_no_formula_has_a_function_that_reads_the_locales_language(name):
    """Such a formula may stand in a reason that the samples never show."""
    formulas = (
        f.text for sheet in parts(template_path(name), "xl/worksheets/sheet") for f in sheet.iter("{*}f")
    )
    assert [text for text in formulas if re.search(r"\b(TEXT|VALUE|DATEVALUE|DOLLAR)\(", text)] == []
