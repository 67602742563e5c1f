"""Sines and cosines that Numba can vectorise, unlike the library's."""

import math
from typing import Any

import numpy as np
from numba import float64
from numba.extending import intrinsic

from wdm_gb._support.caches import compiled

# Taylor's series of sin(πx)/x and cos(πx) in x², highest power first.
_SINE = tuple(
    (-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(6, -1, -1)
)
_COSINE = tuple((-1) ** k * math.pi ** (2 * k) / math.factorial(2 * k) for k in range(7, -1, -1))


def _multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c in one instruction, which Numba would use only under fast math."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fma(*values)

    return float64(float64, float64, float64), generate


multiply_add: Any = intrinsic(_multiply_add)


@compiled
def unit_phasor(cycles: float) -> complex:
    """exp(2πi cycles), to 1e-9."""
    x = cycles - np.rint(cycles)
    sine = cosine = 0.0
    for coefficient in _SINE:
        sine = multiply_add(sine, x * x, coefficient)
    for coefficient in _COSINE:
        cosine = multiply_add(cosine, x * x, coefficient)
    sine *= x
    return complex(cosine * cosine - sine * sine, 2 * sine * cosine)
