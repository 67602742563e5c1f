"""Write simulated TDI data in the layouts that `fit` reads."""

import io
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from wdm_gb.config import Config, dump_config
from wdm_gb.lisa import PARAMETERS, XYZ_TO_AET
from wdm_gb.readers import CatalogEntry
from wdm_gb.results._atomic import write_atomically
from wdm_gb.results._result_file import FORMAT_VERSION


def write_tdi(path: Path, aet: np.ndarray, entries: Sequence[CatalogEntry], config: Config) -> None:
    """Write X, Y and Z as npz or CSV, by the suffix, or else as LDC-style HDF5."""
    observation, buffer = config.observation, io.BytesIO()
    table = np.empty(observation.samples, [(name, float) for name in "tXYZ"])
    table["t"] = observation.dt * np.arange(observation.samples)
    for name, weights in zip("XYZ", XYZ_TO_AET.T, strict=True):
        table[name] = weights @ aet
    if path.suffix.lower() == ".npz":
        columns = {name: table[name] for name in "tXYZ"}
        np.savez(buffer, allow_pickle=False, tdi_generation=observation.tdi, **columns)
    elif path.suffix.lower() == ".csv":
        np.savetxt(buffer, table, "%.17g", ",", header="t,X,Y,Z", comments="")
    else:
        fields = [
            ("name", h5py.string_dtype()),
            *((name, float) for name in (*PARAMETERS, "epoch")),
        ]
        with h5py.File(buffer, "w") as file:
            file.attrs.update(
                format_version=FORMAT_VERSION,
                tdi_generation=observation.tdi,
                orbits=observation.orbits,
                wdm_gb_config=dump_config(config),
            )
            file["obs/tdi"] = table[:, None]
            file["obs/tdi"].attrs.update(t0=0.0, dt=observation.dt, units="dimensionless")
            file["sky/cat"] = np.array([(e.name, *e.source, e.epoch) for e in entries], fields)
    write_atomically(path, buffer.getvalue())
