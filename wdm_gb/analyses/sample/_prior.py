"""The plain prior of a row that is sampled alone. Of the Galaxy, it knows only the amplitudes."""

import math

import numpy as np

from wdm_gb.lisa import Parameters
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.constants import YEAR
from wdm_gb.model.crowded_band import ALIASED_DURATION, CrowdedBand
from wdm_gb.model.population import (
    CURVATURE_SCALE,
    ISOTROPIC,
    LogLogistic,
    LongTailed,
    Normal,
    Prior,
    inspiral_curvature,
    strength,
)

_F0_BINS, _FDOT_BINS = 2.0, 5.0
"""Standard deviations about the search's best fit."""
_ORBITAL_SPEED = 1e-4
"""LISA's, over that of light."""
_GUESS_SNR = 5.0
"""Until the found sources say otherwise, the median binary would have this SNR face-on."""


def strength_distribution(crowd: CrowdedBand) -> LogLogistic:
    """Return the distribution of amplitude/f^(2/3) in a band."""
    face_on = crowd.binaries.replace(amplitudes=[1, 0, 0, 0])
    guesses = strength(face_on.at_start(crowd.duration)[0], _GUESS_SNR / crowd.snr(face_on))
    return crowd.population.census.distribution(crowd.frequency, float(np.median(guesses)))


def prior_bins(binary: Binaries, duration: float) -> tuple[float, float]:
    """Return the widths of the priors on f0 and fdot. In short data they hold every sky alias."""
    if duration > ALIASED_DURATION:
        return _F0_BINS, _FDOT_BINS
    shift = 2 * _ORBITAL_SPEED * float(binary.frequency)
    return math.hypot(_F0_BINS, shift), math.hypot(_FDOT_BINS, 2 * np.pi * duration / YEAR * shift)


def catalogue_prior(binary: Binaries, duration: float, strengths: LogLogistic) -> Prior:
    """Return the prior of a source that the search found, at the start of the data."""
    best, (f0_bins, fdot_bins) = binary.sources(duration), prior_bins(binary, duration)
    prior = {
        "f0": Normal(best.f0, f0_bins / duration),
        "fdot": Normal(best.fdot, fdot_bins / duration**2),
        "amplitude": strengths._replace(scale=strengths.scale * best.f0 ** (2 / 3)),
        **ISOTROPIC,
    }
    if binary.curvature:
        usual = inspiral_curvature(binary.frequency, binary.drift) / duration**3
        prior["fddot"] = LongTailed(usual, CURVATURE_SCALE * usual)
    return prior


def log_prior_of(draws: Parameters, prior: Prior) -> np.ndarray:
    """Return each draw's log density in the sampled parameters themselves, in physical units."""
    return np.sum([each.log_density(getattr(draws, key)) for key, each in prior.items()], axis=0)
