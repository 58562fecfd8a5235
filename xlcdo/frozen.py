"""Helps frozen dataclasses that normalise their arguments, and keep their work."""

import functools
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

Kind = TypeVar("Kind", bound=type)

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """Without the lock of Python 3.11, which is slow, and which all instances in all threads share."""

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))


def set_fields(instance: object, **fields: Any) -> None:
    """Set the fields of a frozen dataclass while it is built, and make any arrays among them read-only."""
    for value in fields.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    vars(instance).update(fields)


def hashed_once(kind: Kind) -> Kind:
    """For a large key of many caches. A copy leaves the hash behind, since it differs in another process."""
    whole = kind.__hash__

    def kept(self: Any) -> int:
        found: int = self.__dict__.get("_hash") or self.__dict__.setdefault("_hash", whole(self))  # type: ignore[call-arg]
        return found

    def state(self: Any) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_hash"}

    kind.__hash__, kind.__getstate__ = kept, state  # type: ignore[method-assign, assignment]
    return kind
