"""Estimate S(t, f) across one band from the WDM pixels of its residual.

S is the instrument's spectrum, times a level and a slope in frequency, times a smooth function of
time for each channel. That function is a cosine series whose terms are kept as far as they stand
out of their own scatter, so stationary noise comes out stationary.
"""

from typing import Any, NamedTuple

import numpy as np

from wdm_gb.data.conditioning import quietest_psd
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.fourier import Tiling, Window
from wdm_gb.model.noise._estimate import noise_left_over

_PIXELS_PER_YEAR = 64
_LEAST_LAYERS = 12
_BRIGHTEST_PIXEL = 16.0
"""A pixel counts for no more than this many times its variance, so that no source dominates."""
_SLOPE_WIDTH = 0.3
"""The prior's standard deviation for the change of log S across a band."""


class NoiseMap(NamedTuple):
    """S(t, f) = history(t) × shape(f), one-sided in 1/Hz."""

    history: np.ndarray
    """(channel, pixels): at the band's middle, for times 0, T/pixels, and so on."""
    bins: np.ndarray
    shape: np.ndarray
    """At those `bins`."""

    def at_times(self, fractions: np.ndarray) -> np.ndarray:
        """Return the history at fractions of the duration."""
        count = self.history.shape[1]
        return np.stack(
            [np.interp(fractions * count, np.arange(count), row) for row in self.history]
        )

    def at_bin(self, frequency: Any) -> Any:
        """Return the shape at a frequency in bins."""
        return np.interp(frequency, self.bins, self.shape)


def _smoothed(power: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fit the log of mean powers that have the variances 2/weights, by Whittle's likelihood."""
    times = np.arange(power.size) / power.size
    basis = np.cos(np.pi * np.outer(times, np.arange(power.size // 3)))
    # The prior's width of each term is learned, as in automatic relevance determination.
    log_power = np.full(power.size, np.log(np.average(power, weights=weights)))
    widths = np.ones(basis.shape[1])
    level, information = log_power[0], basis.T * weights / 2 @ basis
    for _ in range(8):
        target = log_power - level + np.minimum(power * np.exp(-log_power) - 1, 3)
        covariance = np.linalg.inv(information + np.diag(widths**-2))
        terms = covariance @ (basis.T @ (weights / 2 * target))
        widths[1:] = np.sqrt(np.maximum(terms**2 - 2 * covariance.diagonal(), 1e-8))[1:]
        log_power = level + basis @ terms
    return np.exp(log_power)


class NoiseEstimator:
    """Fits the same `bins` again and again, as sources leave the residual."""

    def __init__(
        self, bins: range, duration: float, window: Window, generation: float, stationary: bool
    ) -> None:
        count = min(
            max(_PIXELS_PER_YEAR * duration / YEAR, 32), 2 * len(bins) / (_LEAST_LAYERS + 2)
        )
        self._bins, self._duration, self._stationary = bins, duration, stationary
        self._tiling = Tiling(2 * int(count / 2))
        self._centres = np.asarray(self._tiling.layers_inside(bins)) * self._tiling.nt / 2
        self._floor = quietest_psd(generation)(self._centres / duration)[0]
        kept = self._tiling.average(window.power)
        self._kept = np.where(kept > 0.2 * kept.max(), kept, 0.0)

    def __call__(self, spectrum: np.ndarray, fitted: int) -> NoiseMap:
        """Fit dt × rfft of the tapered residual, from which `fitted` sources have gone."""
        pixels = self._tiling.forward(spectrum, self._bins)
        power = (
            2
            / self._duration
            * pixels**2
            / self._floor
            / np.where(self._kept, self._kept, np.inf)[:, None]
        )
        power /= noise_left_over(fitted, len(self._bins))
        across = np.linspace(-0.5, 0.5, self._centres.size)
        weights = np.broadcast_to(self._kept[:, None] ** 2, power.shape)

        # χ² has the median 0.455. Noise-free data get the floor.
        level, slope = max(np.median(power[weights > 0]) / 0.455, 1.0), 0.0
        history = np.full(power.shape[:2], level)
        for _ in range(3):
            model = history[..., None] * np.exp(slope * across)
            ratio = np.minimum(power / model, _BRIGHTEST_PIXEL)
            pull = np.sum(weights * across * (ratio / np.average(ratio, weights=weights) - 1)) / 2
            slope += (pull - slope / _SLOPE_WIDTH**2) / (
                np.sum(weights * across**2) / 2 + _SLOPE_WIDTH**-2
            )
            means = np.maximum(history * ratio.mean(axis=2), 1.0)
            if self._stationary:
                history[:] = np.average(means, axis=1, weights=self._kept)[:, None]
            else:
                history = np.stack([_smoothed(row, weights[0].sum(axis=1)) for row in means])
        shape = self._floor * np.exp(slope * across)
        middle = shape[shape.size // 2]
        return NoiseMap(history * middle, self._centres, shape / middle)
