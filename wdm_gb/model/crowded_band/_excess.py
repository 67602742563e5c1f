"""The stretches of a band's residual that hold more power than its noise."""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb.data.conditioning import excess_power
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.fourier import merged_runs, runs_of
from wdm_gb.model.crowded_band._crowd import CrowdedBand
from wdm_gb.model.crowded_band._lines import strongest_line
from wdm_gb.model.crowded_band._patch import patch_size

_WIDTHS = [(3**k,) for k in range(6)]
_FALSE_ALARM = 1e-10
"""For one stretch; two years have about 10⁷ of those."""
_LEAST_RATIO = 1.5
"""To the noise, whose estimate is not so sure that less would mean anything."""
_BRIEF = 0.1
"""An excess is brief if this share of the time holds most of it."""


class Excess(NamedTuple):
    """`times` are the fractions of the duration between which a brief one lies."""

    bins: range
    snr: float
    is_line: bool
    times: tuple[float, float] | None


def _described(crowd: CrowdedBand, bins: range, power: np.ndarray) -> Excess:
    total = max(float(np.sum(power - 2 * crowd.channels)), 1.0)
    patch = crowd.residual_patch((bins.start + bins.stop) / 2, patch_size(len(bins)))
    line, size = strongest_line(patch), patch.grid.clock.size
    is_line = int(line.frequency + 0.5) in bins and line.snr**2 > total / 2
    history, times = np.sum(patch.data**2, axis=(0, 1)) - 2 * crowd.channels, None
    for length in range(1, int(_BRIEF * size) + 1):
        sums = np.convolve(history, np.ones(length), "valid")
        if not is_line and sums.max() > 0.7 * total:
            times = float(sums.argmax() / size), float((sums.argmax() + length) / size)
            break
    return Excess(bins, math.sqrt(total), is_line, times)


def excess_in_band(crowd: CrowdedBand) -> list[Excess]:
    """Return the stretches of the active bins with significant power, the narrowest that do."""
    power, independent = crowd.residual_power()
    degrees = 2 * crowd.channels
    covered = excess_power(
        power / degrees, _WIDTHS, degrees, _FALSE_ALARM, independent, _LEAST_RATIO
    )
    # The peaks of one source's comb make one stretch.
    gap = math.ceil(modulation_bins(crowd.frequency, crowd.duration) / 2)
    runs = merged_runs(runs_of(covered) + np.array([-gap, gap])) + np.array([gap, -gap])
    first = crowd.bins.start
    return [
        _described(crowd, range(first + start, first + stop), power[start:stop])
        for start, stop in runs.tolist()
        if first + (start + stop) // 2 in crowd.active
    ]
