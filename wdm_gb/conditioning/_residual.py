"""The Fourier bins of a user's data near its sources, less the sources found so far."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wdm_gb.conditioning._dataset import Dataset
from wdm_gb.config import Config
from wdm_gb.lisa import HOUR, Band, Source, Taper, Template, Window, fourier_bins

END_TAPER = 0.005
"""The share of the data over which each end rises from zero."""
_SURROUNDINGS = 4200
"""Bins kept on each side of a band: room for the finest automatic tiling."""


def surroundings(bins: range, dataset: Dataset, config: Config) -> Band:
    """Return a band with the bins around it that tilings and noise estimates may need."""
    extra = max(_SURROUNDINGS, (config.wdm.nt or 0) + 1)
    wide = range(max(bins.start - extra, 1), min(bins.stop + extra, dataset.size // 2))
    return Band(wide, dataset.duration, dataset.series.t0)


class Residual:
    """Holds a few bands of the tapered data's spectrum, and never more than one channel in time."""

    def __init__(self, dataset: Dataset, config: Config, bands: Iterable[Band]) -> None:
        series, channels, size = dataset.series, dataset.detector.channels, dataset.size
        gaps = np.minimum(series.find_gaps(channels), size)
        ramp = round(config.gaps.taper_hours * HOUR / series.dt)
        self.taper = Taper(size, gaps[gaps[:, 0] < size], ramp, round(END_TAPER * size))
        self.window = Window.of(self.taper.values())
        self._bins = np.unique(np.concatenate([np.asarray(band.bins) for band in bands]))
        self._values = series.dt * np.stack(
            [fourier_bins(self.taper.apply(series.channel(c)[:size]), self._bins) for c in channels]
        )
        self._subtracted: dict[str, tuple[Band, np.ndarray]] = {}

    def _place(self, bins: range) -> slice:
        start = int(np.searchsorted(self._bins, bins.start))
        return slice(start, start + len(bins))

    def subtract(self, name: str, source: Source | None, template: Template, band: Band) -> None:
        """Set, or with None withdraw, the estimate of a source over `band`.

        The band is wide because gaps scatter a loud source far from its own bins.
        """
        self._subtracted.pop(name, None)
        if source is not None:
            self._subtracted[name] = band, replace(template, band=band)(source)

    def values(self, band: Band, keeping: Iterable[str] = ()) -> np.ndarray:
        """Return the band with all estimates subtracted but those named in `keeping`."""
        values, keeping = self._values[:, self._place(band.bins)].copy(), set(keeping)
        for name, (wide, signal) in self._subtracted.items():
            shared = range(
                max(band.bins.start, wide.bins.start), min(band.bins.stop, wide.bins.stop)
            )
            if shared and name not in keeping:
                overlap = replace(band, bins=shared)
                values[:, overlap.within(band)] -= signal[:, overlap.within(wide)]
        return values
