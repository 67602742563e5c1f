"""Arithmetic on several numbers at once against NumPy's, and arrays that are lent to a kernel."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from tests.comparisons import assert_close
from wdm_gb._support.borrowing import borrowed
from wdm_gb._support.lanes import (
    LANES,
    aligned,
    any_exceeds,
    complex_of,
    filled,
    filled_four,
    load,
    load_four,
    multiply_add,
    rounded,
    store,
    total,
    totals,
    transpose,
)


@numba.njit
def formulas(parts, reals, k):
    z, w, x = load(parts, (0, k)), load(parts, (1, k)), load(reals, (k,))
    out = np.zeros((8, 2, reals.size))
    store(out, (0, k), z * w - x * z)
    store(out, (1, k), 1 - z + 2j * w)
    store(out, (2, k), (x - z) / x + (x + w))
    store(out, (3, k), complex_of(z.imag, rounded(3 * x)) * (1 - 2j))
    store(out, (4, 1, k), multiply_add(x, 0.5, w.real) / 3)
    store(out, (5, 0, k), filled(total(x)))
    store(out, (6, 0, k), totals(x, -x, z.real, w.imag))
    store(out, (7, k), load_four(parts, (0, k)) * filled_four(2.0))
    return out


@pytest.mark.parametrize("seed", range(5))
def test_lanes_compute_what_numpy_does_and_touch_no_other_number(seed):
    rng = np.random.default_rng(seed)
    parts, reals, k = rng.normal(size=(2, 2, 13)), rng.normal(size=13), seed
    (z, w), x = (parts[:, 0] + 1j * parts[:, 1])[:, k : k + LANES], reals[k : k + LANES]
    expected = np.zeros((8, 13), complex)
    expected[:6, k : k + LANES] = [
        z * w - x * z,
        1 - z + 2j * w,
        (x - z) / x + x + w,
        (z.imag + 1j * np.rint(3 * x)) * (1 - 2j),
        1j * (x / 2 + w.real) / 3,
        np.full(LANES, x.sum()),
    ]
    expected[6:, k : k + 4] = np.sum([x, -x, z.real, w.imag], axis=1), 2 * z[:4]
    out = formulas(parts, reals, k)
    assert_close(out[:, 0] + 1j * out[:, 1], expected, atol=1e-12)


@numba.njit
def transposed_and_above(square, bound):
    transpose(square, (1, 1, 0))
    return any_exceeds(2 * load(square, (1, 1, 0)), bound)


@pytest.mark.parametrize(("dtype", "count"), [(np.float64, LANES), (np.float32, 2 * LANES)])
def test_a_square_of_lanes_is_transposed_and_compared_in_either_precision(dtype, count):
    before = np.random.default_rng(count).normal(size=(count + 2, 2, count)).astype(dtype)
    expected = before.copy()
    expected[1:-1, 1] = before[1:-1, 1].T
    highest = 2 * expected[1, 1].max()
    assert not transposed_and_above(before.copy(), highest)
    assert transposed_and_above(before, highest - 1e-3)
    assert np.array_equal(before, expected)


@pytest.mark.skipif(LANES == 4, reason="the other tests run with four lanes already")
def test_the_lanes_work_as_well_on_a_processor_without_avx_512():
    checks = (
        "from tests.processes import test_lanes as t; assert t.LANES == 4; "
        "t.test_lanes_compute_what_numpy_does_and_touch_no_other_number(1); "
        "t.test_a_square_of_lanes_is_transposed_and_compared_in_either_precision(float, 4)"
    )
    older = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    subprocess.run([sys.executable, "-c", checks], env=os.environ | older, check=True)


def test_two_precisions_do_not_mix():
    with pytest.raises(Exception, match="cannot be combined"):
        numba.njit(lambda x, y: any_exceeds(load(x, (0,)) + load(y, (0,)), 0))(
            np.ones(16), np.ones(16, np.float32)
        )


def test_an_array_whose_numbers_are_not_side_by_side_is_refused():
    with pytest.raises(Exception, match="lanes cannot lie"):
        numba.njit(lambda x: total(load(x, (0,))))(np.ones(16)[::2])


class Inner(NamedTuple):
    number: float
    values: np.ndarray


class Outer(NamedTuple):
    first: np.ndarray
    inner: Inner


def test_borrowed_arrays_keep_their_values_and_their_owner():
    @numba.njit
    def scaled(inner):
        inner.values[1] = 5
        return inner.number * borrowed(inner).values[0]

    @numba.njit
    def summed(outer):
        outer = borrowed(outer)
        return outer.first[1:].sum() + scaled(outer.inner)

    one, other = np.arange(3.0), np.ones(2)
    summed(Outer(one, Inner(2.0, other)))
    counts = sys.getrefcount(one), sys.getrefcount(other)
    assert summed(Outer(one, Inner(2.0, other))) == 5
    assert (sys.getrefcount(one), sys.getrefcount(other)) == counts
    assert other.tolist() == [1, 5]


@pytest.mark.parametrize("shape", [(0, 8), (3,), (5, 4, 2)])
def test_an_aligned_array_starts_where_lanes_do(shape):
    arrays = [aligned(shape) for _ in range(8)]
    assert {each.shape for each in arrays} == {shape}
    assert not any(each.size and each.ctypes.data % (8 * LANES) for each in arrays)
