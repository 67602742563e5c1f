"""How fine a tiling must be for the noise and its gaps."""

from collections.abc import Sequence

import numpy as np

from wdm_gb.lisa.fourier import Band, Profile, Tiling
from wdm_gb.model.noise import BandNoise

_GOOD_ENOUGH = 2e-4
"""A predicted divergence from the full covariance's posterior, in bits."""
_BITS_PER_MISMATCH = 0.455 / (8 * np.log(2))
"""A shift of δ standard deviations is δ²/(8 ln 2) bits, and χ² has the median 0.455."""
_WIDEST_LAYER = 0.15
"""Relative to its frequency; across a wider layer the PSD is no longer flat."""


def predicted_error(noise: BandNoise, core: Band, tiling: Tiling) -> float:
    """Predict the median JSD, in bits, between the WDM and the full-covariance posterior.

    The mismatch of the two filters is the variation of the noise power within an
    atom, plus the share of the signal that the gaps scatter out of the layers.
    """
    history = noise.history(float(core.frequencies.mean()))[:2]
    mean, inverse_mean = (tiling.average(Profile.of(x)) for x in (history, 1 / history))
    mismatch = np.average(mean * inverse_mean - 1, weights=inverse_mean)
    if noise.window is not None:
        held = (len(core.bins) + tiling.nt * tiling.half_width) // 2
        lags = np.abs(noise.window.amplitude.lowest(held)) ** 2
        mismatch += 1 - (2 * lags.sum() - lags[0]) / noise.window.power.mean
    return float(_BITS_PER_MISMATCH * mismatch)


def choose_tiling(noise: BandNoise, core: Band, nyquist: int, tilings: Sequence[Tiling]) -> Tiling:
    """Return the coarsest of some ever finer `tilings` that is good enough."""
    if len(tilings) == 1:
        return tilings[0]
    usable = [tilings[0]] + [
        tiling
        for tiling in tilings[1:]
        if tiling.fits(core.bins, nyquist) and tiling.nt < _WIDEST_LAYER * core.bins.start
    ]
    good = (tiling for tiling in usable if predicted_error(noise, core, tiling) <= _GOOD_ENOUGH)
    return next(good, usable[-1])
