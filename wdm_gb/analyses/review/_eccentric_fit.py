"""How well do some rows fit one eccentric binary, and what are its parameters?

The main line of harmonic n has the frequency n f + 2 g and the drift n ḟ, for an orbital frequency
f and a periastron that turns g times a second. All lines share a direction, and the main ones an
orientation. So g gives the total mass, the ratios of the amplitudes give the eccentricity, and ḟ
gives the chirp mass.

The evidence is an integral over those parameters. It is divided by the density of unrelated rows
at the same places, which makes odds whose sum over all sets of a catalogue without such systems is
about 1. So chance gives odds of B or more in at most one catalogue of B.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import softmax

from wdm_gb.analyses.review._measured_rows import MeasuredRows
from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.eccentric import (
    MOST_ECCENTRICITY,
    enhancement,
    line_strength,
    periastron_advance,
)
from wdm_gb.lisa.inspiral import inspiral_fdot, strain_amplitude

type Lines = Mapping[int, tuple[int, int]]
"""By a row's index, its harmonic and its side."""

# The priors are uniform in the eccentricity and the mass ratio, and else in the logarithm.
TOTAL_MASSES = 0.5, 100.0
FREQUENCY_E_FOLDS = 5.0
_LEAST_MASS_RATIO = 0.1
_ECCENTRICITIES = np.linspace(0, MOST_ECCENTRICITY, 451)[1:]
_STRENGTH_DENSITY = 0.7
"""The most unrelated rows that there are for each e-fold of amplitude, as a share of all."""
_DRIFT_TOLERANCE = 0.01
_POINTS = 2**12


class OrbitFit(NamedTuple):
    """The least-squares f, g, ḟ and direction in bins and radians, from the first row's."""

    mean: np.ndarray
    covariance: np.ndarray
    chi_squared: float
    log_evidence: float
    """Under flat priors of density 1."""


class System(NamedTuple):
    """`draws` are weighted, in SI units but for solar masses and kpc, at mid-observation."""

    lines: Lines
    orbit: OrbitFit
    log_odds: float
    draws: dict[str, np.ndarray]
    weights: np.ndarray


def orbit_fit(rows: MeasuredRows, lines: Lines) -> OrbitFit:
    """Fit the rows' frequencies, drifts and directions, with their correlations."""
    first, designs, values, log_norm = next(iter(lines)), [], [], 0.0
    guess = np.array([rows.frequency[first] / lines[first][0], 0, 0, 0, 0])
    for index, (harmonic, side) in lines.items():
        design, tangents = np.zeros((4, 5)), rows.tangents[index]
        design[0, :2], design[1, 2] = (harmonic, side), harmonic
        design[2:, 3:] = tangents @ rows.tangents[first].T
        towards = tangents @ (rows.direction[index] - rows.direction[first])
        root = np.linalg.inv(np.linalg.cholesky(rows.covariance[index]))
        designs.append(root @ design)
        values.append(
            root @ ([rows.frequency[index], rows.drift[index], *towards] - design @ guess)
        )
        log_norm += np.log(np.diag(root)).sum() - 2 * math.log(2 * math.pi)
    design, data = np.vstack(designs), np.hstack(values)
    covariance = np.linalg.inv(design.T @ design)
    step = covariance @ design.T @ data
    chi_squared = float(np.sum((data - design @ step) ** 2))
    log_volume = np.linalg.slogdet(2 * math.pi * covariance).logabsdet / 2
    return OrbitFit(guess + step, covariance, chi_squared, log_norm + log_volume - chi_squared / 2)


@cache
def _levels() -> np.ndarray:
    """Return uniform variables that are evenly spread, so that no seed is needed."""
    return scipy.stats.qmc.Sobol(7, scramble=False).random(_POINTS).T + 0.5 / _POINTS


@cache
def _normal_levels() -> np.ndarray:
    return scipy.special.ndtri(_levels())


def _log_mean_exp(logs: np.ndarray) -> np.ndarray:
    """Along the last axis. SciPy's `logsumexp` spends most of its time on checks."""
    highest = logs.max(axis=-1)
    return highest + np.log(np.exp(logs - highest[..., None]).mean(axis=-1))


