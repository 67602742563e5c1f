"""Meyer's transform of a short NumPy series, in which the number of calls is most of the cost.

Layer m is by turns the real and the imaginary part of y[n] = Σ_l φ[l] x̃[mh + l] exp(2πi l n/Nt).
Tables say where each bin goes and which part each pixel is, so a transform is two FFTs, two
look-ups and a product. An edge layer needs y at 2n, so its bins go to every other place.
"""

import math

import numpy as np

from wdm_gb.wdm._layers import Run
from wdm_gb.wdm._window import window


class ShortPlan:
    """The tables for one tiling and one real dtype."""

    def __init__(self, run: Run, dtype: np.dtype) -> None:
        nt, nf, half = run.nt, run.interior + 1, run.nt // 2
        taper = math.sqrt(2) * window(nt, run.a, run.d)
        layer, place = np.arange(nf + 1)[:, None], np.arange(nt)
        # Half a turn of the places gives odd layers their factor (−1)ⁿ.
        offset = (place + half * (1 - layer % 2)) % nt - half
        bins, weights = layer * half + offset, taper[np.abs(offset)]
        outward, even = place // 2, place % 2 == 0
        bins[0], bins[nf] = outward, nf * half - (half - outward) % half
        weights[0] = even * taper[outward]
        weights[nf] = even * taper[nf * half - bins[nf]]
        # Every other bin stands for its negative frequency too.
        weights[[0, nf], 0] /= 2
        self._bins, self._weights = bins, weights.astype(dtype)

        imaginary = (place + layer) % 2 * (layer % nf > 0)
        self._parts = (2 * (layer * nt + place) + imaginary).T.copy()
        self._units = np.where(imaginary, 1j, 1).astype(np.result_type(dtype, 1j))

        # Each bin is in two layers at most: the one centred at or below it, and the next.
        below = np.minimum(np.arange(nf * half + 1) // half, nf - 1)
        self._places = np.zeros((2, below.size), int)
        self._shares = np.zeros((2, below.size), dtype)
        m, n = np.nonzero(weights)
        slot = m - below[bins[m, n]], bins[m, n]
        self._places[slot], self._shares[slot] = m * nt + n, weights[m, n] / 2
        self._shares[:, [0, -1]] *= 2

    def forward(self, x: np.ndarray) -> np.ndarray:
        """Map (..., N) to (..., Nt, Nf + 1)."""
        layers = np.fft.rfft(x).take(self._bins, axis=-1, mode="clip")
        layers *= self._weights
        np.fft.ifft(layers, norm="forward", out=layers)
        parts = layers.reshape(*x.shape[:-1], self._bins.size).view(x.dtype)
        return parts.take(self._parts, axis=-1, mode="clip")

    def inverse(self, w: np.ndarray) -> np.ndarray:
        """Map (..., Nt, Nf + 1) to (..., N)."""
        layers = np.multiply(w.mT, self._units, order="C")
        np.fft.fft(layers, out=layers)
        flat = layers.reshape(*w.shape[:-2], self._bins.size)
        both = flat.take(self._places, axis=-1, mode="clip")
        both *= self._shares
        return np.fft.irfft(both[..., 0, :] + both[..., 1, :])
