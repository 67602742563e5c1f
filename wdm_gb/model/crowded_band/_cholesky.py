"""Solve small positive definite systems inside the kernels, where a call to LAPACK costs more."""

from typing import Any

import numpy as np

from wdm_gb._support.caches import compiled, in_place, inlined
from wdm_gb._support.lanes import load_four, multiply_add, store

_BLOCK = 4


@inlined
def _block_left(system: np.ndarray, i: int, j: int) -> Any:
    """Return the four rows of the block at (i, j), less what the rows of U above it explain."""
    a, b = load_four(system, (i, j)), load_four(system, (i + 1, j))
    c, d = load_four(system, (i + 2, j)), load_four(system, (i + 3, j))
    for k in range(np.uintp(i)):
        x, above = -load_four(system, (k, j)), system[k, np.uintp(i) :]
        a, b = multiply_add(above[0], x, a), multiply_add(above[1], x, b)
        c, d = multiply_add(above[2], x, c), multiply_add(above[3], x, d)
    return a, b, c, d


@inlined
def _store_block(system: np.ndarray, i: int, j: int, rows: Any) -> None:
    for k in range(_BLOCK):
        store(system, (i + k, j), rows[k])


@in_place
def factorise(system: np.ndarray) -> None:
    """Turn [M B] into [U U⁻ᵀB] with UᵀU = M, four rows at a time.

    Both sizes are multiples of four. Only M's upper triangle counts, and only U's is of use.
    A pivot that rounding made negative is kept just above zero.
    """
    for i in range(0, len(system), _BLOCK):
        m = system[i:, i:]
        least = 1e-13 * m[0, 0], 1e-13 * m[1, 1], 1e-13 * m[2, 2], 1e-13 * m[3, 3]
        _store_block(system, i, i, _block_left(system, i, i))
        # The diagonal block is written out, so that its numbers stay in registers.
        u00 = np.sqrt(max(m[0, 0], least[0]))
        u01, u02, u03 = m[0, 1] / u00, m[0, 2] / u00, m[0, 3] / u00
        u11 = np.sqrt(max(m[1, 1] - u01 * u01, least[1]))
        u12, u13 = (m[1, 2] - u01 * u02) / u11, (m[1, 3] - u01 * u03) / u11
        u22 = np.sqrt(max(m[2, 2] - u02 * u02 - u12 * u12, least[2]))
        u23 = (m[2, 3] - u02 * u03 - u12 * u13) / u22
        u33 = np.sqrt(max(m[3, 3] - u03 * u03 - u13 * u13 - u23 * u23, least[3]))
        m[0, 0], m[0, 1], m[0, 2], m[0, 3], m[1, 1] = u00, u01, u02, u03, u11
        m[1, 2], m[1, 3], m[2, 2], m[2, 3], m[3, 3] = u12, u13, u22, u23, u33
        for j in range(i + _BLOCK, system.shape[1], _BLOCK):
            a, b, c, d = _block_left(system, i, j)
            a = a * (1 / u00)
            b = (b - u01 * a) * (1 / u11)
            c = (c - u02 * a - u12 * b) * (1 / u22)
            d = (d - u03 * a - u13 * b - u23 * c) * (1 / u33)
            _store_block(system, i, j, (a, b, c, d))


@compiled
def cholesky(matrix: np.ndarray) -> np.ndarray:
    """Return U with UᵀU = matrix, as `factorise` leaves it; ones fill its diagonal up to fours."""
    size = len(matrix)
    upper = np.zeros((size + -size % _BLOCK, size + -size % _BLOCK))
    for i in range(len(upper)):
        upper[i, i] = 1
        for j in range(i, size):
            upper[i, j] = matrix[i, j]
    factorise(upper)
    return upper


@compiled
def solve_lower(upper: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Return x with Uᵀx = vector."""
    solution = vector.copy()
    for i in range(len(vector)):
        solution[i] /= upper[i, i]
        known, row, rest = solution[i], upper[i, i + 1 :], solution[i + 1 :]
        for j in range(rest.size):
            rest[j] -= known * row[j]
    return solution


@compiled
def solve_upper(upper: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Return x with Ux = vector."""
    solution = vector.copy()
    for i in range(len(vector) - 1, -1, -1):
        solution[i] /= upper[i, i]
        known = solution[i]
        for k in range(i):
            solution[k] -= known * upper[k, i]
    return solution


@compiled
def solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    upper = cholesky(matrix)
    return solve_upper(upper, solve_lower(upper, vector))


@compiled
def inverse(matrix: np.ndarray) -> np.ndarray:
    size, upper = len(matrix), cholesky(matrix)
    undone = np.eye(size)
    for i in range(size):
        row = undone[i]
        for k in range(i):
            factor, earlier = upper[k, i], undone[k, : k + 1]
            for j in range(earlier.size):
                row[j] -= factor * earlier[j]
        for j in range(i + 1):
            row[j] /= upper[i, i]
    return np.dot(undone.T, undone)
