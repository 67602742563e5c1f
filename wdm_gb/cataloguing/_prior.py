"""The prior of a catalogue's posteriors. Of the Galaxy, it knows only how loud its binaries are."""

import numpy as np

from wdm_gb.binaries import Binaries
from wdm_gb.crowd import CURVATURE_SCALE, LOG_SNR_WIDTH, Crowd, inspiral_curvature
from wdm_gb.sampling import ISOTROPIC, LogNormal, LongTailed, Normal, Prior

F0_BINS, FDOT_BINS = 2.0, 5.0
"""Standard deviations about the search's best fit."""


def face_on_snr(crowd: Crowd, binary: Binaries) -> float:
    """Return the SNR that the binary would have if it were face-on, with a strain of 1."""
    return crowd.snr(binary.replace(amplitudes=[1, 0, 0, 0]))[0]


def catalogue_prior(crowd: Crowd, binary: Binaries) -> Prior:
    """Return the prior of a source that the search found, at the start of the data."""
    best, duration = binary.sources(crowd.duration), crowd.duration
    median = crowd.population.face_on_snr(best.f0) / face_on_snr(crowd, binary)
    prior = {
        "f0": Normal(best.f0, F0_BINS / duration),
        "fdot": Normal(best.fdot, FDOT_BINS / duration**2),
        "amplitude": LogNormal(median, LOG_SNR_WIDTH),
        **ISOTROPIC,
    }
    if binary.curvature:
        usual = inspiral_curvature(binary.frequency, binary.drift) / duration**3
        prior["fddot"] = LongTailed(usual, CURVATURE_SCALE * usual)
    return prior


def neighbours_of(crowd: Crowd, binary: Binaries) -> Binaries:
    """Return the other sources whose signals overlap that of one."""
    others = crowd.binaries[crowd.binaries.ids != binary.ids]
    reach = others.half_widths(crowd.duration) + binary.half_widths(crowd.duration)
    return others[np.abs(others.frequency - binary.frequency) < reach]
