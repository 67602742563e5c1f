"""Where a Galaxy's binaries lie and how they drift, learned from those found.

Sky and drift are mixtures of fixed shapes, whose shares depend on the frequency. They start from
those of a Milky Way like Sangria's, and then follow the sources that a search has found at similar
frequencies, with the starting guess counting as a few sources more.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import scipy

from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.frames import GALACTIC_TO_ICRS
from wdm_gb.model.population._drifts import (
    DRIFT_ERROR,
    components_of_release_1_2,
    drift_components,
    guessed_drift_shares,
    regressed_drift_shares,
    strength,
)
from wdm_gb.model.thresholds import SURE_SNR

# On the sky a component is exp(κ (x − 1) − z²/(2σ²)), for x towards the Galactic centre and z
# towards its pole: the bulge, the inner, outer and nearby disc, and all directions alike.
_SKY_SHAPES = np.array([[200, 0.07], [10, 0.04], [1.5, 0.06], [0.5, 0.2], [0, np.inf]])
_FAR_SHARES = np.array([0.27, 0.45, 0.23, 0.03, 0.02])
_NEAR_SHARES = np.array([0.0, 0.08, 0.05, 0.42, 0.45])
_FAR_FROM = 1.7e-3
"""Below about this frequency in Hz, only binaries near the Sun stand out."""

KNOTS = np.geomspace(1e-4, 4e-2, 61)
"""The frequencies in Hz at which a population's parameters are kept."""
_LOG_SMOOTHING = 0.15
"""Sources count at frequencies within about this share of their own."""
_GUESS_SOURCES, _GUESS_SHARE = 30, 0.1
"""The starting guess counts as so many sources, and always keeps this share, with its tails."""


@cache
def _sky_components() -> np.ndarray:
    """Return rows of the log of the normalisation, κ and 1/σ²."""
    kappa, sigma = _SKY_SHAPES.T
    z = np.linspace(-1, 1, 1001)[:, None]
    ring = np.sqrt(1 - z**2)
    on_rings = scipy.special.i0e(kappa * ring) * np.exp(kappa * (ring - 1) - (z / sigma) ** 2 / 2)
    return np.column_stack(
        [-np.log(2 * np.pi * np.trapezoid(on_rings, z, axis=0)), kappa, sigma**-2]
    )


