"""Domains: linear maps from a band of Fourier bins to whitened real numbers.

`whiten` maps (..., channels, band) to (..., channels, values), for NumPy or JAX
arrays, and `adjoint` is its transpose. Nothing else asks which domain it has.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np
from array_api_compat import array_namespace
from scipy.linalg import cholesky, lapack

from wdm_gb import wdm
from wdm_gb.inference._band_noise import BandNoise
from wdm_gb.lisa._fourier import Band

_LEAST_PIXEL_POWER = 0.01
"""Pixels with less of their layer's mean power lie in a gap and are dropped."""
_RIDGE = 1e-4
"""Added to the covariance's diagonal, relatively: a long gap makes it singular."""


class Domain(Protocol):
    kept: np.ndarray
    """Which of the whitened numbers, shape (channels, values), hold data."""

    def whiten(self, band: Any) -> Any: ...

    def adjoint(self, whitened: np.ndarray) -> np.ndarray: ...


class Tiling(NamedTuple):
    """The number of time bins and the shape of the WDM window."""

    nt: int
    a: float = 1 / 3
    d: float = 1

    def covering(self, bins: range) -> range:
        """Return the bins of all layers that `bins` reaches."""
        return wdm.bins_of_layers(wdm.layers_of_bins(bins, self.nt, _FAR), self.nt, _FAR)

    def layers_inside(self, bins: range) -> range:
        """Return the layers that lie wholly in `bins`."""
        half = self.nt // 2
        return range(-(-bins.start // half) + 1, (bins.stop - 1) // half)

    def forward(self, band: Any, bins: range) -> Any:
        """Transform (..., bins) to (..., nt, layers inside them)."""
        layers = self.layers_inside(bins)
        return wdm.forward_band(band, bins.start, self.nt, _FAR, self.a, self.d, layers=layers)

    def inverse(self, pixels: np.ndarray, bins: range) -> np.ndarray:
        """Return the `bins` that those layers hold."""
        first = self.layers_inside(bins).start
        return wdm.inverse_band(pixels, first, _FAR, self.a, self.d, bins=bins)


# Interior layers do not depend on where the Nyquist layer is, so Nt need not divide N.
_FAR = 2**40


def split(values: Any) -> Any:
    """Put real and imaginary parts side by side along the last axis."""
    xp = array_namespace(values)
    return xp.concat([values.real, values.imag], axis=-1)


def join(values: np.ndarray) -> np.ndarray:
    """Undo `split`."""
    real, imaginary = np.split(values, 2, axis=-1)
    return real + 1j * imaginary


class FrequencyDomain:
    """Whittle's likelihood: independent bins with the time-averaged spectrum."""

    def __init__(self, band: Band, noise: BandNoise) -> None:
        self._weights = np.sqrt(4 / (band.duration * noise.mean_psd(band.frequencies)))
        self.kept = np.ones((len(self._weights), 2 * len(band.bins)), bool)

    def whiten(self, band: Any) -> Any:
        return split(band * self._weights)

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        return join(whitened) * self._weights


class WdmDomain:
    """Independent WDM pixels, each with a variance of its own."""

    def __init__(self, band: Band, noise: BandNoise, tiling: Tiling) -> None:
        self._bins, self._tiling = band.bins, tiling
        variance = noise.pixel_variance(tiling.layers_inside(band.bins), *tiling)
        kept = variance > _LEAST_PIXEL_POWER * variance.mean(axis=1, keepdims=True)
        self._weights = kept / np.sqrt(np.where(kept, variance, 1))
        self.kept = kept.reshape(len(kept), -1)

    def whiten(self, band: Any) -> Any:
        pixels = self._tiling.forward(band, self._bins) * self._weights
        return pixels.reshape(*pixels.shape[:-2], -1)

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        pixels = whitened.reshape(*whitened.shape[:-1], *self._weights.shape[1:])
        # Each bin stands for its negative frequency too, hence the 2.
        return 2 * self._tiling.inverse(pixels * self._weights, self._bins)


class CovarianceDomain:
    """The yardstick: the full covariance of the bins in `core`, a part of the band."""

    def __init__(self, band: Band, noise: BandNoise, core: Band) -> None:
        self._core, self._size = core.within(band), len(band.bins)
        factors = []
        for covariance in noise.covariance(core):
            covariance[np.diag_indices_from(covariance)] *= 1 + _RIDGE
            factors.append(lapack.ztrtri(cholesky(covariance / 2, lower=True), lower=1)[0])
        self._matrices = np.stack(factors)
        self.kept = np.ones((len(factors), 2 * len(core.bins)), bool)

    def whiten(self, band: Any) -> Any:
        xp = array_namespace(band)
        channels = [band[..., c, self._core] @ w.T for c, w in enumerate(self._matrices)]
        return split(xp.stack(channels, axis=-2))

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        band = np.zeros((*whitened.shape[:-1], self._size), complex)
        band[..., self._core] = np.einsum("...ck,ckl->...cl", join(whitened), self._matrices.conj())
        return band


def build_domain(name: str, band: Band, core: Band, noise: BandNoise, tiling: Tiling) -> Domain:
    """Return the domain called "frequency", "wdm" or "covariance"."""
    if name == "wdm":
        return WdmDomain(band, noise, tiling)
    if name == "covariance":
        return CovarianceDomain(band, noise, core)
    return FrequencyDomain(band, noise)
