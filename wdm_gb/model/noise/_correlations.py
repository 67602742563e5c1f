"""Correlations between the channels: how they are estimated, and how they are undone.

The Galaxy's foreground and the arms' lengths both repeat each year, so a correlation coefficient is
fitted as a constant plus annual harmonics. Their prior widths are chosen by the evidence, and are
zero unless the data clearly ask for more, so independent noise comes out independent.
"""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa.constants import YEAR

_HARMONICS = np.arange(1, 7)
_SPECTRUM = np.tile(np.minimum(1, (2 / _HARMONICS) ** 2), 2)
"""The harmonics' relative sizes. The antenna pattern's power has mostly two cycles a year."""
_WIDTHS = (0.0, 0.01, 0.03, 0.1, 0.3)
_PRIORS = np.array([[steady, *annual * _SPECTRUM] for steady, annual in product(_WIDTHS, repeat=2)])
"""Each row has a width for every term."""
_LEAST_EVIDENCE = 5.0
"""The log Bayes factor that a correlation needs; chance gives it to about one estimate in 1000."""
_LEAST_EIGENVALUE = 0.02


def _harmonics(times: np.ndarray) -> np.ndarray:
    phases = 2 * np.pi / YEAR * np.outer(_HARMONICS, times)
    return np.vstack([np.ones(times.size), np.cos(phases), np.sin(phases)])


class CrossProducts(NamedTuple):
    """The normal equations of the harmonics, for the pairs AE, AT and ET. Those of bands add."""

    information: np.ndarray
    """(pair, term, term)."""
    projections: np.ndarray
    """(pair, term)."""

    @classmethod
    def of(
        cls, pixels: np.ndarray, weights: np.ndarray, times: np.ndarray, rows: Sequence[int]
    ) -> "CrossProducts":
        """Take pixels of unit variance (channel, times, layers) in these `rows` of A, E, T."""
        terms, products = _harmonics(times), cls.none()
        for one, other in combinations(range(len(rows)), 2):
            pair = rows[one] + rows[other] - 1
            # A smooth spectrum misses the deepest dips in time, so the pixels' own power counts.
            power = (pixels[one] ** 2 + pixels[other] ** 2) / 2
            products.information[pair] = terms * np.sum(weights * power, axis=1) @ terms.T
            products.projections[pair] = terms @ np.sum(weights * pixels[one] * pixels[other], 1)
        return products

    @classmethod
    def none(cls) -> "CrossProducts":
        """Those of no data."""
        size = 1 + _SPECTRUM.size
        return cls(np.zeros((3, size, size)), np.zeros((3, size)))

    def correlations(self, times: np.ndarray) -> np.ndarray:
        """Return the coefficients of the three pairs at seconds since the start."""
        fitted = np.array([*map(_shrunk_terms, *self)]) @ _harmonics(times)
        matrices = np.zeros((times.size, 3, 3))
        matrices[:, [1, 2, 2], [0, 0, 1]] = fitted.T
        # Where the fit overshoots, it is scaled back to a matrix that noise can have.
        lowest = np.linalg.eigvalsh(matrices)[:, 0]
        return fitted / np.maximum(-lowest / (1 - _LEAST_EIGENVALUE), 1)


def _shrunk_terms(information: np.ndarray, projections: np.ndarray) -> np.ndarray:
    """Return the posterior's mean under the prior with the most evidence, if that is enough."""
    precisions = np.eye(projections.size) + _PRIORS[..., None] * information * _PRIORS[:, None]
    standard = np.linalg.solve(precisions, (scaled := _PRIORS * projections)[..., None])[..., 0]
    evidence = (np.vecdot(standard, scaled) - np.linalg.slogdet(precisions).logabsdet) / 2
    best = evidence.argmax()
    return _PRIORS[best] * standard[best] * (evidence[best] > _LEAST_EVIDENCE)


def decorrelation(covariance: np.ndarray) -> np.ndarray:
    """Return matrices M (channel, channel, times) such that M C Mᵀ is the diagonal of C.

    M is triangular: A stays as it is, E loses what A predicts of it, and T what both do. Each is
    then scaled back to its own spectrum, so that whatever whitens independent channels still does.
    """
    sigma = np.sqrt(np.einsum("cct->tc", covariance))
    coefficients = covariance.T / sigma[:, None] / sigma[..., None]
    inverse = np.linalg.inv(np.linalg.cholesky(coefficients))
    return np.ascontiguousarray(np.moveaxis(sigma[..., None] * inverse / sigma[:, None], 0, -1))


def mixed(matrices: np.ndarray, series: Any) -> Any:
    """Apply (channel, channel, times) to (..., channel, times), for NumPy or JAX."""
    return sum(series[..., c, None, :] * matrices[:, c] for c in range(len(matrices)))
