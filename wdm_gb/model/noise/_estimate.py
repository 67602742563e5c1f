"""Estimate S(t, f) across one band from its WDM pixels, by Whittle's likelihood.

In each channel, S is the quietest instrument's spectrum times exp(a x + b x²) across the band,
times a smooth function of time. That function is a cosine series whose terms are kept as far as
they stand out of their own scatter, so stationary noise comes out stationary.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from wdm_gb._support.errors import InputError
from wdm_gb.data.conditioning import quietest_psd
from wdm_gb.lisa.constants import CHANNELS, YEAR
from wdm_gb.lisa.fourier import Band, Tiling, Window
from wdm_gb.model.noise._correlations import CrossProducts
from wdm_gb.model.noise._noise import Noise, NoiseTable

_PIXELS_PER_YEAR, _LEAST_LAYERS, _LEAST_BINS = 64, 12, 200
_BRIGHTEST_PIXEL = 16.0
"""A pixel counts for no more than this many times its variance, so that no source dominates."""
_BRIGHT_LAYER = 3.5
"""A layer that is so many standard deviations above the others holds a binary."""
_DEGREES_PER_SOURCE = 9.0
"""What a source takes out of the noise: its eight parameters, and some for having been chosen."""


def noise_left_over(sources: int, bins: int, channels: int = 2) -> float:
    """Return the share of the noise power that fitting so many sources leaves."""
    return max(1 - _DEGREES_PER_SOURCE * sources / (2 * channels * bins), 0.5)


@lru_cache(8)
def _cosines(size: int) -> np.ndarray:
    return np.cos(np.pi * np.outer(np.arange(size) / size, np.arange(size // 3)))


def _smoothed(power: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fit the log of mean powers that have the variances 2/weights."""
    basis, level = _cosines(power.size), np.log(power @ weights / weights.sum())
    weighted, offset = basis.T * (weights / 2), np.zeros(power.size)
    information, relative = weighted @ basis, power * np.exp(-level)
    # The prior's variance of each term is learned, as in automatic relevance determination.
    variances = np.ones(len(information))
    for _ in range(8):
        target = offset + np.minimum(relative * np.exp(-offset) - 1, 3)
        # The covariance is this times its transpose. LAPACK is quicker than a general inverse.
        root = dtrtri(dpotrf(information + np.diag(1 / variances))[0])[0]
        terms = root @ (weighted @ target @ root)
        variances[1:] = np.maximum(terms**2 - 2 * np.vecdot(root, root), 1e-8)[1:]
        offset = basis @ terms
    return np.exp(level + offset)


