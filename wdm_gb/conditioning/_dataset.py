"""Describe a user's TDI file: its generation, units, orbits and noise."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wdm_gb._errors import InputError, warn
from wdm_gb.config import Config, parse_config
from wdm_gb.likelihood import as_assumed, check_noise, noise_components
from wdm_gb.lisa import (
    INSTRUMENTS,
    Detector,
    NoiseComponent,
    interpolated_orbits,
    named_orbits,
    tabulated_psd,
    usable_length,
)
from wdm_gb.readers import TdiSeries, read_orbits, read_psd


@dataclass(frozen=True)
class Dataset:
    """`choices` records the answers, for the results; `noise` is a reference if `fit_noise`."""

    series: TdiSeries
    size: int
    detector: Detector
    noise: list[NoiseComponent]
    noise_range: tuple[float, float]
    fit_noise: bool
    choices: dict[str, Any]
    files: dict[str, Path]

    @property
    def duration(self) -> float:
        return self.size * self.series.dt


def _given_stated_or_assumed(series: TdiSeries, key: str, given: Any, what: str) -> Any:
    """Return the option, else what the file states, else what its layout suggests, aloud."""
    stated, likely = series.stated.get(key), series.likely.get(key)
    if given is not None or stated is not None:
        return stated if given is None else given
    if likely is None:
        raise InputError(f"{series.path} does not state its {what}: give --{key} 1.5 or --{key} 2")
    shown = f"{likely:g}" if isinstance(likely, float) else likely
    warn(f"{series.path} ({series.layout}) does not state its {what}; assuming --{key} {shown}")
    return likely


def _generation(series: TdiSeries, given: float | None) -> float:
    generation = _given_stated_or_assumed(series, "tdi", given, "TDI generation")
    if generation not in (1.5, 2):
        raise InputError(f"--tdi: must be 1.5 or 2, got {generation!r}")
    if series.stated.get("tdi") not in (None, generation):
        raise InputError(
            f"--tdi {generation:g}: {series.path} states that it holds TDI {series.stated['tdi']:g}"
        )
    return float(generation)


def _in_fractional_frequency(series: TdiSeries, laser_frequency: float | None) -> TdiSeries:
    if laser_frequency is not None:
        if not 1e12 < laser_frequency < 1e17:
            raise InputError(
                f"--laser-frequency: expected about 2.8e14 Hz, got {laser_frequency:g}"
            )
        return replace(series, scale=1 / laser_frequency)
    if units := series.stated.get("other_units"):
        raise InputError(f"{series.path} has the units {units!r}: for Hz, give --laser-frequency")
    if not series.stated.get("units"):
        warn(
            f"{series.path} does not state its units; assuming fractional frequency (see "
            "--laser-frequency)"
        )
    return series


def _named_or_file(option: str, choice: str | Path, names: tuple[str, ...]) -> str | Path:
    if isinstance(choice, str) and choice.lower() in names:
        return choice.lower()
    if not Path(choice).exists():
        raise InputError(f"{option}: expected {', '.join(names)} or a file, got {str(choice)!r}")
    return Path(choice)


def describe_dataset(
    series: TdiSeries,
    config: Config,
    tdi: float | None,
    orbits: str | Path | None,
    noise: str | Path | None,
    laser_frequency: float | None,
) -> Dataset:
    """Combine the options, the config and the file; whatever is assumed is warned about."""
    generation, channels = _generation(series, tdi), config.fit.channels
    series, size = _in_fractional_frequency(series, laser_frequency), usable_length(series.size)
    if size < series.size:
        warn(f"dropped the last {series.size - size} of {series.size:,} samples, to split the FFT")
    duration = size * series.dt

    orbits = _named_or_file(
        "--orbits",
        _given_stated_or_assumed(series, "orbits", orbits, "orbits"),
        ("equal", "keplerian"),
    )
    if isinstance(orbits, Path):
        constellation = interpolated_orbits(*read_orbits(orbits, series.t0, series.t0 + duration))
    else:
        constellation = named_orbits(orbits)

    section = config.noise
    if "noise" not in config.model_fields_set and noise is None:
        if stored := series.stated.get("config"):
            section = parse_config(str(stored)).noise
        else:
            warn("no noise model was given; assuming --noise scirdv1")
    noise = _named_or_file("--noise", noise or section.model, (*INSTRUMENTS, "fit"))
    if noise in INSTRUMENTS:
        section = section.model_copy(update={"model": noise})
    check_noise(section)
    components, covered = noise_components(section, duration, generation), (0.0, 0.5 / series.dt)
    if isinstance(noise, Path):
        frequencies, spectra = read_psd(noise, channels)
        components[0] = components[0]._replace(psd=tabulated_psd(frequencies, spectra))
        covered = frequencies[0], frequencies[-1]
    elif "T" in channels and noise != "fit" and orbits != "equal":
        warn(
            "the equal-arm noise model does not hold for T with these orbits; consider --noise fit"
        )

    given = {"data": series.path, "orbits": orbits, "noise": noise}
    files = {role: path for role, path in given.items() if isinstance(path, Path)}
    choices = {
        "tdi": generation,
        "orbits": "file" if "orbits" in files else orbits,
        "noise": "file" if "noise" in files else noise,
        "channels": channels,
        "t0": series.t0,
        "duration": duration,
    }
    detector = Detector(constellation, generation, channels)
    return Dataset(
        series,
        size,
        detector,
        as_assumed(components, section),
        covered,
        noise == "fit",
        choices,
        files,
    )
