"""The tiling of a band into pixels: `nt` time bins, and layers nt/2 Fourier bins apart."""

import math
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.threads import by_channel
from wdm_gb.lisa.fourier._bands import Band, Profile

# Interior layers do not depend on where the Nyquist layer is, so Nt need not divide N.
_FAR = 2**40


def _wdm() -> Any:
    """Load the transform, and JAX with it, only for those who do more than check a tiling."""
    from wdm_gb import wdm

    return wdm


class Tiling(NamedTuple):
    """The number of time bins, and the window as `wdm.forward` takes it."""

    nt: int
    a: float = 1 / 3
    d: float = 1.0
    window: str = "meyer"
    nu: float = 0.5
    overlap: int = 2
    """For the short-time Fourier transform: how many time bins a segment lasts."""

    @property
    def half_width(self) -> int:
        """The window's, in layers. A Gaussian keeps about 1e-6 of its power beyond that."""
        return 1 if self.window == "meyer" else math.ceil(2 / self.nu)

    @property
    def _shape(self) -> dict[str, Any]:
        return {"a": self.a, "d": self.d, "window": self.window, "nu": self.nu}

    def covering(self, bins: range) -> range:
        """Return the bins of all layers that overlap `bins`."""
        half, margin = self.nt // 2, 2 * self.half_width - 1
        first, last = bins.start // half - margin, -(-(bins.stop - 1) // half) + margin
        return range(first * half, last * half + 1)

    def fits(self, bins: range, nyquist: int) -> bool:
        """Do those layers stay clear of DC and of the bin `nyquist`?"""
        covered = self.covering(bins)
        return covered.start > 0 and covered.stop <= nyquist

    def layers_inside(self, bins: range) -> range:
        """Return the layers that lie wholly in `bins`."""
        half, width = self.nt // 2, self.half_width
        return range(-(-bins.start // half) + width, (bins.stop - 1) // half - width + 1)

    def centres(self, band: Band) -> tuple[np.ndarray, np.ndarray]:
        """Return the pixels' times since the start, and the frequencies of a band's layers."""
        layers = np.asarray(self.layers_inside(band.bins))
        return np.arange(self.nt) * band.duration / self.nt, layers * self.nt / (2 * band.duration)

    def forward(self, band: Any, bins: range) -> Any:
        """Transform (..., bins) to (..., nt, layers inside them)."""
        layers = self.layers_inside(bins)
        return _wdm().forward_band(band, bins.start, self.nt, _FAR, layers=layers, **self._shape)

    def of_channels(self, spectra: np.ndarray, bins: range) -> np.ndarray:
        """As `forward`, for long NumPy spectra of the shape (channels, bins)."""
        return by_channel(lambda spectrum: self.forward(spectrum, bins), spectra, len(bins))

    def inverse(self, pixels: np.ndarray, bins: range) -> np.ndarray:
        """Return the `bins` that those layers hold."""
        first = self.layers_inside(bins).start
        return _wdm().inverse_band(pixels, first, _FAR, bins=bins, **self._shape)

    def average(self, profile: Profile) -> np.ndarray:
        """Average a function of time under the energy in time of each atom: (..., nt)."""
        nt, lags = self.nt, self.nt * self.half_width
        if self.window == "meyer":
            half = _wdm().window(nt, self.a, self.d)
        else:
            half = _wdm().gaussian_window(nt, self.nu)
        both_sides = np.concatenate([half[:0:-1], half])
        energy = np.abs(np.fft.rfft(both_sides, 4 * (both_sides.size - 1))) ** 2
        autocorrelation = np.fft.irfft(energy)[:lags]
        smoothed = profile.lowest(lags) * autocorrelation
        at_times = np.fft.ifft(smoothed, norm="forward")[..., :: self.half_width]
        return 2 * at_times.real - smoothed[..., :1].real
