"""Integrate neighbouring sources out of a likelihood, to first order in their parameters.

About their best fit, the neighbours' signal is h₀ + Σ_k x_k m_k, with standard normal x_k. To the
source of interest that is only more Gaussian noise, so the whitened covariance becomes
I + Σ_k m_k m_kᵀ, whose inverse root comes from a singular value decomposition of the modes m_k.
"""

from typing import Any

import numpy as np

from wdm_gb.likelihood._domains import Domain
from wdm_gb.lisa import Source, Template, from_rows, linear_modes, to_rows


def template_modes(template: Template, source: Source, known_angles: bool = False) -> np.ndarray:
    """Return a neighbour's modes in the template's band, shape (modes, channels, band)."""
    duration = template.band.duration

    def signals(rows: np.ndarray) -> np.ndarray:
        sources = np.transpose(from_rows(rows, duration))
        return template.to_band(np.stack([template.slow(Source(*each)) for each in sources]))

    return linear_modes(to_rows(source, duration)[0], signals, known_angles)


def principal_modes(whitened: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return orthonormal directions as rows, and the variance that the modes add along each."""
    flat = whitened.reshape(len(whitened), -1)
    _, sizes, directions = np.linalg.svd(flat, full_matrices=False)
    return directions, sizes**2


def largest_correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Return the canonical correlation of two sources' parameters, from their whitened modes."""
    (one, a), (other, b) = principal_modes(first), principal_modes(second)
    measured = np.sqrt(np.outer(a / (1 + a), b / (1 + b)))
    return float(np.linalg.norm(measured * (one @ other.T), 2))


class MarginalisedDomain:
    """The `base` domain, with less weight for whatever the neighbours' `modes` could imitate."""

    per_channel = False

    def __init__(self, base: Domain, modes: np.ndarray) -> None:
        self.base = base
        self._directions, variances = principal_modes(base.whiten(modes))
        self._removed = 1 - (1 + variances) ** -0.5
        self.noise_power = base.noise_power - float(np.sum(variances / (1 + variances)))

    def _shrunk(self, whitened: Any) -> Any:
        along = whitened.reshape(*whitened.shape[:-2], -1) @ self._directions.T
        return whitened - ((along * self._removed) @ self._directions).reshape(whitened.shape)

    def whiten(self, band: Any) -> Any:
        return self._shrunk(self.base.whiten(band))

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        return self.base.adjoint(self._shrunk(whitened))
