"""Take sources as users pass them, and move them to the start of the data."""

from collections.abc import Iterable

import jax
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers import CatalogEntry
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


def with_epochs(sources: Sources, epoch: float) -> list[tuple[Parameters, float]]:
    """Return each source with its epoch; a catalogue's entry has its own."""
    listed = [sources] if isinstance(sources, Source | CatalogEntry) else sources
    return [
        (_checked(each.source), each.epoch)
        if isinstance(each, CatalogEntry)
        else (_checked(each), epoch)
        for each in listed
    ]


def at_start(sources: Sources, epoch: float, t0: float) -> list[Parameters]:
    """Return the sources as the templates take them."""
    return [source.later(t0 - own) for source, own in with_epochs(sources, epoch)]
