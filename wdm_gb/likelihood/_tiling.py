"""The WDM tiling of a band, and how fine it must be for the noise."""

from typing import Any, NamedTuple

import numpy as np

from wdm_gb import wdm
from wdm_gb.config import AUTOMATIC_NT
from wdm_gb.likelihood._band_noise import BandNoise, pixel_average
from wdm_gb.lisa import Band, Profile

# Interior layers do not depend on where the Nyquist layer is, so Nt need not divide N.
_FAR = 2**40
_GOOD_ENOUGH = 2e-4
"""A predicted divergence from the full covariance's posterior, in bits."""
_BITS_PER_MISMATCH = 0.455 / (8 * np.log(2))
"""A shift of δ standard deviations is δ²/(8 ln 2) bits, and χ² has the median 0.455."""
_WIDEST_LAYER = 0.15
"""Relative to its frequency; across a wider layer the PSD is no longer flat."""


class Tiling(NamedTuple):
    """The number of time bins and the shape of the WDM window."""

    nt: int
    a: float = 1 / 3
    d: float = 1.0

    def covering(self, bins: range) -> range:
        """Return the bins of all layers that `bins` reaches."""
        return wdm.bins_of_layers(wdm.layers_of_bins(bins, self.nt, _FAR), self.nt, _FAR)

    def fits(self, bins: range, nyquist: int) -> bool:
        """Do those layers stay clear of DC and of the bin `nyquist`?"""
        covered = self.covering(bins)
        return covered.start > 0 and covered.stop <= nyquist

    def layers_inside(self, bins: range) -> range:
        """Return the layers that lie wholly in `bins`."""
        half = self.nt // 2
        return range(-(-bins.start // half) + 1, (bins.stop - 1) // half)

    def centres(self, band: Band) -> tuple[np.ndarray, np.ndarray]:
        """Return the pixels' times since the start, and the frequencies of a band's layers."""
        layers = np.asarray(self.layers_inside(band.bins))
        return np.arange(self.nt) * band.duration / self.nt, layers * self.nt / (2 * band.duration)

    def forward(self, band: Any, bins: range) -> Any:
        """Transform (..., bins) to (..., nt, layers inside them)."""
        layers = self.layers_inside(bins)
        return wdm.forward_band(band, bins.start, self.nt, _FAR, self.a, self.d, layers=layers)

    def inverse(self, pixels: np.ndarray, bins: range) -> np.ndarray:
        """Return the `bins` that those layers hold."""
        first = self.layers_inside(bins).start
        return wdm.inverse_band(pixels, first, _FAR, self.a, self.d, bins=bins)


def predicted_error(noise: BandNoise, core: Band, tiling: Tiling) -> float:
    """Predict the median JSD, in bits, between the WDM and the full-covariance posterior.

    The mismatch of the two filters is the variation of the noise power within an
    atom, plus the share of the signal that the gaps scatter out of the layers.
    """
    history = noise.history(float(core.frequencies.mean()))[:2]
    mean, inverse_mean = (pixel_average(Profile.of(x), *tiling) for x in (history, 1 / history))
    mismatch = np.average(mean * inverse_mean - 1, weights=inverse_mean)
    if noise.window is not None:
        lags = np.abs(noise.window.amplitude.lowest((len(core.bins) + tiling.nt) // 2)) ** 2
        mismatch += 1 - (2 * lags.sum() - lags[0]) / noise.window.power.mean
    return float(_BITS_PER_MISMATCH * mismatch)


def choose_tiling(
    noise: BandNoise, core: Band, nyquist: int, nt: int | None, a: float, d: float
) -> Tiling:
    """Return the tiling with the given `nt`, or else the coarsest that is good enough."""
    if nt is not None:
        return Tiling(nt, a, d)
    usable = [Tiling(AUTOMATIC_NT[0], a, d)] + [
        tiling
        for tiling in (Tiling(choice, a, d) for choice in AUTOMATIC_NT[1:])
        if tiling.fits(core.bins, nyquist) and tiling.nt < _WIDEST_LAYER * core.bins.start
    ]
    good = (tiling for tiling in usable if predicted_error(noise, core, tiling) <= _GOOD_ENOUGH)
    return next(good, usable[-1])
