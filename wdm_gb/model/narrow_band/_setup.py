"""What a likelihood takes a user's data to be: the dataset, its noise, and the settings."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import digest, file_digest
from wdm_gb.data.conditioning import ConditionedData, DataOptions, Dataset, named_or_file
from wdm_gb.data.config import Config, NoiseSettings, parse_config
from wdm_gb.data.readers import is_hdf5
from wdm_gb.lisa import even_geometry
from wdm_gb.lisa.constants import SPEED_OF_LIGHT
from wdm_gb.lisa.fourier import Band
from wdm_gb.lisa.noise import INSTRUMENTS, Instrument, instrument_correlation, instrument_psd
from wdm_gb.model.noise import (
    Noise,
    NoiseTable,
    check_noise,
    given_noise,
    modelled_noise,
    mojito_table,
    scaled_noise,
)

_STATED = "stated"
_NAMES = (*INSTRUMENTS, "fit", _STATED)
_SURROUNDINGS = 4200
"""Bins kept on each side of a band: room for the finest automatic tiling."""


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
    name = named_or_file("--noise", given, _NAMES)
    check_noise(section)
    return name, section.model_copy(update={"model": name}) if name in INSTRUMENTS else section


def _with_channels(noise: Noise, dataset: Dataset) -> Noise:
    if lacking := set(dataset.detector.channels) - set(noise.channels):
        raise InputError(f"noise: channel {min(lacking)} is missing; see fit.channels")
    return noise


def _is_whole(given: Any) -> bool:
    """Is it all of the noise? A name or a file of spectra stands only for the instrument."""
    if not isinstance(given, str | PathLike):
        return given is not None
    return str(given).lower() not in _NAMES and (
        Path(given).is_dir() or (Path(given).is_file() and is_hdf5(Path(given)))
    )


def _noise_of(name: str | Path, section: NoiseSettings, dataset: Dataset) -> Noise:
    """A table, or what the file states, takes the place of the instrument's part."""
    series, generation = dataset.series, dataset.detector.generation
    model = modelled_noise(section, dataset.duration, generation, series.t0)
    instrument: Any = model.parts[0]
    levels = series.stated.get("instrument") if name == _STATED else section.model
    if isinstance(name, Path):
        (table,) = _with_channels(given_noise(name, dataset), dataset).parts
        assert isinstance(table, NoiseTable)
        times = np.linspace(0, dataset.duration, 2048 if instrument.modulation else 1)
        history = instrument.modulation(times) if instrument.modulation else np.ones((3, 1))
        values = history[..., None] * table.values
        shared = (
            None
            if table.correlations is None
            else np.broadcast_to(table.correlations, values.shape)
        )
        instrument = NoiseTable(times, table.frequencies, values, shared)
    elif isinstance(levels, Instrument | str):
        instrument = instrument._replace(psd=instrument_psd(levels, generation))
        if dataset.orbits != "equal" and not instrument.correlation:
            geometry = even_geometry(dataset.detector.orbits, series.t0, dataset.duration, 64)
            arms = geometry.lengths / SPEED_OF_LIGHT, dataset.duration
            instrument = instrument._replace(
                correlation=instrument_correlation(levels, generation, *arms)
            )
    elif estimates := series.stated.get("noise_estimates"):
        instrument = mojito_table(estimates, dataset)
    else:
        raise InputError(f"--noise stated: {series.path} does not state its noise")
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
        return cls.of_dataset(options.described(), options.noise, options.config)

    @classmethod
    def of_dataset(cls, dataset: Dataset, given: Any, config: Config) -> "Setup":
        """Settle the noise of data that are described already."""
        if _is_whole(given):
            return cls(
                dataset, _with_channels(given_noise(given, dataset), dataset), "given", config
            )
        name, section = _chosen(given, dataset, config)
        noise = _noise_of(name, section, dataset)
        analytic = name != "fit" and not isinstance(noise.parts[0], NoiseTable)
        if "T" in dataset.detector.channels and analytic and dataset.orbits != "equal":
            _assume(
                dataset,
                "T has the equal-arm noise model, which fails for these orbits; use --noise fit",
            )
        return cls(dataset, noise, name, config)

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
    def noise_digest(self) -> str:
        """A short name for the noise's values."""
        low, high = self.noise.covered
        frequencies = np.geomspace(max(low, 1e-5), min(high, 1), 256)
        times = self.dataset.series.t0 + np.linspace(0, self.dataset.duration, 32)
        covariance = self.noise.covariance(frequencies, times)
        psd = np.einsum("cc...->c...", covariance)
        shared = (covariance / psd)[np.triu_indices(len(psd), 1)].round(6)
        return digest(np.log(psd).round(6).tobytes() + shared[shared != 0].tobytes())

    @property
    def digests(self) -> dict[str, str]:
        """Short names for the content of the data, the orbits and a table of the noise."""
        digests = self.dataset.digests
        if self.noise_choice == "given":
            digests["noise"] = self.noise_digest
        elif isinstance(self.noise_choice, Path):
            digests["noise"] = file_digest(self.noise_choice)
        return digests

    def conditioned(self) -> ConditionedData:
        """Read the data, and find their gaps and transients."""
        config = self.config
        data = ConditionedData(self.dataset, config.gaps.taper_hours)
        return data.with_glitches_cut() if config.fit.find_glitches else data

    def surroundings(self, bins: range) -> Band:
        """Return a band with the bins around it that tilings and noise estimates may need."""
        tiling = self.config.wdm.tilings[0]
        extra = max(_SURROUNDINGS, tiling.nt + 1) * tiling.half_width
        return self.dataset.band(range(bins.start - extra, bins.stop + extra))
