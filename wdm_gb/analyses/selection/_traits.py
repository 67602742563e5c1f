"""What decides whether a search finds a binary."""

from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa.binaries import Binaries, mean_powers
from wdm_gb.model.crowded_band import Prepared, SearchBand
from wdm_gb.model.population import Population, drift_densities, drift_mixture
from wdm_gb.model.thresholds import SURE_SNR


class Traits(NamedTuple):
    """Each field is an array over binaries."""

    snr: np.ndarray
    frequency: np.ndarray
    """In Hz. It stands for the crowding too, and for how much of the sky a scan covers."""
    log_prior: np.ndarray
    """Of the position and the drift; a search needs less SNR where it expects binaries."""
    circularity: np.ndarray
    """1 for a binary that is seen face-on, and 0 for one that is seen edge-on."""


def _log_prior(population: Population, binaries: Binaries, f0: float, duration: float) -> Any:
    """Return 0 for the commonest drift of a faint source, in a direction of average density."""
    drifts = drift_mixture(population.shares[1], f0, duration, SURE_SNR)
    in_drift = drift_densities(drifts, binaries.drift) / np.exp(drifts[:, 0]).sum()
    on_sky = 4 * np.pi * population.sky_density(binaries.ra, binaries.dec, f0)
    return np.log(on_sky * in_drift + 1e-300)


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
            _log_prior(self.prepared.population, binaries, middle, duration),
            np.abs(right - left) / (right + left + 1e-300),
        )
