"""Functions that describe xlcdo and the standard indices."""

from xlcdo import __version__
from xlcdo_udfs.cells import Result
from xlcdo_udfs.declaration import worksheet_function


@worksheet_function("Reference")
def CDO_VERSION() -> Result:
    """The installed version of xlcdo, as text."""
    return __version__
