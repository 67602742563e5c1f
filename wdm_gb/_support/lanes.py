"""Numba types for the numbers that the processor works on at once, real or complex.

In double precision they are `LANES`: eight on a processor with AVX-512, and else four. In single
precision they are twice as many. Our matrices are made of 4 × 4 blocks, one for each pair of
binaries, so `load_four` and `filled_four` give four lanes on any processor.

Our kernels run over a few dozen times. Numba's own vectorising of such short loops reaches a third
of the processor's speed, and it vectorises no sum without fast math. With these types a kernel
states its formula once, for a block of times:

    for k in range(0, size, LANES):
        store(out, (k,), load(a, (k,)) * load(b, (k,)) + 1.0)

A complex array has its real and imaginary parts along the second last axis, which its index omits.
Where a size need not be a multiple of `LANES`, the last block is moved back to overlap another.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_jitable,
    register_model,
    type_callable,
)

_CHOSEN = getattr(config, "CPU_FEATURES", None)
_FEATURES = codegen.get_host_cpu_features() if _CHOSEN is None else _CHOSEN
MOST_LANES = 8
LANES = MOST_LANES if "+avx512f" in _FEATURES else 4
SINGLE_LANES = 2 * LANES


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Return an empty array in which no lanes straddle two cache lines, as NumPy's may."""
    size = 1
    for length in shape:
        size *= length
    room = np.empty(size + LANES)
    first = -np.int64(room.ctypes.data) // room.itemsize % LANES
    return room[first : first + size].reshape(shape)


