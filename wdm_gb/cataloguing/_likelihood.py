"""One source's likelihood with its neighbours marginalised, as a normal law of its amplitudes.

For a trial frequency, drift and position, log L = b·a − ½ aᵀMa in the four amplitudes a.
"""

import math

import numpy as np

from wdm_gb.binaries import Binaries
from wdm_gb.crowd import Crowd, among_neighbours, face_on_snr, own_signals, whitened_patterns


class SourceLikelihood:
    """Amplitudes are in `unit`s, the strain that has SNR 1 in one circular polarisation."""

    def __init__(self, crowd: Crowd, binary: Binaries, neighbours: Binaries) -> None:
        self.patch, self._imitable = among_neighbours(crowd, binary, crowd.coarse_size, neighbours)
        self.signal = own_signals(binary, self.patch)[0]
        own = self.signal.ravel()
        self._filtered = self.patch.data.ravel() + own - self._imitable @ own @ self._imitable
        self.unit = 1 / face_on_snr(crowd, binary)
        self.marginalised_snr = math.sqrt(max(self.products(own[None])[1].item(), 0))

    def basis(self, binaries: Binaries) -> np.ndarray:
        """Return the signals of unit amplitudes, shape (binaries, 4, values)."""
        patterns = whitened_patterns(binaries.table, self.patch, 2)
        basis = np.empty((len(binaries), 2, 2, *patterns.shape[2:]))
        np.multiply(patterns, self.unit, out=basis[:, :, 0])
        np.negative(basis[:, :, 0, :, 1], out=basis[:, :, 1, :, 0])
        basis[:, :, 1, :, 1] = basis[:, :, 0, :, 0]
        return basis.reshape(len(binaries), 4, -1)

    def products(self, signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the inner products of (..., k, values) with the data, and with each other."""
        flat = signals.reshape(-1, signals.shape[-1])
        imitated = (flat @ self._imitable.T).reshape(*signals.shape[:-1], -1)
        overlaps = (flat @ self._filtered).reshape(signals.shape[:-1])
        return overlaps, signals @ signals.mT - imitated @ imitated.mT
