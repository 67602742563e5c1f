"""Numba types for four numbers that the processor works on at once, real or complex.

Our kernels run over a few dozen times. Numba's own vectorising of such short loops reaches a third
of the processor's speed, and it vectorises no sum without fast math. With these types a kernel
states its formula once, for a block of four times:

    for k in range(0, size, LANES):
        store(out, (k,), load(a, (k,)) * load(b, (k,)) + 1.0)

A complex array has its real and imaginary parts along the second last axis, which its index omits.
Where a size need not be a multiple of four, the last block is moved back to overlap the one before.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    """Four real numbers."""


class _ComplexLanes(types.Type):
    """Four complex numbers, with `real` and `imag`."""


_real, _complex = _Lanes("wdm_gb.lanes"), _ComplexLanes("wdm_gb.complex_lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_ComplexLanes)(
    lambda manager, kind: models.StructModel(manager, kind, [("real", _real), ("imag", _real)])
)
for _part in ("real", "imag"):
    make_attribute_wrapper(_ComplexLanes, _part, _part)


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """Return the vector of a real value, or the two of a complex one. A number fills all lanes."""
    if kind in (_real, _complex):
        return [value] if kind == _real else [builder.extract_value(value, k) for k in range(2)]
    if isinstance(kind, types.Complex):
        numbers = [builder.extract_value(value, k) for k in range(2)]
    else:
        numbers = [context.cast(builder, value, kind, types.float64)]
    first = (builder.insert_element(_VECTOR(None), x, cgutils.int32_t(0)) for x in numbers)
    everywhere = ir.VectorType(cgutils.int32_t, LANES)(None)
    return [builder.shuffle_vector(x, x, everywhere) for x in first]


def _packed(builder: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    name = f"llvm.{name}.{f'v{LANES}' * (kind == _VECTOR)}f64"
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
        if not {a, b} & {_real, _complex}:
            return None
        return (
            _complex if any(isinstance(x, _ComplexLanes | types.Complex) for x in (a, b)) else _real
        )

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = (_parts(context, builder, *x) for x in zip(signature.args, values, strict=True))
        return _packed(builder, formula(builder, *parts))

    type_callable(operation)(lambda _: result_of)
    for one in (_Lanes, _ComplexLanes):
        for pair in ((one, _Lanes), (one, _ComplexLanes), (one, types.Number), (types.Number, one)):
            lower_builtin(operation, *pair)(generate)


_teach(operator.add, _sum)
_teach(operator.sub, _difference)
_teach(operator.mul, _product)
_teach(operator.truediv, _quotient)


def _elementwise(name: str, *kinds: Any) -> Any:
    """LLVM's function of that name, for real numbers or lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if _real in kinds:
            values = [_parts(context, builder, *x)[0] for x in zip(kinds, values, strict=True)]
        return _call(builder, name, *values)

    return (_real if _real in kinds else types.float64)(*kinds), generate


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c in one instruction, which Numba would use only under fast math."""
    return _elementwise("fma", a, b, c)


def _rounded(_: Any, x: Any) -> Any:
    return _elementwise("rint", x)


def _filled(_: Any, number: Any) -> Any:
    return _real(number), lambda context, builder, _, x: _parts(context, builder, number, *x)[0]


def _complex_of(_: Any, real: Any, imaginary: Any) -> Any:
    kind = _complex if real == _real else types.complex128
    return kind(real, real), lambda _, builder, __, values: _packed(builder, [*values])


def _total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = (builder.extract_element(values[0], cgutils.intp_t(k)) for k in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(lanes), generate


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Return where the lanes at an index begin; two places if the index omits the parts' axis."""
    kind, index = signature.args[0], cgutils.unpack_tuple(builder, values[1])
    array = context.make_array(kind)(context, builder, values[0])
    parts = [[]] if len(index) == kind.ndim else [[cgutils.intp_t(k)] for k in range(2)]
    return [
        builder.bitcast(
            cgutils.get_item_pointer(context, builder, kind, array, [*index[:-1], *x, index[-1]]),
            _VECTOR.as_pointer(),
        )
        for x in parts
    ]


def _kind_at(array: Any, index: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64 or array.ndim - len(index) not in (0, 1):
        raise TypeError(f"lanes cannot lie at {index} in {array}")
    return _real if len(index) == array.ndim else _complex


def _load(_: Any, array: Any, index: Any) -> Any:
    """The four numbers from some index on. No bounds are checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _addresses(context, builder, signature, values)
        return _packed(builder, [builder.load(place, align=8) for place in places])

    return _kind_at(array, index)(array, types.UniTuple(types.intp, len(index))), generate


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        places = _addresses(context, builder, signature, values)
        for part, place in zip(_parts(context, builder, lanes, values[2]), places, strict=True):
            builder.store(part, place, align=8)

    index_kind = types.UniTuple(types.intp, len(index))
    return types.none(array, index_kind, _kind_at(array, index)), generate


multiply_add: Any = intrinsic(_multiply_add)
rounded: Any = intrinsic(_rounded)
filled: Any = intrinsic(_filled)
complex_of: Any = intrinsic(_complex_of)
total: Any = intrinsic(_total)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
