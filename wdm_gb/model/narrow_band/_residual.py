"""The Fourier bins of a user's data near its sources, less the sources found so far."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wdm_gb.data.conditioning import ConditionedData, TaperedSpectrum
from wdm_gb.lisa import Parameters, Template
from wdm_gb.lisa.binaries import Binaries, Nodes, scatters_into, tapered_spectrum
from wdm_gb.lisa.fourier import Band


class Estimate(NamedTuple):
    """A source, and its template over a band that is wide enough for what the gaps scatter."""

    source: Parameters
    template: Template


class Unlisted(NamedTuple):
    """The sources that a search found in the `searched` bins."""

    binaries: Binaries
    searched: Sequence[range]
    nodes: Nodes

    def within(self, bins: range) -> np.ndarray:
        """Return the indices of those whose frequency at mid-observation is in `bins`."""
        return np.flatnonzero(self.binaries.within(bins))

    def searched_around(self, bins: range) -> range | None:
        """Return the searched stretch that holds all of `bins`, if there is one."""
        holding = (s for s in self.searched if s.start <= bins.start and bins.stop <= s.stop)
        return next(holding, None)


class Residual:
    """The spectrum through one taper. Residuals through other tapers share its `estimates`."""

    def __init__(self, spectrum: TaperedSpectrum, estimates: dict[str, Estimate]) -> None:
        self.window, self.estimates = spectrum.window, estimates
        self.unlisted: Unlisted | None = None
        self._spectrum = self._unsearched = spectrum
        self._signals: dict[str, tuple[Estimate, np.ndarray]] = {}

    def subtract_unlisted(self, unlisted: Unlisted, data: ConditionedData) -> None:
        """Take the sources that a search found out of the spectrum, for good."""
        held, channels = self._spectrum.bins, data.dataset.detector.rows
        values = self._spectrum.values.copy()
        for run in np.split(np.arange(held.size), np.flatnonzero(np.diff(held) > 1) + 1):
            bins = range(held[run[0]], held[run[-1]] + 1)
            near = unlisted.binaries[scatters_into(unlisted.binaries, bins, len(data.gaps) > 0)]
            values[:, run] -= tapered_spectrum(near, bins, unlisted.nodes, self.window, 3)[channels]
        self._spectrum, self.unlisted = self._spectrum._replace(values=values), unlisted

    def _signal(self, name: str) -> np.ndarray:
        estimate = self.estimates[name]
        if name not in self._signals or self._signals[name][0] is not estimate:
            template = replace(estimate.template, window=self.window)
            self._signals[name] = estimate, template(estimate.source)
        return self._signals[name][1]

    def unlisted_signal(self, band: Band) -> np.ndarray:
        """Return what `subtract_unlisted` took out of a band."""
        return self._unsearched.of(band) - self._spectrum.of(band)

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
