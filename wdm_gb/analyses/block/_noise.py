"""The noise as a block's bands take it, and the estimate that serves when none is given."""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb._support.workers import run_here_if_alone
from wdm_gb.analyses.block._layout import Layout
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.fourier import Band, Window
from wdm_gb.model.crowded_band import KnownNoise, Prepared, SearchBand, known_times
from wdm_gb.model.noise import Noise, NoiseEstimator

_ACROSS = 9
"""Frequencies at which a band follows the spectrum."""
_EXTRAPOLATED = 1.2


class BandNoises(NamedTuple):
    """In each band, the covariance in time at its middle, times a shape in frequency."""

    frequencies: np.ndarray
    """(band, frequency)."""
    shapes: np.ndarray
    """(band, channel, frequency)."""
    covariances: np.ndarray
    """(band, channel, channel, `known_times`)."""

    @classmethod
    def of(cls, noise: Noise, layout: Layout) -> "BandNoises":
        (least, most), count = noise.covered, max(layout.channels)
        if layout.low < least / _EXTRAPOLATED or most * _EXTRAPOLATED < layout.high:
            raise InputError(
                f"noise: is known from {least:g} to {most:g} Hz, but the block spans "
                f"{layout.low:g} … {layout.high:g} Hz"
            )
        if not noise.channels.startswith(CHANNELS[:count]):
            raise InputError(f"noise: has the channels {noise.channels}, not {CHANNELS[:count]}")
        across = [np.linspace(x.active.start, x.active.stop, _ACROSS) for x in layout.bands]
        frequencies = np.array(across) / layout.duration
        psd = noise.psd(frequencies)[:count].reshape(count, *frequencies.shape).swapaxes(0, 1)
        times = layout.prepared.t0 + known_times(layout.duration)
        covariances = noise.covariance(layout.frequencies, times)[:count, :count]
        return cls(frequencies, psd / psd[..., _ACROSS // 2, None], np.moveaxis(covariances, -1, 0))

    def covariance(self, band: int, channels: int) -> np.ndarray:
        """Return one band's, by (channel, channel, time, frequency)."""
        roots = np.sqrt(self.shapes[band, :channels, None])
        return self.covariances[band, :channels, :channels, :, None] * roots * roots[:, None]

    def known(self, band: int, channels: int) -> KnownNoise:
        """Return it as a search takes it, which tests it against the residual."""
        return KnownNoise(self.covariance(band, channels)[..., :: _ACROSS // 2], given=True)


def _estimate(
    band: SearchBand, spectrum: np.ndarray, window: Window, duration: float, generation: float
) -> np.ndarray:
    estimator = NoiseEstimator(
        Band(band.active, duration), window, generation, CHANNELS[: len(spectrum)]
    )
    first = band.active.start - band.bins.start
    noise = estimator.with_correlations(spectrum[:, first : first + len(band.active)])
    return noise.covariance(_thirds(band) / duration, known_times(duration))


def _thirds(band: SearchBand) -> np.ndarray:
    return band.core.start + len(band.core) * np.array([1, 3, 5]) / 6


def estimated_noise(layout: Layout, residual: Prepared, workers: int) -> Noise:
    """Fit the covariance in each band, as a search does. T is known only where it is used."""
    duration, count = layout.duration, max(layout.channels)
    tasks = (
        (band, residual.data(band)[0], window, duration, residual.nodes.generation)
        for band, window in zip(layout.bands, layout.windows, strict=True)
    )
    bands = run_here_if_alone(_estimate, tasks, workers)
    whole = np.tile(np.eye(count)[..., None, None], (len(bands), 1, 1, *bands[0].shape[2:]))
    for filled, own in zip(whole, bands, strict=True):
        filled *= own[0, 0]
        filled[: len(own), : len(own)] = own
    frequencies = np.hstack([*map(_thirds, layout.bands)]) / duration
    times = residual.t0 + known_times(duration)
    return Noise.from_covariance(frequencies, np.concatenate(whole, -1), times, CHANNELS[:count])
