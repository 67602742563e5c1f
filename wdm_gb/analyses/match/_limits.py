"""An upper limit on the amplitude of a star that no row could be, from the search's residual.

The prior is flat in the amplitude, and isotropic in whatever is not known. The rows around are
marginalised, since one of them may have taken up a part of the star's signal.
"""

import math

import numpy as np
from scipy.special import log_ndtr, softmax
from scipy.stats import truncnorm

from wdm_gb.analyses.match._candidates import Star
from wdm_gb.lisa import Parameters, modulation_bins
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import (
    CrowdedBand,
    among_neighbours,
    amplitude_basis,
    doppler_free,
    face_on_snr,
    marginalised_products,
    neighbours_of,
    patch_size,
)
from wdm_gb.model.population import drift_shares
from wdm_gb.model.thresholds import SURE_SNR

LEVEL = 0.95
_TRIALS, _ORIENTATIONS = 200, 100
_WIDEST = 2.0
"""In bins. A star that is less sure may lie anywhere in the noise, unless it is loud."""


def _trials(star: Star, crowd: CrowdedBand, rng: np.random.Generator) -> tuple[Binaries, float]:
    """Return places that the star may have, and the error of its frequency."""
    # A draw from the rare, wide tails would swamp the error.
    shares = drift_shares(crowd.prior.drift) * (crowd.prior.drift[:, 1] != 0)
    _, means, precisions = crowd.prior.drift.T
    kinds = rng.choice(shares.size, _TRIALS, p=shares / shares.sum())
    drift = rng.normal(means[kinds], precisions[kinds] ** -0.5)
    drift = drift if math.isnan(star.drift) else np.full(_TRIALS, star.drift)
    frequency, variance = star.at_middle(drift, np.zeros(_TRIALS))
    error = math.sqrt(variance[0] + frequency.var())
    scatter = frequency - frequency.mean() + np.sqrt(variance) * rng.standard_normal(_TRIALS)
    ra, dec = rng.uniform(0, 2 * np.pi, _TRIALS), np.arcsin(rng.uniform(-1, 1, _TRIALS))
    trials = Binaries.blank(_TRIALS).replace(
        frequency=frequency.mean() + scatter * min(_WIDEST / max(error, 1e-9), 1),
        drift=drift,
        ra=ra if math.isnan(star.dec) else star.ra,
        dec=dec if math.isnan(star.dec) else star.dec,
    )
    return trials, error


def amplitude_limit(star: Star, crowd: CrowdedBand, rng: np.random.Generator) -> float:
    """Return the strain that the star is below, with the probability `LEVEL`."""
    trials, error = _trials(star, crowd, rng)
    centre = doppler_free(trials.frequency.mean(), trials.drift.mean())
    size = patch_size(2 * modulation_bins(crowd.frequency, crowd.duration) + 8 * _WIDEST)
    patch, nuisance = among_neighbours(crowd, centre, size, neighbours_of(crowd, centre))
    unit = 1 / face_on_snr(crowd, trials[0])
    basis = amplitude_basis(trials, patch, unit)
    overlaps, grams = marginalised_products(basis, patch.data, nuisance)

    psi, phi0, cosine = rng.uniform(-1, 1, (3, _TRIALS * _ORIENTATIONS))
    oriented = Parameters(0.0, 0.0, 1.0, 0.0, 0.0, np.pi * psi, np.arccos(cosine), np.pi * phi0)
    amplitudes = Binaries.of(oriented, 1.0).amplitudes.reshape(_TRIALS, _ORIENTATIONS, 4)
    snr = np.sqrt(np.maximum(np.vecdot(amplitudes @ grams, amplitudes), 1e-12)).ravel()
    # For each trial the likelihood is normal in the amplitude, about this many σ above zero.
    seen = np.matvec(amplitudes, overlaps).ravel() / snr
    weights = softmax(seen**2 / 2 + log_ndtr(seen) - np.log(snr))
    chosen = rng.choice(snr.size, snr.size, p=weights)
    draws = truncnorm.rvs(-seen[chosen], np.inf, seen[chosen], random_state=rng) / snr[chosen]
    unnoticed = np.quantile(SURE_SNR / snr, LEVEL) if error > _WIDEST else 0.0
    return unit * float(max(np.quantile(draws, LEVEL), unnoticed))
