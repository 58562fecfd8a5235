"""Helps frozen dataclasses that normalise their arguments."""

from typing import Any

import numpy as np


def set_fields(instance: object, **fields: Any) -> None:
    """Set the fields of a frozen dataclass while it is built, and make any arrays among them read-only."""
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(instance, name, value)
