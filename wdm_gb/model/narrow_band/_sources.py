"""Take sources as users pass them, and move them to the start of the data."""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers import CatalogEntry, Clock
from wdm_gb.lisa import Parameters, Source, as_parameters

type Sources = Source | CatalogEntry | Iterable[Source | CatalogEntry]


def _checked(source: Source) -> Parameters:
    if not isinstance(source, Source):
        raise InputError(f"expected a wdm_gb.Source, got {type(source).__name__}")
    for name, value in source.given().items():
        if np.ndim(value):
            raise InputError(
                f"Source.{name}: expected one number, got shape {np.shape(value)}; use jax.vmap "
                "for many"
            )
        if getattr(value, "dtype", None) == np.float32 and name == "f0":
            raise InputError(
                "Source.f0: float32 is too coarse for a phase over months. Use float64, and make "
                "JAX arrays only after open_data, which turns on JAX's 64-bit mode"
            )
        if not isinstance(value, jax.core.Tracer) and not np.isfinite(value):
            raise InputError(f"Source.{name}: expected a finite number, got {value}")
    return as_parameters(source)


class Dating(NamedTuple):
    """The `epoch` of a bare `Source`, and the `clock` on which an entry's date is read."""

    epoch: float
    clock: Clock

    def with_epochs(self, sources: Sources) -> list[tuple[Parameters, float]]:
        """Return each source with its epoch; a catalogue's entry has its own."""
        listed = [sources] if isinstance(sources, Source | CatalogEntry) else sources
        return [
            (_checked(each.source), self.clock.seconds(each.epoch))
            if isinstance(each, CatalogEntry)
            else (_checked(each), self.epoch)
            for each in listed
        ]

    def at(self, sources: Sources, time: float) -> list[Parameters]:
        """Return the sources at a time, such as the data's start, where templates take them."""
        return [source.later(time - own) for source, own in self.with_epochs(sources)]
