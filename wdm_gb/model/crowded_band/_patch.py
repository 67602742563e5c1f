"""A few dozen bins of a band as a short series in slow time, in which sources are fitted."""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled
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
def _decorrelate(signal: np.ndarray, mixing: np.ndarray) -> None:
    """Apply a triangular M in place, to (channel, real and imaginary, times)."""
    for channel in range(len(signal) - 1, 0, -1):
        for part in range(2):
            values, own = signal[channel, part], mixing[channel, channel]
            for j in range(values.size):
                values[j] *= own[j]
            for earlier in range(channel):
                others, share = signal[earlier, part], mixing[channel, earlier]
                for j in range(values.size):
                    values[j] += share[j] * others[j]


@compiled
def whitened_patterns(rows: np.ndarray, patch: Patch, kinds: int) -> np.ndarray:
    """Return `antenna_patterns` at the patch's times, times each source's phase, M and the root."""
    grid, (channels, size) = patch.grid, patch.root.shape
    at_nodes = antenna_patterns(rows, grid.nodes, channels, kinds).reshape(
        -1, grid.nodes.clock.size
    )
    signals = np.dot(at_nodes, grid.interpolation).reshape(len(rows), kinds, channels, 2, size)
    for source in range(len(rows)):
        phase = phasors(rows[source], grid, patch.carrier)
        for kind in range(kinds):
            if patch.mixing.size:
                _decorrelate(signals[source, kind], patch.mixing)
            for channel in range(channels):
                values, root = signals[source, kind, channel], patch.root[channel]
                for j in range(size):
                    value = complex(values[0, j], values[1, j]) * complex(phase[0, j], phase[1, j])
                    values[0, j], values[1, j] = root[j] * value.real, root[j] * value.imag
    return signals
