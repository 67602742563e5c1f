"""The F-statistic over the sky and the drift, at every frequency of a patch at once.

For each sky cell the data are multiplied by the conjugate response of the two circular
polarisations, made orthonormal. FFTs of each then give the overlaps at every half bin or closer,
and half their summed power is F. Adding the log of the cell's prior probability ranks the peaks.
"""

import math
from collections.abc import Sequence

import numpy as np

from wdm_gb._support.borrowing import borrowed
from wdm_gb._support.caches import compiled
from wdm_gb._support.lanes import LANES, SINGLE_LANES, aligned, any_exceeds, load, store, transpose
from wdm_gb.lisa.binaries import Binaries, unit_phasor
from wdm_gb.lisa.frames import angles
from wdm_gb.model.crowded_band._lane_fft import fft_in_lanes, fft_tables
from wdm_gb.model.crowded_band._patch import Patch, fill_whitened
from wdm_gb.model.crowded_band._scan_grid import Drift, Peaks, SkyCells


@compiled
def _orthonormal(rows: np.ndarray, patch: Patch) -> np.ndarray:
    """Return the complex conjugates of both polarisations' patterns, after Gram-Schmidt.

    Zeros follow, to fill the lanes.
    """
    patch, (channels, size) = borrowed(patch), patch.root.shape
    filters = np.zeros((len(rows), 2, channels, 2, size + -size % SINGLE_LANES), np.float32)
    patterns, phase = np.empty((2, channels, 2, size)), np.empty((2, size))
    one, other = patterns[0].reshape(-1), patterns[1].reshape(-1)
    for cell in range(len(rows)):
        fill_whitened(rows[cell], patch, phase, patterns)
        power, turned = np.dot(one, one), 0.0
        for channel in range(channels):
            a, b = patterns[0, channel], patterns[1, channel]
            turned += np.dot(a[0], b[1]) - np.dot(a[1], b[0])
        real, imaginary = np.dot(one, other) / power, turned / power
        first = power**-0.5
        second = (np.dot(other, other) - power * (real**2 + imaginary**2)) ** -0.5
        for channel in range(channels):
            for part, sign in enumerate((1, -1)):
                a, b = patterns[0, channel, part], patterns[1, channel, part]
                beside, out = patterns[0, channel, 1 - part], filters[cell, :, channel, part]
                for j in range(size):
                    out[0, j] = sign * first * a[j]
                for j in range(size):
                    out[1, j] = second * (sign * (b[j] - real * a[j]) + imaginary * beside[j])
    return filters


@compiled
def _dechirped(data: np.ndarray, drifts: np.ndarray, length: int) -> np.ndarray:
    """Return the data without each drift, and again half a bin of the FFT lower.

    They are divided by √2, so that the overlaps' power is F.
    """
    size = data.shape[-1]
    steady = np.zeros((len(drifts), 2, len(data), 2, size + -size % SINGLE_LANES), np.float32)
    real, imaginary = np.empty(size), np.empty(size)
    for drift in range(len(drifts)):
        for shift in range(2):
            for j in range(size):
                clock = (j + 0.5) / size - 0.5
                phasor = unit_phasor(-(drifts[drift] * clock**2 + shift * j / length) / 2)
                real[j], imaginary[j] = phasor.real / np.sqrt(2), phasor.imag / np.sqrt(2)
            for channel in range(len(data)):
                x, out = data[channel], steady[drift, shift, channel]
                for j in range(size):
                    out[0, j] = real[j] * x[0, j] - imaginary[j] * x[1, j]
                    out[1, j] = real[j] * x[1, j] + imaginary[j] * x[0, j]
    return steady


@compiled
def _fill_lane(own: np.ndarray, data: np.ndarray, lane: int, series: np.ndarray) -> None:
    """Put a filter's product with the data where `transpose` will move it into a lane."""
    for j in range(0, data.shape[-1], SINGLE_LANES):
        product = load(own, (0, j)) * load(data, (0, j))
        for channel in range(1, len(data)):
            product = product + load(own, (channel, j)) * load(data, (channel, j))
        store(series, (j + lane, 0), product)


