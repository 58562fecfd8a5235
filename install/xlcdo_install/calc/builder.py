"""Writes xlcdo.oxt."""

import json
import sys
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from xlcdo import __version__
from xlcdo_udfs import FUNCTIONS
from xlcdo_udfs.files import replacing

IDENTIFIER = "org.xlcdo.calc"

# -E and -P: neither LibreOffice's variables nor the current folder can add to the import path.
WORKER_COMMAND = (sys.executable, "-E", "-P", "-m", "xlcdo_udfs.hosts.calc")

_SOURCES = Path(__file__).parent

# Basic would drop surplus arguments without a word; this way the declaration judges their number.
_WRAPPER = """
Function {name}(ParamArray values() As Variant) As Variant
    {name} = XlcdoRelay("{name}", values)
End Function
"""


def build(directory: Path) -> Path:
    """Write the extension for this interpreter into `directory`. Nothing is registered."""
    return write_extension(directory, contents(FUNCTIONS, WORKER_COMMAND))


def contents(function_names: Iterable[str], worker_command: Sequence[str]) -> dict[str, str]:
    """The text of each file in the extension."""
    wrappers = "".join(_WRAPPER.format(name=name) for name in function_names)
    modules = sorted((_SOURCES / "extension").glob("*.py"))
    return {
        "META-INF/manifest.xml": _part("manifest.xml"),
        "description.xml": _part("description.xml").format(identifier=IDENTIFIER, version=__version__),
        "jobs.xcu": _part("jobs.xcu"),
        "functions.bas": _part("relay.bas") + wrappers,
        "worker.json": json.dumps(list(worker_command)),
        "xlcdo_component.py": "from xlcdo_calc.component import g_ImplementationHelper\n",
        **{f"pythonpath/xlcdo_calc/{path.name}": path.read_text(encoding="utf-8") for path in modules},
    }


def write_extension(directory: Path, files: dict[str, str]) -> Path:
    directory.mkdir(parents=True, exist_ok=True)
    target = directory / "xlcdo.oxt"
    with replacing(target) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return target


def _part(name: str) -> str:
    return (_SOURCES / "package" / name).read_text(encoding="utf-8")
