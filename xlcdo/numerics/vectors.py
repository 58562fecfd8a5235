"""A row of LANES numbers as one value, which a kernel keeps in vector registers.

The compiler will not vectorise a loop that updates an array in place, or that reads a table. Written on whole
rows, such a loop is four to six times quicker.

The same kernels run without numba. A row is then a wider NumPy array, and a loop over `across` takes all its
steps at once, on a stack of rows.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

from xlcdo.numerics import compiled
from xlcdo.numerics.arrays import Floats

LANES = 8 if compiled.AVAILABLE else 64
# Of a table of cubics: its first and last knots, the offset that is added to a distance, the cells from the
# upper side's to the lower's (negative if there is no lower side), the trailing bits of a float that lie
# within one cell, and the leading bits of the first cell.
Layout: TypeAlias = tuple[float, float, float, float, int, int]
_PLACES = np.arange(LANES)


@compiled.kernel
def new_rows(count: int) -> Floats:
    """Not yet filled. Each starts a line of the processor's cache, or it would take two reads."""
    room = np.empty((count + 1) * LANES)
    start = -(np.int64(room.ctypes.data) // 8) % LANES
    return room[start : start + count * LANES].reshape(count, LANES)


def across(first: int, stop: int, step: int) -> Iterable[Any]:
    """A range, for a loop in which no step reads what an earlier step wrote."""
    return [np.arange(first, stop, step)[:, None]]


def summed(values: Floats) -> Floats:
    """What a step of `across` adds to a running total."""
    return np.asarray(values.reshape(-1, LANES).sum(axis=0))


def highest(values: Floats) -> Floats:
    """The same for a running maximum, from zero."""
    return np.asarray(values.reshape(-1, LANES).max(axis=0, initial=0.0))


def lane_sum(values: Floats) -> Any:
    return values.sum(axis=-1, keepdims=values.ndim > 1)


def lane_min(values: Floats) -> float:
    return float(values.min())


def lane_max(values: Floats) -> float:
    return float(values.max())


def load_from(array: Floats, place: int) -> Floats:
    """The numbers that start at any place of a contiguous array."""
    return array.ravel()[place + _PLACES]


def _flat(rows: Any) -> Any:
    return rows.ravel() if type(rows) is np.ndarray else rows


def load(array: Floats, row: int) -> Floats:
    """Rows are counted through all but the last axis of a contiguous array."""
    rows: Floats = array.reshape(-1, LANES).take(_flat(row), axis=0)
    return rows


def store(array: Floats, row: int, values: Floats) -> None:
    array.reshape(-1, LANES)[_flat(row)] = values


def filled(number: float) -> Floats:
    return number + np.zeros(LANES)


def maximum(one: Floats, other: Floats) -> Floats:
    return np.maximum(one, other)


def minimum(one: Floats, other: Floats) -> Floats:
    return np.minimum(one, other)


def floor(values: Floats) -> Floats:
    return np.floor(values)


def sqrt(values: Floats) -> Floats:
    return np.sqrt(values)


def log(values: Floats) -> Floats:
    """Of positive numbers, to 1e-12."""
    return np.log(values)


def if_positive(test: Floats, values: Floats, others: Floats) -> Floats:
    return np.where(test > 0, values, others)


def locate(layout: Layout, distances: Floats, places: Floats, row: int) -> None:
    """Where distances from the start of a `TailTable` lie, in two rows of `places` for each `row`.

    The first holds the bits of an integer that finds the cell. The second is from one to two across the
    cell, and is negative below the start.
    """
    nearest, farthest, offset, lower, shift, first = layout
    bits = (np.abs(distances) + offset).clip(nearest, farthest).view(np.int64)
    cells = (bits >> shift) - first + (distances <= 0) * max(int(lower), 0)
    shares = 1 + (bits & np.int64((1 << shift) - 1)) * 0.5**shift
    store(places, 2 * row, cells.view(np.float64))
    store(places, 2 * row + 1, np.where(distances > 0, shares, -shares))


def read_tail(cubics: Floats, layout: Layout, places: Floats, row: int) -> Floats:
    """The table at a row that was located. In two loops, the steps take half the time of one."""
    c, signed = cubics.take(load(places, 2 * row).view(np.int64), axis=0), load(places, 2 * row + 1)
    t = np.abs(signed) - 1
    values: Floats = ((c[..., 3] * t + c[..., 2]) * t + c[..., 1]) * t + c[..., 0]
    return np.where(signed > 0, values, 1.0 - (layout[3] >= 0) * values)


def _teach_numba() -> None:
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import lower_builtin, models, overload, register_model, type_callable

    global Row  # numba's cache pickles types by name
    Row = type("Row", (types.Type,), {"__module__": __name__})
    row, double, index, long = Row("row"), ir.DoubleType(), ir.IntType(32), ir.IntType(64)
    vector, integers = ir.VectorType(double, LANES), ir.VectorType(long, LANES)
    register_model(Row)(lambda manager, kind: models.PrimitiveModel(manager, kind, vector))
    overload(across, inline="always")(
        lambda first, stop, step: lambda first, stop, step: range(first, stop, step)
    )

    def define(function: Any, result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> None:
        def accepts(*given: Any) -> Any:
            is_match = all(isinstance(one, kind) for one, kind in zip(given, kinds, strict=True))
            return result if is_match and all(getattr(one, "layout", "C") == "C" for one in given) else None

        def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            """Hands `emit` the address of an array's data, and integers of 64 bits."""
            given = list(values)
            for place, kind in enumerate(signature.args):
                if isinstance(kind, types.Array):
                    given[place] = context.make_array(kind)(context, builder, values[place]).data
                elif isinstance(kind, types.Integer):
                    given[place] = context.cast(builder, values[place], kind, types.int64)
            value = emit(builder, *given)
            return context.get_dummy_value() if result is types.none else value

        typers = (
            lambda a: accepts(a),
            lambda a, b: accepts(a, b),
            lambda a, b, c: accepts(a, b, c),
            lambda a, b, c, d: accepts(a, b, c, d),
        )
        type_callable(function)(lambda _: typers[len(kinds) - 1])
        lower_builtin(function, *kinds)(lowered)

    def address(builder: Any, data: Any, place: Any, stride: int, kind: Any = vector) -> Any:
        return builder.bitcast(builder.gep(data, [builder.mul(place, place.type(stride))]), kind.as_pointer())

    def shuffled(builder: Any, one: Any, other: Any, places: Iterable[int]) -> Any:
        mask = list(places)
        return builder.shuffle_vector(one, other, ir.VectorType(index, len(mask))(mask))

    def spread(builder: Any, value: Any) -> Any:
        if isinstance(value.type, ir.VectorType):
            return value
        first = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, index(0))
        return shuffled(builder, first, first, [0] * LANES)

    def greater(builder: Any, one: Any, other: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", one, other), one, other)

    def lesser(builder: Any, one: Any, other: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", one, other), one, other)

    def arithmetic(instruction: str) -> Callable[..., Any]:
        return lambda builder, *values: getattr(builder, instruction)(
            *(spread(builder, value) for value in values), flags=["contract"]
        )

    add, subtract, multiply, divide = map(arithmetic, ("fadd", "fsub", "fmul", "fdiv"))

    def over_lanes(combine: Callable[..., Any]) -> Callable[..., Any]:
        def emit(builder: Any, values: Any) -> Any:
            while half := values.type.count // 2:
                halves = (shuffled(builder, values, values, range(at, at + half)) for at in (0, half))
                values = combine(builder, *halves)
            return builder.extract_element(values, index(0))

        return emit

    def intrinsic(name: str) -> Callable[..., Any]:
        kind, full = ir.FunctionType(vector, [vector]), f"llvm.{name}.v{LANES}f64"
        return lambda builder, x: builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full), [x]
        )

    def polynomial(builder: Any, terms: list[Any], t: Any) -> Any:
        """The lowest power comes first."""
        return functools.reduce(
            lambda value, term: add(builder, multiply(builder, value, t), term), terms[::-1]
        )

    def emit_if_positive(builder: Any, test: Any, values: Any, others: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", test, vector(None)), values, others)

    def emit_log(builder: Any, values: Any) -> Any:
        """A power of two brings the number near one, where the series of artanh is short."""
        bits = builder.bitcast(values, integers)
        power = builder.ashr(builder.sub(bits, builder.bitcast(vector(0.5**0.5), integers)), integers(52))
        near = builder.bitcast(builder.sub(bits, builder.shl(power, integers(52))), vector)
        t = divide(builder, subtract(builder, near, vector(1.0)), add(builder, near, vector(1.0)))
        series = polynomial(builder, [vector(2 / n) for n in range(1, 15, 2)], multiply(builder, t, t))
        whole = multiply(builder, builder.sitofp(power, vector), vector(math.log(2)))
        return add(builder, multiply(builder, series, t), whole)

    def emit_locate(builder: Any, layout: Any, distances: Any, places: Any, row: Any) -> None:
        nearest, farthest, offset, lower, shift, first = (
            spread(builder, builder.extract_value(layout, n)) for n in range(6)
        )
        x = add(builder, intrinsic("fabs")(builder, distances), offset)
        bits = builder.bitcast(lesser(builder, greater(builder, x, nearest), farthest), integers)
        below = builder.sub(first, builder.fptosi(greater(builder, lower, vector(None)), integers))
        cells = builder.sub(builder.lshr(bits, shift), emit_if_positive(builder, distances, first, below))
        # The trailing bits become the mantissa of plus or minus one.
        trailing = builder.lshr(builder.shl(bits, builder.sub(integers(64), shift)), integers(12))
        one = builder.bitcast(emit_if_positive(builder, distances, vector(1.0), vector(-1.0)), integers)
        for part, values in enumerate((builder.shl(cells, integers(2)), builder.or_(trailing, one))):
            data = builder.gep(places, [index(part * LANES)])
            builder.store(values, address(builder, data, row, 2 * LANES, integers), align=8)

    def emit_tail(builder: Any, cubics: Any, layout: Any, places: Any, row: Any) -> Any:
        """Each lane's cubic is read whole, and all are transposed, which is quicker than a gather."""
        read, cubic = [], ir.VectorType(double, 4)
        for lane in range(LANES):
            # Atomic only so that the compiler does not take it from the vector, which is slower.
            at = address(builder, builder.gep(places, [index(lane)]), row, 2 * LANES, long)
            start = builder.load_atomic(at, "unordered", 8)
            read.append(builder.load(address(builder, cubics, start, 1, cubic), align=8))
        a, b, c, d = (shuffled(builder, read[lane], read[lane + 2], range(8)) for lane in (0, 1, 4, 5))
        terms = []
        for half, odd in ((0, 0), (0, 1), (2, 0), (2, 1)):
            pairs = [place + odd for place in (0, 8, 2, 10, 4, 12, 6, 14)]
            low, high = shuffled(builder, a, b, pairs), shuffled(builder, c, d, pairs)
            terms.append(shuffled(builder, low, high, [place + half for place in (0, 1, 4, 5, 8, 9, 12, 13)]))
        signed = builder.load(address(builder, builder.gep(places, [index(LANES)]), row, 2 * LANES), align=8)
        value = polynomial(builder, terms, subtract(builder, intrinsic("fabs")(builder, signed), vector(1.0)))
        mirror = builder.uitofp(
            builder.fcmp_ordered(">=", builder.extract_value(layout, 3), double(0.0)), double
        )
        return emit_if_positive(
            builder, signed, value, subtract(builder, vector(1.0), multiply(builder, mirror, value))
        )

    place = types.Array, types.Integer
    define(load, row, place, lambda b, data, at: b.load(address(b, data, at, LANES), align=8))
    define(load_from, row, place, lambda b, data, at: b.load(address(b, data, at, 1), align=8))
    define(
        store,
        types.none,
        (*place, Row),
        lambda b, data, at, x: b.store(x, address(b, data, at, LANES), align=8),
    )
    define(filled, row, (types.Float,), spread)
    define(summed, row, (Row,), spread)
    define(highest, row, (Row,), spread)
    for reduction, combine in ((lane_sum, add), (lane_min, lesser), (lane_max, greater)):
        define(reduction, types.float64, (Row,), over_lanes(combine))
    define(maximum, row, (Row, Row), greater)
    define(minimum, row, (Row, Row), lesser)
    define(floor, row, (Row,), intrinsic("floor"))
    define(sqrt, row, (Row,), intrinsic("sqrt"))
    define(log, row, (Row,), emit_log)
    define(if_positive, row, (Row, Row, Row), emit_if_positive)
    define(locate, types.none, (types.BaseTuple, Row, types.Array, types.Integer), emit_locate)
    define(read_tail, row, (types.Array, types.BaseTuple, types.Array, types.Integer), emit_tail)
    operators = operator.add, operator.sub, operator.mul, operator.truediv
    for function, emit in zip(operators, (add, subtract, multiply, divide), strict=True):
        for kinds in ((Row, Row), (types.Float, Row), (Row, types.Float)):
            define(function, row, kinds, emit)


Row: Any = None
if compiled.AVAILABLE:
    _teach_numba()