class _Lanes(types.Type):
    """So many real numbers of some `dtype`."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"wdm_gb.{type(self).__name__}({dtype}, {count})")


class _ComplexLanes(_Lanes):
    """Complex numbers, with `real` and `imag`."""


def _vector(lanes: Any) -> Any:
    number = ir.FloatType() if lanes.dtype == types.float32 else ir.DoubleType()
    return ir.VectorType(number, lanes.count)


def _real(lanes: Any) -> _Lanes:
    return _Lanes(lanes.dtype, lanes.count)


def _complex(lanes: Any) -> _ComplexLanes:
    return _ComplexLanes(lanes.dtype, lanes.count)


_PARTS = "real", "imag"
register_model(_Lanes)(lambda manager, x: models.PrimitiveModel(manager, x, _vector(x)))
register_model(_ComplexLanes)(
    lambda manager, x: models.StructModel(manager, x, [(name, _real(x)) for name in _PARTS])
)
for _part in _PARTS:
    make_attribute_wrapper(_ComplexLanes, _part, _part)


def _lanes_among(*kinds: Any) -> Any:
    """Return the real type of the lanes among some types, or None."""
    if len(found := {_real(kind) for kind in kinds if isinstance(kind, _Lanes)}) > 1:
        raise TypeError("lanes of two precisions or of two lengths cannot be combined")
    return next(iter(found), None)


def _shuffled(builder: Any, one: Any, other: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(cgutils.int32_t, len(places))(places))


def _parts(context: Any, builder: Any, kind: Any, value: Any, lanes: Any) -> list[Any]:
    """Return the vector of a real value, or the two of a complex one. A number fills the lanes."""
    is_complex = isinstance(kind, _ComplexLanes | types.Complex)
    parts = [builder.extract_value(value, k) for k in range(2)] if is_complex else [value]
    if isinstance(kind, _Lanes):
        return parts
    real = getattr(kind, "underlying_float", kind)
    numbers = (context.cast(builder, x, real, lanes.dtype) for x in parts)
    first = (builder.insert_element(_vector(lanes)(None), x, cgutils.int32_t(0)) for x in numbers)
    return [_shuffled(builder, x, x, [0] * lanes.count) for x in first]


def _packed(builder: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    count = f"v{kind.count}" if isinstance(kind, ir.VectorType) else ""
    name = f"llvm.{name}.{count}{getattr(kind, 'element', kind).intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _sum(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    return [*map(builder.fadd, a, b), *a[len(b) :], *b[len(a) :]]


def _difference(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    return _sum(builder, a, [*map(builder.fneg, b)])


def _product(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    if len(a) == 1 or len(b) == 1:
        return [builder.fmul(x, y) for x in a for y in b]
    real = _call(builder, "fma", a[0], b[0], builder.fneg(builder.fmul(a[1], b[1])))
    return [real, _call(builder, "fma", a[0], b[1], builder.fmul(a[1], b[0]))]


def _quotient(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    (divisor,) = b
    return [builder.fdiv(x, divisor) for x in a]


def _teach(operation: Any, formula: Callable[..., list[Any]]) -> None:
    """Let an operator take lanes with lanes, or with a number."""

    def result_of(a: Any, b: Any) -> Any:
        is_complex = any(isinstance(x, _ComplexLanes | types.Complex) for x in (a, b))
        lanes = _lanes_among(a, b)
        return _complex(lanes) if lanes and is_complex else lanes

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, lanes = zip(signature.args, values, strict=True), signature.return_type
        return _packed(
            builder, formula(builder, *(_parts(context, builder, *x, lanes) for x in pairs))
        )

    type_callable(operation)(lambda _: result_of)
    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *pair)(generate)


_teach(operator.add, _sum)
_teach(operator.sub, _difference)
_teach(operator.mul, _product)
_teach(operator.truediv, _quotient)
type_callable(operator.neg)(lambda _: lambda kind: kind if type(kind) is _Lanes else None)
lower_builtin(operator.neg, _Lanes)(lambda _, builder, __, values: builder.fneg(*values))


def _elementwise(name: str, *kinds: Any) -> Any:
    """LLVM's function of that name, for real numbers or lanes."""
    lanes = _lanes_among(*kinds)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if lanes:
            values = [
                _parts(context, builder, *x, lanes)[0] for x in zip(kinds, values, strict=True)
            ]
        return _call(builder, name, *values)

    return (lanes or types.float64)(*kinds), generate


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c in one instruction, which Numba would use only under fast math."""
    return _elementwise("fma", a, b, c)


def _rounded(_: Any, x: Any) -> Any:
    return _elementwise("rint", x)


def _filled_with(number: Any, lanes: _Lanes) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _parts(context, builder, number, values[0], lanes)[0]

    return lanes(number), generate


def _filled(_: Any, number: Any) -> Any:
    return _filled_with(number, _Lanes(types.float64, LANES))


def _filled_four(_: Any, number: Any) -> Any:
    return _filled_with(number, _Lanes(types.float64, 4))


def _complex_of(_: Any, real: Any, imaginary: Any) -> Any:
    kind = _complex(real) if isinstance(real, _Lanes) else types.complex128
    return kind(real, real), lambda _, builder, __, values: _packed(builder, [*values])


def _halves_added(builder: Any, vector: Any, count: int) -> Any:
    """Add a vector's two halves, until so many numbers are left."""
    while (half := vector.type.count // 2) >= count:
        halves = ([*range(first, first + half)] for first in (0, half))
        vector = builder.fadd(*(_shuffled(builder, vector, vector, each) for each in halves))
    return vector


def _total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(_halves_added(builder, values[0], 1), cgutils.intp_t(0))

    return lanes.dtype(lanes), generate


def _totals(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The `total` of each of four, side by side in four lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def folded(one: Any, other: Any, *halves: list[int]) -> Any:
            return builder.fadd(*(_shuffled(builder, one, other, half) for half in halves))

        fours = [_halves_added(builder, each, 4) for each in values]
        pairs = (folded(*fours[k : k + 2], [0, 4, 2, 6], [1, 5, 3, 7]) for k in (0, 2))
        return folded(next(pairs), next(pairs), [0, 1, 4, 5], [2, 3, 6, 7])

    return _Lanes(a.dtype, 4)(a, a, a, a), generate


def _any_exceeds(_: Any, lanes: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (bound,) = _parts(context, builder, number, values[1], lanes)
        bits = ir.IntType(bound.type.count)
        above = builder.bitcast(builder.fcmp_ordered(">", values[0], bound), bits)
        return builder.icmp_unsigned("!=", above, bits(0))

    return types.boolean(lanes, number), generate


def _addresses(
    context: Any, builder: Any, kind: Any, value: Any, index: list[Any], lanes: Any
) -> list[Any]:
    """Return where the lanes at an index begin; two places if the index omits the parts' axis."""
    array = context.make_array(kind)(context, builder, value)
    parts = [[]] if len(index) == kind.ndim else [[cgutils.intp_t(k)] for k in range(2)]
    return [
        builder.bitcast(
            cgutils.get_item_pointer(context, builder, kind, array, [*index[:-1], *x, index[-1]]),
            _vector(lanes).as_pointer(),
        )
        for x in parts
    ]


def _most_lanes(array: Any) -> int:
    return SINGLE_LANES if array.dtype == types.float32 else LANES


def _kinds_at(array: Any, index: Any, count: int) -> tuple[Any, Any]:
    """Return the types of so many lanes at an index, and of the index."""
    is_real = isinstance(array.dtype, types.Float)
    if array.layout != "C" or not is_real or array.ndim - len(index) not in (0, 1):
        raise TypeError(f"lanes cannot lie at {index} in {array}")
    kind = _Lanes if len(index) == array.ndim else _ComplexLanes
    return kind(array.dtype, count), types.UniTuple(types.intp, len(index))


def _loaded(array: Any, index: Any, count: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = cgutils.unpack_tuple(builder, values[1])
        places = _addresses(context, builder, array, values[0], at, kind)
        return _packed(builder, [builder.load(place, align=4) for place in places])

    kind, index = _kinds_at(array, index, count)
    return kind(array, index), generate


def _load(_: Any, array: Any, index: Any) -> Any:
    """The numbers from some index on. No bounds are checked."""
    return _loaded(array, index, _most_lanes(array))


def _load_four(_: Any, array: Any, index: Any) -> Any:
    return _loaded(array, index, 4)


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        at = cgutils.unpack_tuple(builder, values[1])
        places = _addresses(context, builder, array, values[0], at, kind)
        for part, place in zip(
            _parts(context, builder, kind, values[2], kind), places, strict=True
        ):
            builder.store(part, place, align=4)

    kind, index = _kinds_at(array, index, lanes.count)
    return types.none(array, index, kind), generate


def _transpose(_: Any, array: Any, index: Any) -> Any:
    """Transpose in place the square of real lanes that runs from an index down the first axis."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        (first, *rest), count = cgutils.unpack_tuple(builder, values[1]), kind.count
        indices = ([builder.add(first, cgutils.intp_t(k)), *rest] for k in range(count))
        places = [_addresses(context, builder, array, values[0], at, kind)[0] for at in indices]
        rows = [builder.load(place, align=4) for place in places]
        # Swap the corners of ever larger squares.
        for step in (2**power for power in range(count.bit_length() - 1)):
            upper = [count + k - step if k & step else k for k in range(count)]
            for i in (k for k in range(count) if not k & step):
                pair, lower = (rows[i], rows[i + step]), [k + step for k in upper]
                rows[i], rows[i + step] = (_shuffled(builder, *pair, x) for x in (upper, lower))
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=4)

    kind, index = _kinds_at(array, index, _most_lanes(array))
    return types.none(array, index), generate


aligned: Any = register_jitable(_aligned)
multiply_add: Any = intrinsic(_multiply_add)
rounded: Any = intrinsic(_rounded)
filled: Any = intrinsic(_filled)
filled_four: Any = intrinsic(_filled_four)
complex_of: Any = intrinsic(_complex_of)
total: Any = intrinsic(_total)
totals: Any = intrinsic(_totals)
any_exceeds: Any = intrinsic(_any_exceeds)
load: Any = intrinsic(_load)
load_four: Any = intrinsic(_load_four)
store: Any = intrinsic(_store)
transpose: Any = intrinsic(_transpose)
