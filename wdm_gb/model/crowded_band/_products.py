"""Inner products of a few signals with a few others, which is much of a fit's arithmetic.

BLAS first copies both factors, which at these sizes takes longer than the product. The signals are
the rows of an array, and their length is a multiple of `LANES`.
"""

from typing import Any

import numpy as np

from wdm_gb._support.caches import in_place
from wdm_gb._support.lanes import LANES, filled, load, multiply_add, store, totals


@in_place
def two_by_four(rows: np.ndarray, one: int, other: int, others: np.ndarray, first: int) -> Any:
    """Return the products of two rows with the four `others` from `first` on, four by four.

    Eight independent sums are enough to keep the processor busy.
    """
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = filled(0.0)
    for k in range(0, rows.shape[1], LANES):
        a, b = load(rows, (one, k)), load(rows, (other, k))
        x0, x1 = load(others, (first, k)), load(others, (first + 1, k))
        x2, x3 = load(others, (first + 2, k)), load(others, (first + 3, k))
        a0, b0 = multiply_add(a, x0, a0), multiply_add(b, x0, b0)
        a1, b1 = multiply_add(a, x1, a1), multiply_add(b, x1, b1)
        a2, b2 = multiply_add(a, x2, a2), multiply_add(b, x2, b2)
        a3, b3 = multiply_add(a, x3, a3), multiply_add(b, x3, b3)
    return totals(a0, a1, a2, a3), totals(b0, b1, b2, b3)


@in_place
def fill_overlaps(rows: np.ndarray, first: int, signal: np.ndarray, out: np.ndarray) -> None:
    """Set four of `out`, from `first` on, to the products of those four rows with one signal."""
    a = b = c = d = filled(0.0)
    for k in range(0, signal.size, LANES):
        x = load(signal, (k,))
        a = multiply_add(x, load(rows, (first, k)), a)
        b = multiply_add(x, load(rows, (first + 1, k)), b)
        c = multiply_add(x, load(rows, (first + 2, k)), c)
        d = multiply_add(x, load(rows, (first + 3, k)), d)
    store(out, (first,), totals(a, b, c, d))


@in_place
def add_combination(rows: np.ndarray, first: int, weights: np.ndarray, out: np.ndarray) -> None:
    """Add to `out` the four rows from `first` on, each times one of the first four `weights`."""
    a, b, c, d = weights[0], weights[1], weights[2], weights[3]
    for k in range(0, out.size, LANES):
        some = multiply_add(a, load(rows, (first, k)), load(out, (k,)))
        some = multiply_add(b, load(rows, (first + 1, k)), some)
        some = multiply_add(c, load(rows, (first + 2, k)), some)
        store(out, (k,), multiply_add(d, load(rows, (first + 3, k)), some))


@in_place
def fill_basis(patterns: np.ndarray, out: np.ndarray) -> None:
    """Fill in the signals of the four amplitudes: F₊, iF₊, F₋ and iF₋ of whitened `patterns`."""
    for hand in range(2):
        for channel in range(patterns.shape[1]):
            for j in range(0, patterns.shape[-1], LANES):
                value = load(patterns, (hand, channel, j))
                store(out, (2 * hand, channel, j), value)
                store(out, (2 * hand + 1, channel, 0, j), -value.imag)
                store(out, (2 * hand + 1, channel, 1, j), value.real)
