"""Take a catalogue as a path or as entries."""

from collections.abc import Sequence
from pathlib import Path

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers import (
    CatalogEntry,
    ChosenEntries,
    Selection,
    select_from_entries,
    select_from_file,
)

type CatalogSource = str | Path | Sequence[CatalogEntry]


def selected(catalog: CatalogSource, selection: Selection) -> ChosenEntries:
    """Return the chosen sources and their listed neighbours."""
    if not catalog:
        raise InputError("catalog: is empty")
    if isinstance(catalog, str | Path):
        return select_from_file(Path(catalog), selection)
    return select_from_entries(catalog, selection)
