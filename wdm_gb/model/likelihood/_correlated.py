"""Domains for noise that is correlated between the channels."""

from typing import Any

import numpy as np
from array_api_compat import array_namespace
from scipy import fft

from wdm_gb.lisa.fourier import Band
from wdm_gb.model.likelihood._domains import Domain, inverse_root, join, split
from wdm_gb.model.noise import BandNoise, decorrelation, mixed

_PADDING = 128
"""In bins, so that the mixing does not wrap one edge of the band around to the other."""


class DecorrelatedDomain:
    """Makes the channels independent in slow time, and hands them to a `base` that expects that.

    A `stationary` one undoes only the correlation's mean over time.
    """

    per_channel = False

    def __init__(self, base: Domain, band: Band, noise: BandNoise, stationary: bool) -> None:
        self._base, self._bins, self.noise_power = base, len(band.bins), base.noise_power
        self._size = fft.next_fast_len(self._bins + _PADDING)
        covariance = noise.covariance_history(float(band.frequencies.mean()), self._size)
        if stationary:
            covariance = (covariance @ noise.kept.on_grid(self._size))[..., None]
        self._matrices = decorrelation(covariance)

    def _mixed(self, matrices: np.ndarray, band: Any) -> Any:
        xp = array_namespace(band)
        return xp.fft.fft(mixed(matrices, xp.fft.ifft(band, n=self._size)))[..., : self._bins]

    def whiten(self, band: Any) -> Any:
        return self._base.whiten(self._mixed(self._matrices, band))

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        return self._mixed(self._matrices.swapaxes(0, 1), self._base.adjoint(whitened))


class JointCovarianceDomain:
    """The yardstick: the Cholesky factor of the covariance of all bins in all channels."""

    per_channel = False

    def __init__(self, band: Band, noise: BandNoise) -> None:
        self._matrix, self.noise_power = inverse_root(noise.joint_covariance(band) / 2)

    def whiten(self, band: Any) -> Any:
        return split((band.reshape(*band.shape[:-2], -1) @ self._matrix.T).reshape(band.shape))

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        values = join(whitened)
        return (values.reshape(*values.shape[:-2], -1) @ self._matrix.conj()).reshape(values.shape)
