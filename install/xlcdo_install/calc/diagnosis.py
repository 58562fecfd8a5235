"""The LibreOffice part of `xlcdo doctor`."""

import csv
import sys
import tempfile
from pathlib import Path

from openpyxl import Workbook
from openpyxl.worksheet.formula import ArrayFormula

from xlcdo import __version__
from xlcdo.errors import XlcdoError
from xlcdo_install.calc.builder import extension_version
from xlcdo_install.calc.office import Office, find_office
from xlcdo_install.calc.registration import GET_LIBREOFFICE, PACKAGES, registered_version
from xlcdo_install.check import Check

_CSV = "csv:Text - txt - csv (StarCalc):44,34,76"  # commas, double quotes, UTF-8


def checks() -> list[Check]:
    """Each check needs those before it, so the list ends at the first fault."""
    office = find_office()
    if office is None:
        return [Check("LibreOffice", False, "not found", GET_LIBREOFFICE)]
    found = [Check("LibreOffice", True, str(office.programs))]
    for name, check in (("LibreOffice extension", _extension), ("LibreOffice calculation", _calculation)):
        try:
            detail, remedy = check(office)
        except (XlcdoError, OSError) as error:
            detail, remedy = str(error), "Close LibreOffice, see that it starts by hand, and try again."
        found.append(Check(name, not remedy, detail, remedy))
        if remedy:
            break
    return found


def _extension(office: Office) -> tuple[str, str]:
    # A user's own extension hides one that root has shared.
    version = registered_version(office) or registered_version(office, shared=True)
    if version is None:
        return "not installed", "Run `xlcdo install`."
    if version != extension_version():
        return "made by another Python or another release of xlcdo", "Run `xlcdo install` again."
    return f"installed for {sys.executable}", ""


def _calculation(office: Office) -> tuple[str, str]:
    value, reason = _calculated(office, "=CDO_VERSION()")
    if value == __version__:
        return f"CDO_VERSION() gave {value} in a workbook", ""
    detail = f"CDO_VERSION() gave {value or 'nothing'} in a workbook"
    if reason and reason != value:
        return f"{detail}: {reason}", "Install xlcdo into this Python with pip, then restart LibreOffice."
    return detail, (
        "Close all of LibreOffice and try again. See that xlcdo is enabled under Tools > Extension Manager. "
        f"On Debian or Ubuntu, install {PACKAGES}."
    )


def _calculated(office: Office, formula: str) -> tuple[str, str]:
    """What Calc shows in a block of two cells, with the user's own profile."""
    book = Workbook()
    book.worksheets[0]["A1"] = ArrayFormula("A1:B1", formula)
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "check.xlsx"), Path(folder, "check.csv")
        book.save(source)
        office.run("soffice", "--headless", "--convert-to", _CSV, "--outdir", folder, source)
        lines = result.read_text(encoding="utf-8").splitlines() if result.exists() else []
    value, reason, *_ = [*next(csv.reader(lines), []), "", ""]
    return value, reason
