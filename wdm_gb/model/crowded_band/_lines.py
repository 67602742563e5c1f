"""A steady line as the alternative to a binary: it has no Doppler shift and no antenna pattern."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from wdm_gb.model.crowded_band._patch import Patch, as_complex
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


def strongest_line(patch: Patch) -> Line:
    """Return the line that explains most of a patch, with any amplitude and phase in A and in E."""
    spectrum = fft.fft(as_complex(patch.data) * patch.root, _PADDING * patch.grid.clock.size)
    power = np.sum(np.abs(spectrum) ** 2 / np.sum(patch.root**2, axis=1)[:, None], axis=0)
    return Line(patch.carrier + float(power.argmax()) / _PADDING, math.sqrt(power.max()))
