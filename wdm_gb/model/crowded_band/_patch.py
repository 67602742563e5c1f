"""A few dozen bins of a band as a short series in slow time, in which sources are fitted."""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb._support.lanes import LANES, filled, load, multiply_add, store
from wdm_gb.lisa.binaries import TimeGrid, antenna_patterns, phasors
from wdm_gb.model.noise import mixed


class Patch(NamedTuple):
    """A few dozen bins as a short complex series, whitened: log L = −½‖data − root × M h‖²."""

    grid: TimeGrid
    carrier: float
    data: np.ndarray
    """(channel, real and imaginary, times)."""
    root: np.ndarray
    """(channel, times)."""
    mixing: np.ndarray
    """M, which makes the channels independent: (channel, channel, times), or empty if they are."""

    def decorrelated(self, series: np.ndarray) -> np.ndarray:
        """Apply M to (..., channel, times)."""
        return mixed(self.mixing, series) if self.mixing.size else series


def as_complex(parts: np.ndarray) -> np.ndarray:
    """Join an axis of real and imaginary parts, which is the second last."""
    values = np.empty((*parts.shape[:-2], parts.shape[-1]), complex)
    values.real, values.imag = parts[..., 0, :], parts[..., 1, :]
    return values


def as_parts(values: np.ndarray) -> np.ndarray:
    """Undo `as_complex`."""
    parts = np.empty((*values.shape[:-1], 2, values.shape[-1]))
    parts[..., 0, :], parts[..., 1, :] = values.real, values.imag
    return parts


def patch_size(bins: float) -> int:
    """Return the least of 32, 40 … 64, 80 … that holds so many bins, so that grids recur."""
    step = 2 ** max(math.ceil(math.log2(max(bins, 32))) - 3, 3)
    return step * math.ceil(max(bins, 32) / step)


@compiled
def _interpolate(values: np.ndarray, matrix: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to `values @ matrix`, for rows in fours; BLAS takes longer to start than this."""
    size = matrix.shape[1]
    for start in range(0, size, 2 * LANES):
        j = min(start, size - 2 * LANES)
        for i in range(0, len(values), 4):
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = filled(0.0)
            for k in range(len(matrix)):
                x0, x1 = load(matrix, (k, j)), load(matrix, (k, j + LANES))
                a, b, c, d = values[i, k], values[i + 1, k], values[i + 2, k], values[i + 3, k]
                a0, a1 = multiply_add(a, x0, a0), multiply_add(a, x1, a1)
                b0, b1 = multiply_add(b, x0, b0), multiply_add(b, x1, b1)
                c0, c1 = multiply_add(c, x0, c0), multiply_add(c, x1, c1)
                d0, d1 = multiply_add(d, x0, d0), multiply_add(d, x1, d1)
            for k, (first, second) in enumerate(((a0, a1), (b0, b1), (c0, c1), (d0, d1))):
                store(out, (i + k, j), first)
                store(out, (i + k, j + LANES), second)


@compiled
def whitened_patterns(rows: np.ndarray, patch: Patch, kinds: int) -> np.ndarray:
    """Return `antenna_patterns` at the patch's times, times each source's phase, M and the root."""
    grid, root, mixing, (channels, size) = patch.grid, patch.root, patch.mixing, patch.root.shape
    at_nodes = antenna_patterns(rows, grid.nodes, channels, kinds)
    at_nodes = at_nodes.reshape(len(rows), 2 * kinds * channels, grid.nodes.clock.size)
    signals, slow = (
        np.empty((len(rows), kinds, channels, 2, size)),
        np.empty((kinds, channels, 2, size)),
    )
    for source in range(len(rows)):
        _interpolate(at_nodes[source], grid.interpolation, slow.reshape(-1, size))
        phase = phasors(rows[source], grid, patch.carrier)
        for channel in range(channels):
            for start in range(0, size, LANES):
                j = min(start, size - LANES)
                factor = load(root, (channel, j)) * load(phase, (j,))
                for kind in range(kinds):
                    value = load(slow, (kind, channel, j))
                    # M is triangular, and leaves the first channel as it is.
                    if channel and mixing.size:
                        value = value * load(mixing, (channel, channel, j))
                        for other in range(channel):
                            share = load(mixing, (channel, other, j))
                            value = value + share * load(slow, (kind, other, j))
                    store(signals, (source, kind, channel, j), factor * value)
    return signals
