"""Read a table of noise spectra."""

from pathlib import Path

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._array_table import array_table, is_numpy, numpy_columns
from wdm_gb.data.readers._astropy_table import astropy_columns
from wdm_gb.data.readers._table import Table, by_alias, labelled
from wdm_gb.data.readers._text import check_file
from wdm_gb.data.readers._text_table import Layout, TextFile

_MOST_BYTES = 100_000_000
_ALIASES = dict.fromkeys(("f", "freq", "frequency", "frequencies"), "f")
_ALIASES |= dict.fromkeys(("psd", "s", "sn"), "A")
_ALIASES |= {f"{prefix}{c}": c.upper() for c in "aet" for prefix in ("", "s", "psd")}


def _psd_table(path: Path) -> Table:
    check_file(path, _MOST_BYTES)
    if is_numpy(path):
        return array_table(str(path), numpy_columns(path))
    if tables := astropy_columns(path):
        return array_table(str(path), tables[0])
    text = TextFile(path, _MOST_BYTES)
    layout = text.find_header(by_alias(_ALIASES))
    if layout is None:
        found = text.find_numbers()
        if found is None or len(found[2]) > 4:
            raise InputError(f"{path}: expected the columns f and psd, or f, A, E and perhaps T")
        layout = Layout(found[0], found[1], labelled("fAET"[: len(found[2])]))
    return text.table(layout)


def read_psd(path: Path, channels: str) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and one-sided PSDs of shape (3, rows); E defaults to A.

    Rows with a zero or with no finite value, as at DC or below a cut-off, are left out.
    """
    table = _psd_table(path)
    found = table.recognised(by_alias(_ALIASES))
    if missing := {"f", "A", *channels} - {"E"} - found.keys():
        raise InputError(f"{path}: the column {', '.join(sorted(missing))} is missing")
    columns = table.read({k: (c, "frequency" if k == "f" else "psd") for k, c in found.items()})
    spectra = [columns.get(c if c in channels else "A", columns["A"]) for c in "AET"]
    values = np.vstack([columns["f"], *spectra])[:, np.argsort(columns["f"])]
    values = values[:, np.all(np.isfinite(values) & (values != 0), axis=0)]
    if values.shape[1] < 2 or np.any(values < 0):
        raise InputError(f"{path}: needs at least two rows of positive numbers, and none negative")
    return values[0], values[1:]
