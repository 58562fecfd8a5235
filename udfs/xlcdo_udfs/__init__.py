"""The worksheet functions of xlcdo. Each takes what a cell would pass, and returns what it would get."""

from xlcdo_udfs.cells import CellError as CellError
from xlcdo_udfs.declaration import FUNCTIONS as FUNCTIONS
from xlcdo_udfs.functions import *  # noqa: F403
