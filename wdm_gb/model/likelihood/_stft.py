"""The short-time Fourier transform (STFT) as a domain.

An inverse FFT turns the band into a slow series. That is cut into overlapping segments, one for
each time bin of the tiling, and each is windowed and transformed. The squares of the windows add
up to one at every time, which makes a *tight frame*: the coefficients are correlated, and yet
Σ|c|²/S(t, f) counts every part of the data once, as a likelihood must.
"""

from typing import Any

import numpy as np
from array_api_compat import array_namespace

from wdm_gb.lisa.fourier import Band, Profile, Tiling
from wdm_gb.model.likelihood._domains import LEAST_PIXEL_POWER, join, split
from wdm_gb.model.noise import BandNoise

_SAMPLES_PER_HOP = 16
"""At which the noise's history is averaged under a window."""


def _window(hop: int, overlap: int) -> np.ndarray:
    """A rectangle if segments do not overlap, a sine for a half, and Hann's for three quarters."""
    window = np.sin(np.pi * np.arange(hop * overlap) / (hop * overlap)) ** (overlap // 2)
    return window * np.sqrt(hop / np.sum(window**2))


class StftDomain:
    """Gaps are treated as `WdmDomain` treats them."""

    per_channel = True

    def __init__(self, band: Band, noise: BandNoise, tiling: Tiling) -> None:
        self._bins, self._nt, self._overlap = len(band.bins), tiling.nt, tiling.overlap
        self._hop = -(-self._bins // tiling.nt)
        self._window = _window(self._hop, self._overlap)
        offsets = np.arange(self._window.size) * tiling.nt / self._overlap
        frequencies = (band.bins.start + np.minimum(offsets, self._bins - 1)) / band.duration
        power = self._average(noise.kept)
        kept = power > LEAST_PIXEL_POWER
        variance = noise.local_variance(frequencies, self._average)
        self._weights = kept[:, None] * np.sqrt(2 / variance)
        self.noise_power = 2 * self._bins * len(variance) * float(np.mean(kept * power))

    def _segments(self, series: Any) -> Any:
        """Map (..., nt × hop) to (..., nt, overlap × hop); the last segments wrap around."""
        xp = array_namespace(series)
        hops = series.reshape(*series.shape[:-1], self._nt, -1)
        return xp.concat([xp.roll(hops, -j, axis=-2) for j in range(self._overlap)], axis=-1)

    def _average(self, profile: Profile) -> np.ndarray:
        energy = _window(_SAMPLES_PER_HOP, self._overlap) ** 2
        return self._segments(profile.on_grid(self._nt * _SAMPLES_PER_HOP)) @ energy / energy.sum()

    def whiten(self, band: Any) -> Any:
        xp = array_namespace(band)
        slow = xp.fft.ifft(band, n=self._nt * self._hop, norm="ortho")
        cells = xp.fft.fft(self._segments(slow) * self._window, norm="ortho") * self._weights
        return split(cells.reshape(*cells.shape[:-2], -1))

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        batch = whitened.shape[:-1]
        cells = join(whitened).reshape(*batch, self._nt, -1) * self._weights
        parts = np.split(np.fft.ifft(cells, norm="ortho") * self._window, self._overlap, axis=-1)
        slow = np.sum([np.roll(part, j, axis=-2) for j, part in enumerate(parts)], axis=0)
        return np.fft.fft(slow.reshape(*batch, -1), norm="ortho")[..., : self._bins]
