"""Binaries as rows of eight numbers, in which the signal is linear in the last four.

A row has the frequency at mid-observation and the drift, both in bins; ra and dec; and the real
and imaginary parts of the two circular-polarisation amplitudes

    a± = A (1 ± cos iota)²/4 · exp(−i(phi0 ∓ 2 psi)),

with the phase carried to mid-observation. These are the coordinates of the F-statistic.
"""

from collections.abc import Callable

import numpy as np

from wdm_gb.lisa._source import Source, modulation_bins, wrap

FREQUENCY, DRIFT, RA, DEC = range(4)
AMPLITUDES = slice(4, 8)
_SMALL_STEP = 1e-4


def _phase_at_middle(frequency: np.ndarray, drift: np.ndarray) -> np.ndarray:
    return 2 * np.pi * ((frequency / 2 - drift / 8) % 1)


def to_rows(sources: Source, duration: float) -> np.ndarray:
    """Return (sources, 8), from fields that are arrays and hold at the start of the data."""
    drift = sources.fdot * duration**2
    frequency = sources.f0 * duration + drift / 2
    phase = _phase_at_middle(frequency, drift) - sources.phi0
    columns = [frequency, drift, sources.ra, sources.dec]
    for sign in (1, -1):
        size = sources.amplitude * (1 + sign * np.cos(sources.iota)) ** 2 / 4
        columns += [size * turn(phase + 2 * sign * sources.psi) for turn in (np.cos, np.sin)]
    return np.column_stack(np.broadcast_arrays(*columns)).astype(float)


def from_rows(rows: np.ndarray, duration: float) -> Source:
    """Undo `to_rows`; psi comes back in [0, π/2), which is the same signal."""
    frequency, drift, ra, dec = rows[:, :4].T
    right, left = (rows[:, 4::2] + 1j * rows[:, 5::2]).T
    psi = np.angle(right * left.conj()) / 4 % (np.pi / 2)
    phi0 = wrap(_phase_at_middle(frequency, drift) + 2 * psi - np.angle(right))
    roots = np.sqrt(np.abs([right, left]))
    f0, iota = (frequency - drift / 2) / duration, 2 * np.arctan(np.sqrt(roots[1] / roots[0]))
    return Source(
        f0, drift / duration**2, roots.sum(axis=0) ** 2, ra % (2 * np.pi), dec, psi, iota, phi0
    )


def half_widths(rows: np.ndarray, duration: float) -> np.ndarray:
    """Return how many bins each signal extends to either side of its frequency."""
    return modulation_bins(rows[:, FREQUENCY] / duration, duration) + np.abs(rows[:, DRIFT]) / 2


def linear_modes(
    row: np.ndarray, signals: Callable[[np.ndarray], np.ndarray], known_angles: bool = False
) -> np.ndarray:
    """Return how a signal changes for one prior width of each parameter, by finite differences.

    `signals` maps rows to their signals. The widths are wider than any detected source's errors:
    a bin in frequency, two in drift, half a radian on the sky, and twice the amplitude.
    """
    steps, amplitudes = np.diag([1, 2, 0.5, 0.5, 1, 1, 1, 1]), row[AMPLITUDES]
    steps[RA] /= max(np.cos(row[DEC]), 1e-3)
    steps[AMPLITUDES] *= 2 * np.linalg.norm(amplitudes)
    if known_angles:
        steps = np.delete(steps, [RA, DEC, 6, 7], axis=0)
        steps[2:, AMPLITUDES] = 2 * amplitudes, (2j * amplitudes.view(complex)).view(float)
    values = signals(np.vstack([row, row + _SMALL_STEP * steps]))
    return (values[1:] - values[0]) / _SMALL_STEP
