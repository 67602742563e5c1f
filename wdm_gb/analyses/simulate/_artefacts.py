"""Glitches and lines: disturbances of one test mass, as TDI passes them on.

A test mass that moves at the speed v adds (1 + D²) v/c to the Michelson of its own spacecraft, and
−2D v/c to that of the spacecraft that it faces, before the TDI filter. The third sees nothing.
"""

from itertools import permutations
from typing import Any

import numpy as np
from scipy import fft

from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.simulate._checks import check_frequency
from wdm_gb.data.config import Config
from wdm_gb.lisa import XYZ_TO_AET, arm_phase, transfer
from wdm_gb.lisa.constants import SPEED_OF_LIGHT, YEAR

_TEST_MASSES = list(permutations(range(3), 2))
"""Each as its own spacecraft and the one that it faces."""


def _pattern(test_mass: tuple[int, int], frequency: Any) -> np.ndarray:
    """Return how a test mass enters A, E and T, shape (3, frequencies)."""
    delay, (own, facing) = np.exp(-1j * arm_phase(frequency)), XYZ_TO_AET.T[list(test_mass)]
    return np.outer(own, 1 + delay**2) - np.outer(facing, 2 * delay)


def draw_glitches(config: Config, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the sample, the test mass and the change of speed in m/s of each of a seed's kicks."""
    section, observation, rng = config.artefacts, config.observation, stream(seed, "glitches")
    count = rng.poisson(section.glitches_per_year * observation.duration / YEAR)
    slowest, fastest = np.log(section.glitch_speed)
    speeds = rng.choice([-1, 1], count) * np.exp(rng.uniform(slowest, fastest, count))
    return rng.integers(observation.samples, size=count), rng.integers(6, size=count), speeds


def add_artefacts(series: np.ndarray, config: Config, seed: int) -> None:
    """Add the config's lines and a seed's glitches to A, E and T."""
    section, size, dt = config.artefacts, config.observation.samples, config.observation.dt
    rng = stream(seed, "lines")
    for frequency, amplitude in section.lines:
        check_frequency("artefacts.lines", frequency, 0.0, config)
        tone = np.exp(2j * np.pi * (frequency * dt * np.arange(size) + rng.uniform()))
        series += amplitude / 2 * (_pattern(_TEST_MASSES[rng.integers(6)], frequency) * tone).real

    samples, test_masses, speeds = draw_glitches(config, seed)
    for index in np.unique(test_masses):
        frequencies, own = fft.rfftfreq(size, dt)[1:], test_masses == index
        # The acceleration rises and decays as t exp(−t/τ), and the speed is its integral.
        turn = 2j * np.pi * frequencies
        kicks = fft.rfft(np.bincount(samples[own], speeds[own], size))[1:]
        shift = kicks / (SPEED_OF_LIGHT * turn * (1 + turn * section.glitch_seconds) ** 2)
        shift *= transfer(frequencies, config.observation.tdi)
        spectrum = np.pad(_pattern(_TEST_MASSES[index], frequencies) * shift, [(0, 0), (1, 0)])
        series += fft.irfft(spectrum, size) / dt
