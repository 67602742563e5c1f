"""The steps of `_whole_series` for a long NumPy series, with half the passes over memory.

SciPy's FFTs work down columns, so nothing is transposed, and Numba folds in a single loop.
"""

import os

import numpy as np
from scipy import fft

from wdm_gb._support.caches import compiled
from wdm_gb.wdm._layers import Run, analyse_edge, synthesise_edge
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
                for j in range(inner):
                    series[row, i * inner + j] *= coarse[row, i] * fine[row, j]


@compiled
def _fold(grid: np.ndarray, taper: np.ndarray, folded: np.ndarray) -> None:
    half, nf = len(taper) - 1, grid.shape[2]
    for series in range(len(grid)):
        for row in range(half + 1):
            here, there, layers = grid[series, row], grid[series, half - row], folded[series, row]
            near, far = taper[row], taper[half - row]
            for k in range(1, nf // 2):
                own = ALPHA * here[k] + BETA * here[nf - k]
                mirrored = BETA * there[k] + ALPHA * there[nf - k]
                layers[2 * k] = near * own + far * mirrored.conjugate()
            for k in range(nf // 2):
                own = ALPHA * here[k] + BETA * here[nf - 1 - k]
                mirrored = BETA * there[k] + ALPHA * there[nf - 1 - k]
                layers[2 * k + 1] = far * own - near * mirrored.conjugate()
            layers[0] = layers[nf] = 0


@compiled
def _unfold(folded: np.ndarray, taper: np.ndarray, grid: np.ndarray) -> None:
    half, nf = len(taper) - 1, grid.shape[2]
    for series in range(len(grid)):
        for row in range(half + 1):
            here, there, bins = folded[series, row], folded[series, half - row], grid[series, row]
            near, far = taper[row], taper[half - row]
            for k in range(nf // 2):
                own, mirrored = far * here[2 * k + 1], -far * there[2 * k + 1].conjugate()
                bins[k] = BETA * own + ALPHA * mirrored
                bins[nf - 1 - k] = ALPHA * own + BETA * mirrored
            for k in range(1, nf // 2):
                own, mirrored = near * here[2 * k], near * there[2 * k].conjugate()
                bins[k] += BETA * own + ALPHA * mirrored
                bins[nf - k] += ALPHA * own + BETA * mirrored


class LongPlan:
    """The taper and the twiddles of one tiling."""

    def __init__(self, run: Run) -> None:
        self._run, self._nf, self._taper = run, run.interior + 1, run.taper()
        self._twiddles = [table.T.copy() for table in twiddles(run)]

    def forward(self, x: np.ndarray) -> np.ndarray:
        """Map (..., N) to (..., Nt, Nf + 1)."""
        nt, nf, threads = self._run.nt, self._nf, _threads()
        grid = fft.rfft(x.reshape(-1, nt, nf), axis=1, workers=threads)
        _twiddle(grid, *self._twiddles)
        grid = fft.fft(grid, overwrite_x=True, workers=threads)
        edges = analyse_edge(grid[..., :: nf // 2].mT, self._run)[:, :, 0]
        folded = np.empty((*grid.shape[:2], nf + 1), grid.dtype)
        _fold(grid, self._taper, folded)
        del grid
        pixels = fft.irfft(folded, nt, axis=1, norm="forward", workers=threads)
        pixels[..., ::nf] = edges.mT
        return pixels.reshape(*x.shape[:-1], nt, nf + 1)

    def inverse(self, w: np.ndarray) -> np.ndarray:
        """Map (..., Nt, Nf + 1) to (..., N)."""
        nt, nf, threads = self._run.nt, self._nf, _threads()
        pixels = w.reshape(-1, nt, nf + 1)
        folded = fft.rfft(pixels, axis=1, workers=threads)
        grid = np.empty((*folded.shape[:2], nf), folded.dtype)
        _unfold(folded, self._taper, grid)
        del folded
        grid[..., :: nf // 2] += synthesise_edge(pixels[..., ::nf].mT, self._run).mT
        grid = fft.ifft(grid, overwrite_x=True, workers=threads)
        _twiddle(grid, *(table.conj() for table in self._twiddles))
        return fft.irfft(grid, nt, axis=1, workers=threads).reshape(*w.shape[:-2], nt * nf)
