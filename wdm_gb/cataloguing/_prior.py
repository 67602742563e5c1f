"""The prior of a catalogue's posteriors. Unlike the search's, it knows nothing of the Galaxy."""

import numpy as np

from wdm_gb.lisa import FREQUENCY, from_rows, half_widths
from wdm_gb.sampling import ISOTROPIC, LogNormal, Normal, Prior
from wdm_gb.searching import BandModel

F0_BINS, FDOT_BINS = 2.0, 5.0
"""Standard deviations about the search's best fit."""
_MEDIAN_SNR, _LOG_WIDTH = 5.0, 1.25
"""Of the amplitude, for a face-on source: the fainter, the more there are."""


def catalogue_prior(band: BandModel, row: np.ndarray) -> Prior:
    """Return the prior of the source that the search found at `row`, at the start of the data."""
    best, duration = from_rows(row[None], band.duration), band.duration
    face_on = np.r_[row[:4], 1.0, 0.0, 0.0, 0.0]
    return {
        "f0": Normal(best.f0[0], F0_BINS / duration),
        "fdot": Normal(best.fdot[0], FDOT_BINS / duration**2),
        "amplitude": LogNormal(_MEDIAN_SNR / band.snr(face_on[None])[0], _LOG_WIDTH),
        **ISOTROPIC,
    }


def neighbours_of(band: BandModel, index: int) -> np.ndarray:
    """Return the rows of the other sources whose signals overlap that of one."""
    widths = half_widths(band.rows, band.duration)
    apart = np.abs(band.rows[:, FREQUENCY] - band.rows[index, FREQUENCY])
    return band.rows[(apart < widths + widths[index]) & (np.arange(apart.size) != index)]
