"""One finding of `xlcdo doctor`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str  # what was found
    remedy: str = ""  # what to do about it, if it is not ok
