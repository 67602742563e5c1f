"""Write TDI data in the layouts that `fit` reads."""

import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wdm_gb._support.files import write_atomically
from wdm_gb.data.readers import CatalogEntry, parameters_of
from wdm_gb.results.folders._result_file import FORMAT_VERSION


def _catalog_table(entries: Sequence[CatalogEntry]) -> np.ndarray:
    with_snr, given = any(not math.isnan(entry.snr) for entry in entries), parameters_of(entries)
    numbers = (*given, "epoch", *["snr"] * with_snr)
    fields = [("name", h5py.string_dtype()), *((name, float) for name in numbers)]
    rows = [
        (e.name, *(getattr(e.source, name) for name in given), e.epoch, *[e.snr] * with_snr)
        for e in entries
    ]
    return np.array(rows, fields)


def write_tdi(
    path: Path,
    channels: Mapping[str, np.ndarray],
    t0: float,
    dt: float,
    stated: Mapping[str, Any],
    entries: Sequence[CatalogEntry] = (),
    more: Mapping[str, np.ndarray] | None = None,
) -> None:
    """Write named channels as npz or CSV, by the suffix, or else as LDC-style HDF5.

    `stated` becomes the file's attributes, and must have `tdi_generation`. HDF5 also gets the
    `entries`, and `more` arrays by name.
    """
    size, buffer = len(next(iter(channels.values()))), io.BytesIO()
    columns = {"t": t0 + dt * np.arange(size), **channels}
    table = np.rec.fromarrays(list(columns.values()), names=list(columns))
    if path.suffix.lower() == ".npz":
        np.savez(buffer, allow_pickle=False, tdi_generation=stated["tdi_generation"], **columns)
    elif path.suffix.lower() == ".csv":
        np.savetxt(buffer, table, "%.17g", ",", header=",".join(columns), comments="")
    else:
        with h5py.File(buffer, "w") as file:
            file.attrs.update(format_version=FORMAT_VERSION, **stated)
            file["obs/tdi"] = table[:, None]
            file["obs/tdi"].attrs.update(t0=t0, dt=dt, units="dimensionless")
            if entries:
                file["sky/cat"] = _catalog_table(entries)
            file.update(more or {})
    write_atomically(path, buffer.getvalue())
