"""What a user asks of a search: the data with their options, the frequencies, the noise model."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from wdm_gb._support.errors import InputError, InputWarning, warn
from wdm_gb.analyses.search._bands import plan_bands, search_range
from wdm_gb.analyses.search._start import COLD, Start
from wdm_gb.data.conditioning import (
    CUT_OUT,
    ConditionedData,
    DataOptions,
    Dataset,
    Misreading,
    untrusted,
)
from wdm_gb.model.crowded_band import T_FROM, SearchBand

if TYPE_CHECKING:
    from wdm_gb.model.narrow_band import Setup


@dataclass(frozen=True)
class Request:
    """The frequencies from `low` to `high` are in Hz."""

    options: DataOptions
    low: float
    high: float
    stationary: bool
    may_use_t: bool
    start: Start = COLD

    @classmethod
    def of(
        cls, options: DataOptions, fmin: float | None, fmax: float | None, stationary: bool
    ) -> "Request":
        """Check the range. A search always takes A and E, and T unless it is told not to."""
        series, config = options.series, options.config
        stated = config.fit.channels if "channels" in config.fit.model_fields_set else "AET"
        if not stated.startswith("AE"):
            warn(f"fit.channels is {stated}, but a search needs both A and E, and takes them")
        fit = config.fit.model_copy(update={"channels": "AE"})
        options = options._replace(config=config.model_copy(update={"fit": fit}))
        low, high = search_range(fmin, fmax, series.size * series.dt, series.dt)
        return cls(options, low, high, stationary, "T" in stated and high > T_FROM)

    def given_noise(self, tdi: float | None) -> "Setup | None":
        """Return the user's noise, or None if the search is to estimate it."""
        if (noise := self.options.noise) is None or (
            isinstance(noise, str) and noise.lower() == "fit"
        ):
            return None
        from wdm_gb.model.narrow_band import Setup

        return Setup.of_dataset(self.dataset(tdi), noise, self.options.config)

    def dataset(self, tdi: float | None) -> Dataset:
        """Describe the file quietly; its assumptions are told once they are final."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return self.options._replace(tdi=tdi).described()

    def record(self) -> dict[str, Any]:
        """Return all that the result depends on, with files named by their content."""
        options, described = self.options, self.dataset(self.options.tdi)
        given = self.given_noise(options.tdi)
        return {
            **({"noise": given.noise_digest} if given else {}),
            **({"channels": "AE"} if self.high > T_FROM and not self.may_use_t else {}),
            **described.digests,
            "dataset": options.dataset,
            "tdi": options.tdi and float(options.tdi),
            "units": described.series.scale,
            "fmin": self.low,
            "fmax": self.high,
            "domain": "frequency" if self.stationary else "wdm",
            "gaps.taper_hours": options.config.gaps.taper_hours,
            "fit.find_glitches": options.config.fit.find_glitches,
            **({} if self.start is COLD else {"start": self.start.digest}),
        }

    def _with_transients(self, tdi: float | None) -> ConditionedData:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            hours = self.options.config.gaps.taper_hours
            return ConditionedData(self.dataset(tdi), hours)

    @cached_property
    def _as_stated(self) -> ConditionedData:
        return self._with_transients(self.options.tdi)

    def with_transients(self, tdi: float) -> ConditionedData:
        """Return the data with nothing cut out but their own gaps."""
        is_as_stated = self.dataset(self.options.tdi).detector.generation == tdi
        return self._as_stated if is_as_stated else self._with_transients(tdi)

    def _for_first_passes(self, data: ConditionedData) -> ConditionedData:
        """Cut the glitches, unless an update skips those passes. One may spoil the survey, too."""
        bins = self.low * data.dataset.duration, self.high * data.dataset.duration
        is_needed = data.misreading or self.start.needs_first_passes(*bins)
        if not (is_needed and self.options.config.fit.find_glitches):
            return data
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return data.with_glitches_cut()

    def conditioned(self) -> ConditionedData:
        """A generation that nobody stated is taken from the spectrum; a wrong one is refused."""
        series, tdi = self.options.series, self.options.tdi
        data = self._for_first_passes(self._as_stated)
        unstated = tdi is None and series.stated.get("tdi") is None
        reading = data.misreading
        if unstated and isinstance(reading, Misreading) and reading.units == "fractional frequency":
            data = self._for_first_passes(self._with_transients(generation := reading.generation))
            data.assumptions.append(
                f"{series.path.name} does not state its TDI generation, and its spectrum "
                f"is that of TDI {generation:g}"
            )
        if data.misreading:
            raise InputError(f"{series.path}: {data.misreading.flag}")
        # Those cuts serve only the first passes; `revise` then deals with the transients for good.
        data.assumptions = [each for each in data.assumptions if CUT_OUT not in each]
        return data

    def bands(self, data: ConditionedData) -> list[SearchBand]:
        """Return the bands to search, and add what they leave out to the data's assumptions."""
        left_out, dataset = untrusted(data, self.high), data.dataset
        bands = plan_bands(self.low, self.high, dataset.duration, dataset.size // 2, left_out)
        met = [str(each) for each in left_out if each.low < self.high and self.low < each.high]
        if not bands:
            raise InputError(f"{self.low:g} … {self.high:g} Hz lies within {' or '.join(met)}")
        data.assumptions += [f"the search left out {stretch}" for stretch in met]
        return bands