@compiled
def _best_trials(
    filters: np.ndarray,
    steady: np.ndarray,
    trials: tuple[np.ndarray, np.ndarray, np.ndarray],
    wanted: tuple[int, int],
    tables: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Return the highest score at each of some half bins of the FFT, and whose it is.

    The `trials` are the indices of cells and of drifts, and their log priors.
    """
    (cells, drifts, log_prior), (twiddles, places), size = trials, tables, steady.shape[-1]
    best = np.full(wanted[1] - wanted[0], -np.inf, np.float32)
    whose, scores = np.zeros(len(best), np.int64), np.empty((2, SINGLE_LANES), np.float32)
    overlaps = aligned((2, len(places), 2, LANES)).view(np.float32)
    for first in range(0, len(cells), SINGLE_LANES):
        for shift in range(2):
            for hand in range(2):
                series = overlaps[hand]
                for lane in range(SINGLE_LANES):
                    trial = min(first + lane, len(cells) - 1)
                    scores[0, lane] = log_prior[trial]
                    _fill_lane(
                        filters[cells[trial], hand], steady[drifts[trial], shift], lane, series
                    )
                for j in range(0, size, SINGLE_LANES):
                    transpose(series, (j, 0, 0))
                    transpose(series, (j, 1, 0))
                series[size:] = 0
                fft_in_lanes(series, twiddles)
            for k in range((wanted[0] + shift) % 2, len(best), 2):
                place = places[(wanted[0] + k) // 2]
                right, left = load(overlaps, (0, place, 0)), load(overlaps, (1, place, 0))
                score = load(scores, (0, 0)) + right.real * right.real + right.imag * right.imag
                score = score + (left.real * left.real + left.imag * left.imag)
                if any_exceeds(score, best[k]):
                    store(scores, (1, 0), score)
                    for lane in range(SINGLE_LANES):
                        if scores[1, lane] > best[k]:
                            best[k], whose[k] = scores[1, lane], first + lane
    return best, whose


class FilterBank:
    """The filters of some sky cells, for patches of one size near one frequency.

    Scanning in single precision is twice as quick, and only ranks the peaks.
    """

    def __init__(self, cells: SkyCells, patch: Patch, frequency: float) -> None:
        self.cells, self.size = cells, patch.grid.clock.size
        ra, dec = angles(cells.directions)
        self._trials = Binaries.blank(ra.size).replace(frequency=frequency, ra=ra, dec=dec)
        unit = patch._replace(carrier=float(frequency), root=patch.root / patch.root.max())
        self._filters = _orthonormal(self._trials.table, unit)
        self._length = 2 ** math.ceil(math.log2(self._filters.shape[-1]))

    def scan(
        self, data: np.ndarray, carrier: float, wanted: tuple[float, float], drifts: Sequence[Drift]
    ) -> Peaks:
        """Return the local maxima between two frequencies, in data like those of a patch."""
        step = self.size / (2 * self._length)
        first = max(math.ceil((wanted[0] - carrier) / step), 0)
        stop = min(math.ceil((wanted[1] - carrier) / step), 2 * self._length)
        counts = [drift.cells.size for drift in drifts]
        if stop <= first or not any(counts):
            return Peaks(Binaries.blank(), np.zeros(0))
        bins, log_priors, own_cells = zip(*drifts, strict=True)
        cells, which = np.concatenate(own_cells), np.arange(len(drifts)).repeat(counts)
        trials = cells, which, self.cells.log_prior[cells] + np.array(log_priors)[which]
        steady = _dechirped(data, drifted := np.array(bins, float), self._length)
        tables = fft_tables(self._length)
        scores, whose = _best_trials(self._filters, steady, trials, (first, stop), tables)
        beside = np.concatenate([[-np.inf], scores, [-np.inf]])
        (peaks,) = ((scores >= beside[:-2]) & (scores > beside[2:])).nonzero()
        peaks = peaks[(-scores[peaks]).argsort(kind="stable")]
        found = self._trials[cells[whose[peaks]]].replace(
            frequency=carrier + (first + peaks) * step, drift=drifted[which[whose[peaks]]]
        )
        return Peaks(found, scores[peaks].astype(float))
