"""Named arrays in a plain HDF5 file, which carries the format version."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wdm_gb._support.files import write_atomically
from wdm_gb.data.readers import opened_hdf5
from wdm_gb.results.folders._result_file import FORMAT_VERSION, check_format_version


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write atomically; a name with a slash makes a group."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.update(arrays)
    write_atomically(path, buffer.getvalue())


def read_arrays(path: Path) -> dict[str, Any] | None:
    """Return what `write_arrays` wrote, or None if the file is missing or cut short."""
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
