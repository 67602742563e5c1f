"""Bands of Fourier bins, and slow functions of time known by their lowest bins."""

from dataclasses import dataclass

import numpy as np
import scipy

_INTERLEAVE = 16
_LONGEST_WHOLE_FFT = 2**21


@dataclass(frozen=True)
class Band:
    """Consecutive rfft bins of data that start at `t0` and last `duration` seconds.

    Values in a band are dt × rfft, so they do not depend on the cadence.
    """

    bins: range
    duration: float
    t0: float = 0.0

    @property
    def frequencies(self) -> np.ndarray:
        """Bin frequencies in Hz."""
        return np.arange(self.bins.start, self.bins.stop) / self.duration

    def within(self, outer: "Band") -> slice:
        """Return the place of this band in a wider one."""
        return slice(self.bins.start - outer.bins.start, self.bins.stop - outer.bins.start)


def usable_length(size: int) -> int:
    """Return how many samples `fourier_bins` can take; long series lose at most 15."""
    return size if size <= _LONGEST_WHOLE_FFT else size - size % _INTERLEAVE


def fourier_bins(series: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Return `rfft(series)[bins]`. A long series' spectrum is held whole only if much is wanted."""
    size = series.size
    if size <= max(_LONGEST_WHOLE_FFT, _INTERLEAVE * bins.size):
        return scipy.fft.rfft(series)[bins]
    part = size // _INTERLEAVE
    folded = bins % part
    negative = folded > part // 2
    folded = np.where(negative, part - folded, folded)
    total, delay = np.zeros(bins.size, complex), np.exp(-2j * np.pi / size * bins)
    # Horner's rule, since a delay for each offset would cost more than its FFT.
    for offset in reversed(range(_INTERLEAVE)):
        values = scipy.fft.rfft(series[offset::_INTERLEAVE])[folded]
        total *= delay
        total += np.conjugate(values, out=values, where=negative)
    return total


@dataclass(frozen=True)
class Profile:
    """A real function on the observation, as Fourier-series coefficients (..., k ≥ 0)."""

    coefficients: np.ndarray

    @classmethod
    def of(cls, samples: np.ndarray) -> "Profile":
        """Return the profile of samples that span the observation evenly."""
        return cls(scipy.fft.rfft(samples, norm="forward")[..., : (samples.shape[-1] + 1) // 2])

    @property
    def mean(self) -> np.ndarray:
        """The average over time."""
        return self.coefficients[..., 0].real

    def lowest(self, count: int) -> np.ndarray:
        """Return the first `count` coefficients, with zeros for any that are not known."""
        known = self.coefficients[..., :count]
        return np.pad(known, [(0, 0)] * (known.ndim - 1) + [(0, count - known.shape[-1])])

    def on_grid(self, size: int) -> np.ndarray:
        """Return the function at `size` even times, low-passed so that nothing aliases."""
        return scipy.fft.irfft(self.lowest((size + 1) // 2), size, norm="forward")


@dataclass(frozen=True)
class Window:
    """What the taper does to a signal (`amplitude`) and to noise (`power`, its square)."""

    amplitude: Profile
    power: Profile

    @classmethod
    def of(cls, values: np.ndarray, most: int = 2**17) -> "Window":
        """Keep at most `most` coefficients of a window. This overwrites `values`."""
        bins = np.arange(min(most, (values.size + 1) // 2))
        amplitude = fourier_bins(values, bins) / values.size
        values **= 2
        return cls(Profile(amplitude), Profile(fourier_bins(values, bins) / values.size))
