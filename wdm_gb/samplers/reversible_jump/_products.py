"""Inner products of a few signals with a few others, which is much of a chain's arithmetic.

BLAS first copies both factors, which at these sizes takes longer than the product. Numba vectorises
a sum only under fast math. So we give it a type for the processor's vectors of four numbers.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import float64, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from wdm_gb._support.caches import compiled

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    """Four numbers that are worked on at once."""


_lanes = _Lanes("wdm_gb.lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _zeros(_: Any) -> Any:
    return _lanes(), lambda *_: _VECTOR([0.0] * LANES)


def _load(_: Any, array: Any, offset: Any) -> Any:
    """The four numbers from some offset on, in a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        start = builder.bitcast(builder.gep(data, values[1:]), _VECTOR.as_pointer())
        return builder.load(start, align=8)

    return (_lanes(array, types.intp), generate) if array.layout == "C" else None


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fma = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{LANES}f64")
        return builder.call(fma, values)

    return _lanes(a, b, c), generate


def _total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = (builder.extract_element(values[0], cgutils.intp_t(k)) for k in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return float64(lanes), generate


zeros: Any = intrinsic(_zeros)
load: Any = intrinsic(_load)
multiply_add: Any = intrinsic(_multiply_add)
total: Any = intrinsic(_total)


@compiled
def products(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return `rows @ others.T`. All three sizes must be multiples of `LANES`."""
    size, out = rows.shape[1], np.empty((len(rows), len(others)))
    if size != others.shape[1] or size % LANES or len(rows) % LANES or len(others) % LANES:
        raise AssertionError("the signals do not fill the lanes")
    # Two rows by four others are enough independent sums to keep the processor busy.
    for j in range(0, len(others), 4):
        for i in range(0, len(rows), 2):
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = zeros()
            for k in range(0, size, LANES):
                a, b = load(rows, i * size + k), load(rows, (i + 1) * size + k)
                x0, x1 = load(others, j * size + k), load(others, (j + 1) * size + k)
                x2, x3 = load(others, (j + 2) * size + k), load(others, (j + 3) * size + k)
                a0, b0 = multiply_add(a, x0, a0), multiply_add(b, x0, b0)
                a1, b1 = multiply_add(a, x1, a1), multiply_add(b, x1, b1)
                a2, b2 = multiply_add(a, x2, a2), multiply_add(b, x2, b2)
                a3, b3 = multiply_add(a, x3, a3), multiply_add(b, x3, b3)
            for k, (first, second) in enumerate(((a0, b0), (a1, b1), (a2, b2), (a3, b3))):
                out[i, j + k], out[i + 1, j + k] = total(first), total(second)
    return out
