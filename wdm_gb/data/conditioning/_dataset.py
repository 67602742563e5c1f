"""Describe a user's TDI file: its generation, units and orbits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import digest, file_digest
from wdm_gb.data.readers import TdiSeries, read_orbits
from wdm_gb.lisa import Detector, interpolated_orbits, named_orbits
from wdm_gb.lisa.fourier import Band, usable_length

type Assume = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class OrbitTable:
    """Orbits in memory: ICRS positions in metres, with the shape (times, spacecraft, xyz)."""

    times: np.ndarray
    positions: np.ndarray


type OrbitSource = str | Path | OrbitTable


@dataclass(frozen=True)
class Dataset:
    """The first `size` samples of a series, and what they are.

    `orbits` is their name or their file, and `assumptions` is what neither an option nor the file
    had stated.
    """

    series: TdiSeries
    size: int
    detector: Detector
    orbits: OrbitSource
    assumptions: list[str]

    @property
    def orbits_name(self) -> str:
        return self.orbits if isinstance(self.orbits, str) else "file"

    @property
    def duration(self) -> float:
        return self.size * self.series.dt

    @property
    def digests(self) -> dict[str, str]:
        """Short names for the content of the series, and for the orbits."""
        orbits = self.orbits
        if not isinstance(orbits, str):
            orbits = (
                file_digest(orbits)
                if isinstance(orbits, Path)
                else digest(orbits.positions.tobytes())
            )
        return {"orbits": orbits, "data": self.series.digest}

    def band(self, bins: range) -> Band:
        """Return those of `bins` that lie between DC and Nyquist."""
        inside = range(max(bins.start, 1), min(bins.stop, self.size // 2))
        return Band(inside, self.duration, self.series.t0)


def _given_stated_or_assumed(series: TdiSeries, key: str, given: Any, assume: Assume) -> Any:
    """Return the option, else what the file states, else what its layout suggests, aloud."""
    what, remedy = {
        "tdi": ("TDI generation", "--tdi 1.5 or --tdi 2"),
        "orbits": ("orbits", "--orbits FILE, since no analytic orbit stands in for Mojito's"),
    }[key]
    stated, likely = series.stated.get(key), series.likely.get(key)
    if given is not None or stated is not None:
        return stated if given is None else given
    if likely is None:
        raise InputError(f"{series.path} does not state its {what}: give {remedy}")
    shown = f"{likely:g}" if isinstance(likely, float) else likely
    assume(
        f"{series.path.name} ({series.layout}) does not state its {what}; assuming --{key} {shown}"
    )
    return likely


def _generation(series: TdiSeries, given: float | None, assume: Assume) -> float:
    generation = _given_stated_or_assumed(series, "tdi", given, assume)
    if generation not in (1.5, 2):
        raise InputError(f"--tdi: must be 1.5 or 2, got {generation!r}")
    if (stated := series.stated.get("tdi")) in (1.5, 2) and stated != generation:
        raise InputError(f"--tdi {generation:g}: {series.path} states that it holds TDI {stated:g}")
    return float(generation)


def _in_fractional_frequency(
    series: TdiSeries, laser_frequency: float | None, assume: Assume
) -> TdiSeries:
    if laser_frequency is not None:
        if not 1e12 < laser_frequency < 1e17:
            raise InputError(
                f"--laser-frequency: expected about 2.8e14 Hz, got {laser_frequency:g}"
            )
        return replace(series, scale=1 / laser_frequency)
    if units := series.stated.get("other_units"):
        raise InputError(f"{series.path} has the units {units!r}: for Hz, give --laser-frequency")
    if not series.stated.get("units"):
        assume(
            f"{series.path.name} does not state its units as fractional frequency; assuming that "
            "they are"
        )
    return series


def named_or_file(option: str, choice: Any, names: tuple[str, ...]) -> str | Path:
    """Return one of `names`, whatever its letter case, or else the path of a file."""
    if isinstance(choice, str) and choice.lower() in names:
        return choice.lower()
    if not (isinstance(choice, str | Path) and Path(choice).exists()):
        raise InputError(
            f"{option}: expected {', '.join(names)} or a file, got {str(choice)!r:.200}"
        )
    return Path(choice)


def chosen_orbits(given: OrbitSource, t0: float, duration: float) -> tuple[Any, OrbitSource]:
    """Return the orbits that --orbits stands for, and their name or their file."""
    if isinstance(given, OrbitTable):
        return interpolated_orbits(given.times, given.positions), given
    choice = named_or_file("--orbits", given, ("equal", "keplerian"))
    if isinstance(choice, Path):
        return interpolated_orbits(*read_orbits(choice, t0, t0 + duration)), choice
    return named_orbits(choice), choice


def describe_dataset(
    series: TdiSeries,
    channels: str = "AE",
    tdi: float | None = None,
    orbits: OrbitSource | None = None,
    laser_frequency: float | None = None,
) -> Dataset:
    """Combine the options and the file; whatever is assumed is warned about."""
    assumptions: list[str] = []

    def assume(message: str) -> None:
        assumptions.append(message)
        warn(message)

    generation = _generation(series, tdi, assume)
    series = _in_fractional_frequency(series, laser_frequency, assume)
    size = usable_length(series.size)
    if size < series.size:
        assume(
            f"dropped the last {series.size - size} of {series.size:,} samples, to split the FFT"
        )
    duration = size * series.dt

    orbits = _given_stated_or_assumed(series, "orbits", orbits, assume)
    constellation, orbits = chosen_orbits(orbits, series.t0, duration)

    return Dataset(series, size, Detector(constellation, generation, channels), orbits, assumptions)
