"""The F-statistic over the sky and the drift, at every frequency of a patch at once.

For each sky cell the data are multiplied by the conjugate response of the two circular
polarisations, made orthonormal. One FFT of each then gives the overlaps at every half bin, and
half their summed power is F. Adding the log of the cell's prior probability ranks the peaks.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.special import ndtr

from wdm_gb._support.caches import compiled
from wdm_gb.lisa.binaries import Binaries, TimeGrid
from wdm_gb.lisa.frames import angles, fibonacci_sphere, unit_vector
from wdm_gb.model.crowded_band._patch import Patch, whitened_patterns
from wdm_gb.model.population import LocalPrior, drift_shares, sky_densities

DRIFT_STEP = 2.7
"""In bins; half of it loses about 10% of SNR²."""
_DOPPLER_STEP = 0.9
"""Between sky cells, as the root mean square of their difference in phase."""
_ANTENNA_STEP = 0.45
"""The sky step in radians where the Doppler shift alone would allow a longer one."""
_BATCH_SAMPLES, _BATCH_CELLS = 2**15, 16
"""Cells are transformed in batches that fit the processor's cache."""
_FEW_HALF_BINS, _SHORT_PATCH = 48, 256
"""For so few frequencies of a patch so short, a product of matrices is quicker than FFTs."""

type Overlaps = Iterator[tuple[np.ndarray, np.ndarray, int]]
"""Some cells, their overlaps (cells, polarisation, half bins), and the first that is wanted."""


class SkyCells(NamedTuple):
    """Directions (xyz, cells), the likeliest first, and the log of their prior probabilities."""

    directions: np.ndarray
    log_prior: np.ndarray

    def take(self, chosen: Any) -> "SkyCells":
        return SkyCells(self.directions[:, chosen], self.log_prior[chosen])


class Drift(NamedTuple):
    """A drift in bins, the log of its prior probability, and the sky cells to try with it."""

    bins: float
    log_prior: float
    cells: np.ndarray


class Peaks(NamedTuple):
    """Trial sources with no amplitudes yet, the highest F + log prior first."""

    binaries: Binaries
    scores: np.ndarray

    def take(self, chosen: Any) -> "Peaks":
        return Peaks(self.binaries[chosen], self.scores[chosen])

    @classmethod
    def joined(cls, *parts: "Peaks") -> "Peaks":
        """Return the peaks of several scans."""
        binaries, scores = zip(*parts, strict=True)
        peaks = cls(Binaries.joined(*binaries), np.concatenate(scores))
        return peaks.take(np.argsort(-peaks.scores, kind="stable"))


def merged_cells(directions: np.ndarray, coordinates: np.ndarray, prior: LocalPrior) -> SkyCells:
    """Merge even directions whose `coordinates`, shape (3, n), round to the same integers."""
    density = sky_densities(prior.sky, directions).sum(axis=0)
    _, cell = np.unique(np.rint(coordinates).astype(int).T @ [1, 2**20, 2**40], return_inverse=True)
    means = np.stack([np.bincount(cell, density * component) for component in directions])
    masses = np.bincount(cell, density)
    cells = SkyCells(means / np.linalg.norm(means, axis=0), np.log(masses / masses.sum()))
    return cells.take(np.argsort(-masses, kind="stable"))


def sky_cells(grid: TimeGrid, frequency: float, prior: LocalPrior) -> SkyCells:
    """Cover the sky for sources near `frequency` in bins.

    The metric is the variance of the Doppler phase, less what a change of frequency imitates.
    """
    phase = 2 * np.pi * frequency * grid.centre
    phase -= np.polynomial.polynomial.polyval(
        grid.clock, np.polynomial.polynomial.polyfit(grid.clock, phase.T, 1)
    )
    variances, axes = np.linalg.eigh(phase @ phase.T / grid.clock.size)
    steps = 1 / np.sqrt(np.maximum(variances, 0) / _DOPPLER_STEP**2 + _ANTENNA_STEP**-2)
    directions = unit_vector(*fibonacci_sphere(int(np.clip(40 / steps[1] / steps[2], 8000, 1e6))))
    # The offset keeps the two sides of the ecliptic in separate cells.
    return merged_cells(directions, axes.T @ directions / steps[:, None] + 0.5, prior)


