"""Inner products of a few signals with a few others, which is much of a chain's arithmetic.

BLAS first copies both factors, which at these sizes takes longer than the product.
"""

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb._support.lanes import LANES, filled, load, multiply_add, total


@compiled
def products(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return `rows @ others.T`. All three sizes must be multiples of `LANES`."""
    size, out = rows.shape[1], np.empty((len(rows), len(others)))
    if size != others.shape[1] or size % LANES or len(rows) % LANES or len(others) % LANES:
        raise AssertionError("the signals do not fill the lanes")
    # Two rows by four others are enough independent sums to keep the processor busy.
    for j in range(0, len(others), 4):
        for i in range(0, len(rows), 2):
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = filled(0.0)
            for k in range(0, size, LANES):
                a, b = load(rows, (i, k)), load(rows, (i + 1, k))
                x0, x1 = load(others, (j, k)), load(others, (j + 1, k))
                x2, x3 = load(others, (j + 2, k)), load(others, (j + 3, k))
                a0, b0 = multiply_add(a, x0, a0), multiply_add(b, x0, b0)
                a1, b1 = multiply_add(a, x1, a1), multiply_add(b, x1, b1)
                a2, b2 = multiply_add(a, x2, a2), multiply_add(b, x2, b2)
                a3, b3 = multiply_add(a, x3, a3), multiply_add(b, x3, b3)
            for k, (first, second) in enumerate(((a0, b0), (a1, b1), (a2, b2), (a3, b3))):
                out[i, j + k], out[i + 1, j + k] = total(first), total(second)
    return out
