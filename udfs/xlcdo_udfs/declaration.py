"""The one declaration of each worksheet function, from which every host and the help are made."""

import functools
import inspect
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xlcdo.errors import InputError, NoSolutionError, XlcdoError
from xlcdo.pricing.work import TooLongError, counted
from xlcdo_udfs.cache import BoundedCache
from xlcdo_udfs.cells import USES_1904, Grid, Output, Result, clipped, failure
from xlcdo_udfs.grids import to_grid
from xlcdo_udfs.notes import annotate, collected
from xlcdo_udfs.reading.arguments.declared_headings import with_declared_headings

_ENTRY_OVERHEAD = 200  # in cells, so that many small results also fill the cache
RESULTS: BoundedCache[Result] = BoundedCache(capacity=2_000_000)  # in cells, a range's spare rows included


@dataclass(frozen=True)
class Argument:
    name: str
    help: str  # at most 255 characters, with the unit
    optional: bool = False


@dataclass(frozen=True)
class Declaration:
    name: str
    topic: str
    summary: str  # at most 255 characters: the function wizard shows it
    details: str  # for CDO_HELP and the reference page
    arguments: tuple[Argument, ...]
    body: Callable[..., Result]

    @property
    def signature(self) -> str:
        names = (f"[{argument.name}]" if argument.optional else argument.name for argument in self.arguments)
        return f"{self.name}({', '.join(names)})"

    def evaluate(
        self, values: Sequence[object], *, uses_1904: bool = False, can_wait: bool = False
    ) -> Result:
        """What the cell gets. Never raises: a failure is an error value with its reason.

        A value is a scalar or a list of rows. Omitted arguments may be left off the end, or be None. A host
        that `can_wait`, since its user can interrupt it, is refused no call for its length.
        """
        token = USES_1904.set(uses_1904)
        try:
            result = self._cached(self._grids(values), uses_1904, can_wait)
        except XlcdoError as error:
            result = failure(error)
        finally:
            USES_1904.reset(token)
        return [list(row) for row in result] if isinstance(result, list) else result

    def _grids(self, values: Sequence[object]) -> tuple[Grid, ...]:
        if len(values) > len(self.arguments):
            raise InputError(f"{len(values)} arguments are too many for {self.signature}.")
        padded = [*values, *[None] * (len(self.arguments) - len(values))]
        return tuple(to_grid(value, arg.name) for value, arg in zip(padded, self.arguments, strict=True))

    def _cached(self, grids: tuple[Grid, ...], uses_1904: bool, can_wait: bool) -> Result:
        key = (self.name, uses_1904, can_wait, grids)
        result = RESULTS.get(key)
        if result is None:
            result = self._computed(grids, can_wait)
            tables = (*grids, result) if isinstance(result, list) else grids
            RESULTS.put(key, result, _ENTRY_OVERHEAD + sum(len(table) * len(table[0]) for table in tables))
        return result

    def _computed(self, grids: tuple[Grid, ...], can_wait: bool) -> Result:
        try:
            with counted(can_wait=can_wait), collected() as notes:
                result = self.body(*with_declared_headings([each.name for each in self.arguments], grids))
            if isinstance(result, list):
                annotate(result, notes)
                # Nearly every cell is a finite float, which needs no call.
                return [
                    [x if type(x) is float and x - x == 0 else _checked(x) for x in row] for row in result
                ]
            return clipped(result) if isinstance(result, str) else _finite(result)
        except XlcdoError as error:
            return failure(error)
        except TooLongError as error:
            return failure(_refusal(self.name, error.seconds))
        except Exception as error:
            # A fault of ours must still reach the cell as an error, not as text or a dialog box.
            logging.getLogger("xlcdo").debug("%s failed", self.name, exc_info=True)
            return failure(XlcdoError(f"internal error in {self.name}: {type(error).__name__}: {error}"))


def _refusal(name: str, seconds: float) -> InputError:
    wait = f"{seconds / 60:,.0f} minutes" if seconds > 90 else f"{seconds:.2g} seconds"
    return InputError(
        f"{name} would take about {wait}, and a spreadsheet cannot interrupt it. Ask for less at a time, "
        "or add the option time limit=none to run it all the same."
    )


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise NoSolutionError("the result is not a finite number; check the inputs for extreme values.")
    return float(number)


def _checked(cell: Output) -> Output:
    if isinstance(cell, str):
        return clipped(cell)
    return _finite(cell) if isinstance(cell, float | int) else cell


FUNCTIONS: dict[str, Declaration] = {}


def worksheet_function(
    topic: str, *arguments: Argument
) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Declare a function whose body takes a grid for each argument.

    The docstring's first paragraph is the summary, and the rest the details. The decorated name takes what
    a cell would pass and returns what the cell would get.
    """

    def declare(body: Callable[..., Result]) -> Callable[..., Result]:
        summary, _, details = inspect.cleandoc(body.__doc__ or "").partition("\n\n")
        declaration = Declaration(body.__name__, topic, " ".join(summary.split()), details, arguments, body)
        FUNCTIONS[declaration.name] = declaration
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        signature = inspect.Signature([inspect.Parameter(a.name, kind, default=None) for a in arguments])

        @functools.wraps(body, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        def call(*values: object, **named: object) -> Result:
            if named:
                bound = signature.bind(*values, **named)
                bound.apply_defaults()
                values = bound.args
            return declaration.evaluate(values)

        call.__signature__ = signature  # type: ignore[attr-defined]
        return call

    return declare
