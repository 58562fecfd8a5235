"""The help that Excel's function wizard shows."""

from xlcdo_udfs.cells import clipped
from xlcdo_udfs.declaration import Argument


def argument_help(argument: Argument) -> str:
    """VBA takes every argument as optional, so that leaving one out gives a reason. This says which are."""
    if argument.optional and not argument.help.lower().startswith("optional"):
        return clipped(f"Optional. {argument.help}")
    return argument.help
