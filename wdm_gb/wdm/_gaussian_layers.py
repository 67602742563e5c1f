"""Fourier bins to pixels and back, for a window that spans many layers.

With h = Nt/2, layer m is w[n] = √2 Re(p[n, m]* y_m[n]), where p is the atom's phase and

    y_m[n] = Σ_l φ[l] x̃[mh + l] exp(2πi l n/Nt).

The exponential has the period Nt in l, so the sum is folded to Nt terms, and is then one FFT.
Bins below DC and above Nyquist are the conjugates of their mirror images, and so are the y_m.
An edge layer is every other sample of its y_m, stored twice.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wdm_gb.wdm._backend import Array, constant, indices, namespace, swap, zeros
from wdm_gb.wdm._window import gaussian_window


class GaussianRun(NamedTuple):
    """Which `bins` and which `layers` are given or wanted; all others are zero."""

    nt: int
    nf: int
    nu: float
    bins: range
    layers: range


@lru_cache(maxsize=8)
def _taps(nt: int, nu: float) -> np.ndarray:
    """Return φ[jh + k] for j = −R … R − 1, shape (2R, h)."""
    half = gaussian_window(nt, nu)
    return np.concatenate([half[:0:-1], half[:-1]]).reshape(-1, nt // 2)


def _mirrored(values: Array, have: range, want: range, last: int) -> Array:
    """Return the last axis at the places `want`, with conjugate mirrors at 0 and at `last`."""
    xp = namespace(values)
    start = min(max(have.start, 1, want.start), want.stop)
    stop = max(min(have.stop, last, want.stop), start)

    def gathered(places: np.ndarray) -> Array:
        around = places % (2 * last)
        image = np.minimum(around, 2 * last - around)
        held = (have.start <= image) & (image < have.stop)
        if not held.any():
            return zeros(places.size, values)
        taken = xp.take(values, indices(held * (image - have.start), values), axis=-1)
        sign = np.sign(last - around) * (around > 0)
        direct, conjugate = (constant(held * (1 + s) / 2, values) for s in (sign, -sign))
        return direct * taken + conjugate * xp.conj(taken)

    inside = [values[..., start - have.start : stop - have.start]] if stop > start else []
    below, above = gathered(np.arange(want.start, start)), gathered(np.arange(stop, want.stop))
    return xp.concat([below, *inside, above], axis=-1)


def _phases(layers: range, like: Array) -> Array:
    """Return p[n, m] = (−1)^(nm) i^((n + m) mod 2) by (layer, parity of n)."""
    table = np.array([[1, 1j], [1j, -1]])[np.asarray(layers) % 2]
    return constant(table[:, None, :], like)


def _turned(series: Array, phases: Array) -> Array:
    xp = namespace(series)
    pairs = xp.reshape(series, (*series.shape[:-1], series.shape[-1] // 2, 2))
    return xp.reshape(pairs * phases, series.shape)


def _with_edges(interior: Array, edges: list[Array], run: GaussianRun) -> Array:
    """Replace the rows of DC and Nyquist, if the run has them, by the first and last edge."""
    dc, nyquist = int(run.layers.start == 0), int(run.layers.stop == run.nf + 1)
    middle = interior[..., dc : len(run.layers) - nyquist, :]
    return namespace(interior).concat([*edges[:dc], middle, *edges[2 - nyquist :]], axis=-2)


def analyse(bins: Array, run: GaussianRun) -> Array:
    """Map the run's bins, (..., K), to its pixels, (..., Nt, layers)."""
    xp, taps = namespace(bins), _taps(run.nt, run.nu)
    half, width, count = run.nt // 2, len(taps) // 2, len(run.layers)
    needed = range((run.layers.start - width) * half, (run.layers.stop + width - 1) * half)
    extended = _mirrored(bins, run.bins, needed, run.nf * half)
    rows = xp.reshape(extended, (*bins.shape[:-1], len(needed) // half, half))
    folded = [
        sum(rows[..., j : j + count, :] * constant(taps[j], bins) for j in range(s, len(taps), 2))
        for s in (width % 2, 1 - width % 2)
    ]
    series = xp.fft.ifft(xp.concat(folded, axis=-1), norm="forward") * math.sqrt(2)
    interior = xp.real(_turned(series, xp.conj(_phases(run.layers, bins))))
    edges = [xp.real(series[..., m : m + 1, ::2]) / 2 for m in (0, count - 1)]
    return swap(_with_edges(interior, [xp.concat([e, e], axis=-1) for e in edges], run))


def synthesise(w: Array, run: GaussianRun) -> Array:
    """Map the run's pixels, (..., Nt, layers), to its bins, (..., K)."""
    xp, taps = namespace(w), _taps(run.nt, run.nu)
    half, width, count = run.nt // 2, len(taps) // 2, len(run.layers)
    layers = swap(w) * (math.sqrt(0.5) + 0j)
    edges = []
    for edge in (layers[..., m : m + 1, :] for m in (0, count - 1)):
        even = edge[..., :half] + edge[..., half:]
        edges.append(xp.reshape(xp.stack([even, xp.zeros_like(even)], axis=-1), edge.shape))
    series = _with_edges(_turned(layers, _phases(run.layers, layers)), edges, run)

    rows = range(run.bins.start // half, -(-run.bins.stop // half))
    needed = range(rows.start - width + 1, rows.stop + width)
    spectra = xp.fft.fft(swap(_mirrored(swap(series), run.layers, needed, run.nf)))
    halves = spectra[..., :half], spectra[..., half:]
    # Row r gets tap j from layer r − j, so rising layers meet the taps backwards.
    total = sum(
        halves[(width - 1 - i) % 2][..., i : i + len(rows), :] * constant(tap, spectra)
        for i, tap in enumerate(taps[::-1])
    )
    first = run.bins.start - rows.start * half
    flat = xp.reshape(total, (*w.shape[:-2], len(rows) * half))
    return flat[..., first : first + len(run.bins)]
