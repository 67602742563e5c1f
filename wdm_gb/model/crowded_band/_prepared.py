"""Condition the data once, and keep what the bands need, so that a job starts at once."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.conditioning import TaperedSpectrum
from wdm_gb.lisa.binaries import Nodes, constellation_nodes
from wdm_gb.lisa.fourier import Profile, Window, merged_runs
from wdm_gb.model.crowded_band._known_noise import KnownNoise, known_times
from wdm_gb.model.crowded_band._limits import T_FROM
from wdm_gb.model.noise import Noise
from wdm_gb.model.population import Population, population_arrays, stored_population

if TYPE_CHECKING:
    from wdm_gb.data.conditioning import ConditionedData


class SearchBand(NamedTuple):
    """Nested ranges of bins: its own, those whose sources it may change, and those it reads."""

    number: int
    core: range
    active: range
    bins: range


@dataclass(frozen=True)
class Prepared:
    """The tapered spectrum for each band, as one piece for each taper and set of channels."""

    nodes: Nodes
    t0: float
    bands: list[SearchBand]
    spectra: list[TaperedSpectrum]
    spectrum_of_band: list[int]
    gaps: np.ndarray
    assumptions: list[str]
    population: Population
    noise: Sequence[KnownNoise] = ()
    """For each band; without it, A and E are searched as independent."""

    def known_noise(self, band: SearchBand) -> KnownNoise:
        """Return what a band is told of its noise, which also decides its channels."""
        return self.noise[band.number] if self.noise else KnownNoise.independent()

    def with_given_noise(self, noise: Noise, counts: Sequence[int]) -> "Prepared":
        """Return the same with a user's noise, in up to so many channels in each band."""
        duration, known = self.nodes.duration, []
        for band, count in zip(self.bands, counts, strict=True):
            core = np.array([band.core.start, band.core.stop]) / duration
            if core.mean() < noise.covered[0] / 1.2 or noise.covered[1] * 1.2 < core.mean():
                raise InputError(
                    f"--noise: is known from {noise.covered[0]:g} to {noise.covered[1]:g} Hz, but "
                    f"is needed at {core.mean():.3g} Hz; narrow the range with --fmin and --fmax"
                )
            frequencies = np.linspace(band.active.start, band.active.stop, 3) / duration
            covariance = noise.covariance(frequencies, self.t0 + known_times(duration))
            known.append(KnownNoise(covariance[:count, :count], given=True))
        return replace(self, noise=known)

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

    def noise_arrays(self) -> dict[str, Any]:
        """Return that part of `arrays` which holds the bands' noise."""
        return {
            "noise/given": [each.given for each in self.noise],
            "noise/shapes": [each.covariance.shape for each in self.noise],
            "noise/values": np.hstack([each.covariance.ravel() for each in self.noise]),
        }

    def arrays(self) -> dict[str, Any]:
        """Return all as plain arrays by name."""
        arrays = self.nodes.arrays()
        for index, (window, bins, values) in enumerate(self.spectra):
            arrays[f"window/{index}"] = [window.amplitude.coefficients, window.power.coefficients]
            arrays |= {f"first_bin/{index}": bins[0], f"spectrum/{index}": values}
        edges = [[(each.start, each.stop) for each in band[1:]] for band in self.bands]
        arrays |= population_arrays(self.population) | (self.noise_arrays() if self.noise else {})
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
            _stored_noise(arrays) if "noise/given" in arrays else (),
        )


def _stored_noise(arrays: Mapping[str, Any]) -> list[KnownNoise]:
    shapes = arrays["noise/shapes"]
    values = np.split(arrays["noise/values"], np.cumsum(shapes.prod(axis=1))[:-1])
    return [*map(KnownNoise, map(np.reshape, values, shapes), arrays["noise/given"].tolist())]


def prepare(data: "ConditionedData", bands: list[SearchBand], with_t: bool = False) -> Prepared:
    """Take the spectrum through the bands' tapers, and `with_t` that of T where it tells."""
    dataset = data.dataset
    duration, nyquist = dataset.duration, dataset.size // 2
    pieces = [
        (data.rise_for(start), "AET" if with_t and stop > T_FROM else "AE")
        for start, stop in ((x.active.start / duration, x.core.stop / duration) for x in bands)
    ]
    distinct, spectra = list(dict.fromkeys(pieces)), []
    for rise, channels in distinct:
        served = [x.bins for x, each in zip(bands, pieces, strict=True) if each == (rise, channels)]
        first, last = min(bins.start for bins in served), max(bins.stop for bins in served)
        spectra.append(data.spectrum(rise, np.arange(max(first, 1), min(last, nyquist)), channels))
    nodes = constellation_nodes(
        dataset.detector, dataset.series.t0, duration, bands[-1].bins.stop / duration
    )
    return Prepared(
        nodes,
        dataset.series.t0,
        bands,
        spectra,
        list(map(distinct.index, pieces)),
        data.gaps,
        data.assumptions,
        Population(),
    )
