"""Some Fourier bins of the data, with the window that they were taken through."""

from typing import NamedTuple

import numpy as np

from wdm_gb.lisa.fourier import Band, Window


class TaperedSpectrum(NamedTuple):
    """dt × rfft of the tapered data at some sorted `bins`, shape (channels, bins)."""

    window: Window
    bins: np.ndarray
    values: np.ndarray

    def of(self, band: Band) -> np.ndarray:
        """Return the values of a band, all of whose bins must be held."""
        start = int(np.searchsorted(self.bins, band.bins.start))
        return self.values[:, start : start + len(band.bins)]
