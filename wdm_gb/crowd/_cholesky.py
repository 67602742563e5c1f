"""Solve small positive definite systems inside the kernels, where a call to LAPACK costs more."""

import numpy as np

from wdm_gb._caches import compiled


@compiled
def cholesky(matrix: np.ndarray) -> np.ndarray:
    """Return the lower factor. A pivot that rounding made negative is kept just above zero."""
    size = len(matrix)
    lower = np.zeros((size, size))
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= lower[i, k] * lower[j, k]
            lower[i, j] = (
                np.sqrt(max(total, 1e-13 * matrix[i, i])) if i == j else total / lower[j, j]
            )
    return lower


@compiled
def solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    lower, solution = cholesky(matrix), vector.copy()
    for i in range(len(vector)):
        for k in range(i):
            solution[i] -= lower[i, k] * solution[k]
        solution[i] /= lower[i, i]
    for i in range(len(vector) - 1, -1, -1):
        solution[i] /= lower[i, i]
        for k in range(i):
            solution[k] -= lower[i, k] * solution[i]
    return solution
