"""A row of LANES numbers as one value, which a kernel keeps in vector registers.

The compiler will not vectorise a loop that updates rows of an array in place, as it cannot prove that they
do not overlap. Written on whole rows, the recursion is six times quicker. In plain Python a row is an array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from xlcdo.numerics import compiled
from xlcdo.numerics.arrays import Floats

LANES = 8


def load(array: Floats, row: int) -> Floats:
    """Rows are counted through all but the last axis of a contiguous array."""
    values: Floats = array.reshape(-1, LANES)[row].copy()
    return values


def store(array: Floats, row: int, values: Floats) -> None:
    array.reshape(-1, LANES)[row] = values


def load_from(array: Floats, place: int) -> Floats:
    """The numbers that start at any place of a contiguous array."""
    return array.ravel()[place : place + LANES].copy()


def store_from(array: Floats, place: int, values: Floats) -> None:
    array.ravel()[place : place + LANES] = values


def filled(number: float) -> Floats:
    return np.full(LANES, number)


def positive_part(values: Floats) -> Floats:
    return np.maximum(values, 0.0)


def _teach_numba() -> None:
    from llvmlite import ir
    from numba import types
    from numba.extending import lower_builtin, models, register_model, type_callable

    global Row  # numba's cache pickles types by name
    Row = type("Row", (types.Type,), {"__module__": __name__})
    row, vector = Row("row"), ir.VectorType(ir.DoubleType(), LANES)
    register_model(Row)(lambda manager, kind: models.PrimitiveModel(manager, kind, vector))

    def define(function: Any, result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> None:
        def accepts(*given: Any) -> Any:
            is_match = all(isinstance(one, kind) for one, kind in zip(given, kinds, strict=True))
            return result if is_match and all(getattr(one, "layout", "C") == "C" for one in given) else None

        typers = (lambda a: accepts(a), lambda a, b: accepts(a, b), lambda a, b, c: accepts(a, b, c))
        type_callable(function)(lambda _: typers[len(kinds) - 1])
        lower_builtin(function, *kinds)(emit)

    def access(stride: int) -> Callable[..., Any]:
        """A load, or with a third argument a store."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            start = context.make_array(signature.args[0])(context, builder, values[0]).data
            index = context.cast(builder, values[1], signature.args[1], types.int64)
            place = builder.gep(start, [builder.mul(index, index.type(stride))])
            address = builder.bitcast(place, vector.as_pointer())
            if len(values) == 2:
                return builder.load(address, align=8)
            builder.store(values[2], address, align=8)
            return context.get_dummy_value()

        return emit

    def emit_filled(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = vector(None)
        for lane in range(LANES):
            result = builder.insert_element(result, values[0], ir.IntType(32)(lane))
        return result

    def emit_positive_part(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", values[0], vector(None)), values[0], vector(None))

    def arithmetic(instruction: str) -> Callable[..., Any]:
        return lambda _, builder, __, values: getattr(builder, instruction)(*values, flags=["contract"])

    for reader, writer, stride in ((load, store, LANES), (load_from, store_from, 1)):
        define(reader, row, (types.Array, types.Integer), access(stride))
        define(writer, types.none, (types.Array, types.Integer, Row), access(stride))
    define(filled, row, (types.Float,), emit_filled)
    define(positive_part, row, (Row,), emit_positive_part)
    for function, instruction in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
        define(function, row, (Row, Row), arithmetic(instruction))


Row: Any = None
if compiled.AVAILABLE:
    _teach_numba()
