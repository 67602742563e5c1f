"""Condition the data once, and keep what the bands need, so that a job starts at once."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.data.conditioning import ConditionedData, TaperedSpectrum
from wdm_gb.lisa.binaries import Nodes, constellation_nodes
from wdm_gb.lisa.fourier import Profile, Window, merged_runs
from wdm_gb.model.population import Population, population_arrays, stored_population


class SearchBand(NamedTuple):
    """Nested ranges of bins: its own, those whose sources it may change, and those it reads."""

    number: int
    core: range
    active: range
    bins: range


@dataclass(frozen=True)
class Prepared:
    """The tapered spectrum of A and E for each band, as one piece for each taper."""

    nodes: Nodes
    t0: float
    bands: list[SearchBand]
    spectra: list[TaperedSpectrum]
    spectrum_of_band: list[int]
    gaps: np.ndarray
    assumptions: list[str]
    population: Population

    @property
    def searched(self) -> list[range]:
        """The unbroken stretches of bins in which sources are sought."""
        runs = np.array([(band.active.start, band.active.stop) for band in self.bands])
        return [range(*run) for run in merged_runs(runs).tolist()]

    def data(self, band: SearchBand) -> tuple[np.ndarray, Window]:
        """Return a band's bins, with zeros beyond DC and Nyquist, and the window that they had."""
        window, bins, values = self.spectra[self.spectrum_of_band[band.number]]
        start, stop = band.bins.start - bins[0], band.bins.stop - bins[0]
        inside = values[:, max(start, 0) : stop]
        return np.pad(inside, [(0, 0), (max(-start, 0), max(stop - bins.size, 0))]), window

    def arrays(self) -> dict[str, Any]:
        """Return all as plain arrays by name."""
        arrays = self.nodes.arrays()
        for index, (window, bins, values) in enumerate(self.spectra):
            arrays[f"window/{index}"] = [window.amplitude.coefficients, window.power.coefficients]
            arrays |= {f"first_bin/{index}": bins[0], f"spectrum/{index}": values}
        edges = [[(each.start, each.stop) for each in band[1:]] for band in self.bands]
        arrays |= population_arrays(self.population)
        return arrays | {
            "t0": self.t0,
            "bands": edges,
            "spectrum_of_band": self.spectrum_of_band,
            "gaps": self.gaps,
            "assumptions": json.dumps(self.assumptions),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Prepared":
        """Undo `arrays`."""
        spectra, chosen = [], arrays["spectrum_of_band"].tolist()
        for index in range(max(chosen) + 1):
            window = Window(*map(Profile, arrays[f"window/{index}"]))
            values = arrays[f"spectrum/{index}"]
            spectra.append(
                TaperedSpectrum(
                    window, arrays[f"first_bin/{index}"] + np.arange(values.shape[1]), values
                )
            )
        bands = [
            SearchBand(number, *(range(*pair) for pair in edges))
            for number, edges in enumerate(arrays["bands"].tolist())
        ]
        return cls(
            Nodes.from_arrays(arrays),
            arrays["t0"],
            bands,
            spectra,
            chosen,
            arrays["gaps"],
            json.loads(arrays["assumptions"]),
            stored_population(arrays),
        )


def prepare(data: ConditionedData, bands: list[SearchBand]) -> Prepared:
    """Take the spectrum of A and E through the tapers that the bands need."""
    dataset = data.dataset
    duration, nyquist = dataset.duration, dataset.size // 2
    rises = [data.rise_for(band.active.start / duration) for band in bands]
    distinct, spectra = list(dict.fromkeys(rises)), []
    for rise in distinct:
        served = [band.bins for band, each in zip(bands, rises, strict=True) if each == rise]
        first, last = min(bins.start for bins in served), max(bins.stop for bins in served)
        spectrum = data.spectrum(rise, np.arange(max(first, 1), min(last, nyquist)))
        spectra.append(spectrum._replace(values=spectrum.values[:2]))
    nodes = constellation_nodes(
        dataset.detector, dataset.series.t0, duration, bands[-1].bins.stop / duration
    )
    return Prepared(
        nodes,
        dataset.series.t0,
        bands,
        spectra,
        list(map(distinct.index, rises)),
        data.gaps,
        data.assumptions,
        Population(),
    )
