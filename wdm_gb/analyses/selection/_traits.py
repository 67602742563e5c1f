"""What decides whether a search finds a binary."""

from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa.binaries import Binaries, mean_powers
from wdm_gb.model.crowded_band import Prepared, SearchBand


class Traits(NamedTuple):
    """Each field is an array over binaries."""

    snr: np.ndarray
    frequency: np.ndarray
    """In Hz. It stands for the crowding too, and for how much of the sky a scan covers."""
    log_prior: np.ndarray
    """Of the position and the drift; a search needs less SNR where it expects binaries."""
    circularity: np.ndarray
    """1 for a binary that is seen face-on, and 0 for one that is seen edge-on."""


class Sensitivity(NamedTuple):
    """A finished search's data, and the arrays of its noise.h5."""

    prepared: Prepared
    noise: dict[str, Any]

    def snr(self, binaries: Binaries, band: SearchBand) -> np.ndarray:
        """Return the SNRs of binaries in one band, through its gaps and against its S(t, f)."""
        nodes, psd, frequencies = self.prepared.nodes, self.noise["psd"], self.noise["frequency"]
        middle = (band.core.start + band.core.stop) / 2 / nodes.duration
        history = psd[..., np.abs(frequencies - middle).argmin()]
        kept = self.prepared.data(band)[1].power.on_grid(history.shape[1])
        powers = mean_powers(binaries, nodes, kept * history.mean() / history)
        level = np.interp(binaries.frequency / nodes.duration, frequencies, psd.mean(axis=(0, 1)))
        return np.sqrt(nodes.duration * np.maximum(powers, 0) / level)

    def traits(self, binaries: Binaries, band: SearchBand) -> Traits:
        """Return those of binaries in one band."""
        duration, (right, left) = self.prepared.nodes.duration, np.abs(binaries.circular.T) ** 2
        middle = (band.core.start + band.core.stop) / 2 / duration
        return Traits(
            self.snr(binaries, band),
            binaries.frequency / duration,
            self.prepared.population.log_density(binaries, middle, duration),
            np.abs(right - left) / (right + left + 1e-300),
        )
