"""Refuses a Python from which set-up would fail later, and less clearly."""

import importlib.util
import sys


class SetupError(Exception):
    """Set-up cannot go on. The message gives the remedy."""


def check_python() -> None:
    if "WindowsApps" in sys.base_prefix:
        raise SetupError(
            "this Python is from the Microsoft Store. Windows hides the files that it writes, so Excel would "
            "not find the add-in.\nInstall Python from https://www.python.org/downloads/, then run: "
            "py install/start.py"
        )
    if sys.maxsize < 2**32:
        raise SetupError(
            "this Python is 32-bit, and SciPy needs a 64-bit one. That serves 32-bit Excel too.\n"
            "Install it from https://www.python.org/downloads/."
        )


def check_can_make_environment() -> None:
    if not all(map(importlib.util.find_spec, ("venv", "ensurepip"))):
        raise SetupError(
            "this Python cannot make a virtual environment, as it lacks ensurepip.\n"
            f"On Debian or Ubuntu, run: sudo apt install python3.{sys.version_info[1]}-venv"
        )