class NoiseEstimator:
    """Fits one band again and again, as sources leave the residual.

    To a search, a binary that it has not subtracted is noise. To a fit of a few sources it is not,
    and `without_binaries` leaves its layers out. The cost grows as the cube of the number of times.
    """

    def __init__(
        self,
        band: Band,
        window: Window,
        generation: float,
        channels: str = "AE",
        stationary: bool = False,
        without_binaries: bool = False,
        least_times: int = 32,
    ) -> None:
        if (size := len(band.bins)) < _LEAST_BINS:
            raise InputError(f"the {size} bins around the source are too few to fit the noise")
        count = max(_PIXELS_PER_YEAR * band.duration / YEAR, least_times)
        count = min(count, 2 * size / (_LEAST_LAYERS + 2))
        self._band, self._channels, self._tiling = band, channels, Tiling(2 * int(count / 2))
        self._stationary, self._without_binaries = stationary, without_binaries
        self._times, self._frequencies = self._tiling.centres(band)
        self._floor = quietest_psd(generation)(self._frequencies)[[*map(CHANNELS.index, channels)]]
        kept = self._tiling.average(window.power)
        self._kept = np.where(kept > 0.2 * kept.max(), kept, 0.0)
        # The transform is periodic, so the first pixel holds the end of the data too.
        self._kept[0] = 0.0
        across, width = np.linspace(-0.5, 0.5, self._frequencies.size), size / band.bins[size // 2]
        self._shapes = np.array([across, across**2])
        # The prior of a and b: the foreground falls as a steep power law, and then more steeply.
        self._precision = np.diag(np.array([max(0.3, 5 * width), 20 * width**2]) ** -2)

    def _layer_weights(self, ratio: np.ndarray) -> np.ndarray:
        if not self._without_binaries:
            return np.ones(ratio.shape[1])
        means = ratio[self._kept > 0].mean(axis=0)
        limit = np.median(means) * (1 + _BRIGHT_LAYER * np.sqrt(2 / np.sum(self._kept > 0)))
        return 1.0 * (means <= limit)

    def _fit(self, power: np.ndarray) -> np.ndarray:
        """Return the model of one channel's pixel powers, which are in units of the floor."""
        # χ² has the median 0.455. Noise-free data get the floor.
        history = np.full(len(power), max(np.median(power[self._kept > 0]) / 0.455, 1.0))
        terms, in_time = np.zeros(len(self._shapes)), self._kept**2
        for _ in range(3 + 3 * self._without_binaries):
            ratio = power / np.outer(history, np.exp(terms @ self._shapes))
            ratio = np.minimum(ratio, _BRIGHTEST_PIXEL) + 1e-100
            layers = self._layer_weights(ratio)
            shapes = self._shapes - np.average(self._shapes, axis=1, weights=layers)[:, None]
            by_layer = in_time @ ratio
            by_layer = in_time.sum() * (by_layer / np.average(by_layer, weights=layers) - 1)
            information = in_time.sum() / 2 * (shapes * layers) @ shapes.T + self._precision
            step = np.linalg.solve(
                information, shapes @ (layers * by_layer) / 2 - self._precision @ terms
            )
            terms += step
            ratio *= np.exp(-step @ self._shapes)
            means = np.maximum(history * np.average(ratio, axis=1, weights=layers), 1.0)
            if self._stationary:
                history = np.full_like(means, np.average(means, weights=self._kept))
            else:
                history = _smoothed(means, in_time * layers.sum())
        return np.outer(history, np.exp(terms @ self._shapes))

    def _pixels(self, spectrum: np.ndarray, fitted: int) -> np.ndarray:
        """Return pixels in units of the floor's, as they were before the taper and the fits."""
        band = self._band
        left = noise_left_over(fitted, len(band.bins), max(len(spectrum), 2))
        variance = band.duration / 2 * left * np.where(self._kept, self._kept, np.inf)[:, None]
        return self._tiling.forward(spectrum, band.bins) / np.sqrt(variance * self._floor[:, None])

    def __call__(self, spectrum: np.ndarray, fitted: int = 0) -> Noise:
        """Fit each channel of dt × rfft of a tapered residual that lacks `fitted` sources."""
        psd = self._floor[:, None] * np.array(
            [*map(self._fit, self._pixels(spectrum, fitted) ** 2)]
        )
        return Noise.from_table(self._frequencies, psd, self._band.t0 + self._times, self._channels)

    def cross_products(self, spectrum: np.ndarray, fitted: int = 0) -> CrossProducts:
        """Return what the same residual tells of the correlations between its channels."""
        pixels = self._pixels(spectrum, fitted)
        pixels /= np.sqrt([*map(self._fit, pixels**2)])
        pixels = np.clip(pixels, -(_BRIGHTEST_PIXEL**0.5), _BRIGHTEST_PIXEL**0.5)
        layers = np.prod([*map(self._layer_weights, pixels**2)], axis=0)
        rows = [*map(CHANNELS.index, self._channels)]
        products = CrossProducts.of(pixels, np.outer(self._kept**2, layers), self._times, rows)
        # Fits that took the channels as independent leave only this share of a correlation.
        left = noise_left_over(fitted, len(self._band.bins), max(len(spectrum), 2))
        return CrossProducts(left**2 * products.information, left * products.projections)

    def with_correlations(self, spectrum: np.ndarray) -> Noise:
        """Fit the whole covariance from this band alone."""
        noise = self(spectrum)
        correlations = self.cross_products(spectrum).correlations(self._times)
        (table,) = noise.parts
        assert isinstance(table, NoiseTable)
        if correlations.any():
            table = table._replace(
                correlations=np.broadcast_to(correlations[..., None], table.values.shape)
            )
        return Noise([table], noise.t0, noise.duration, noise.channels)
