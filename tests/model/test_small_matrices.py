"""The hand-vectorised products, Cholesky factors and FFTs against NumPy's."""

import numba
import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.comparisons import assert_close
from wdm_gb._support.lanes import LANES, SINGLE_LANES, store
from wdm_gb.model.crowded_band import (
    add_combination,
    cholesky,
    factorise,
    fill_overlaps,
    inverse,
    two_by_four,
)
from wdm_gb.model.crowded_band._lane_fft import fft_in_lanes, fft_tables

seeds = st.integers(0, 2**32)


@numba.njit
def two_rows(rows, others, first):
    out, (one, other) = np.empty((2, 4)), two_by_four(rows, 5, 2, others, first)
    store(out, (0, 0), one)
    store(out, (1, 0), other)
    return out


@given(seeds, st.integers(0, 70), st.integers(0, 4))
def test_products_and_sums_of_four_rows_are_numpy_s(seed, lanes, first):
    rng = np.random.default_rng(seed)
    (rows, others), weights = rng.normal(size=(2, 8, LANES * lanes)), rng.normal(size=4)
    four = slice(first, first + 4)
    assert_close(two_rows(rows, others, first), rows[[5, 2]] @ others[four].T, atol=1e-12)
    overlaps, expected, total = np.zeros(8), np.zeros(8), others[0].copy()
    fill_overlaps(rows, first, others[0], overlaps)
    expected[four] = rows[four] @ others[0]
    assert_close(overlaps, expected, atol=1e-12)
    add_combination(rows, first, weights, total)
    assert_close(total, others[0] + weights @ rows[four], atol=1e-12)


@given(seeds, st.integers(1, 40))
def test_a_matrix_of_any_size_has_numpy_s_factor_and_inverse(seed, size):
    rows = np.random.default_rng(seed).normal(size=(size, size + 9))
    matrix = rows @ rows.T
    assert_close(np.triu(cholesky(matrix)[:size, :size]), np.linalg.cholesky(matrix).T, atol=1e-11)
    assert_close(inverse(matrix), np.linalg.inv(matrix), atol=1e-11)


@given(seeds, st.integers(1, 6))
def test_columns_beside_a_matrix_are_solved_for_whatever_lies_below_its_diagonal(seed, blocks):
    rng, size = np.random.default_rng(seed), 4 * blocks
    rows, beside = rng.normal(size=(size, size + 9)), rng.normal(size=(size, 4))
    system = np.hstack([np.where(np.tri(size, k=-1), np.nan, rows @ rows.T), beside])
    factorise(system)
    expected = np.linalg.solve(np.linalg.cholesky(rows @ rows.T), beside)
    assert_close(system[:, size:], expected, atol=1e-11)


@pytest.mark.parametrize("length", [2, 4, 32, 64, 2048])
def test_each_lane_gets_its_own_fft(length):
    parts = np.random.default_rng(length).normal(size=(length, 2, SINGLE_LANES)).astype(np.float32)
    expected, (twiddles, places) = np.fft.fft([1, 1j] @ parts, axis=0), fft_tables(length)
    fft_in_lanes(parts, twiddles)
    assert_close([1, 1j] @ parts[places], expected, atol=1e-5 * length**0.5)
