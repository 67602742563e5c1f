"""Fourier bins to WDM pixels and back with Meyer's window, for any run of layers.

With h = Nt/2, interior layer m is

    w[n] = √2 Re(p c[n] Σ_l φ[l] x̃[mh + l] exp(2πi l n/Nt)),

where p is 1 for even and −i for odd m, and c[n] is 1 for even and −i for odd n.
Since c[n] = α + β(−1)ⁿ, multiplying by it mixes bin l with bin l + h, and taking
the real part mixes l with −l. After that fold a layer is one real FFT of length Nt.
An edge layer (DC or Nyquist) needs no fold: it is every other sample of the inverse
FFT of its tapered bins, stored twice.
"""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb.wdm._backend import Array, constant, namespace, swap
from wdm_gb.wdm._window import Shape, window


class Run(NamedTuple):
    """A run of layers, without its place in the spectrum, so that runs share code."""

    nt: int
    a: float
    d: float
    has_dc: bool
    has_nyquist: bool
    interior: int
    interior_starts_odd: bool

    @classmethod
    def of(cls, layers: range, nt: int, nf: int, shape: Shape) -> "Run":
        inner = range(max(layers.start, 1), min(layers.stop, nf))
        edges = layers.start == 0, layers.stop == nf + 1
        return cls(int(nt), shape.a, shape.d, *edges, len(inner), inner.start % 2 == 1)

    def taper(self) -> np.ndarray:
        """Return φ[l]/√2 for l = 0 … h."""
        return window(self.nt, self.a, self.d) / math.sqrt(2)

    def mixing(self) -> tuple[np.ndarray, np.ndarray]:
        """Return pα and pβ of the interior layers, each of shape (layers, 1)."""
        odd = (np.arange(self.interior) + self.interior_starts_odd) % 2
        parity = np.where(odd, -1j, 1)[:, None]
        return parity * (1 - 1j) / 2, parity * (1 + 1j) / 2


def analyse_edge(outward: Array, run: Run) -> Array:
    """Map the h + 1 bins from DC or Nyquist inwards to that layer, shape (..., 1, Nt)."""
    xp = namespace(outward)
    tapered = outward * constant(run.nt * run.taper(), outward)
    even = xp.fft.irfft(tapered, n=run.nt)[..., None, ::2]
    return xp.concat([even, even], axis=-1)


def synthesise_edge(pixels: Array, run: Run) -> Array:
    """Map an edge layer, (..., Nt), to its share of those bins."""
    xp = namespace(pixels)
    half = run.nt // 2
    periodic = xp.fft.fft((pixels[..., :half] + pixels[..., half:]) * (1 + 0j))
    return xp.concat([periodic, periodic[..., :1]], axis=-1) * constant(run.taper(), periodic)


def _analyse_interior(bins: Array, run: Run) -> Array:
    xp = namespace(bins)
    # Row j holds the bins between two layer centres, counted from either centre.
    shape = (*bins.shape[:-1], run.interior + 1, run.nt // 2)
    rising = xp.reshape(bins[..., :-1], shape)
    falling = xp.flip(xp.reshape(bins[..., 1:], shape), axis=-1)

    taper = run.nt * run.taper()
    near, far = constant(taper[:-1], bins), constant(taper[:0:-1], bins)
    alpha, beta = (constant(factor, bins) for factor in run.mixing())
    folded = alpha * (near * rising[..., 1:, :]) + beta * (far * rising[..., :-1, :])
    mirror = alpha * (near * falling[..., :-1, :]) + beta * (far * falling[..., 1:, :])
    last = 2 * beta * near[:1] * rising[..., 1:, :1]
    return xp.fft.irfft(xp.concat([folded + xp.conj(mirror), last], axis=-1), n=run.nt)


def _synthesise_interior(pixels: Array, run: Run) -> tuple[Array, Array]:
    """Return each layer's bins from its centre upwards and downwards."""
    xp = namespace(pixels)
    folded = xp.fft.rfft(pixels)
    mirror = xp.flip(folded, axis=-1)
    taper = constant(run.taper(), folded)
    alpha, beta = (constant(np.conj(factor), folded) for factor in run.mixing())
    up = (alpha * folded + beta * xp.conj(mirror)) * taper
    down = (alpha * xp.conj(folded) + beta * mirror) * taper
    return up, down


def analyse(bins: Array, run: Run) -> Array:
    """Map the bins that the run covers, (..., K), to its pixels, (..., Nt, layers)."""
    xp = namespace(bins)
    width = run.nt // 2 + 1
    layers = []
    if run.has_dc:
        layers.append(analyse_edge(bins[..., :width], run))
    if run.interior:
        layers.append(_analyse_interior(bins, run))
    if run.has_nyquist:
        layers.append(analyse_edge(xp.conj(xp.flip(bins[..., -width:], axis=-1)), run))
    return swap(xp.concat(layers, axis=-2))


def synthesise(w: Array, run: Run) -> Array:
    """Map pixels, (..., Nt, layers), to the bins that the run covers, (..., K)."""
    xp = namespace(w)
    layers, batch, half = swap(w), w.shape[:-2], run.nt // 2
    nothing = xp.zeros_like(layers[..., 0, : half + 1]) * (1 + 0j)
    lowest, highest = nothing, nothing
    if run.has_dc:
        lowest = synthesise_edge(layers[..., 0, :], run)
    if run.has_nyquist:
        highest = xp.conj(xp.flip(synthesise_edge(layers[..., -1, :], run), axis=-1))
    if not run.interior:
        return lowest + highest

    first = int(run.has_dc)
    up, down = _synthesise_interior(layers[..., first : first + run.interior, :], run)
    down = xp.flip(down, axis=-1)
    # Between two centres lie the upper half of one layer and the lower half of the next.
    between = xp.reshape(
        up[..., :-1, :-1] + down[..., 1:, :-1], (*batch, half * (run.interior - 1))
    )
    below, above = lowest[..., :-1] + down[..., 0, :-1], up[..., -1, :] + highest
    return xp.concat([below, between, above], axis=-1)
