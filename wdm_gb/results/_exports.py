"""Write a catalogue in the community's formats: lisacattools' and an LDC submission's."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import batched
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from wdm_gb.lisa import Source, stacked
from wdm_gb.lisa.frames import to_ecliptic
from wdm_gb.results._atomic import write_atomically

_LDC_UNITS = {
    "Frequency": "Hz",
    "FrequencyDerivative": "Hz^2",
    "Amplitude": "strain",
    "EclipticLongitude": "rad",
    "EclipticLatitude": "rad",
    "Polarization": "rad",
    "Inclination": "rad",
    "InitialPhase": "rad",
}
_SECOND_DERIVATIVE = "FrequencySecondDerivative"
_SPACED = [re.sub("(?<=[a-z])(?=[A-Z])", " ", name) for name in _LDC_UNITS]
_PER_CHAIN_FILE = 200


class Exported(NamedTuple):
    """`evidence` is the chance that the source is real; `draws` is None if it was not sampled."""

    name: str
    best: Source
    epoch: float
    snr: float
    evidence: float
    draws: Source | None
    flags: str = ""
    parent: str = ""


def _in_the_ecliptic(source: Source) -> Sequence[Any]:
    """Return the values in the order of `_LDC_UNITS`."""
    longitude, latitude, psi = to_ecliptic(*np.broadcast_arrays(source.ra, source.dec, source.psi))
    return np.broadcast_arrays(
        *source[:3], longitude, latitude, psi, source.iota, source.phi0 % (2 * np.pi)
    )


def write_ldc(path: Path, sources: Iterable[Exported], about: Mapping[str, str]) -> list[Path]:
    """Write a submission; `about` has its author, e-mail, challenge and dataset."""
    sources = list(sources)
    curved = any(each.best.fddot for each in sources)
    estimates = [
        {"Name": each.name}
        | dict(zip(_LDC_UNITS, map(float, _in_the_ecliptic(each.best)), strict=True))
        | {"epoch": float(each.epoch)}
        | ({_SECOND_DERIVATIVE: float(each.best.fddot)} if curved else {})
        | ({"flags": each.flags} if each.flags else {})
        for each in sources
    ]
    today = datetime.now(UTC).strftime("%Y/%m/%d")
    units = _LDC_UNITS | {"epoch": "s"} | ({_SECOND_DERIVATIVE: "Hz^3"} if curved else {})
    content = {**about, "date": today, "units": units, "estimates": estimates}
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    write_atomically(path, yaml.dump(content, Dumper=dumper, sort_keys=False, allow_unicode=True))
    return [path]


def _frame(source: Source) -> pd.DataFrame:
    frame = pd.DataFrame(
        np.column_stack(_in_the_ecliptic(source)), columns=pd.Index(_SPACED, dtype=object)
    )
    frame["Frequency Second Derivative"] = source.fddot
    frame["coslat"] = np.sin(frame["Ecliptic Latitude"])
    frame["cosinc"] = np.cos(frame["Inclination"])
    return frame


def _write_frames(path: Path, frames: Mapping[str, pd.DataFrame], layout: str) -> Path:
    # PyTables objects to names that are no Python identifiers, which it stores all the same.
    in_memory: dict[str, Any] = {"driver": "H5FD_CORE", "driver_core_backing_store": 0}
    with (
        warnings.catch_warnings(action="ignore"),
        pd.HDFStore(path.name, "w", **in_memory) as store,
    ):
        for key, frame in frames.items():
            store.put(key, frame, format=layout)
        write_atomically(path, store.root._v_file.get_file_image())
    return path


def write_lisacattools(folder: Path, sources: Iterable[Exported], duration: float) -> list[Path]:
    """Write catalog.h5, and beside it the chain files that it names."""
    tables, paths = [], []
    for segment, some in enumerate(batched(sources, _PER_CHAIN_FILE)):
        # A slash would make a group of HDF5.
        names = [each.name.replace("/", "_") for each in some]
        chain_file = f"chains_{segment:03d}.h5"
        chains = {
            f"{name}_chain": _frame(each.draws or each.best)
            for name, each in zip(names, some, strict=True)
        }
        paths.append(_write_frames(folder / chain_file, chains, "fixed"))
        table = _frame(stacked([each.best for each in some]))
        table.index = pd.Index(names, name="name", dtype=object)
        extra = {"segment": segment, "chain file": chain_file}
        for column in ("parent", "SNR", "evidence", "epoch", "flags"):
            extra[column] = [getattr(each, column.lower()) for each in some]
        tables.append(table.assign(**extra))
    about = {
        "Observation Time": duration,
        "parent": "",
        "Build Time": datetime.now(UTC).isoformat(),
    }
    metadata = pd.DataFrame(about, index=pd.Index(["catalog"], dtype=object))
    # As tables, text is stored as it is; the fixed layout would pickle it.
    frames = {"metadata": metadata, "detections": pd.concat(tables)}
    return [_write_frames(folder / "catalog.h5", frames, "table"), *paths]
