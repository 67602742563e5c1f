"""Noise as a sum of stationary processes, each with a power that may vary in time.

Spectra are one-sided, in fractional frequency, with shape (3, frequencies) for A, E, T.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa._constants import SPEED_OF_LIGHT, YEAR
from wdm_gb.lisa._tdi import arm_phase, transfer

type Spectrum = Callable[[np.ndarray], np.ndarray]
type RelativePower = Callable[[np.ndarray], np.ndarray]
"""Relative power, shape (3, times), at seconds since the start of the data."""

INSTRUMENTS = {"scirdv1": (15e-12, 3e-15), "sangria": (7.9e-12, 2.4e-15)}
"""Optical metrology noise in m/√Hz and acceleration noise in m/s²/√Hz."""


class NoiseComponent(NamedTuple):
    """A stationary process with spectrum `psd`, multiplied in time by √`modulation`."""

    psd: Spectrum
    modulation: RelativePower | None = None


def instrument_psd(model: str, generation: float) -> Spectrum:
    """Return the equal-arm spectrum of a named instrument."""
    metrology, acceleration = INSTRUMENTS[model]

    def psd(f: np.ndarray) -> np.ndarray:
        x, omega = arm_phase(f), 2 * np.pi * f
        oms = (metrology * omega / SPEED_OF_LIGHT) ** 2 * (1 + (2e-3 / f) ** 4)
        acc = (acceleration / (omega * SPEED_OF_LIGHT)) ** 2
        acc *= (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4)
        a = 2 * (2 + np.cos(x)) * oms + 4 * (3 + 2 * np.cos(x) + np.cos(2 * x)) * acc
        t = 8 * np.sin(x / 2) ** 2 * oms + 32 * np.sin(x / 2) ** 4 * acc
        return np.abs(transfer(f, generation)) ** 2 * np.stack([a, a, t])

    return psd


def foreground_psd(duration: float, generation: float) -> Spectrum:
    """Return the unresolved galaxy of Karnesis et al. (2021), fitted for 0.25 to 10 years."""
    years = np.clip(duration / YEAR, 0.25, 10)
    roll_off, knee = 10**-2.72 * years**-0.15, 10**-2.49 * years**-0.37

    def psd(f: np.ndarray) -> np.ndarray:
        strain = 1.15e-44 / 2 * f ** (-7 / 3) * np.exp(-((f / roll_off) ** 1.56))
        strain *= 1 + np.tanh((knee - f) / 6.7e-4)
        a = 1.5 * (arm_phase(f) * np.abs(transfer(f, generation))) ** 2 * strain
        return np.stack([a, a, np.zeros_like(a)])

    return psd


def tabulated_psd(frequencies: np.ndarray, values: np.ndarray) -> Spectrum:
    """Interpolate a table of shape (3, rows) linearly in log f and log S."""
    return lambda f: np.exp(
        [np.interp(np.log(f), np.log(frequencies), np.log(row)) for row in values]
    )


def scaled_psd(psd: Spectrum, factor: float) -> Spectrum:
    """Return `psd` times a constant."""
    return lambda f: factor * psd(f)


def annual_modulation(harmonics: Sequence[Sequence[Sequence[float]]]) -> RelativePower:
    """1 + Σ_k A_k cos(2πk t/year − φ_k), from (A_k, φ_k) for each of A, E and T."""

    def power(t: np.ndarray) -> np.ndarray:
        total = np.ones((3, t.size))
        for row, terms in zip(total, harmonics, strict=True):
            for k, (amplitude, phase) in enumerate(terms, start=1):
                row += amplitude * np.cos(2 * np.pi * k * t / YEAR - phase)
        return total

    return power


def tabulated_modulation(times: Sequence[float], powers: Sequence[float]) -> RelativePower:
    """Interpolate a power, the same in all channels, and hold it beyond the ends."""
    return lambda t: np.tile(np.interp(t, times, powers), (3, 1))
