"""Simulated noise, and signals in the time domain."""

from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline, make_interp_spline

from wdm_gb.lisa._constants import ARM_LENGTH, SPEED_OF_LIGHT
from wdm_gb.lisa._noise import NoiseComponent
from wdm_gb.lisa._orbits import even_geometry
from wdm_gb.lisa._response import slow_tdi
from wdm_gb.lisa._source import Source, modulation_bins
from wdm_gb.lisa._template import Detector


class NoiseGenerator:
    """Draws Gaussian noise in A, E and T; what all draws share is computed once."""

    def __init__(self, components: Sequence[NoiseComponent], size: int, dt: float) -> None:
        self._size, self._dt = size, dt
        frequencies = fft.rfftfreq(size, dt)[1:]
        self._parts = []
        for psd, modulation in components:
            sigma = np.pad(np.sqrt(size * dt / 4 * psd(frequencies)), [(0, 0), (1, 0)])
            gain = modulation and np.sqrt(modulation(dt * np.arange(size)))
            self._parts.append((sigma, gain))

    def spectrum(self, rng: np.random.Generator) -> np.ndarray:
        """Return dt × rfft of one realisation, shape (3, size // 2 + 1).

        A modulated component is coloured first and then multiplied in the time domain.
        """
        total = np.zeros((3, self._size // 2 + 1), complex)
        for sigma, gain in self._parts:
            part = sigma * rng.standard_normal((*sigma.shape, 2)).view(complex)[..., 0]
            if self._size % 2 == 0:
                part[:, -1] = np.sqrt(2) * part[:, -1].real
            if gain is not None:
                part = fft.rfft(gain * fft.irfft(part, self._size))
            total += part
        return total


def signal_in_time(source: Source, detector: Detector, size: int, dt: float) -> np.ndarray:
    """Return A, E and T at `size` samples from t = 0. Unlike a template, it is not periodic."""
    duration = size * dt
    width = modulation_bins(source.f0, duration) + abs(source.fdot) * duration**2
    count = 2 ** int(np.ceil(np.log2(16 * width + 256)))
    geometry = even_geometry(detector.orbits, 0.0, duration * (1 + 2 / count), count)
    slow = slow_tdi(Source(*map(np.float64, source)), geometry, source.f0, detector.generation)
    spline = make_interp_spline(geometry.times, np.asarray(slow).T, k=5)
    # The TDI filter in time: 1 − D², times 1 − D⁴ for TDI 2.
    signs = np.array([1, -1, -1, 1] if detector.generation == 2 else [1, -1])
    delays = 2 * ARM_LENGTH / SPEED_OF_LIGHT * np.arange(signs.size)
    weights = signs * np.exp(-2j * np.pi * source.f0 * delays)
    filtered = np.tensordot(weights, spline(geometry.times - delays[:, None]), 1)
    spline = CubicSpline(geometry.times, filtered)
    signal = np.empty((3, size))
    for start in range(0, size, 2**18):
        times = dt * np.arange(start, min(start + 2**18, size))
        rotation = np.exp(2j * np.pi * source.f0 * times)
        signal[:, start : start + times.size] = (spline(times).T * rotation).real
    return signal
