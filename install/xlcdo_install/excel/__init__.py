"""The add-in for Excel on Windows: building it, installing it and checking it."""

from xlcdo_install.excel.diagnosis import checks
from xlcdo_install.excel.installation import available, build, install, uninstall

__all__ = ["available", "build", "checks", "install", "uninstall"]
