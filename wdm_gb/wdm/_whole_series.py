"""Meyer's transform of a whole series, as three batches of short FFTs.

A batch fits the cache, vectorises and spreads over cores; one long FFT does none of these. Write
the series as an Nt × Nf matrix. An FFT down its columns, the twiddle exp(−2πi lj/N) and an FFT
along its rows give G[k, l] = x̃[k Nt + l], for l = 0 … Nt/2. The bins of layer 2k are then G[k]
and G[−k], and those of layer 2k + 1 are G[k] and G[−k − 1]. So the fold of `_layers` needs no
reordering, and one more FFT gives the pixels.
"""

import math

import numpy as np

from wdm_gb.wdm._backend import Array, constant, namespace, swap
from wdm_gb.wdm._layers import Run, analyse_edge, synthesise_edge

ALPHA, BETA = (1 - 1j) / 2, (1 + 1j) / 2


def twiddles(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Return exp(−2πi lj/N) as the two factors of j = coarse + fine, each of shape (j, l)."""
    nf = run.interior + 1
    inner = next(k for k in range(math.isqrt(nf), 0, -1) if nf % k == 0)
    step = -2j * np.pi / (run.nt * nf) * np.arange(run.nt // 2 + 1)
    return np.exp(np.outer(range(0, nf, inner), step)), np.exp(np.outer(range(inner), step))


def _twiddled(grid: Array, coarse: np.ndarray, fine: np.ndarray) -> Array:
    xp = namespace(grid)
    blocks = xp.reshape(grid, (*grid.shape[:-2], len(coarse), *fine.shape))
    return xp.reshape(blocks * constant(coarse[:, None], grid) * constant(fine, grid), grid.shape)


def _mirrored(values: Array) -> Array:
    xp = namespace(values)
    return xp.conj(xp.flip(values, axis=-1))


def forward(x: Array, run: Run) -> Array:
    """Map (..., N) to (..., Nt, Nf + 1)."""
    xp, batch, nt, nf = namespace(x), x.shape[:-1], run.nt, run.interior + 1
    columns = xp.fft.rfft(swap(xp.reshape(x, (*batch, nt, nf))))
    grid = swap(xp.fft.fft(swap(_twiddled(columns, *twiddles(run)))))
    positive, falling = grid[..., : nf // 2, :], xp.flip(grid[..., nf // 2 :, :], axis=-2)

    def fold(negative: Array, taper: np.ndarray, sign: int) -> Array:
        alpha, beta = (constant(factor * nt * taper, grid) for factor in (ALPHA, BETA))
        mirrored = _mirrored(beta * positive + alpha * negative)
        return alpha * positive + beta * negative + sign * mirrored

    # Layer 0 only keeps a place here.
    even = fold(xp.concat([grid[..., :1, :], falling[..., :-1, :]], axis=-2), run.taper(), 1)
    both = xp.stack([even, fold(falling, run.taper()[::-1], -1)], axis=-2)
    layers = xp.fft.irfft(xp.reshape(both, grid.shape), n=nt)
    dc, nyquist = (analyse_edge(grid[..., k, :], run) for k in (0, nf // 2))
    return swap(xp.concat([dc, layers[..., 1:, :], nyquist], axis=-2))


def inverse(w: Array, run: Run) -> Array:
    """Map (..., Nt, Nf + 1) to (..., N)."""
    xp, batch, nt, nf = namespace(w), w.shape[:-2], run.nt, run.interior + 1
    folded = xp.fft.rfft(swap(w))

    def unfold(layers: Array, taper: np.ndarray, sign: int) -> tuple[Array, Array]:
        alpha, beta = (constant(factor * taper, folded) for factor in (ALPHA, BETA))
        mirrored = sign * _mirrored(layers)
        return beta * layers + alpha * mirrored, alpha * layers + beta * mirrored

    even = unfold(folded[..., 2:nf:2, :], run.taper(), 1)
    odd = unfold(folded[..., 1::2, :], run.taper()[::-1], -1)
    dc, nyquist = (synthesise_edge(w[..., m], run)[..., None, :] for m in (0, nf))
    positive = xp.concat([dc, even[0]], axis=-2) + odd[0]
    falling = xp.concat([even[1], nyquist], axis=-2) + odd[1]
    grid = xp.concat([positive, xp.flip(falling, axis=-2)], axis=-2)
    columns = _twiddled(swap(xp.fft.ifft(swap(grid))), *map(np.conj, twiddles(run)))
    return xp.reshape(swap(xp.fft.irfft(columns, n=nt)), (*batch, nt * nf))
