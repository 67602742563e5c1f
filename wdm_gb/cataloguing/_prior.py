"""The prior of a catalogue's posteriors. Unlike the search's, it knows nothing of the Galaxy."""

import numpy as np

from wdm_gb.binaries import Binaries
from wdm_gb.crowd import Crowd
from wdm_gb.sampling import ISOTROPIC, LogNormal, Normal, Prior

F0_BINS, FDOT_BINS = 2.0, 5.0
"""Standard deviations about the search's best fit."""
_MEDIAN_SNR, _LOG_WIDTH = 5.0, 1.25
"""Of the amplitude, for a face-on source: the fainter, the more there are."""


def face_on_snr(crowd: Crowd, binary: Binaries) -> float:
    """Return the SNR that the binary would have if it were face-on, with a strain of 1."""
    return crowd.snr(binary.replace(amplitudes=[1, 0, 0, 0]))[0]


def catalogue_prior(crowd: Crowd, binary: Binaries) -> Prior:
    """Return the prior of a source that the search found, at the start of the data."""
    best, duration = binary.sources(crowd.duration), crowd.duration
    return {
        "f0": Normal(best.f0, F0_BINS / duration),
        "fdot": Normal(best.fdot, FDOT_BINS / duration**2),
        "amplitude": LogNormal(_MEDIAN_SNR / face_on_snr(crowd, binary), _LOG_WIDTH),
        **ISOTROPIC,
    }


def neighbours_of(crowd: Crowd, binary: Binaries) -> Binaries:
    """Return the other sources whose signals overlap that of one."""
    others = crowd.binaries[crowd.binaries.ids != binary.ids]
    reach = others.half_widths(crowd.duration) + binary.half_widths(crowd.duration)
    return others[np.abs(others.frequency - binary.frequency) < reach]
