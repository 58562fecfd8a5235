"""COUNTIF, SUMIF and their kin, and RANK."""

import operator
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlcdo.frozen import cached_property
from xlcdo_udfs.cells import CellError
from xlcdo_udfs.hosts.recalc.standard.arguments import Cells, Doubt, Failed, as_number
from xlcdo_udfs.hosts.recalc.standard.lookups import check_order, key, pattern
from xlcdo_udfs.hosts.recalc.xlsx.values import Value

Mask = NDArray[np.bool_]

_CRITERION = re.compile(r"(<=|>=|<>|<|>|=|)(.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WORDS: dict[str, Value] = {"TRUE": True, "FALSE": False, **{error.value: error for error in CellError}}


class _Column:
    """Cells as arrays. Each distinct value has a code, so that a test is made once for each."""

    def __init__(self, cells: list[Value]) -> None:
        self.numbers = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
        others = np.flatnonzero(np.isnan(self.numbers))
        self._is_text_only = len(others) == len(cells)
        self.codes: dict[tuple[type, Any], int] = {}
        self._coded = np.full(len(cells), -1)
        self._coded[others] = [
            self.codes.setdefault(key(cells[place]), len(self.codes)) for place in others.tolist()
        ]

    def where(self, test: Callable[[type, Any], object]) -> Mask:
        return np.take(np.array([*(bool(test(*found)) for found in self.codes), False]), self._coded)

    def equal(self, value: Value) -> Mask:
        found: Mask = self._coded == self.codes.get(key(value), -2)
        return found

    @cached_property
    def errors(self) -> Mask:
        return self.where(lambda kind, _: kind is CellError)

    @cached_property
    def read_numbers(self) -> NDArray[np.float64]:
        """With text such as "58" as the number that it spells."""
        spelt = np.full(len(self.codes) + 1, np.nan)
        for (kind, value), code in self.codes.items():
            with suppress(Failed, Doubt):
                spelt[code] = as_number(value) if kind is str else np.nan
        return np.where(self._coded < 0, self.numbers, spelt[self._coded])

    def meeting(self, criterion: Value) -> Mask:
        sign = ""
        wanted: Value = 0.0 if criterion is None else criterion
        if isinstance(criterion, str) and (parts := _CRITERION.fullmatch(criterion)):
            sign, wanted = parts[1], _WORDS.get(parts[2].upper(), parts[2])
            # Whether 3-6 is a date or text does not matter, if it is sought among text alone.
            is_moot = sign not in _ORDERS and self._is_text_only
            with suppress(Failed, *[Doubt] * is_moot):
                wanted = as_number(parts[2])
        if sign in _ORDERS:
            return self._compared(_ORDERS[sign], wanted)
        if isinstance(wanted, float):
            found = (self.numbers if sign == "<>" else self.read_numbers) == wanted
        elif wanted == "":
            found = self.equal(None) if sign else self.equal(None) | self.equal("")
        elif isinstance(wanted, str) and (like := pattern(wanted)):
            found = self.where(lambda kind, value: kind is str and like.fullmatch(value))
        else:
            found = self.equal(wanted)
        return np.logical_not(found) if sign == "<>" else np.asarray(found)

    def _compared(self, order: Callable[[Any, Any], Any], wanted: Value) -> Mask:
        if isinstance(wanted, float):
            return np.asarray(order(self.numbers, wanted))
        if isinstance(wanted, CellError):
            raise Doubt("it compares cells with an error value")
        kind, target = key(wanted)
        if kind is str and target:
            check_order([target, *(value for other, value in self.codes if other is str)])
        return self.where(lambda other, value: other is kind and target != "" and order(value, target))


def _chosen(shape: tuple[int, int], pairs: tuple[Any, ...]) -> Mask:
    if any(cells.shape != shape for cells in pairs[::2]):
        raise Failed(CellError.VALUE)
    masks = [
        cells.index(_Column).meeting(wanted) for cells, wanted in zip(pairs[::2], pairs[1::2], strict=True)
    ]
    return np.asarray(reduce(operator.and_, masks))


def _count(*pairs: Any) -> float:
    count = np.count_nonzero(_chosen(pairs[0].shape, pairs))
    takes_blanks = pairs[0].unseen and all(_Column([None]).meeting(wanted)[0] for wanted in pairs[1::2])
    return float(count + (pairs[0].unseen if takes_blanks else 0))


def _several(total: Callable[[list[float]], float], values: Cells, *pairs: Any) -> Value:
    chosen, column = _chosen(values.shape, pairs), values.index(_Column)
    if (failed := chosen & column.errors).any():
        return values.flat[failed.argmax()]
    numbers = column.numbers[chosen]
    return float(total(numbers[~np.isnan(numbers)].tolist()))


def _one(
    total: Callable[[list[float]], float], cells: Cells, wanted: Value, values: Cells | None = None
) -> Value:
    if values and values.shape != cells.shape:
        raise Doubt("the cells that it adds have another shape than those that it tests")
    return _several(total, values or cells, cells, wanted)


def _mean(numbers: list[float]) -> float:
    return sum(numbers) / len(numbers)


def _rank(number: float, cells: Cells, rising: bool = False, *, share_ties: bool = False) -> Value:
    column = cells.index(_Column)
    if column.errors.any():
        raise Doubt("it ranks among cells that hold an error")
    ties = np.count_nonzero(column.numbers == number)
    ahead = np.count_nonzero(column.numbers < number if rising else column.numbers > number)
    return float(ahead + ((ties + 1) / 2 if share_ties else 1)) if ties else CellError.NA


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "COUNTIF": _count,
    "COUNTIFS": _count,
    "COUNTBLANK": lambda cells: _count(cells, ""),
    "SUMIF": partial(_one, sum),
    "SUMIFS": partial(_several, sum),
    "AVERAGEIF": partial(_one, _mean),
    "AVERAGEIFS": partial(_several, _mean),
    "MAXIFS": partial(_several, partial(max, default=0)),
    "MINIFS": partial(_several, partial(min, default=0)),
    "RANK": _rank,
    "RANK.EQ": _rank,
    "RANK.AVG": partial(_rank, share_ties=True),
}
