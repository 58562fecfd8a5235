"""LibreOffice opens what we write, and we recalculate what it saves."""

import pytest

from tests import libreoffice
from tests.udfs.recalc.books import draw, failures, stored

# Ordinary formulas on which Excel's rules and LibreOffice's agree.
FORMULAS = [
    '=COUNTIF(B1:B9,"<>ok*")',
    '=SUMIFS(A1:A3,B1:B3,"ok*",A1:A3,">1")',
    "=SUMPRODUCT(SUMIF(B1:B3,B1:B3,A1:A3))",
    '=SUMPRODUCT((B1:B9<>"")*(LEFT(B1:B9,2)<>"ok"))',
    "=SUMPRODUCT(A:A,C:C)",
    '=LOOKUP(2,1/(A1:A9<>""),A1:A9)',
    '=VLOOKUP("BAD",B1:C3,2,0)',
    "=MATCH(6,C1:C9)",
    '=TEXT(0.0625,"0.00%")&" on "&TEXT(45744,"yyyy-mm-dd")&", "&1/3',
    "=ROUND(2.675,2)+MOD(-3,2)-A2^2",
    "=EDATE(45744,60)",
    "=SUM(LARGE(A1:A3,{1,2}))",
    '{=MIN(IF(A1:A9<>"",A1:A9))}',
    "{=INDEX(B:B,MATCH(1,(A:A=-2)*(C:C=5),0))}",
]


@pytest.fixture(scope="module")
def office(require, tmp_path_factory):
    require(libreoffice.available(), "LibreOffice")
    with libreoffice.started(libreoffice.isolated_office(tmp_path_factory.mktemp("office"))) as session:
        yield session


def test_it_shows_the_values_that_we_store(office, path):
    # It calculates arrays on opening, but it lacks these CDO_ functions: their values can only be ours.
    cells = {
        "A1": ["=CDO_TOTAL(D1:D2)", "=CDO_TOTAL(D1)", "=CDO_ISO(45744)"],
        "D1": [4, -1],
        "E1": "~=D1:D2*2",
    }
    assert failures(draw(path, cells), **{"S!H1": "=1+1"}) == {}
    with office.open(path) as book:
        assert book.read("A1:A3") == [[3], [4], ["2025-03-28"]]
        assert book.read("E1:E2") == [[8], [-2]]
        assert book.value("H1") == "=1+1"


def test_it_agrees_on_ordinary_formulas_also_in_a_file_that_it_saved(office, path):
    cells = {"A1": [1, -2, 3], "B1": ["ok", "bad", "ok too"], "C1": [4, 5]}
    draw(path, cells | {f"E{row}": formula for row, formula in enumerate(FORMULAS, 1)})
    results, saved = f"E1:E{len(FORMULAS)}", path.with_name("saved.xlsx")
    with office.open(path) as book:
        book.save(saved)
        book.set("A3", 7)
        book.recalculate()
        # Only the order of floating-point operations may differ.
        expected = [[v if isinstance(v, str) else pytest.approx(v, rel=1e-14)] for (v,) in book.read(results)]
    for file in (path, saved):
        assert failures(file, **{"S!A3": 7}) == {}
        assert stored(file, results) == expected
