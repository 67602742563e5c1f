"""Solve small positive definite systems inside the kernels, where a call to LAPACK costs more."""

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb._support.lanes import load_four, multiply_add, store

_BLOCK = 4


@compiled
def factorise(system: np.ndarray) -> None:
    """Turn [M B] into [U U⁻ᵀB] with UᵀU = M, four rows at a time.

    Both sizes are multiples of four. Only M's upper triangle counts, and only U's is of use.
    A pivot that rounding made negative is kept just above zero.
    """
    for i in range(0, len(system), _BLOCK):
        diagonal = system[i, i], system[i + 1, i + 1], system[i + 2, i + 2], system[i + 3, i + 3]
        for j in range(i, system.shape[1], _BLOCK):
            a, b = load_four(system, (i, j)), load_four(system, (i + 1, j))
            c, d = load_four(system, (i + 2, j)), load_four(system, (i + 3, j))
            for k in range(i):
                x = -load_four(system, (k, j))
                a, b = multiply_add(system[k, i], x, a), multiply_add(system[k, i + 1], x, b)
                c, d = multiply_add(system[k, i + 2], x, c), multiply_add(system[k, i + 3], x, d)
            store(system, (i, j), a)
            store(system, (i + 1, j), b)
            store(system, (i + 2, j), c)
            store(system, (i + 3, j), d)
        for row in range(i, i + _BLOCK):
            pivot = np.sqrt(max(system[row, row], 1e-13 * diagonal[row - i]))
            scale = 1 / pivot
            for j in range(i, system.shape[1], _BLOCK):
                store(system, (row, j), scale * load_four(system, (row, j)))
            system[row, row] = pivot
            for later in range(row + 1, i + _BLOCK):
                share = -system[row, later]
                for j in range(i, system.shape[1], _BLOCK):
                    own = load_four(system, (later, j))
                    store(system, (later, j), multiply_add(share, load_four(system, (row, j)), own))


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
