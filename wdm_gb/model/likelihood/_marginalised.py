"""Integrate neighbouring sources out of a likelihood, to first order in their parameters.

About their best fit, the neighbours' signal is h₀ + Σ_k x_k m_k, with standard normal x_k. To the
source of interest that is only more Gaussian noise, so the whitened covariance becomes
I + Σ_k m_k m_kᵀ, whose inverse root comes from a singular value decomposition of the modes m_k.
"""

from typing import Any

import numpy as np

from wdm_gb.lisa import Parameters, Template
from wdm_gb.lisa.binaries import Binaries, linear_modes
from wdm_gb.model.likelihood._domains import Domain
from wdm_gb.model.likelihood._nuisance import nuisance_subspace


def template_modes(
    template: Template, source: Parameters, known_angles: bool = False
) -> np.ndarray:
    """Return a neighbour's modes in the template's band, shape (modes, channels, band)."""
    duration = template.band.duration

    def signals(binaries: Binaries) -> np.ndarray:
        slow = [template.slow(each.sources(duration)) for each in binaries]
        return template.to_band(np.stack(slow))

    return linear_modes(Binaries.of(source, duration), signals, known_angles)


def largest_correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Return the canonical correlation of two sources' parameters, from their whitened modes."""
    (one, a), (other, b) = nuisance_subspace(first), nuisance_subspace(second)
    measured = np.sqrt(np.outer(a, b))
    return float(np.linalg.norm(measured * (one @ other.T), 2))


class MarginalisedDomain:
    """The `base` domain, with less weight for whatever the neighbours' `modes` could imitate."""

    per_channel = False

    def __init__(self, base: Domain, modes: np.ndarray) -> None:
        self.base = base
        self._directions, shares = nuisance_subspace(base.whiten(modes))
        self._removed = 1 - np.sqrt(1 - shares)
        self.noise_power = base.noise_power - float(shares.sum())

    def _shrunk(self, whitened: Any) -> Any:
        along = whitened.reshape(*whitened.shape[:-2], -1) @ self._directions.T
        return whitened - ((along * self._removed) @ self._directions).reshape(whitened.shape)

    def whiten(self, band: Any) -> Any:
        return self._shrunk(self.base.whiten(band))

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        return self.base.adjoint(self._shrunk(whitened))
