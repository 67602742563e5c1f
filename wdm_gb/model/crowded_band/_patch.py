"""A few dozen bins of a band as a short series in slow time, in which sources are fitted."""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb._support.borrowing import borrowed
from wdm_gb._support.caches import compiled, in_place
from wdm_gb._support.lanes import LANES, aligned, load, store
from wdm_gb.lisa.binaries import AMPLITUDE, Binaries, TimeGrid, fill_patterns, fill_phasors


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


@in_place
def fill_whitened(row: np.ndarray, patch: Patch, phase: np.ndarray, out: np.ndarray) -> None:
    """As `fill_patterns`, but times the phase, M and the root. `phase` is room for (2, times)."""
    root, mixing, (channels, size) = patch.root, patch.mixing, patch.root.shape
    if size % LANES:
        raise AssertionError("the patch does not fill the lanes")
    fill_patterns(row, patch.grid.at_times, out)
    fill_phasors(row, patch.grid, patch.carrier, phase)
    # M is triangular and leaves the first channel as it is, so the last is overwritten first.
    for channel in range(channels - 1, -1, -1):
        for j in range(0, size, LANES):
            factor = load(root, (channel, j)) * load(phase, (j,))
            for kind in range(len(out)):
                value = load(out, (kind, channel, j))
                if channel and mixing.size:
                    value = value * load(mixing, (channel, channel, j))
                    for other in range(channel):
                        share = load(mixing, (channel, other, j))
                        value = value + share * load(out, (kind, other, j))
                store(out, (kind, channel, j), factor * value)


@compiled
def whitened_patterns(rows: np.ndarray, patch: Patch, kinds: int) -> np.ndarray:
    """Return (sources, 2 or 4 kinds, channels, real and imaginary, times), by `fill_whitened`."""
    patch, (channels, size) = borrowed(patch), patch.root.shape
    signals, phase = aligned((len(rows), kinds, channels, 2, size)), np.empty((2, size))
    for source in range(len(rows)):
        fill_whitened(rows[source], patch, phase, signals[source])
    return signals


@compiled
def _own_signals(rows: np.ndarray, patch: Patch) -> np.ndarray:
    patch, (channels, size) = borrowed(patch), patch.root.shape
    signals = np.empty((len(rows), channels, 2, size))
    patterns, phase = np.empty((2, channels, 2, size)), np.empty((2, size))
    for source in range(len(rows)):
        fill_whitened(rows[source], patch, phase, patterns)
        right = complex(rows[source, AMPLITUDE], rows[source, AMPLITUDE + 1])
        left = complex(rows[source, AMPLITUDE + 2], rows[source, AMPLITUDE + 3])
        for channel in range(channels):
            for j in range(0, size, LANES):
                one, other = load(patterns, (0, channel, j)), load(patterns, (1, channel, j))
                store(signals, (source, channel, j), right * one + left * other)
    return signals


def own_signals(binaries: Binaries, patch: Patch) -> np.ndarray:
    """Return each binary's own whitened signal, in the form of the patch's data."""
    return _own_signals(binaries.table, patch)
