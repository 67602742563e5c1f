"""Tables held as arrays: HDF5 datasets and groups, and NumPy's .npy and .npz files."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._astropy_table import is_table, table_columns
from wdm_gb.data.readers._labels import Column
from wdm_gb.data.readers._table import ROWS_PER_PIECE, Rows, Table, Wanted, labelled

_MOST_NPZ_BYTES = 4_000_000_000
_NPY, _NPZ = b"\x93NUM", b"PK\x03\x04"


def as_text(value: object) -> str:
    """Return a stored value, which may be bytes, as text."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def array_table(origin: str, arrays: Any) -> Table:
    """Return the table in a record array, or in a mapping from labels to columns.

    The arrays may be on disk, since only a piece of them is read at a time.
    """
    records = not isinstance(arrays, Mapping)
    labels = list((arrays.dtype.names or ()) if records else arrays)

    def checked(values: Any, column: Column, quantity: str, count: int) -> np.ndarray:
        values = np.ravel(values)
        if values.size != count or (quantity != "text" and values.dtype.kind not in "fiuSUO"):
            raise InputError(
                f"{origin}: {column.label} should hold {count} real numbers, got "
                f"{values.size} of type {values.dtype}"
            )
        if quantity == "text" or values.dtype.kind in "fiu":
            return values
        return np.array([as_text(value) for value in values.tolist()], object)

    def pieces(wanted: Wanted) -> Iterator[Rows]:
        sources = {name: labels[column.position] for name, (column, _) in wanted.items()}
        held = [arrays] if records else [arrays[label] for label in sources.values()]
        size = max((len(each) for each in held if each.shape), default=1)
        for start in range(0, size, ROWS_PER_PIECE):
            rows = slice(start, min(start + ROWS_PER_PIECE, size))
            count, block = rows.stop - start, arrays[rows] if records else None
            piece = {}
            for name, label in sources.items():
                if block is not None:
                    values = block[label]
                else:
                    # A single number, such as a catalogue's epoch, holds for every row.
                    each = arrays[label]
                    values = each[rows] if each.shape else np.full(count, each[()])
                piece[name] = checked(values, *wanted[name], count)
            yield Rows(origin, wanted, piece, "row", range(start + 1, rows.stop + 1))

    return Table(origin, labelled(labels), pieces)


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def is_numpy(path: Path) -> bool:
    """Does the file start as a .npy or a .npz file does?"""
    return _first_bytes(path) in (_NPY, _NPZ)


def _squeezed(array: np.ndarray) -> np.ndarray:
    return array.reshape(-1) if array.dtype.names or array.shape[:1] == (1,) else array


def _npz_arrays(path: Path) -> dict[str, np.ndarray]:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_NPZ_BYTES:
            raise InputError(
                f"{path}: unpacks to over the limit of {_MOST_NPZ_BYTES:,} bytes; use HDF5"
            )
    with np.load(path, allow_pickle=False) as archive:
        return {label: _squeezed(np.asarray(archive[label])) for label in archive.files}


def numpy_columns(path: Path) -> dict[str, np.ndarray]:
    """Return by label the fields of a file's record arrays, and an archive's other arrays."""
    try:
        if _first_bytes(path) == _NPZ:
            arrays = _npz_arrays(path)
        else:
            arrays = {"": _squeezed(np.load(path, mmap_mode="r", allow_pickle=False))}
    except InputError:
        raise
    except (zipfile.BadZipFile, EOFError, zlib.error, ValueError, TypeError) as error:
        if re.search("pickle|objects", str(error), re.IGNORECASE):
            raise InputError(f"{path}: the arrays must hold plain numbers, never pickles") from None
        raise InputError(f"{path}: the NumPy file is truncated or damaged ({error})") from None
    return _by_label(arrays, path)


def columns_in_memory(data: Any, origin: Path) -> dict[str, np.ndarray]:
    """Return the same for a record array, a table or a mapping. Masked values become NaN."""
    if is_table(data):
        return table_columns(data)
    if isinstance(data, np.ndarray):
        names = data.dtype.names
        data = {name: data[name] for name in names} if names else {"": data}
    if not hasattr(data, "items"):
        raise InputError(
            f"data: expected a path, or arrays by name such as {{'t': t, 'A': a, 'E': e}}, got "
            f"{type(data).__name__}"
        )
    arrays = {
        str(label): np.ma.filled(1.0 * values, np.nan) if np.ma.isMA(values) else np.asarray(values)
        for label, values in data.items()
    }
    return _by_label({label: _squeezed(array) for label, array in arrays.items()}, origin)


def _by_label(arrays: Mapping[str, np.ndarray], path: Path) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    for label, array in arrays.items():
        if array.dtype.names:
            columns |= {field: array[field] for field in array.dtype.names}
        elif label:
            columns[label] = array
        else:
            raise InputError(f"{path}: the array's columns have no names; use a record array")
    return columns
