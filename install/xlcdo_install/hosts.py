"""The spreadsheet programs that xlcdo installs into."""

from pathlib import Path
from typing import Protocol

from xlcdo_install import calc, excel
from xlcdo_install.check import Check


class Host(Protocol):
    def available(self) -> bool: ...
    def build(self, directory: Path) -> Path: ...
    def install(self) -> str: ...
    def uninstall(self) -> str: ...
    def checks(self) -> list[Check]: ...


HOSTS: dict[str, Host] = {"Excel for Windows": excel, "LibreOffice": calc}
