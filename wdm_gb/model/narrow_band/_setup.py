"""What a likelihood takes a user's data to be: the dataset, its noise, and the settings."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import digest, file_digest
from wdm_gb.data.conditioning import ConditionedData, DataOptions, Dataset, named_or_file
from wdm_gb.data.config import Config, NoiseSettings, parse_config
from wdm_gb.data.readers import TdiSeries, read_mojito_noise, read_psd
from wdm_gb.lisa.fourier import Band
from wdm_gb.lisa.noise import INSTRUMENTS, Instrument, instrument_psd
from wdm_gb.model.noise import Noise, NoiseTable, check_noise, modelled_noise, scaled_noise

_STATED = "stated"
_SURROUNDINGS = 4200
"""Bins kept on each side of a band: room for the finest automatic tiling."""


def _mojito_noise(series: TdiSeries) -> NoiseTable:
    """Put the file's estimates on even times across the data, so that their mean is the data's."""
    times, frequencies, psd = read_mojito_noise(series.stated["noise_estimates"])
    even = np.linspace(0, series.size * series.dt, int(np.clip(2 * times.size, 2, 512)))
    shares = np.array([np.interp(even, times - series.t0, row) for row in np.eye(times.size)])
    return NoiseTable(even, frequencies, series.scale**2 * shares.T @ psd)


def _assume(dataset: Dataset, message: str) -> None:
    dataset.assumptions.append(message)
    warn(message)


def _chosen(given: Any, dataset: Dataset, config: Config) -> tuple[str | Path, NoiseSettings]:
    """Take the option, else the config's model, else what the file states, else SciRDv1."""
    section, stated = config.noise, dataset.series.stated
    if given is None and "noise" not in config.model_fields_set and stated.get("config"):
        section = parse_config(str(stated["config"])).noise
    elif given is None and "model" not in section.model_fields_set:
        if stated.get("instrument") or stated.get("noise_estimates"):
            given = _STATED
        elif "noise" not in config.model_fields_set:
            _assume(dataset, "no noise model was given; assuming --noise scirdv1")
    given = section.model if given is None else given
    name = named_or_file("--noise", given, (*INSTRUMENTS, "fit", _STATED))
    check_noise(section)
    return name, section.model_copy(update={"model": name}) if name in INSTRUMENTS else section


def _noise_of(name: str | Path, section: NoiseSettings, dataset: Dataset) -> Noise:
    """A table, or what the file states, takes the place of the instrument's part."""
    series, generation = dataset.series, dataset.detector.generation
    model = modelled_noise(section, dataset.duration, generation, series.t0)
    instrument: Any = model.parts[0]
    if isinstance(name, Path):
        frequencies, spectra = read_psd(name, dataset.detector.channels)
        times = np.linspace(0, dataset.duration, 2048 if instrument.modulation else 1)
        history = instrument.modulation(times) if instrument.modulation else np.ones((3, 1))
        instrument = NoiseTable(times, frequencies, history[..., None] * spectra[:, None])
    elif name == _STATED and isinstance(levels := series.stated.get("instrument"), Instrument):
        instrument = instrument._replace(psd=instrument_psd(levels, generation))
    elif name == _STATED:
        if not series.stated.get("noise_estimates"):
            raise InputError(f"--noise stated: {series.path} does not state its noise")
        instrument = _mojito_noise(series)
    noise = Noise([instrument, *model.parts[1:]], series.t0, dataset.duration)
    return scaled_noise(noise, section.assumed_scale)


class Setup(NamedTuple):
    """`noise_choice` is a name or a file. With "fit", `noise` only serves to explain a misfit."""

    dataset: Dataset
    noise: Noise
    noise_choice: str | Path
    config: Config

    @classmethod
    def of(cls, options: DataOptions) -> "Setup":
        """Settle all that the options leave open; whatever is assumed is warned about."""
        dataset, channels = options.described(), options.config.fit.channels
        if isinstance(noise := options.noise, Noise):
            if lacking := set(channels) - set(noise.channels):
                raise InputError(f"noise: has no channel {min(lacking)}; see fit.channels")
            return cls(dataset, noise, "given", options.config)
        name, section = _chosen(noise, dataset, options.config)
        noise = _noise_of(name, section, dataset)
        analytic = name != "fit" and not isinstance(noise.parts[0], NoiseTable)
        if "T" in channels and analytic and dataset.orbits != "equal":
            _assume(
                dataset,
                "T has the equal-arm noise model, which fails for these orbits; use --noise fit",
            )
        return cls(dataset, noise, name, options.config)

    @property
    def choices(self) -> dict[str, Any]:
        """As each result records them."""
        dataset = self.dataset
        return {
            "tdi": dataset.detector.generation,
            "orbits": dataset.orbits_name,
            "noise": "file" if isinstance(self.noise_choice, Path) else self.noise_choice,
            "channels": dataset.detector.channels,
            "t0": dataset.series.t0,
            "duration": dataset.duration,
        }

    @property
    def digests(self) -> dict[str, str]:
        """Short names for the content of the data, the orbits and a table of the noise."""
        noise, digests = self.noise, self.dataset.digests
        if self.noise_choice == "given":
            frequencies = np.geomspace(max(noise.covered[0], 1e-5), min(noise.covered[1], 1), 256)
            times = self.dataset.series.t0 + np.linspace(0, self.dataset.duration, 32)
            digests["noise"] = digest(np.log(noise.psd(frequencies, times)).round(6).tobytes())
        elif isinstance(self.noise_choice, Path):
            digests["noise"] = file_digest(self.noise_choice)
        return digests

    def conditioned(self) -> ConditionedData:
        """Read the data, and find their gaps and transients."""
        config = self.config
        return ConditionedData(self.dataset, config.gaps.taper_hours, config.fit.find_glitches)

    def surroundings(self, bins: range) -> Band:
        """Return a band with the bins around it that tilings and noise estimates may need."""
        tiling = self.config.wdm.tilings[0]
        extra = max(_SURROUNDINGS, tiling.nt + 1) * tiling.half_width
        return self.dataset.band(range(bins.start - extra, bins.stop + extra))
