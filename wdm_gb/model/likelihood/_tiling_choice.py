"""How fine a tiling must be for the noise and its gaps."""

import numpy as np

from wdm_gb.data.config import AUTOMATIC_NT, Wdm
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


def coarsest_tiling(section: Wdm) -> Tiling:
    """Return the config's tiling, or the first that `choose_tiling` tries."""
    return Tiling(section.nt or AUTOMATIC_NT[0], section.a, section.d, section.window, section.nu)


def choose_tiling(noise: BandNoise, core: Band, nyquist: int, section: Wdm) -> Tiling:
    """Return the tiling with the config's `nt`, or else the coarsest that is good enough."""
    coarsest = coarsest_tiling(section)
    if section.nt is not None:
        return coarsest
    usable = [coarsest] + [
        tiling
        for tiling in (coarsest._replace(nt=nt) for nt in AUTOMATIC_NT[1:])
        if tiling.fits(core.bins, nyquist) and tiling.nt < _WIDEST_LAYER * core.bins.start
    ]
    good = (tiling for tiling in usable if predicted_error(noise, core, tiling) <= _GOOD_ENOUGH)
    return next(good, usable[-1])