@compiled
def _orthonormal(patterns: np.ndarray, out: np.ndarray) -> None:
    """Gram-Schmidt for the two polarisations. `out` gets the complex conjugates."""
    for cell in range(len(patterns)):
        right, left = patterns[cell, 0], patterns[cell, 1]
        one, other = right.reshape(-1), left.reshape(-1)
        power, turned = np.dot(one, one), 0.0
        for channel in range(len(right)):
            a, b = right[channel], left[channel]
            turned += np.dot(a[0], b[1]) - np.dot(a[1], b[0])
        share = complex(np.dot(one, other), turned) / power
        scales = power**-0.5, (np.dot(other, other) - power * abs(share) ** 2) ** -0.5
        for channel in range(len(right)):
            a, b = right[channel], left[channel]
            for j in range(a.shape[1]):
                first, second = complex(a[0, j], -a[1, j]), complex(b[0, j], -b[1, j])
                out[cell, 0, channel, j] = scales[0] * first
                out[cell, 1, channel, j] = scales[1] * (second - share.conjugate() * first)


@compiled
def _multiply(filters: np.ndarray, cells: np.ndarray, data: np.ndarray, out: np.ndarray) -> None:
    for index in range(cells.size):
        for hand in range(2):
            first, second = filters[cells[index], hand, 0], filters[cells[index], hand, 1]
            product = out[index, hand]
            for j in range(first.size):
                product[j] = first[j] * data[0, j] + second[j] * data[1, j]
            for channel in range(2, len(data)):
                further = filters[cells[index], hand, channel]
                for j in range(first.size):
                    product[j] += further[j] * data[channel, j]


@compiled
def _keep_best(
    overlaps: np.ndarray,
    first: int,
    cells: np.ndarray,
    log_prior: np.ndarray,
    best: np.ndarray,
    where: np.ndarray,
) -> None:
    for index in range(cells.size):
        right, left = overlaps[index, 0, first:], overlaps[index, 1, first:]
        offset, cell = log_prior[cells[index]], np.int32(cells[index])
        for k in range(best.size):
            score = (
                offset
                + right[2 * k] ** 2
                + right[2 * k + 1] ** 2
                + left[2 * k] ** 2
                + left[2 * k + 1] ** 2
            )
            where[k] = cell if score > best[k] else where[k]
            best[k] = max(score, best[k])


@lru_cache(maxsize=8)
def _tones(size: int) -> np.ndarray:
    """Return the rows of the Fourier matrix at every half bin."""
    return np.exp(-1j * np.pi / size * np.outer(np.arange(2 * size), np.arange(size))).astype(
        np.complex64
    )


@lru_cache(maxsize=256)
def _dechirp(drift: float, size: int) -> np.ndarray:
    """Return the phases that undo a drift, over √2 so that the overlaps' power is F."""
    clock = (np.arange(size) + 0.5) / size - 0.5
    return (np.exp(-1j * np.pi * drift * clock**2) / np.sqrt(2)).astype(np.complex64)


