"""Solve small positive definite systems inside the kernels, where a call to LAPACK costs more.

Every inner loop subtracts one row from another, since only such loops vectorise without fast math.
"""

import numpy as np

from wdm_gb._support.caches import compiled


@compiled
def _eliminate(rows: np.ndarray, column: int) -> None:
    """From the row that meets the diagonal in `column`, subtract those above, four at a time."""
    part = rows[column, column:]
    for k in range(0, column - 3, 4):
        a, b, c, d = rows[k, column], rows[k + 1, column], rows[k + 2, column], rows[k + 3, column]
        first, second = rows[k, column:], rows[k + 1, column:]
        third, fourth = rows[k + 2, column:], rows[k + 3, column:]
        for j in range(part.size):
            part[j] -= (a * first[j] + b * second[j]) + (c * third[j] + d * fourth[j])
    for k in range(column - column % 4, column):
        a, first = rows[k, column], rows[k, column:]
        for j in range(part.size):
            part[j] -= a * first[j]


@compiled
def cholesky(matrix: np.ndarray) -> np.ndarray:
    """Return U with UᵀU = matrix, in the upper triangle of an array whose rest is of no use.

    A pivot that rounding made negative is kept just above zero.
    """
    size, upper = len(matrix), matrix.copy()
    for i in range(size):
        row = upper[i]
        _eliminate(upper, i)
        pivot = np.sqrt(max(row[i], 1e-13 * matrix[i, i]))
        rest, scale = row[i:], 1 / pivot
        for j in range(rest.size):
            rest[j] *= scale
        row[i] = pivot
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
