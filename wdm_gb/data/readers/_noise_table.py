"""Read a table of noise spectra."""

from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._array_table import array_table, columns_in_memory, is_numpy, numpy_columns
from wdm_gb.data.readers._astropy_table import astropy_columns
from wdm_gb.data.readers._table import Table, by_alias, labelled
from wdm_gb.data.readers._text import check_file
from wdm_gb.data.readers._text_table import Layout, TextFile

_MOST_BYTES = 100_000_000
_ALIASES = dict.fromkeys(("f", "freq", "frequency", "frequencies"), "f")
_ALIASES |= dict.fromkeys(("psd", "s", "sn"), "A")
_ALIASES |= {f"{prefix}{c}": c.upper() for c in "aet" for prefix in ("", "s", "psd")}
_PAIRS = ("AE", "AT", "ET")
_ALIASES |= {f"{prefix}{x.lower()}": x for x in _PAIRS for prefix in ("", "s", "csd")}


def _psd_table(path: Any) -> Table:
    if not isinstance(path, Path):
        return array_table("noise", columns_in_memory(path, Path("noise")))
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


def read_psd(source: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies and one-sided PSDs (A, E and perhaps T; rows), from a path or a table.

    E defaults to A. With any of the cross spectra AE, AT and ET, the result is a covariance
    (channel, channel, rows). Rows with a zero or no finite value, as at DC, are left out.
    """
    table = _psd_table(source)
    found = table.recognised(by_alias(_ALIASES))
    if missing := {"f", "A"} - found.keys():
        raise InputError(f"{table.origin}: the column {', '.join(sorted(missing))} is missing")
    columns = table.read({k: (c, "frequency" if k == "f" else "psd") for k, c in found.items()})
    channels = "AET" if np.any(columns.get("T", 0)) else "AE"
    values = np.array([columns["f"], *(columns.get(c, columns["A"]) for c in channels)])
    rows = np.flatnonzero(np.all(np.isfinite(values) & (values != 0), axis=0))
    rows = rows[np.unique(values[0, rows], return_index=True)[1]]
    if rows.size < 2 or np.any(values[:, rows] < 0):
        raise InputError(
            f"{table.origin}: needs at least two rows of positive numbers, and none negative"
        )
    if not (pairs := [pair for pair in _PAIRS if pair in columns and pair[1] in channels]):
        return values[0, rows], values[1:, rows]
    covariance = np.eye(len(channels))[..., None] * values[1:]
    for pair in pairs:
        a, b = map(channels.index, pair)
        covariance[a, b] = covariance[b, a] = columns[pair]
    return values[0, rows], covariance[..., rows]
