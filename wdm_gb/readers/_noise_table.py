"""Read a table of noise spectra."""

from pathlib import Path

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.readers import _table
from wdm_gb.readers._text import read_text

_MOST_BYTES = 100_000_000
_ALIASES = dict.fromkeys(("f", "freq", "frequency", "frequencies"), "f")
_ALIASES |= dict.fromkeys(("psd", "s", "sn"), "A")
_ALIASES |= {f"{prefix}{c}": c.upper() for c in "aet" for prefix in ("", "s", "psd")}


def read_psd(path: Path, channels: str) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and one-sided PSDs of shape (3, rows); E defaults to A."""
    text = read_text(path, _MOST_BYTES)
    layout = _table.find_header(text, _table.by_alias(_ALIASES), path)
    if layout is None:
        found = _table.find_numbers(text)
        if found is None or len(found[2]) > 4:
            raise InputError(f"{path}: expected the columns f and psd, or f, A, E and perhaps T")
        layout = _table.Layout(found[0], found[1], list("fAET"[: len(found[2])]))
    columns = _table.read_columns(text, layout, path)
    if missing := {"f", "A", *channels} - {"E"} - columns.keys():
        raise InputError(f"{path}: the column {', '.join(sorted(missing))} is missing")
    order = np.argsort(columns["f"])
    order = order[columns["f"][order] != 0]
    frequencies = columns["f"][order]
    spectra = np.stack(
        [columns.get(c if c in channels else "A", columns["A"])[order] for c in "AET"]
    )
    values = np.vstack([frequencies, spectra])
    if frequencies.size < 2 or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(f"{path}: needs at least two rows, and positive finite numbers in all")
    return frequencies, spectra
