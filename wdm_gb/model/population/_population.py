"""`Population`: the prior over a binary's position, drift and amplitude."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.frames import unit_vector
from wdm_gb.lisa.inspiral import strain_amplitude
from wdm_gb.model.population._abundance import Abundance
from wdm_gb.model.population._distributions import LogLogistic
from wdm_gb.model.population._drifts import strength
from wdm_gb.model.population._mixtures import (
    drift_densities,
    drift_mixture,
    guessed_shares,
    sky_densities,
    sky_mixture,
)
from wdm_gb.model.population._strengths import Census

_STORED = "population/sky_shares", "population/drift_shares"
_NOBODY = Census(*np.zeros((3, 0)))


@dataclass(frozen=True, eq=False)
class Population:
    """Where a Galaxy's binaries lie, how they drift, and how strong they are.

    `Population()` is the Milky Way that a search starts from, and a catalogue's `population` is the
    one that its rows show. Each distribution depends on the frequency, and has wide tails so that a
    loud source is measured by the data alone. Its fields are ours to change; use its methods.
    """

    shares: tuple[np.ndarray, np.ndarray] = field(default_factory=guessed_shares, repr=False)
    census: Census = field(default=_NOBODY, repr=False)
    abundance: Abundance = field(default_factory=Abundance.guessed, repr=False)

    def sky_density(self, ra: Any, dec: Any, f0: float) -> np.ndarray:
        """Return the probability per steradian, among binaries loud enough to be found.

        Args:
            ra: right ascensions (ICRS) in radians.
            dec: declinations in radians.
            f0: the frequency in Hz.
        """
        directions = unit_vector(*np.broadcast_arrays(ra, dec))
        densities = sky_densities(sky_mixture(self.shares[0], f0), directions.reshape(3, -1))
        return densities.sum(axis=0).reshape(directions.shape[1:])

    def drift_density(self, fdot: Any, f0: float, duration: float) -> np.ndarray:
        """Return the probability per Hz/s of the drift.

        Args:
            fdot: drifts in Hz/s.
            f0: the frequency in Hz.
            duration: of the observation in seconds; no component is narrower than 0.001/T².
        """
        components = drift_mixture(self.shares[1], f0, duration)
        return duration**2 * drift_densities(components, duration**2 * np.asarray(fdot))

    def amplitude_density(self, amplitude: Any, f0: float) -> np.ndarray:
        """Return the probability per unit strain, among all binaries, the unseen ones included.

        Args:
            amplitude: strain amplitudes.
            f0: the frequency in Hz. Far from any loud row, the answer is only a guess.
        """
        # A chirp mass of a quarter of a sun, at the Galactic centre.
        guess = strength(f0, strain_amplitude(f0, 0.25, 8.1 * KILOPARSEC))
        median, index = self.census.distribution(f0, guess)
        return np.exp(LogLogistic(median * f0 ** (2 / 3), index).log_density(amplitude))


def population_arrays(population: Population) -> dict[str, np.ndarray]:
    """Return what a search has learned, as a file holds it."""
    return dict(zip(_STORED, population.shares, strict=True))


def stored_population(arrays: Mapping[str, Any]) -> Population:
    """Undo `population_arrays`. Release 1.1 learned none."""
    sky, drift = map(arrays.get, _STORED, guessed_shares())
    return Population((sky, drift))
