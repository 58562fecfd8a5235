"""Adds the extension to LibreOffice, and takes it out again."""

import os
import re
import tempfile
from pathlib import Path

from xlcdo.errors import XlcdoError
from xlcdo_install.calc.builder import IDENTIFIER, build
from xlcdo_install.calc.extension.basic import MODULE, SIGNATURE
from xlcdo_install.calc.office import Office, find_office
from xlcdo_udfs.files import replacing

PACKAGES = "libreoffice-calc, python3-uno and libreoffice-script-provider-python"
GET_LIBREOFFICE = f"Install it from libreoffice.org or, on Debian or Ubuntu, as {PACKAGES}."


def install() -> str:
    """Register the extension for this interpreter, in place of any earlier one. Returns a line to print."""
    office = find_office()
    if office is None:
        raise XlcdoError(f"LibreOffice was not found. {GET_LIBREOFFICE}")
    with tempfile.TemporaryDirectory() as folder:
        register(office, build(Path(folder)))
    whom = "all users, as root installed it" if _scope() else "this user"
    return f"LibreOffice: installed the extension for {whom}. Open a workbook and type =CDO_VERSION()."


def uninstall() -> str:
    """Remove the extension and its Basic module, and nothing else. Returns a line to print."""
    office = find_office()
    if office is None:
        return "LibreOffice: not found, so there is nothing to remove."
    removed = []
    if registered_version(office):
        _change(office, "remove", IDENTIFIER)
        removed.append("the extension")
    if _remove_stored_wrappers(office.profile / "user" / "basic" / "Standard"):
        removed.append("the Basic module")
    if removed:
        return f"LibreOffice: removed {' and '.join(removed)}."
    return "LibreOffice: no extension was installed by this user."


def register(office: Office, extension: Path) -> None:
    _change(office, "add", "--force", extension)


def registered_version(office: Office, *, shared: bool = False) -> str | None:
    """The version among the extensions that this user manages, or among the shared ones."""
    listing = office.run("unopkg", "list", *(["--shared"] if shared else _scope()))
    if listing.returncode:
        raise XlcdoError(f"LibreOffice could not list its extensions: {_one_line(listing.stdout)}")
    entry = re.search(rf"Identifier: {re.escape(IDENTIFIER)}\s+Version: (\S+)", listing.stdout)
    return entry[1] if entry else None


def _scope() -> list[str]:
    """unopkg lets root manage only the extensions that all users share."""
    return ["--shared"] if os.geteuid() == 0 else []


def _change(office: Office, command: str, *arguments: str | Path) -> None:
    if office.is_running():  # unopkg would pull the code from under the open workbooks
        raise XlcdoError(
            f"LibreOffice is running, so xlcdo cannot {command} its extension. Close it and try again. "
            f"If it is not running, delete {office.profile / '.lock'}."
        )
    outcome = office.run("unopkg", command, *_scope(), *arguments)
    if outcome.returncode:
        raise XlcdoError(
            f"LibreOffice could not {command} the extension: {_one_line(outcome.stdout)} "
            f"On Debian or Ubuntu it needs {PACKAGES}."
        )


def _one_line(output: str) -> str:
    return " ".join(output.split())


def _remove_stored_wrappers(library: Path) -> bool:
    """The extension takes its module out at exit, but not if LibreOffice crashed after saving the library."""
    signature = SIGNATURE.lstrip("' ").encode()  # the file escapes the apostrophe
    ours = [path for path in library.glob(f"{MODULE}*.xba") if signature in path.read_bytes()]
    index = library / "script.xlb"
    for module in ours:
        if index.exists():
            entry = rf'\s*<library:element library:name="{re.escape(module.stem)}"\s*/>'
            with replacing(index) as draft:
                draft.write_bytes(re.sub(entry.encode(), b"", index.read_bytes()))
        module.unlink()
    return bool(ours)
