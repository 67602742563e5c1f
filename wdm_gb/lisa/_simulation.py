"""Random realisations of noise."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from wdm_gb.lisa._noise import Component


class NoiseGenerator:
    """Draws Gaussian noise in A, E and T; what all draws share is computed once."""

    def __init__(self, components: Sequence[Component], size: int, dt: float) -> None:
        self._size, self._dt = size, dt
        frequencies = fft.rfftfreq(size, dt)[1:]
        self._parts = []
        for psd, modulation in components:
            sigma = np.pad(np.sqrt(size * dt / 4 * psd(frequencies)), [(0, 0), (1, 0)])
            envelope = modulation and np.sqrt(modulation(dt * np.arange(size)))
            self._parts.append((sigma, envelope))

    def spectrum(self, rng: np.random.Generator) -> np.ndarray:
        """Return dt × rfft of one realisation, shape (3, size // 2 + 1).

        A modulated component is coloured first and then multiplied in the time domain.
        """
        total = np.zeros((3, self._size // 2 + 1), complex)
        for sigma, envelope in self._parts:
            part = sigma * rng.standard_normal((*sigma.shape, 2)).view(complex)[..., 0]
            if self._size % 2 == 0:
                part[:, -1] = np.sqrt(2) * part[:, -1].real
            if envelope is not None:
                part = fft.rfft(envelope * fft.irfft(part, self._size))
            total += part
        return total
