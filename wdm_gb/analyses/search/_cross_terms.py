"""Learn how the channels are correlated, and whether T can be trusted.

Each band gives the products of its residual's channels, once the transients are turned down. One
band has too few pixels for a smooth estimate, so its neighbours' are pooled with them. That is done
between the passes, and again for the catalogue's own residual.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wdm_gb._support.workers import run_all
from wdm_gb.lisa.binaries import Binaries, tapered_spectrum
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.fourier import Band
from wdm_gb.lisa.noise import with_cross_terms
from wdm_gb.model.crowded_band import BandInput, KnownNoise, Prepared, known_times
from wdm_gb.model.noise import CrossProducts, NoiseEstimator

_POOLED_BINS, _POOLED_SHARE = 8000, 0.025
"""The width of the Gaussian over which bands are pooled, and its most as a share of the frequency.
So many bins give a coefficient to 0.005; the foreground's ends within a tenth of its frequency."""
T_IS_WRONG = (
    "channel T does not hold the signals that A and E predict, as if its sign or its definition "
    "were another, so it was not used"
)


class CrossStatistics(NamedTuple):
    """What one band tells."""

    products: CrossProducts
    in_t: np.ndarray
    """The sources' (d|h) and (h|h) in channel T."""


def _statistics(given: BandInput, was_whitened: bool) -> CrossStatistics:
    """Subtract the sources from a band's core, and multiply the channels of what is left."""
    band, count, found = given.band, len(given.data), given.binaries
    core = slice(band.core.start - band.bins.start, band.core.stop - band.bins.start)
    signal = tapered_spectrum(found, band.bins, given.nodes, given.window, count)[:, core]
    residual, duration = given.data[:, core] - signal, given.nodes.duration
    estimator = NoiseEstimator(
        Band(band.core, duration),
        given.window,
        given.nodes.generation,
        CHANNELS[:count],
        given.stationary,
    )
    # Fits that knew of the correlation have left it as it is.
    fitted = 0 if was_whitened else int(found.within(band.core).sum())
    products = estimator.cross_products(residual, fitted)
    in_t = np.zeros(2)
    if count == 3:
        variance = np.median(np.abs(residual[2]) ** 2) / np.log(2) / 2 + 1e-300
        in_t = (np.array([given.data[2, core], signal[2]]) @ signal[2].conj()).real / variance
    return CrossStatistics(products, in_t)


def cross_statistics(
    prepared: Prepared, found: Binaries, stationary: bool, workers: int, was_whitened: bool = False
) -> list[CrossStatistics]:
    """Return each band's. Unless it `was_whitened`, the channels were fitted as independent."""
    inputs = (BandInput.of(prepared, band, found, stationary) for band in prepared.bands)
    return run_all(_statistics, ((each, was_whitened) for each in inputs), workers)


def t_is_right(statistics: Sequence[CrossStatistics]) -> bool:
    """T is wrong if the signals' overlap with it falls 3σ and a tenth short of their power."""
    overlap, power = np.sum([each.in_t for each in statistics], axis=0)
    return bool(overlap >= 0.9 * power - 3 * np.sqrt(power))


def estimated_noise(
    prepared: Prepared, statistics: Sequence[CrossStatistics], with_t: bool
) -> list[KnownNoise]:
    """Return each band's correlations, from the `statistics` of all, in the bands' order."""
    information = np.array([each.products.information for each in statistics])
    projections = np.array([each.products.projections for each in statistics])
    middles = np.array([(band.core.start + band.core.stop) / 2 for band in prepared.bands])
    times, known = known_times(prepared.nodes.duration), []
    for band, middle in zip(prepared.bands, middles, strict=True):
        width = min(_POOLED_BINS, _POOLED_SHARE * middle)
        weights = np.exp(-(((middles - middle) / width) ** 2) / 2)
        pooled = CrossProducts(*(np.tensordot(weights, x, 1) for x in (information, projections)))
        count = len(prepared.data(band)[0]) if with_t else 2
        covariance = with_cross_terms(np.ones((3, 1)), pooled.correlations(times))[:count, :count]
        known.append(KnownNoise(np.repeat(covariance[..., None], 3, axis=-1)))
    return known


def with_final_correlations(
    prepared: Prepared, listed: Binaries, stationary: bool, workers: int
) -> Prepared:
    """Estimate them again with the faint candidates, which are mostly foreground, left in."""
    if any(each.given for each in prepared.noise):
        return prepared
    statistics = cross_statistics(prepared, listed, stationary, workers, was_whitened=True)
    with_t = any("T" in each.channels for each in prepared.noise)
    return replace(prepared, noise=estimated_noise(prepared, statistics, with_t))
