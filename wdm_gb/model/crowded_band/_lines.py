"""A steady line as the alternative to a binary: it has no Doppler shift and no antenna pattern."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from wdm_gb.model.crowded_band._patch import Patch, as_complex
from wdm_gb.model.noise import mixed
from wdm_gb.model.population import LocalPrior

_PADDING = 8
_LOG_RARITY = 7.0
"""Lines are taken to be rarer than binaries by this log factor, since short data can hardly tell
the two apart."""


class Line(NamedTuple):
    frequency: float
    """In bins."""
    snr: float

    def log_odds(self, prior: LocalPrior) -> float:
        """Against noise. Its four amplitudes and its frequency each cost a power of the SNR."""
        return self.snr**2 / 2 - 5 * math.log(1 + self.snr) + prior.log_density - _LOG_RARITY


def line_products(
    weighted: np.ndarray, weights: np.ndarray, mixing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A line is steady in the channels as they were before the `mixing`.

    Return the weighted data in those, and the Gram matrix of a line's amplitudes in them.
    """
    if not mixing.size:
        return weighted, np.diag(weights.sum(axis=1))
    return mixed(mixing.swapaxes(0, 1), weighted), np.einsum(
        "cat,ct,cbt->ab", mixing, weights, mixing
    )


def strongest_line(patch: Patch) -> Line:
    """Return the line that explains most of a patch, with any amplitude in each channel."""
    weighted, gram = line_products(as_complex(patch.data) * patch.root, patch.root**2, patch.mixing)
    spectrum = fft.fft(weighted, _PADDING * patch.grid.clock.size)
    power = np.sum(spectrum.conj() * (np.linalg.inv(gram) @ spectrum), axis=0).real
    return Line(patch.carrier + float(power.argmax()) / _PADDING, math.sqrt(max(power.max(), 0)))
