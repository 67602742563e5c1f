"""Named arrays in a plain HDF5 file, which carries the format version."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from wdm_gb._support.files import write_atomically
from wdm_gb.data.readers import opened_hdf5
from wdm_gb.results.folders._result_file import FORMAT_VERSION, check_format_version

if TYPE_CHECKING:
    import pandas as pd


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write atomically; a name with a slash makes a group."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for name, values in arrays.items():
            file.create_dataset(name, data=values, fletcher32=np.size(values) > 1)
    write_atomically(path, buffer.getvalue())


def read_arrays(path: Path) -> dict[str, Any] | None:
    """Return what `write_arrays` wrote, or None if the file is missing or damaged."""
    arrays: dict[str, Any] = {}

    def keep(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            arrays[name] = item[()] if item.shape else np.asarray(item[()]).item()

    try:
        with opened_hdf5(path) as file:
            check_format_version(path, file.attrs["format_version"])
            file.visititems(keep)
    except PermissionError:
        raise
    except (OSError, KeyError, RuntimeError):
        return None
    return arrays


def table_arrays(label: str, table: "pd.DataFrame") -> dict[str, Any]:
    """Return a table that is indexed by name as one array of numbers and one JSON text."""
    numbers = table.select_dtypes(float)
    others = table.drop(columns=numbers.columns).to_dict("list")
    about = {"names": [*table.index], "columns": [*table], "numbers": [*numbers], "others": others}
    return {f"{label}/numbers": numbers.to_numpy(), f"{label}/about": json.dumps(about)}


def stored_table(label: str, arrays: Mapping[str, Any]) -> "pd.DataFrame":
    """Undo `table_arrays`."""
    import pandas as pd

    about = json.loads(arrays[f"{label}/about"])
    columns = (
        dict(zip(about["numbers"], arrays[f"{label}/numbers"].T, strict=True)) | about["others"]
    )
    return pd.DataFrame(columns, pd.Index(about["names"], dtype=str, name="name"), about["columns"])