def sky_densities(components: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Return each component's density per steradian, shape (components, directions)."""
    x, _, z = GALACTIC_TO_ICRS.T @ directions
    log_heights, kappa, sharpness = components.T[..., None]
    return np.exp(log_heights + kappa * (x - 1) - sharpness * z**2 / 2)


def nearness(frequencies: np.ndarray, at: Any) -> np.ndarray:
    """Return how much the source at each of some frequencies counts `at` another."""
    return np.exp(-((np.log(frequencies / at) / _LOG_SMOOTHING) ** 2) / 2)


def _learned_shares(guess: np.ndarray, densities: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Fit (frequencies, components) to `densities` (components, sources), which `counts` weight."""
    shares = (guess + 1 / guess.shape[1]) / 2
    for _ in range(30):
        members = shares * ((counts / (shares @ densities + 1e-300)) @ densities.T)
        shares = members + _GUESS_SOURCES * guess
        shares /= shares.sum(axis=1, keepdims=True)
    return _GUESS_SHARE * guess + (1 - _GUESS_SHARE) * shares


def guessed_shares() -> tuple[np.ndarray, np.ndarray]:
    """Return the sky's and the drift's, by (frequency, component), before any source is found."""
    near = 1 / (1 + (KNOTS[:, None] / _FAR_FROM) ** 4.5)
    return near * _NEAR_SHARES + (1 - near) * _FAR_SHARES, guessed_drift_shares(KNOTS)


def learned_shares(
    binaries: Binaries, snr: np.ndarray, duration: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return those that some found sources show."""
    (sky, drift), binaries, snr = guessed_shares(), binaries[snr > SURE_SNR], snr[snr > SURE_SNR]
    frequency, sources = binaries.frequency / duration, binaries.sources(duration)
    counts = nearness(frequency, KNOTS[:, None])
    on_sky = sky_densities(_sky_components(), binaries.direction)
    strengths = strength(frequency, sources.amplitude)
    own = regressed_drift_shares(frequency, strengths, binaries.drift, snr, duration)
    # The regression has weighed the guess already, which here fills the stretches without rows.
    in_drift = (counts @ own + drift) / (counts.sum(axis=1, keepdims=True) + 1)
    in_drift = _GUESS_SHARE * drift + (1 - _GUESS_SHARE) * in_drift
    return _learned_shares(sky, on_sky, counts), in_drift


def _between_knots(frequency: float) -> tuple[slice, np.ndarray]:
    """Return the two knots around a frequency, and their weights."""
    place = np.interp(np.log(frequency), np.log(KNOTS), np.arange(KNOTS.size))
    first = min(int(place), KNOTS.size - 2)
    return slice(first, first + 2), np.array([first + 1 - place, place - first])


def _drawn_shares(
    shares: np.ndarray,
    guess: np.ndarray,
    densities: Iterable[tuple[float, np.ndarray]],
    rng: np.random.Generator,
) -> np.ndarray:
    """Each source picks a knot, the fixed or the free part, and a component; Dirichlet follows."""
    fixed, counts = _GUESS_SHARE * guess, np.zeros(shares.shape)
    parts = np.stack([fixed, np.maximum(shares - fixed, 0)])
    for frequency, by_component in densities:
        knots, weights = _between_knots(frequency)
        odds = by_component[:, None, None] * weights[:, None] * parts[:, knots] + 1e-300
        odds = odds.reshape(len(odds), -1)
        picked = rng.multinomial(1, odds / odds.sum(axis=1, keepdims=True)).sum(axis=0)
        counts[knots] += picked.reshape(2, 2, -1)[1]
    free = rng.gamma(_GUESS_SOURCES * guess + counts)
    return fixed + (1 - _GUESS_SHARE) * free / free.sum(axis=1, keepdims=True)


def drawn_shares(
    shares: tuple[np.ndarray, np.ndarray],
    bands: Sequence[tuple[float, Binaries]],
    duration: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return a Gibbs step of the shares, given the binaries of bands at some frequencies."""
    on_sky, in_drift = [], []
    for frequency, binaries in (each for each in bands if len(each[1])):
        means, widths = drift_components(frequency, duration)
        offsets = (binaries.drift[:, None] - means) / widths
        on_sky.append((frequency, sky_densities(_sky_components(), binaries.direction).T))
        in_drift.append((frequency, np.exp(-(offsets**2) / 2) / widths))
    sky, drift = guessed_shares()
    return _drawn_shares(shares[0], sky, on_sky, rng), _drawn_shares(
        shares[1], drift, in_drift, rng
    )


def _at(frequency: float, table: np.ndarray) -> np.ndarray:
    knots, weights = _between_knots(frequency)
    return weights @ table[knots]


def sky_mixture(shares: np.ndarray, frequency: float) -> np.ndarray:
    """Return rows of log share over normalisation, κ and 1/σ²."""
    components = _sky_components().copy()
    components[:, 0] += np.log(_at(frequency, shares))
    return components


def drift_mixture(
    shares: np.ndarray, frequency: float, duration: float, snr: float = np.inf
) -> np.ndarray:
    """Return rows of log share over normalisation, mean and 1/σ², in bins, as seen at an SNR."""
    means, widths = drift_components(frequency, duration)
    if shares.shape[1] != means.size:
        means, widths = components_of_release_1_2(frequency, duration)
    widths = np.hypot(widths, DRIFT_ERROR / snr)
    heights = _at(frequency, shares) / widths / np.sqrt(2 * np.pi)
    return np.column_stack([np.log(heights), means, widths**-2])


def drift_shares(components: np.ndarray) -> np.ndarray:
    """Return each component's share of the mixture."""
    return np.exp(components[:, 0]) * np.sqrt(2 * np.pi / components[:, 2])


def drift_densities(components: np.ndarray, drifts: Any) -> np.ndarray:
    """Return the mixture's density per bin of drift."""
    log_heights, means, precisions = components.T
    return np.exp(log_heights - precisions * (np.asarray(drifts)[..., None] - means) ** 2 / 2).sum(
        -1
    )
