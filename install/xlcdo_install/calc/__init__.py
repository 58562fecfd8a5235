"""The LibreOffice Calc extension."""

from xlcdo_install.calc.builder import build
from xlcdo_install.calc.diagnosis import checks
from xlcdo_install.calc.office import available
from xlcdo_install.calc.registration import install, uninstall

__all__ = ["available", "build", "checks", "install", "uninstall"]
