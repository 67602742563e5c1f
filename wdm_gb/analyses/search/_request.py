"""What a user asks of a search: the data with their options, the frequencies, the noise model."""

import warnings
from typing import Any, NamedTuple

from wdm_gb._support.errors import InputError, InputWarning
from wdm_gb.analyses.search._bands import plan_bands, search_range
from wdm_gb.analyses.search._start import COLD, Start
from wdm_gb.data.conditioning import CUT_OUT, ConditionedData, DataOptions, Dataset, untrusted
from wdm_gb.model.crowded_band import SearchBand


class Request(NamedTuple):
    """The frequencies from `low` to `high` are in Hz."""

    options: DataOptions
    low: float
    high: float
    stationary: bool
    start: Start = COLD

    @classmethod
    def of(
        cls, options: DataOptions, fmin: float | None, fmax: float | None, stationary: bool
    ) -> "Request":
        """Check the range. A search always takes A and E."""
        series, config = options.series, options.config
        fit = config.fit.model_copy(update={"channels": "AE"})
        options = options._replace(config=config.model_copy(update={"fit": fit}))
        return cls(
            options, *search_range(fmin, fmax, series.size * series.dt, series.dt), stationary
        )

    def dataset(self, tdi: float | None) -> Dataset:
        """Describe the file quietly; its assumptions are told once they are final."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return self.options._replace(tdi=tdi).described()

    def record(self) -> dict[str, Any]:
        """Return all that the result depends on, with files named by their content."""
        options, described = self.options, self.dataset(self.options.tdi)
        return {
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

    def _conditioned(self, tdi: float | None, cut_transients: bool) -> ConditionedData:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            hours = self.options.config.gaps.taper_hours
            return ConditionedData(self.dataset(tdi), hours, cut_transients)

    def conditioned(self) -> ConditionedData:
        """A generation that nobody stated is taken from the spectrum; a wrong one is refused."""
        series, tdi = self.options.series, self.options.tdi
        data = self._conditioned(tdi, cut := self.options.config.fit.find_glitches)
        unstated = tdi is None and series.stated.get("tdi") is None
        if unstated and data.misreading and data.misreading.units == "fractional frequency":
            data = self._conditioned(generation := data.misreading.generation, cut)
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

    def with_transients(self, tdi: float) -> ConditionedData:
        """Return the data with nothing cut out but their own gaps."""
        return self._conditioned(tdi, cut_transients=False)