def _drawn(log_weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return np.minimum(np.searchsorted(softmax(log_weights).cumsum(), levels), log_weights.size - 1)


@cache
def _log_strengths(harmonic: int) -> np.ndarray:
    return np.log(np.abs(line_strength(harmonic, _ECCENTRICITIES)) + 1e-300)


def _eccentricities(
    rows: MeasuredRows, main: Mapping[int, int]
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the amplitudes' log odds, and draws of e and of a circular orbit's log |a|."""
    errors, sizes = rows.relative_error[[*main]], np.linalg.norm(rows.circular[[*main]], axis=1)
    circular = np.log(sizes) - np.transpose([*map(_log_strengths, main.values())])
    means, error = np.average(circular, 1, errors**-2), np.sum(errors**-2) ** -0.5
    log_likelihood = -np.sum(((circular - means[:, None]) / errors) ** 2, axis=1) / 2
    widths = np.sqrt(2 * np.pi) * _STRENGTH_DENSITY * np.array([error, *errors])
    log_odds = _log_mean_exp(log_likelihood) + np.log(widths[0] / widths[1:].prod())
    chosen = _drawn(log_likelihood, _levels()[0])
    return (
        log_odds,
        _ECCENTRICITIES[chosen],
        means[chosen] + error * _normal_levels()[1],
    )


@cache
def _orientations() -> tuple[np.ndarray, np.ndarray]:
    """Return isotropic cos ι, and the circular amplitudes a± that they give for A = 1."""
    cos_iota, turn = 2 * _levels()[0] - 1, np.exp(1j * np.pi * _levels()[1])
    return cos_iota, np.array([(1 + cos_iota) ** 2 * turn, (1 - cos_iota) ** 2 / turn]) / 4


def _inclinations(
    rows: MeasuredRows, main: Mapping[int, int]
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the log odds that the rows share an orientation, and draws of cos ι and |a|/A."""
    (cos_iota, models), measured = _orientations(), rows.circular[[*main]]
    sizes = np.linalg.norm(models, axis=0)
    overlaps = np.abs(measured.conj() @ models) / sizes / np.linalg.norm(measured, axis=1)[:, None]
    each = (overlaps**2 - 1) / (2 * rows.relative_error[[*main], None] ** 2)
    together = each.sum(axis=0)
    log_odds = _log_mean_exp(together) - _log_mean_exp(each).sum()
    chosen = _drawn(together, _levels()[2])
    return log_odds, cos_iota[chosen], sizes[chosen]


def fitted_system(rows: MeasuredRows, lines: Lines) -> System:
    """Weigh one set of rows, of which at least two are main lines."""
    main = {index: harmonic for index, (harmonic, side) in lines.items() if side == 2}
    orbit, duration, members = orbit_fit(rows, lines), rows.duration, [*lines]
    of_amplitudes, e, log_size = _eccentricities(rows, main)
    of_orientation, cos_iota, size_over_amplitude = _inclinations(rows, main)

    # g is drawn from the data and the mass ratio from its prior. The drift then weighs them.
    order = [1, 0, 2]
    root = np.linalg.cholesky(orbit.covariance[np.ix_(order, order)])
    normal = _normal_levels()[3:5]
    advance, frequency, drift = orbit.mean[order, None] + root[:, :2] @ normal
    advance, frequency = np.maximum(advance, 1e-30), frequency / duration
    total = (advance / duration / periastron_advance(frequency, 1.0, e)) ** 1.5
    ratio = _LEAST_MASS_RATIO + (1 - _LEAST_MASS_RATIO) * _levels()[5]
    chirp_mass = total * (ratio / (1 + ratio) ** 2) ** 0.6
    expected = inspiral_fdot(2 * frequency, chirp_mass) / 2 * enhancement(e) * duration**2
    error = math.hypot(root[2, 2], _DRIFT_TOLERANCE * orbit.mean[2])
    prior = 1.5 / advance / math.log(TOTAL_MASSES[1] / TOTAL_MASSES[0]) / error
    log_weights = np.log(prior / math.sqrt(2 * math.pi)) - ((expected - drift) / error) ** 2 / 2
    log_weights[(total < TOTAL_MASSES[0]) | (total > TOTAL_MASSES[1])] = -1e30

    log_odds = (
        orbit.log_evidence
        + _log_mean_exp(log_weights)
        + of_amplitudes
        + of_orientation
        - math.log(FREQUENCY_E_FOLDS * orbit.mean[0])
        - (len(lines) - 1) * rows.log_sky_density[members].max()
        - rows.log_density[members].sum()
        # High harmonics seldom show without the lower ones, and there are many to choose from.
        - 2 * math.log(min(main.values()))
    )
    amplitude = np.exp(log_size) / size_over_amplitude
    draws = {
        "orbital_frequency": frequency,
        "orbital_drift": expected / duration**2,
        "eccentricity": e,
        "periastron_advance": advance / duration,
        "total_mass": total,
        "chirp_mass": chirp_mass,
        "distance": strain_amplitude(2 * frequency, chirp_mass, KILOPARSEC) / amplitude,
        "iota": np.arccos(cos_iota),
    }
    return System(lines, orbit, float(log_odds), draws, softmax(log_weights))
