"""The one way in for a user's data, which `open_data`, `fit` and `search` share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb.data.config import Config, ConfigSource, as_config
from wdm_gb.data.readers import TdiSeries, open_tdi

if TYPE_CHECKING:
    from wdm_gb.data.conditioning._dataset import Dataset


class DataOptions(NamedTuple):
    """A series that has been recognised but not yet read, and what the user says it is."""

    series: TdiSeries
    dataset: str | None
    config: Config
    tdi: float | None = None
    orbits: str | Path | None = None
    noise: Any = None
    laser_frequency: float | None = None

    @classmethod
    def of(
        cls,
        data: Any,
        dataset: str | None,
        config: ConfigSource,
        clock_origin: Any = None,
        **options: Any,
    ) -> "DataOptions":
        """Take a file, arrays, or a `Data`, whose own options hold where no others are given."""
        # Not `isinstance(data, Data)`, since importing that would load JAX before any check.
        if not isinstance(earlier := getattr(data, "_options", None), cls):
            settings = as_config(config)
            return cls(open_tdi(data, dataset), dataset, settings, **options)._dated(clock_origin)
        if dataset not in (None, earlier.dataset):
            raise InputError("dataset: these data are open already; give it to open_data")
        options["config"] = None if config is None else as_config(config)
        given = {key: value for key, value in options.items() if value is not None}
        return earlier._replace(**given)._dated(clock_origin)

    def _dated(self, clock_origin: Any) -> "DataOptions":
        clock = self.series.clock.set_to(clock_origin)
        return self._replace(series=replace(self.series, clock=clock))

    def described(self) -> "Dataset":
        """Settle the generation, units and orbits; whatever is assumed is warned about."""
        from wdm_gb.data.conditioning._dataset import describe_dataset

        return describe_dataset(
            self.series, self.config.fit.channels, self.tdi, self.orbits, self.laser_frequency
        )
