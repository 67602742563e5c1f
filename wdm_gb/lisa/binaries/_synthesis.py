"""Add up many binaries quickly, as signals that are not periodic over the data.

Each signal is continued a little beyond both ends of the data and faded out there. That makes it
periodic over a longer time and narrow in frequency, so binaries of like frequency share one short
FFT. Transforming back and dropping the extra time leaves the true signals.
"""

import math
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.special import erf

from wdm_gb._support.threads import by_channel
from wdm_gb.lisa.binaries._binaries import Binaries
from wdm_gb.lisa.binaries._nodes import OVERHANG, Nodes, TimeGrid, node_count, time_grid
from wdm_gb.lisa.binaries._response import slow_signal, weighted_patterns
from wdm_gb.lisa.fourier import Window

LEAST_PADDING = 1 / 8
"""The period must be longer than the data by this share, and by less than twice `OVERHANG`."""
_FADE_BINS = 96
"""How far the fade widens a signal, to one part in 10⁴."""
_SHARED_BINS = 256
_PERIOD = 1 + LEAST_PADDING
_SCATTER_BINS = {False: 1000, True: 12_000}
"""How far the ends of the data, and gaps if there are any, scatter a loud source's power."""


class Synthesiser:
    """Sums signals over a `period` that is given in units of the data's duration."""

    def __init__(self, nodes: Nodes, period: float, channels: int) -> None:
        self._nodes, self._period, self._channels = nodes, period, channels
        self._grids: dict[tuple[int, int], tuple[TimeGrid, np.ndarray]] = {}

    def _grid(self, size: int, count: int) -> tuple[TimeGrid, np.ndarray]:
        if (size, count) not in self._grids:
            fade = (self._period - 1) / 2
            times = np.arange(size) * (self._period / size)
            times[times > 1 + fade] -= self._period
            outside = (np.abs(times - 0.5) - 0.5) / fade
            self._grids[size, count] = (
                time_grid(self._nodes, times, count, for_patches=False),
                (1 - erf(6 * (outside - 0.5))) / 2,
            )
        return self._grids[size, count]

    def harmonics(self, binaries: Binaries, wanted: range) -> np.ndarray:
        """Return c, shape (channels, wanted), such that h(t) = Σ_k c[k] exp(2πi k t/period)."""
        total = np.zeros((self._channels, len(wanted)), complex)
        widths = (
            binaries.half_widths(self._nodes.duration) * self._period
            + _FADE_BINS
            + _SHARED_BINS / 2
        )
        # Rounded up to 5, 6, 7 or 8 times a power of two, so that a few grids serve all.
        steps = 2 ** (np.ceil(np.log2(needed := 2 * self._period * widths)) - 3)
        sizes = (steps * np.ceil(needed / steps)).astype(int)
        bands = np.rint(binaries.frequency / _SHARED_BINS).astype(int)
        order = np.lexsort((sizes, bands))
        changes = np.flatnonzero(np.diff(bands[order]) | np.diff(sizes[order])) + 1
        rows, duration = binaries.table[order], self._nodes.duration
        for first, stop in pairwise([0, *changes.tolist(), order.size] if order.size else []):
            size, middle = int(sizes[order[first]]), int(bands[order[first]]) * _SHARED_BINS
            grid, fade = self._grid(size, node_count(middle / duration, duration))
            lowest = round(middle * self._period) - size // 2
            slow = slow_signal(rows[first:stop], grid, lowest / self._period, self._channels)
            start, end = max(lowest, wanted.start), min(lowest + size, wanted.stop)
            if start < end:
                slow *= fade
                values = np.fft.fft(slow, norm="forward")[:, start - lowest : end - lowest]
                total[:, start - wanted.start : end - wanted.start] += values
        return total


def signals_in_time(
    binaries: Binaries, nodes: Nodes, size: int, channels: int = 3, beyond: int = 0
) -> np.ndarray:
    """Return the signals' sum by channel, at `size` even times and a few samples `beyond`."""
    padded = fft.next_fast_len(math.ceil(size * (1 + LEAST_PADDING)), real=True)
    if padded > size * (1 + 2 * OVERHANG):
        padded = math.ceil(size * (1 + LEAST_PADDING))
    harmonics = Synthesiser(nodes, padded / size, channels).harmonics(
        binaries, range(padded // 2 + 1)
    )
    return by_channel(
        lambda each: fft.irfft(each / 2, padded, norm="forward")[: size + beyond], harmonics, size
    )


def scatters_into(binaries: Binaries, bins: range, gaps: bool) -> np.ndarray:
    """Return which sources may leave power in the `bins` of tapered data."""
    distances = np.abs(binaries.frequency - (bins.start + bins.stop) / 2)
    return distances < len(bins) / 2 + _SCATTER_BINS[gaps]


def tapered_spectrum(
    binaries: Binaries, bins: range, nodes: Nodes, window: Window, channels: int = 2
) -> np.ndarray:
    """Return the `bins` of dt × rfft that sources leave in tapered data, from near or far."""
    middle = (bins.start + bins.stop) / 2
    furthest = np.max(
        np.abs(binaries.frequency - middle) + binaries.half_widths(nodes.duration),
        initial=len(bins) / 2,
    )
    # With multiples of 8, the bins and times of the data are among those of the longer period.
    size = 8 * fft.next_fast_len(int(2 * furthest + len(bins) + 256) // 8)
    first = int(middle - size / 2) // 8 * 8
    wanted = range(round(_PERIOD * first), round(_PERIOD * (first + size)))
    slow = fft.ifft(
        Synthesiser(nodes, _PERIOD, channels).harmonics(binaries, wanted), norm="forward"
    )[:, :size]
    spectrum = nodes.duration / 2 * fft.fft(slow * window.amplitude.on_grid(size), norm="forward")
    return spectrum[:, bins.start - first : bins.stop - first]


def mean_powers(binaries: Binaries, nodes: Nodes, weights: np.ndarray | None = None) -> np.ndarray:
    """Return the time average of |h_A|² + |h_E|² for each binary.

    The `weights` are for A and E at even times from the start, with shape (2, times).
    """
    size = 128 if weights is None else weights.shape[1]
    times = (np.arange(size) + 0.5 * (weights is None)) / size
    grid = time_grid(nodes, times, node_count(0, nodes.duration, spare=6))
    weighted = grid.interpolation * (1 if weights is None else weights[:, None])
    averaging = weighted @ grid.interpolation.T / size
    powers = [np.zeros(0)]
    for start in range(0, len(binaries), 2**13):
        patterns = weighted_patterns(binaries[start : start + 2**13].table, grid.nodes, 2)
        powers.append(np.sum(patterns @ averaging * patterns, axis=(1, 2, 3)))
    return np.concatenate(powers)


def overlaps(binary: Binaries, others: Binaries, grid: TimeGrid) -> np.ndarray:
    """Return Re(h₁|h₂)/(‖h₁‖‖h₂‖) of one source with each of some others, in white noise."""
    signals = np.array(
        [slow_signal(each.table, grid, binary.frequency, 2).ravel() for each in (binary, *others)]
    )
    signals /= np.maximum(np.linalg.norm(signals, axis=1, keepdims=True), 1e-100)
    return (signals[1:] @ signals[0].conj()).real
