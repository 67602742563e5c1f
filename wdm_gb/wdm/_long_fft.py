"""One long real FFT as two batches of short ones.

A batch fits the cache, vectorises and spreads over cores; a single long FFT does
none of these. With sample t = columns·i + j and bin k = k1 + rows·k2, the steps
are an FFT over i, the twiddle exp(−2πi j k1/N), and an FFT over j.
"""

import math

import numpy as np

from wdm_gb.wdm._backend import Array, constant, namespace, swap

_SHORTEST_SPLIT = 2**14


def _largest_divisor(n: int, most: int) -> int:
    return next(k for k in range(most, 0, -1) if n % k == 0)


def _split(n: int) -> tuple[int, int]:
    """Return even (rows, columns), with few rows: a flat array is the cheaper to transpose."""
    rows = 2 * _largest_divisor(n // 4, max(math.isqrt(n) // 32, 32))
    return rows, n // rows


def _twiddle(y: Array, n: int, sign: int) -> Array:
    """Multiply y[..., j, k1] by exp(±2πi j k1/N), from two small tables."""
    xp = namespace(y)
    *batch, columns, width = y.shape
    inner = _largest_divisor(columns, math.isqrt(columns))
    step = sign * 2j * np.pi / n * np.arange(width)
    coarse = np.exp(np.arange(0, columns, inner)[:, None, None] * step)
    fine = np.exp(np.arange(inner)[:, None] * step)
    blocks = xp.reshape(y, (*batch, columns // inner, inner, width))
    return xp.reshape(blocks * constant(coarse, y) * constant(fine, y), y.shape)


def rfft(x: Array) -> Array:
    """NumPy's rfft along the last axis, whose length is a multiple of 4."""
    xp = namespace(x)
    *batch, n = x.shape
    if n < _SHORTEST_SPLIT:
        return xp.fft.rfft(x)
    rows, columns = _split(n)
    first = xp.fft.rfft(swap(xp.reshape(x, (*batch, rows, columns))))
    grid = xp.fft.fft(swap(_twiddle(first, n, -1)))
    # Bins with k1 above rows/2 are the conjugates of negative frequencies.
    positive = grid[..., :-1, : columns // 2 + 1]
    negative = xp.conj(xp.flip(grid[..., 1:, columns // 2 - 1 :], axis=(-2, -1)))
    ordered = swap(xp.concat([positive, negative], axis=-2))
    return xp.reshape(ordered, (*batch, n // 2 + rows))[..., : n // 2 + 1]


def irfft(spectrum: Array) -> Array:
    """Undo `rfft`."""
    xp = namespace(spectrum)
    *batch, size = spectrum.shape
    n = 2 * (size - 1)
    if n < _SHORTEST_SPLIT:
        return xp.fft.irfft(spectrum, n=n)
    rows, columns = _split(n)
    shape = (*batch, columns // 2, rows)
    positive = xp.reshape(spectrum[..., :-1], shape)[..., : rows // 2 + 1]
    mirrored = xp.reshape(spectrum[..., 1:], shape)[..., rows // 2 - 1 :]
    grid = xp.concat([positive, xp.conj(xp.flip(mirrored, axis=(-2, -1)))], axis=-2)
    first = _twiddle(swap(xp.fft.ifft(swap(grid))), n, +1)
    return xp.reshape(swap(xp.fft.irfft(first, n=rows)), (*batch, n))
