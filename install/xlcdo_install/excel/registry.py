"""Reads the Windows registry. xlcdo never writes to it."""

import sys


def setting(key: str, name: str = "") -> str | None:
    """A value as text, or None if it is not set. `key` starts with its hive, such as HKEY_CURRENT_USER."""
    if sys.platform == "win32":
        import winreg

        hive, _, path = key.partition("\\")
        try:
            with winreg.OpenKey(getattr(winreg, hive), path) as opened:
                return str(winreg.QueryValueEx(opened, name)[0])
        except OSError:
            return None
    return None
