"""The noise in one band, in the three forms that the domains need."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from wdm_gb import wdm
from wdm_gb.lisa._fourier import Band, Profile, Window
from wdm_gb.lisa._noise import Component, Spectrum

_GRID = 2**14
"""Times at which a modulation is sampled: half an hour apart in a year."""


@dataclass(frozen=True)
class BandNoise:
    """S(t, f) = Σ_i S_i(f) u_i(t), where u_i is modulation times squared window."""

    spectra: tuple[Spectrum, ...]
    powers: tuple[Profile, ...]
    rows: np.ndarray
    duration: float

    @classmethod
    def of(
        cls,
        components: Sequence[Component],
        rows: np.ndarray,
        duration: float,
        window: Window | None = None,
    ) -> "BandNoise":
        """Describe `components` in the channels `rows`, as seen through `window`."""
        kept = window.power if window else Profile(np.ones(1, complex))
        powers = []
        for component in components:
            if component.modulation is None:
                powers.append(Profile(np.tile(kept.coefficients[: _GRID // 2], (rows.size, 1))))
            else:
                relative = component.modulation(np.arange(_GRID) * (duration / _GRID))[rows]
                powers.append(Profile.of(relative * kept.on_grid(_GRID)))
        return cls(tuple(part.psd for part in components), tuple(powers), rows, duration)

    def _terms(self, frequencies: np.ndarray) -> list[tuple[np.ndarray, Profile]]:
        spectra = (psd(frequencies)[self.rows] for psd in self.spectra)
        return list(zip(spectra, self.powers, strict=True))

    def mean_psd(self, frequencies: np.ndarray) -> np.ndarray:
        """Return the time average of S, shape (channels, frequencies)."""
        return np.sum([psd * u.mean[:, None] for psd, u in self._terms(frequencies)], axis=0)

    def at(self, frequency: float) -> Profile:
        """Return S(t) at one frequency, for each channel."""
        count = max(u.coefficients.shape[-1] for u in self.powers)
        terms = self._terms(np.array([frequency]))
        return Profile(np.sum([psd * u.lowest(count) for psd, u in terms], axis=0))

    def pixel_variance(self, layers: range, nt: int, a: float, d: float) -> np.ndarray:
        """T S(t_n, f_m)/2, with S averaged over each atom: shape (channels, nt, layers)."""
        centres = np.asarray(layers) * nt / (2 * self.duration)
        terms = [
            pixel_average(u, nt, a, d)[:, :, None] * psd[:, None, :]
            for psd, u in self._terms(centres)
        ]
        return self.duration / 2 * np.sum(terms, axis=0)

    def covariance(self, band: Band) -> np.ndarray:
        """C[k, l] = T/2 Σ_i √(S_i[k] S_i[l]) ũ_i[k − l], shape (channels, band, band).

        This neglects only the curvature of S_i across the spectral width of u_i.
        """
        size = len(band.bins)
        total = np.zeros((self.rows.size, size, size), complex)
        for psd, u in self._terms(band.frequencies):
            for channel, level, lags in zip(total, np.sqrt(psd), u.lowest(size), strict=True):
                channel += np.outer(level, level) * toeplitz(lags)
        return self.duration / 2 * total


def pixel_average(profile: Profile, nt: int, a: float, d: float) -> np.ndarray:
    """Average a function of time under the energy envelope of each atom: (..., nt)."""
    half = wdm.window(nt, a, d)
    both_sides = np.concatenate([half[:0:-1], half])
    autocorrelation = np.fft.irfft(np.abs(np.fft.rfft(both_sides, 4 * nt)) ** 2)[:nt]
    smoothed = profile.lowest(nt) * autocorrelation
    return 2 * np.fft.ifft(smoothed, norm="forward").real - smoothed[..., :1].real
