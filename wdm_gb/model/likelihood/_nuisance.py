"""The nuisance subspace: the directions in which some neighbours can imitate a signal."""

import numpy as np

_NEGLIGIBLE = 1e-6
"""A variance, relative to that of the noise."""


def principal_directions(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the right singular vectors that matter, and the squares of their singular values."""
    # The rows are far fewer than their values, so this is several times quicker than an SVD.
    variances, mixtures = np.linalg.eigh(rows @ rows.T)
    kept = variances > max(_NEGLIGIBLE, 1e-13 * variances.max(initial=0))
    return (mixtures[:, kept] / np.sqrt(variances[kept])).T @ rows, variances[kept]


def nuisance_subspace(whitened: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return orthonormal directions as rows, and the share of a signal's power lost along each.

    Where the modes add the variance v to the noise's 1, that share is v/(1 + v).
    """
    flat = whitened.reshape(len(whitened), -1)
    directions, variances = principal_directions(flat)
    return directions, variances / (1 + variances)
