"""The steps of `_whole_series` for a long NumPy series, with half the passes over memory.

SciPy's FFTs work down columns, so nothing is transposed, and Numba folds in a single loop. The
edge layers are folded as in `_short_series`.
"""

import os

import numpy as np
from scipy import fft

from wdm_gb._support.caches import compiled
from wdm_gb.wdm._layers import Run
from wdm_gb.wdm._short_series import plus_i_times
from wdm_gb.wdm._whole_series import ALPHA, BETA, twiddles

_MOST_THREADS = 8


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


@compiled
def _twiddle(grid: np.ndarray, coarse: np.ndarray, fine: np.ndarray) -> None:
    inner = fine.shape[1]
    for series in grid:
        for row in range(len(series)):
            for i in range(coarse.shape[1]):
                stretch, factor, steps = series[row, i * inner :], coarse[row, i], fine[row]
                for j in range(inner):
                    stretch[j] *= factor * steps[j]


@compiled
def _fold(grid: np.ndarray, taper: np.ndarray, folded: np.ndarray) -> None:
    half, nf = len(taper) - 1, grid.shape[2]
    for series in range(len(grid)):
        for row in range(half + 1):
            here, there, layers = grid[series, row], grid[series, half - row], folded[series, row]
            near, far = taper[row], taper[half - row]
            for k in range(nf // 2):
                # As conj(α) = iα, both terms of a layer share the factor α.
                own, mirrored = here[k], there[k].conjugate()
                even, odd = np.uintp(min(nf - k, nf - 1)), np.uintp(nf - 1 - k)
                layers[2 * k] = ALPHA * (
                    plus_i_times(near, own, near, here[even])
                    + plus_i_times(far, mirrored, far, there[even].conjugate())
                )
                layers[2 * k + 1] = ALPHA * (
                    plus_i_times(far, own, far, here[odd])
                    - plus_i_times(near, mirrored, near, there[odd].conjugate())
                )
            k, rest = row // 2, half - row // 2
            for edge in (0, nf):
                outward = grid[series, :, edge // 2]
                tapered = taper[k] * outward[k] + taper[rest] * outward[rest].conjugate()
                layers[edge] = 0 if row % 2 else tapered


@compiled
def _unfold(folded: np.ndarray, taper: np.ndarray, grid: np.ndarray) -> None:
    half, nf = len(taper) - 1, grid.shape[2]
    for series in range(len(grid)):
        for row in range(half + 1):
            here, there, bins = folded[series, row], folded[series, half - row], grid[series, row]
            near, far = taper[row], taper[half - row]
            for k in range(nf // 2):
                own, mirrored = BETA * here[2 * k + 1], BETA * there[2 * k + 1].conjugate()
                bins[k] = plus_i_times(far, own, far, mirrored)
                bins[np.uintp(nf - 1 - k)] = plus_i_times(-far, mirrored, -far, own)
            for k in range(1, nf // 2):
                own, mirrored = BETA * here[2 * k], BETA * there[2 * k].conjugate()
                bins[k] += plus_i_times(near, own, -near, mirrored)
                bins[np.uintp(nf - k)] += plus_i_times(near, mirrored, -near, own)
            for edge in (0, nf):
                periodic = folded[series, 2 * min(row, half - row), edge]
                bins[edge // 2] += near * (periodic if 2 * row <= half else periodic.conjugate())


class LongPlan:
    """The taper and the twiddles of one tiling."""

    def __init__(self, run: Run) -> None:
        self._nt, self._nf, self._taper = run.nt, run.interior + 1, run.taper()
        self._twiddles = [table.T.copy() for table in twiddles(run)]
        self._untwiddles = [table.conj() for table in self._twiddles]

    def forward(self, x: np.ndarray) -> np.ndarray:
        """Map (..., N) to (..., Nt, Nf + 1)."""
        nt, nf, threads = self._nt, self._nf, _threads()
        grid = fft.rfft(x.reshape(-1, nt, nf), axis=1, workers=threads)
        _twiddle(grid, *self._twiddles)
        grid = fft.fft(grid, overwrite_x=True, workers=threads)
        folded = np.empty((*grid.shape[:2], nf + 1), grid.dtype)
        _fold(grid, self._taper, folded)
        del grid
        pixels = fft.irfft(folded, nt, axis=1, norm="forward", workers=threads)
        return pixels.reshape(*x.shape[:-1], nt, nf + 1)

    def inverse(self, w: np.ndarray) -> np.ndarray:
        """Map (..., Nt, Nf + 1) to (..., N)."""
        nt, nf, threads = self._nt, self._nf, _threads()
        pixels = w.reshape(-1, nt, nf + 1)
        folded = fft.rfft(pixels, axis=1, workers=threads)
        grid = np.empty((*folded.shape[:2], nf), folded.dtype)
        _unfold(folded, self._taper, grid)
        del folded
        grid = fft.ifft(grid, overwrite_x=True, workers=threads)
        _twiddle(grid, *self._untwiddles)
        return fft.irfft(grid, nt, axis=1, workers=threads).reshape(*w.shape[:-2], nt * nf)
