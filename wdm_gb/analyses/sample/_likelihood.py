"""One source's likelihood with its neighbours marginalised, as a Gaussian in its amplitudes.

For a trial frequency, drift and position, log L = b·a − ½ aᵀMa in the four amplitudes a.
"""

import math

import numpy as np

from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import (
    CrowdedBand,
    among_neighbours,
    amplitude_basis,
    face_on_snr,
    marginalised_products,
    own_signals,
)


class SourceLikelihood:
    """Amplitudes are in `unit`s, the strain that has SNR 1 in one circular polarisation."""

    def __init__(self, crowd: CrowdedBand, binary: Binaries, neighbours: Binaries) -> None:
        self.patch, self._nuisance = among_neighbours(crowd, binary, crowd.coarse_size, neighbours)
        self.signal = own_signals(binary, self.patch)[0]
        own = self.signal.ravel()
        self._filtered = self.patch.data.ravel() + own - self._nuisance @ own @ self._nuisance
        self.unit = 1 / face_on_snr(crowd, binary)
        self.marginalised_snr = math.sqrt(max(self.products(own[None])[1].item(), 0))

    def basis(self, binaries: Binaries) -> np.ndarray:
        """Return the signals of unit amplitudes, shape (binaries, 4, values)."""
        return amplitude_basis(binaries, self.patch, self.unit)

    def products(self, signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the inner products of (..., k, values) with the data, and with each other."""
        return marginalised_products(signals, self._filtered, self._nuisance)
