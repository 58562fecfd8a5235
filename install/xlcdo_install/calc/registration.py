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


def install() -> str:
    """Register the extension for this interpreter, in place of any earlier one. Returns a line to print."""
    office = find_office()
    if office is None:
        raise XlcdoError(f"LibreOffice was not found. Install it; on Debian or Ubuntu, {PACKAGES}.")
    with tempfile.TemporaryDirectory() as folder:
        register(office, build(Path(folder)))
    whom = "all users, as root installed it" if _scope() else "this user"
    return f"LibreOffice: installed the extension for {whom}. It works from the next start of LibreOffice."


def uninstall() -> str:
    """Remove the extension and its Basic module, and nothing else. Returns a line to print."""
    office = find_office()
    if office is None:
        return "LibreOffice: not found, so there is nothing to remove."
    removed = []
    if is_registered(office):
        _change(office, "remove", IDENTIFIER)
        removed.append("the extension")
    if _remove_stored_wrappers(office.profile / "user" / "basic" / "Standard"):
        removed.append("the Basic module")
    if removed:
        return f"LibreOffice: removed {' and '.join(removed)}."
    return "LibreOffice: no extension was installed by this user."


def register(office: Office, extension: Path) -> None:
    _change(office, "add", "--force", extension)


def is_registered(office: Office) -> bool:
    listing = office.run("unopkg", "list", *_scope())
    if listing.returncode:
        raise XlcdoError(f"LibreOffice could not list its extensions: {_one_line(listing.stdout)}")
    return IDENTIFIER in listing.stdout.split()


def _scope() -> list[str]:
    """unopkg lets root manage only the extensions that all users share."""
    return ["--shared"] if os.geteuid() == 0 else []


def _change(office: Office, command: str, *arguments: str | Path) -> None:
    outcome = office.run("unopkg", command, *_scope(), *arguments)
    if outcome.returncode:
        raise XlcdoError(
            f"LibreOffice could not {command} the extension: {_one_line(outcome.stdout)} "
            f"Close LibreOffice and try again. On Debian or Ubuntu it needs {PACKAGES}."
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
