"""Meyer's transform of a short NumPy series, in which the number of calls is most of the cost.

It is an FFT, the fold of `_layers` in a single loop, and a real FFT of each layer. An edge layer is
every other sample of a series, stored twice, so its bins go to every other place of the fold.
"""

import numpy as np

from wdm_gb._support.caches import compiled, inlined
from wdm_gb.wdm._layers import Run
from wdm_gb.wdm._whole_series import ALPHA, BETA


@inlined
def plus_i_times(a: float, x: complex, b: float, y: complex) -> complex:
    """Return a x + i b y. Since β = iα, every fold is made of these.

    Numba would make a and b complex first, and take twice the multiplications.
    """
    return complex(a * x.real - b * y.imag, a * x.imag + b * y.real)


@compiled
def _fold(spectra: np.ndarray, taper: np.ndarray, out: np.ndarray) -> None:
    half, nf = len(taper) - 1, out.shape[1] - 1
    for series in range(len(spectra)):
        bins, folded = spectra[series], out[series]
        for m in range(1, nf):
            alpha = -1j * ALPHA if m % 2 else ALPHA
            below, above, layer = bins[(m - 1) * half :], bins[m * half :], folded[m]
            for k in range(half + 1):
                back = np.uintp(half - k)
                rising = plus_i_times(taper[k], above[k], taper[back], below[k])
                falling = plus_i_times(taper[k], below[back], taper[back], above[back])
                layer[k] = alpha * rising + (alpha * falling).conjugate()
        folded[0] = folded[nf] = 0
        for k in range(half // 2 + 1):
            near, far, top = taper[k], taper[half - k], nf * half
            folded[0, 2 * k] = near * bins[k] + far * bins[half - k].conjugate()
            folded[nf, 2 * k] = near * bins[top - k].conjugate() + far * bins[top - half + k]


@compiled
def _unfold(layers: np.ndarray, taper: np.ndarray, out: np.ndarray) -> None:
    half, nf = len(taper) - 1, layers.shape[1] - 1
    for series in range(len(layers)):
        folded, bins = layers[series], out[series]
        bins[:half] = bins[-1] = 0
        for m in range(1, nf):
            beta = 1j * BETA if m % 2 else BETA
            below, above, layer = bins[(m - 1) * half :], bins[m * half :], folded[m]
            # A loop that writes to both halves would not be vectorised.
            for k in range(half):
                mirrored = layer[np.uintp(half - k)].conjugate()
                above[k] = beta * plus_i_times(taper[k], layer[k], -taper[k], mirrored)
            for k in range(half):
                far, mirrored = taper[np.uintp(half - k)], layer[np.uintp(half - k)].conjugate()
                below[k] += beta * plus_i_times(far, mirrored, -far, layer[k])
        for k in range(half):
            if 2 * k <= half:
                lowest, highest = folded[0, 2 * k], folded[nf, 2 * k].conjugate()
            else:
                lowest, highest = folded[0, 2 * (half - k)].conjugate(), folded[nf, 2 * (half - k)]
            bins[k] += taper[k] * lowest
            bins[nf * half - k] += taper[k] * highest


class ShortPlan:
    """The taper of one tiling."""

    def __init__(self, run: Run) -> None:
        self._nt, self._nf, self._taper = run.nt, run.interior + 1, run.taper()

    def forward(self, x: np.ndarray) -> np.ndarray:
        """Map (..., N) to (..., Nt, Nf + 1)."""
        nt, nf = self._nt, self._nf
        spectra = np.fft.rfft(x.reshape(-1, nt * nf))
        folded = np.empty((len(spectra), nf + 1, nt // 2 + 1), spectra.dtype)
        _fold(spectra, self._taper, folded)
        pixels = np.empty((len(spectra), nt, nf + 1), x.dtype)
        np.fft.irfft(folded, nt, norm="forward", out=pixels.mT)
        return pixels.reshape(*x.shape[:-1], nt, nf + 1)

    def inverse(self, w: np.ndarray) -> np.ndarray:
        """Map (..., Nt, Nf + 1) to (..., N)."""
        nt, nf = self._nt, self._nf
        pixels = w.reshape(-1, nt, nf + 1)
        folded = np.empty((len(pixels), nf + 1, nt // 2 + 1), np.result_type(w.dtype, 1j))
        np.fft.rfft(pixels.mT, out=folded)
        spectra = np.empty((len(pixels), nt * nf // 2 + 1), folded.dtype)
        _unfold(folded, self._taper, spectra)
        return np.fft.irfft(spectra).reshape(*w.shape[:-2], nt * nf)
