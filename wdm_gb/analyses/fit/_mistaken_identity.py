"""Was a listed source subtracted as somebody's neighbour, because the catalogue misplaces it?"""

import math
from dataclasses import replace

import numpy as np

from wdm_gb.analyses.fit._beyond_prior import strongest_signal
from wdm_gb.analyses.fit._goodness_of_fit import outside_the_prior
from wdm_gb.analyses.fit._listed_source import ListedSource
from wdm_gb.lisa import Parameters, Template
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.likelihood import FrequencyDomain, Likelihood
from wdm_gb.model.population import ISOTROPIC, Normal
from wdm_gb.samplers import scan

_CROWD = 5
"""Among so many unlisted sources, one that resembles the listed source may be a coincidence."""
_CLEAR_SNR = 8.0
_SAME_DIRECTION = 0.9
"""The share of a neighbour's SNR² that a source in the listed direction must explain."""
_SAME_FREQUENCY = 3.0
"""In bins."""


def _from_the_listed_direction(source: ListedSource, found: Parameters) -> tuple[float, float]:
    """Return a found source's SNR, and the share of its power that the listed direction gets."""
    band, guess = source.band, source.candidate.guess
    duration, half = band.core.duration, len(band.core.bins) // 2
    centre = round(Binaries.of(found, duration).frequency)
    there = band.data.dataset.band(range(centre - half, centre + half))
    template = replace(band.template, band=there, centre=centre)
    alone = Likelihood(template(found), template, FrequencyDomain(there, band.noise.model))
    near = {"f0": Normal(found.f0, 0.3 / duration), "fdot": Normal(found.fdot, duration**-2)}
    moved = guess._replace(f0=found.f0, fdot=found.fdot)
    best = scan(alone, moved, near | {name: ISOTROPIC[name] for name in ("psi", "iota")})
    snr = alone.snr(found)
    return snr, 2 * best.log_likelihood_ratio / snr**2


def mistaken_identity(source: ListedSource, around: Template) -> list[str]:
    """Flag a source that is missing, while one much like it was found in the band `around` it."""
    band, guess, residual = source.band, source.candidate.guess, source.band.residual
    if residual.unlisted is None:
        return []
    duration, likelihood = band.core.duration, band.whittle_likelihood()
    others = residual.unlisted.binaries[residual.unlisted.within(around.band.bins)]
    snr = likelihood.snr(source.estimate) if source.estimate else 0.0
    expected = likelihood.snr(guess) if source.candidate.entry.source.amplitude > 0 else math.nan
    if snr > expected / 2 and source.estimate:
        return []
    if len(others) >= _CROWD and expected < _CLEAR_SNR:
        return []
    least, missing = max(_CLEAR_SNR, 2 * snr), source.estimate is None or snr < expected

    # A drift beyond the search's range was fitted in pieces, so look at the data as they were.
    before = residual.values(around.band, [source.name]) + residual.unlisted_signal(around.band)
    stray = strongest_signal(before, around, band.noise.model, guess)
    if missing and stray.same_sky and stray.snr > max(least, 2 * stray.snr_in_place):
        return [
            outside_the_prior(
                guess._replace(f0=stray.f0, fdot=stray.fdot), stray.snr, guess, duration
            )
        ]

    apart = np.abs(others.frequency - Binaries.of(guess, duration).frequency)
    for index in np.argsort(apart)[: np.sum(missing | (apart < _SAME_FREQUENCY))]:
        found = others[index].sources(duration)
        snr_there, share = _from_the_listed_direction(source, found)
        if snr_there > least and share > _SAME_DIRECTION and apart[index] > 1:
            return [outside_the_prior(found, snr_there, guess, duration)]
        if snr_there > least and apart[index] < _SAME_FREQUENCY:
            return [
                f"wrong position: the source is faint or missing, but one with SNR {snr_there:.0f} "
                f"has f0 = {found.f0:.9g} Hz, ra = {found.ra:.3f} and dec = {found.dec:.3f}. If "
                "it is this source, correct the catalogue's position, its frame or --orbits. If "
                "it is another, list it too"
            ]
    return []
