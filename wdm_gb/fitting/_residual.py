"""The Fourier bins of a user's data near its sources, less the sources found so far."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wdm_gb.conditioning import Dataset, TaperedSpectrum
from wdm_gb.config import Config
from wdm_gb.lisa import Band, Source, Template

_SURROUNDINGS = 4200
"""Bins kept on each side of a band: room for the finest automatic tiling."""


class Estimate(NamedTuple):
    """A source, and its template over a band that is wide enough for what the gaps scatter."""

    source: Source
    template: Template


def surroundings(bins: range, dataset: Dataset, config: Config) -> Band:
    """Return a band with the bins around it that tilings and noise estimates may need."""
    extra = max(_SURROUNDINGS, (config.wdm.nt or 0) + 1)
    return dataset.band(range(bins.start - extra, bins.stop + extra))


class Residual:
    """The spectrum through one taper. Residuals through other tapers share its `estimates`."""

    def __init__(self, spectrum: TaperedSpectrum, estimates: dict[str, Estimate]) -> None:
        self.window, self.estimates = spectrum.window, estimates
        self._spectrum = spectrum
        self._signals: dict[str, tuple[Estimate, np.ndarray]] = {}

    def _signal(self, name: str) -> np.ndarray:
        estimate = self.estimates[name]
        if name not in self._signals or self._signals[name][0] is not estimate:
            template = replace(estimate.template, window=self.window)
            self._signals[name] = estimate, template(estimate.source)
        return self._signals[name][1]

    def values(self, band: Band, keeping: Collection[str] = ()) -> np.ndarray:
        """Return the band with all estimates subtracted but those named in `keeping`."""
        values = self._spectrum.of(band).copy()
        for name, (_, template) in self.estimates.items():
            wide = template.band
            shared = range(
                max(band.bins.start, wide.bins.start), min(band.bins.stop, wide.bins.stop)
            )
            if shared and name not in keeping:
                overlap = replace(band, bins=shared)
                values[:, overlap.within(band)] -= self._signal(name)[:, overlap.within(wide)]
        return values
