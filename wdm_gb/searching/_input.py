"""What is to be searched: a user's file, with the options that describe it."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wdm_gb._errors import InputError, InputWarning
from wdm_gb.conditioning import ConditionedData, Dataset, describe_dataset
from wdm_gb.config import Config
from wdm_gb.readers import TdiSeries


@dataclass(frozen=True)
class SearchInput:
    """A user's file with the options that describe it, and the frequencies to search in Hz."""

    series: TdiSeries
    series_name: str | None
    config: Config
    tdi: float | None
    orbits: str | Path | None
    laser_frequency: float | None
    low: float
    high: float
    stationary: bool

    def dataset(self, tdi: float | None) -> Dataset:
        """Describe the file quietly; its assumptions are told once they are final."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return describe_dataset(
                self.series, self.config, tdi, self.orbits, "fit", self.laser_frequency
            )

    def record(self) -> dict[str, Any]:
        """Return all that the result depends on, with files named by their content."""
        described = self.dataset(self.tdi)
        return {
            "orbits": described.choices["orbits"],
            **described.digests,
            "dataset": self.series_name,
            "tdi": self.tdi and float(self.tdi),
            "units": described.series.scale,
            "fmin": self.low,
            "fmax": self.high,
            "domain": "frequency" if self.stationary else "wdm",
            "gaps.taper_hours": self.config.gaps.taper_hours,
            "fit.find_glitches": self.config.fit.find_glitches,
        }

    def conditioned(self) -> ConditionedData:
        """A generation that nobody stated is taken from the spectrum; a wrong one is refused."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            data = ConditionedData(self.dataset(self.tdi), self.config)
            unstated = self.tdi is None and self.series.stated.get("tdi") is None
            if unstated and data.misreading and data.misreading.units == "fractional frequency":
                data = ConditionedData(
                    self.dataset(generation := data.misreading.generation), self.config
                )
                data.assumptions.append(
                    f"{self.series.path.name} does not state its TDI generation, and its spectrum "
                    f"is that of TDI {generation:g}"
                )
        if data.misreading:
            raise InputError(f"{self.series.path}: {data.misreading.flag}")
        return data
