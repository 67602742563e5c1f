"""Signals to first order in their parameters, for marginalising binaries as neighbours."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wdm_gb.lisa.binaries._binaries import Binaries

_SMALL_STEP = 1e-4
DRIFT_MODE, DRIFT_WIDTH = 1, 2.0
"""The place of the drift among a binary's modes, and its width in bins."""


def linear_modes(
    binaries: Binaries, signals: Callable[[Binaries], np.ndarray], known_angles: bool = False
) -> np.ndarray:
    """Return how the signals change for one prior width of each parameter, by finite differences.

    `signals` gives each binary's own signal. The widths are wider than any detected source's
    errors: a bin in frequency, two in drift, half a radian on the sky, and twice the amplitude.
    """
    binaries = Binaries.joined(binaries)
    amplitudes = binaries.amplitudes
    widths: list[tuple[str, Any]] = [("frequency", 1.0), ("drift", DRIFT_WIDTH)]
    if known_angles:
        turned = (2j * binaries.circular).view(float)
        widths += [("amplitudes", 2 * amplitudes), ("amplitudes", turned)]
    else:
        sizes = 2 * np.linalg.norm(amplitudes, axis=1, keepdims=True)
        widths += [("ra", 0.5 / np.maximum(np.cos(binaries.dec), 1e-3)), ("dec", 0.5)]
        widths += [("amplitudes", sizes * each) for each in np.eye(4)]
    moved = (
        binaries.replace(**{name: getattr(binaries, name) + _SMALL_STEP * width})
        for name, width in widths
    )
    values = signals(Binaries.joined(binaries, *moved))
    changes = values.reshape(-1, len(binaries), *values.shape[1:])[1:] - values[: len(binaries)]
    return changes.reshape(-1, *values.shape[1:]) / _SMALL_STEP
