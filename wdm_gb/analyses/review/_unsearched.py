"""Is there a loud source where no band looks: at a zero of the response, or above the range?

No template and no noise model hold near a zero. But a loud source still stands out from the smooth
run of the residual's mean spectrum.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import scipy
from scipy.ndimage import find_objects, label, median_filter

from wdm_gb.analyses.review._bands import Stretch
from wdm_gb.data.conditioning import excess_power
from wdm_gb.data.readers import TdiSeries, open_tdi
from wdm_gb.lisa import nearest_zero
from wdm_gb.lisa.constants import DAY
from wdm_gb.model.catalog import Observation
from wdm_gb.model.crowded_band import DEFAULT_FMAX, HIGHEST

_SEGMENT = 1.5 * DAY
"""Its resolution is about the width of a source at 30 mHz."""
_SMOOTH_BINS = 31
_FALSE_ALARM = 1e-9
_GLITCHY = 1.5
"""A segment that is so many times louder than usual is left out."""
_AT_A_ZERO = "a loud source at a zero of the TDI response, where none can be fitted"
_ABOVE = "a loud source above the range that was searched; raise --fmax"


def _mean_spectrum(residual: TdiSeries, lowest: float) -> tuple[np.ndarray, np.ndarray, int]:
    """Return frequencies, the power in A and E, and the number of segments behind it."""
    options = {"window": "hann", "nperseg": round(_SEGMENT / residual.dt), "noverlap": 0}
    powers = []
    for name in "AE":
        values = residual.channel(name)
        frequencies, _, power = scipy.signal.spectrogram(values, 1 / residual.dt, **options)
        kept = (lowest < frequencies) & (frequencies < min(HIGHEST, 0.49 / residual.dt))
        powers.append(power[kept])
    total = np.sum(powers, axis=0)
    total = total[:, np.isfinite(total).all(axis=0)]
    if not total.size:
        return frequencies[:0], frequencies[:0], 0
    levels = np.median(total, axis=0)
    total = total[:, levels <= _GLITCHY * np.median(levels)]
    return frequencies[kept], total.mean(axis=1), total.shape[1]


def unsearched_excess(
    residual: Mapping[str, np.ndarray], observation: Observation, searched_bins: Sequence[range]
) -> list[Stretch]:
    """Look within the range that was asked for, and further up unless the user chose its top."""
    _, duration, generation, low, high, _ = observation
    top = HIGHEST if high == DEFAULT_FMAX else high
    searched = [(bins.start / duration, min(bins.stop / duration, high)) for bins in searched_bins]
    if searched[0][1] >= min(top, 0.49 / (residual["t"][1] - residual["t"][0])):
        return []
    frequencies, power, segments = _mean_spectrum(open_tdi(residual), 0.9 * searched[0][1])
    if not segments:
        return []
    ratio = power / np.maximum(median_filter(power, _SMOOTH_BINS, mode="nearest"), 1e-100)
    # Half the degrees of freedom, since the noise changes in time and is shared by A and E.
    loud = excess_power(ratio, [(1,)], 2 * segments, _FALSE_ALARM)
    loud &= (low < frequencies) & (frequencies < top)
    for start, stop in searched:
        loud &= (frequencies < start) | (stop < frequencies)
    null = nearest_zero(high, generation)
    # ESA's arms move the null by up to 2%.
    at_null = 0.9 * null, max(high, 1.02 * null)
    return [
        Stretch(
            float(frequencies[run][0] - 1.5 / _SEGMENT),
            float(frequencies[run][-1] + 1.5 / _SEGMENT),
            round(math.sqrt(4 * segments * np.sum(ratio[run] - 1)), 1),
            _AT_A_ZERO if at_null[0] < frequencies[run][0] < at_null[1] else _ABOVE,
        )
        for (run,) in find_objects(label(loud)[0])
    ]