class FilterBank:
    """The filters of some sky cells, for patches of one size near one frequency.

    Scanning in single precision is twice as quick, and only ranks the peaks.
    """

    def __init__(self, cells: SkyCells, patch: Patch, frequency: float) -> None:
        self.cells, self.size = cells, patch.grid.clock.size
        ra, dec = angles(cells.directions)
        self._trials = Binaries.blank(ra.size).replace(frequency=frequency, ra=ra, dec=dec)
        unit = patch._replace(carrier=frequency, root=patch.root / patch.root.max())
        self._filters = np.empty((ra.size, 2, *patch.root.shape), np.complex64)
        for start in range(0, ra.size, _BATCH_CELLS):
            some = slice(start, start + _BATCH_CELLS)
            _orthonormal(whitened_patterns(self._trials[some].table, unit, 2), self._filters[some])

    def _by_fft(self, data: np.ndarray, cells: np.ndarray, half_bins: range) -> Overlaps:
        batch = max(_BATCH_SAMPLES // self.size // 4, 1)
        padded = np.zeros((min(batch, cells.size), 2, 2 * self.size), np.complex64)
        for start in range(0, cells.size, batch):
            some = cells[start : start + batch]
            _multiply(self._filters, some, data, padded)
            yield some, fft.fft(padded[: some.size]), half_bins.start

    def _by_products(self, data: np.ndarray, cells: np.ndarray, half_bins: range) -> Overlaps:
        shifted = _tones(self.size)[half_bins.start : half_bins.stop, None] * data
        width = data.size
        products = self._filters[cells].reshape(-1, width) @ shifted.reshape(-1, width).T
        yield cells, products.reshape(cells.size, 2, len(half_bins)), 0

    def scan(
        self,
        data: np.ndarray,
        carrier: float,
        wanted: tuple[float, float],
        drifts: Iterable[Drift],
    ) -> Peaks:
        """Return the local maxima between two frequencies, in whitened data (channel, times)."""
        first = max(math.ceil(2 * (wanted[0] - carrier)), 0)
        half_bins = range(first, min(math.ceil(2 * (wanted[1] - carrier)), 2 * self.size))
        scores = np.full(len(half_bins), -np.inf, np.float32)
        best_cell, best_drift = np.zeros(scores.size, int), np.zeros(scores.size)
        few = len(half_bins) <= _FEW_HALF_BINS and self.size <= _SHORT_PATCH
        overlaps_of, data = self._by_products if few else self._by_fft, data.astype(np.complex64)
        for drift, log_prior, cells in drifts:
            steady = data * _dechirp(drift, self.size)
            offsets = (self.cells.log_prior + log_prior).astype(np.float32)
            where = np.full(scores.size, -1, np.int32)
            for some, overlaps, start in overlaps_of(steady, cells, half_bins):
                _keep_best(overlaps.view(np.float32), 2 * start, some, offsets, scores, where)
            best_cell[where >= 0], best_drift[where >= 0] = where[where >= 0], drift
        beside = np.concatenate([[-np.inf], scores, [-np.inf]])
        peaks = np.flatnonzero((scores >= beside[:-2]) & (scores > beside[2:]))
        peaks = peaks[np.argsort(-scores[peaks], kind="stable")]
        trials = self._trials[best_cell[peaks]].replace(
            frequency=carrier + (first + peaks) / 2, drift=best_drift[peaks]
        )
        return Peaks(trials, scores[peaks].astype(float))


def log_drift_prior(prior: LocalPrior, drifts: np.ndarray) -> np.ndarray:
    """Return the log of the probability within half a step of each drift."""
    _, means, precisions = prior.drift.T[..., None]
    shares, widths = drift_shares(prior.drift)[:, None], precisions**-0.5
    beyond = [ndtr((side * DRIFT_STEP / 2 - np.abs(drifts - means)) / widths) for side in (1, -1)]
    return np.log(np.sum(shares * (beyond[0] - beyond[1]), axis=0) + 1e-300)


def likeliest_drifts(prior: LocalPrior, cells: SkyCells, budget: int) -> list[Drift]:
    """Share a budget of FFTs among the likeliest pairs of drift and sky cell, for `scan`."""
    drifts = prior.usual_drift[0] + DRIFT_STEP * np.arange(-50, 51)
    log_prior = log_drift_prior(prior, drifts)
    joint = log_prior[:, None] + cells.log_prior[:budget]
    # Pairs that together hold a negligible probability are not worth even a spare budget.
    least = max(np.sort(joint, axis=None)[-min(budget, joint.size)], joint.max() - 9)
    counts = np.sum(joint >= least, axis=1)
    return [
        Drift(d, p, np.arange(n)) for d, p, n in zip(drifts, log_prior, counts, strict=True) if n
    ]
