"""Write a catalogue for lisacattools, which reads it with an older pandas than ours."""

import re
import warnings
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from itertools import batched
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wdm_gb._support.files import digest, write_atomically
from wdm_gb.lisa import Parameters, stacked
from wdm_gb.results.exports._exportable import Exported
from wdm_gb.results.exports._ldc import ldc_columns

_PER_CHAIN_FILE = 200
_CHAIN_FILE = re.compile(r"chains_\d{3}(_[0-9a-f]{12})?\.h5")


def _frame(source: Parameters) -> pd.DataFrame:
    columns = {re.sub("(?<=[a-z])(?=[A-Z])", " ", k): x for k, x in ldc_columns(source).items()}
    columns["coslat"] = np.sin(columns["Ecliptic Latitude"])
    columns["cosinc"] = np.cos(columns["Inclination"])
    return pd.DataFrame(np.column_stack([*columns.values()]), columns=_text(columns))


def _text(values: Iterable[str]) -> pd.Index:
    """Pandas 3 has a type of its own for text, which earlier versions cannot read."""
    return pd.Index(list(values), dtype=object)


def _write_frames(path: Path, frames: Mapping[str, pd.DataFrame], layout: str) -> Path:
    # PyTables objects to names that are no Python identifiers, which it stores all the same.
    in_memory: dict[str, Any] = {"driver": "H5FD_CORE", "driver_core_backing_store": 0}
    with (
        warnings.catch_warnings(action="ignore"),
        pd.HDFStore(path.name, "w", **in_memory) as store,
    ):
        for key, frame in frames.items():
            # A table would else read the name "nan" back as a missing one.
            store.put(key, frame, format=layout, nan_rep="~~")
            # Pandas 3 no longer writes this, and earlier versions fail without it.
            store.get_node(key)._v_attrs.pandas_version = "0.15.2"
        write_atomically(path, store.root._v_file.get_file_image())
    return path


def _table(frame: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    texts = frame.select_dtypes(exclude="number").columns
    table = frame.astype(dict.fromkeys(texts, object))
    return table.set_axis(index).set_axis(_text(table.columns), axis="columns")


def write_lisacattools(folder: Path, sources: Iterable[Exported], duration: float) -> list[Path]:
    """Write catalog.h5, and beside it the chain files that it names."""
    tables, names, paths = [], [], []
    for segment, some in enumerate(batched(sources, _PER_CHAIN_FILE)):
        # A slash would make a group of HDF5.
        names += [each.name.replace("/", "_") for each in some]
        chains = {
            f"{name}_chain": _frame(each.draws or each.best)
            for name, each in zip(names[-len(some) :], some, strict=True)
        }
        # lisacattools caches draws by the file's name, across catalogues, so the content names it.
        content = b"".join(key.encode() + x.to_numpy().tobytes() for key, x in chains.items())
        chain_file = f"chains_{segment:03d}_{digest(content)}.h5"
        paths.append(_write_frames(folder / chain_file, chains, "fixed"))
        extra = {"segment": segment, "chain file": chain_file}
        for column in ("parent", "SNR", "evidence", "epoch", "flags"):
            extra[column] = [getattr(each, column.lower()) for each in some]
        tables.append(_frame(stacked([each.best for each in some])).assign(**extra))
    built, title = datetime.now(UTC).isoformat(), digest("".join(p.name for p in paths).encode())
    about = {"Observation Time": [duration], "parent": "", "Build Time": built}
    frames = {
        "metadata": _table(pd.DataFrame(about), _text([f"catalog_{title}"])),
        "detections": _table(pd.concat(tables), _text(names).rename("name")),
    }
    # As tables, text is stored as it is; the fixed layout would pickle it.
    catalog = _write_frames(folder / "catalog.h5", frames, "table")
    for earlier in set(folder.iterdir()) - set(paths):
        if _CHAIN_FILE.fullmatch(earlier.name):
            earlier.unlink()
    return [catalog, *paths]
