"""What stays as it is throughout a block's life: the times, gaps, orbits, tapers and bands."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.analyses.search import plan_bands, search_range
from wdm_gb.data.conditioning import ConditionedData, Transient, untrusted
from wdm_gb.lisa.binaries import Binaries, signals_in_time
from wdm_gb.lisa.fourier import Profile, Window
from wdm_gb.model.crowded_band import Prepared, SearchBand, prepare, without_transients


@dataclass(frozen=True)
class Layout:
    """Binaries may lie from `low` to `high` in Hz, at mid-observation."""

    data: ConditionedData
    low: float
    high: float
    prepared: Prepared
    """Its spectra are those of the data, in whose place a residual's are put."""

    @classmethod
    def of(cls, data: ConditionedData, fmin: float | None, fmax: float | None) -> "Layout":
        dataset = data.dataset
        low, high = search_range(fmin, fmax, dataset.duration, dataset.series.dt)
        if data.misreading:
            data.assume(f"these data do not look like LISA's: {data.misreading.flag}")
        left_out = untrusted(data, high)
        met = [str(each) for each in left_out if each.low < high and low < each.high]
        bands = plan_bands(low, high, dataset.duration, dataset.size // 2, left_out)
        if not bands:
            raise InputError(f"{low:g} … {high:g} Hz lies within {' or '.join(met)}")
        for stretch in met:
            data.assume(f"the block leaves out {stretch}")
        return cls(data, low, high, prepare(data, bands, "T" in dataset.detector.channels))

    @property
    def duration(self) -> float:
        return self.prepared.nodes.duration

    @property
    def bands(self) -> list[SearchBand]:
        return self.prepared.bands

    @cached_property
    def frequencies(self) -> np.ndarray:
        """The middle of each band in Hz, at which its binaries take their prior."""
        return np.array([x.active.start + x.active.stop for x in self.bands]) / 2 / self.duration

    @cached_property
    def ends(self) -> np.ndarray:
        """The bins between which each band's binaries lie, shape (bands, 2)."""
        cores = [(band.core.start, band.core.stop) for band in self.bands]
        return np.clip(cores, self.low * self.duration, self.high * self.duration)

    def band_of(self, frequency: np.ndarray) -> np.ndarray:
        """Return the number of the band that holds each frequency in bins, or -1."""
        number = np.searchsorted(self.ends[:, 0], frequency, "right") - 1
        return np.where((number >= 0) & (frequency < self.ends[number, 1]), number, -1)

    @cached_property
    def windows(self) -> list[Window]:
        """Each band's, with no more terms than it can resolve."""
        whole = (self.prepared.data(band)[1] for band in self.bands)
        return [
            Window(*(Profile(x.lowest(len(band.bins))) for x in (window.amplitude, window.power)))
            for band, window in zip(self.bands, whole, strict=True)
        ]

    @cached_property
    def channels(self) -> list[int]:
        """How many each band's likelihood takes."""
        return [len(self.prepared.data(band)[0]) for band in self.bands]

    def _tapered(
        self, values: np.ndarray, rise: float, bins: np.ndarray, channels: int
    ) -> np.ndarray:
        # The two ends rise so slowly that they leak no trend, and fitting one costs two FFTs.
        detrend, rows = len(self.data.gaps) > 0, values[:channels, : self.data.dataset.size]
        return np.array([self.data.tapered_bins(x.copy(), rise, bins, detrend) for x in rows])

    def spectra(self, values: np.ndarray) -> Prepared:
        """Return those of the rows A, E(, T)."""
        if len(values) < max(self.channels):
            raise InputError("residual: channel T is missing, which fit.channels asks for")
        spectra = []
        for index, spectrum in enumerate(self.prepared.spectra):
            band = self.bands[self.prepared.spectrum_of_band.index(index)]
            rise = self.data.rise_for(band.active.start / self.duration)
            bins = self._tapered(values, rise, spectrum.bins, len(spectrum.values))
            spectra.append(spectrum._replace(values=bins))
        return replace(self.prepared, spectra=spectra)

    def without_transients(
        self, spectra: Prepared, residual: np.ndarray
    ) -> tuple[Prepared, list[Transient]]:
        """Take out those of a `residual`, and return them unless they leave the bands alone."""
        cleaned, found = without_transients(spectra, self.data, partial(self._tapered, residual))
        pairs = zip(spectra.spectra, cleaned.spectra, strict=True)
        return cleaned, [] if all(np.array_equal(a.values, b.values) for a, b in pairs) else found

    def model(self, binaries: Binaries, channels: int) -> np.ndarray:
        """Return the binaries' signals in A, E(, T), at every sample."""
        size, every = self.data.dataset.size, self.data.dataset.series.size
        if not len(binaries):
            return np.zeros((channels, every))
        return signals_in_time(binaries, self.prepared.nodes, size, channels, every - size)
