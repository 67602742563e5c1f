"""A binary's signal to first order in its parameters, for marginalising it as a neighbour."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wdm_gb.binaries._binaries import Binaries

_SMALL_STEP = 1e-4


def linear_modes(
    binary: Binaries, signals: Callable[[Binaries], np.ndarray], known_angles: bool = False
) -> np.ndarray:
    """Return how a signal changes for one prior width of each parameter, by finite differences.

    `signals` gives each binary's own signal. The widths are wider than any detected source's
    errors: a bin in frequency, two in drift, half a radian on the sky, and twice the amplitude.
    """
    amplitudes = binary.amplitudes
    widths: list[tuple[str, Any]] = [("frequency", 1.0), ("drift", 2.0)]
    if known_angles:
        turned = (2j * amplitudes.view(complex)).view(float)
        widths += [("amplitudes", 2 * amplitudes), ("amplitudes", turned)]
    else:
        widths += [("ra", 0.5 / max(np.cos(binary.dec), 1e-3)), ("dec", 0.5)]
        widths += [("amplitudes", each) for each in 2 * np.linalg.norm(amplitudes) * np.eye(4)]
    moved = (
        binary.replace(**{name: getattr(binary, name) + _SMALL_STEP * width})
        for name, width in widths
    )
    values = signals(Binaries.joined(binary, *moved))
    return (values[1:] - values[0]) / _SMALL_STEP
