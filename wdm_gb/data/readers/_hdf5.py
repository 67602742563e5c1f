"""Open users' HDF5 files, and look things up in them whatever the letter case."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._text import check_file


def is_hdf5(path: Path) -> bool:
    """Does the file start as HDF5 does, even if it is cut short?"""
    check_file(path)
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF" or h5py.is_hdf5(path)


def opened_hdf5(path: Path) -> h5py.File:
    """Open a file for reading, without HDF5's lock, which some cluster file systems lack."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        # The caller may have it open already, with a lock, and HDF5 then wants the same again.
        if "locking flag" not in str(error):
            raise
        return h5py.File(path, "r")


@contextmanager
def open_hdf5(path: Path) -> Iterator[h5py.File]:
    """Open for reading; a failure inside the block is blamed on the file."""
    try:
        with opened_hdf5(path) as file:
            yield file
    except PermissionError:
        raise
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path}: the HDF5 file is truncated or damaged ({error})") from None


def lookup(group: h5py.Group, path: str) -> Any:
    """Return the group or dataset at `path`, or None."""
    for part in path.strip("/").split("/"):
        names = group if isinstance(group, h5py.Group) else ()
        name = (
            part if part in names else next((n for n in names if n.lower() == part.lower()), None)
        )
        if name is None:
            return None
        group = group[name]
    return group


def attribute(name: str, *holders: Any) -> Any:
    """Return an attribute of the first holder that has it, as plain text or a number."""
    for holder in holders:
        if holder is not None and name in holder.attrs:
            value = np.ravel(holder.attrs[name]).tolist()[0]
            return value.decode(errors="replace") if isinstance(value, bytes) else value
    return None


def number_attribute(name: str, *holders: Any) -> float | None:
    """Like `attribute`, for a finite number, which LDC sometimes stores as text."""
    value = attribute(name, *holders)
    try:
        return None if value is None else np.asarray_chkfinite(value, float).item()
    except ValueError:
        raise InputError(f"the attribute {name} should be a finite number, got {value!r}") from None


def is_written(dataset: Any) -> bool:
    """Does it hold values? Mojito's writer creates every dataset, and may leave some empty."""
    return isinstance(dataset, h5py.Dataset) and dataset.id.get_storage_size() > 0
