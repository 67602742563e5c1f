"""The chirp masses and distances of catalog.csv, under the population that it shows.

Among thousands of drifts that are too slow to measure, noise lifts dozens to 3σ. A flat prior would
take each of those for a heavy, distant binary.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.inspiral import inspiral_fdot, inspiral_mass_and_distance
from wdm_gb.model.catalog._summaries import INSPIRAL, MEASURED_SIGMAS, mass_columns
from wdm_gb.model.population import Chirps, Mixtures, learned_chirps, strength

_ASSUMED = f"{INSPIRAL}, and a prior on the chirp mass that is learned from this catalogue"
_SIGMAS = ndtri(0.95)
"""From the median to an end of a 90% interval."""
_MOST_FALLING = 0.01
"""A row gets no chirp mass if the chance that it drifts down is higher."""


@cache
def _even_points() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a uniform and two normal variables, evenly spread so that no seed is needed."""
    uniform, *others = qmc.Sobol(3, scramble=False).random(2**11).T + 2.0**-12
    return uniform, *ndtri(others)


def _columns(row: Mapping[str, Any], error: float, posterior: Mixtures) -> dict[str, Any]:
    uniform, for_chirp, for_amplitude = _even_points()
    chosen = np.searchsorted(np.cumsum(posterior.shares), uniform)
    chirp = posterior.means[chosen] + posterior.widths[chosen] * for_chirp
    if np.median(chirp) < MEASURED_SIGMAS * error or np.mean(chirp <= 0) > _MOST_FALLING:
        return {}
    # The amplitude is all but independent of the drift, and its law is lopsided.
    end = np.where(for_amplitude < 0, row["amplitude_low"], row["amplitude_high"])
    amplitude = row["amplitude"] * (end / row["amplitude"]) ** (np.abs(for_amplitude) / _SIGMAS)
    fdot = chirp[chirp > 0] * inspiral_fdot(row["f0"], 1.0)
    mass, metres = inspiral_mass_and_distance(row["f0"], fdot, amplitude[chirp > 0])
    return mass_columns(mass, metres / KILOPARSEC, _ASSUMED)


def add_masses(rows: Sequence[dict[str, Any]]) -> None:
    """Set every row's columns of mass and distance, from the intervals of all that have no flag."""
    for row in rows:
        row |= mass_columns()
    if not (sound := [row for row in rows if row["status"] == "detected" and not row["flags"]]):
        return
    keys = "f0", "fdot", "fdot_low", "fdot_high", "amplitude", "confidence"
    f0, fdot, low, high, amplitude, confidence = np.array([[r[k] for k in keys] for r in sound]).T
    unit = inspiral_fdot(f0, 1.0)
    errors = (high - low) / (2 * _SIGMAS * unit)
    measured = Chirps(fdot / unit, errors, confidence, f0, strength(f0, amplitude))
    for row, error, *posterior in zip(
        sound, errors, *learned_chirps(measured).posteriors(measured), strict=True
    ):
        row |= _columns(row, error, Mixtures(*posterior))
