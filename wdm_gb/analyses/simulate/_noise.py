"""Gaussian noise in A, E and T, stationary or modulated."""

import numpy as np
from scipy import fft

from wdm_gb._support.random_streams import stream
from wdm_gb.data.config import Config, NoiseSettings, ObservationSettings
from wdm_gb.model.noise import Noise, modelled_noise, separable_parts


class NoiseGenerator:
    """Draws Gaussian noise in A, E and T; what all draws share is computed once."""

    def __init__(self, noise: Noise, size: int, dt: float) -> None:
        self._size = size
        frequencies = fft.rfftfreq(size, dt)[1:]
        self._parts = []
        for psd, modulation, correlation in separable_parts(noise, 0.0, 0.0):
            sigma = np.pad(np.sqrt(size * dt / 4 * psd(frequencies)), [(0, 0), (1, 0)])
            gain = modulation and np.sqrt(modulation(dt * np.arange(size)))
            shared = correlation and correlation(0.0, dt * np.arange(size))[0]
            self._parts.append((sigma, gain, shared))

    def spectrum(self, rng: np.random.Generator) -> np.ndarray:
        """Return dt × rfft of one realisation, shape (3, size // 2 + 1).

        A component is coloured first, and then correlated and modulated in the time domain.
        """
        total = np.zeros((3, self._size // 2 + 1), complex)
        for sigma, gain, shared in self._parts:
            part = sigma * rng.standard_normal((*sigma.shape, 2)).view(complex)[..., 0]
            if self._size % 2 == 0:
                part[:, -1] = np.sqrt(2) * part[:, -1].real
            if gain is not None or shared is not None:
                series = fft.irfft(part, self._size)
                if shared is not None:
                    # A and E have one spectrum, so mixing them leaves it as it is.
                    series[1] = shared * series[0] + np.sqrt(1 - shared**2) * series[1]
                part = fft.rfft(series if gain is None else gain * series)
            total += part
        return total


_latest_generator: list[tuple[tuple[ObservationSettings, NoiseSettings], NoiseGenerator]] = []
"""A worker serves many seeds of one study, so it keeps the generator that it used last."""


def draw_noise(config: Config, seed: int) -> np.ndarray:
    """Return dt × rfft of a seed's noise in A, E and T."""
    observation, noise = settings = config.observation, config.noise
    generator = next((each for kept, each in _latest_generator if kept == settings), None)
    if generator is None:
        model = modelled_noise(noise, observation.duration, observation.tdi)
        generator = NoiseGenerator(model, observation.samples, observation.dt)
        _latest_generator[:] = [(settings, generator)]
    return generator.spectrum(stream(seed, "noise"))
