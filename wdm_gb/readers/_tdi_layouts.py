"""Recognise a TDI file: LDC's three layouts, Mojito L1, NumPy's npz, or a text table."""

import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.readers import _table
from wdm_gb.readers._hdf5 import attribute, is_hdf5, lookup, number_attribute, open_hdf5
from wdm_gb.readers._tdi_series import Piece, TdiSeries, check_size
from wdm_gb.readers._text import read_text

_MOST_TEXT_BYTES = 1_000_000_000
_MOST_NPZ_BYTES = 4_000_000_000
_RADLER = "H5LISA/PreProcess/TDIdata"
_FRACTIONAL = ("dimensionless", "fractional", "relative", "strain")


def _recognise(labels: list[str]) -> list[str | None]:
    """Name the columns. Time and channel T differ by their case, or else by their order."""
    words = [_table.simplified(label) for label in labels]
    names = [word.upper() if word in ("x", "y", "z", "a", "e", "t") else None for word in words]
    clocks = [index for index, word in enumerate(words) if word in ("t", "time", "times")]
    if clocks:
        names[min(clocks, key=lambda i: (words[i] == "t", labels[i] == "T"))] = "t"
    return names


def _named(labels: list[str]) -> dict[str, str]:
    return {name: label for name, label in zip(_recognise(labels), labels, strict=True) if name}


def _grid(start: np.ndarray, last: float, size: int) -> tuple[float, float]:
    """Return t0 and dt from the first times and the last one."""
    typical, average = np.median(np.diff(start)), (last - start[0]) / (size - 1)
    # The average is the more precise, unless samples are missing; then the check finds where.
    rounding = np.ptp(np.diff(start)) if np.ptp(np.diff(start)) < 0.02 * typical else 0
    precise = abs(average - typical) <= max(rounding, 1e-9 * typical)
    return float(start[0]), float(average if precise else typical)


def _from_hdf5(
    path: Path, read: Callable[[h5py.File, slice], Piece]
) -> Callable[[list[slice]], Iterator[Piece]]:
    def pieces(spans: list[slice]) -> Iterator[Piece]:
        with open_hdf5(path) as file:
            for span in spans:
                yield read(file, span)

    return pieces


def _ldc(path: Path, file: h5py.File, place: str) -> TdiSeries:
    table = lookup(file, place)
    labels = _named(list(table.dtype.names or ()))
    if not (labels or table.shape[1:] == (4,)) or (labels and table.shape[1:] not in ((), (1,))):
        raise InputError(
            f"{path}: {place} should have columns t, X, Y, Z, but has shape {table.shape}"
        )

    def read(file: h5py.File, span: slice) -> Piece:
        rows = lookup(file, place)[span]
        if labels:
            return {name: rows[label].ravel() for name, label in labels.items()}
        return dict(zip("tXYZ", rows.T, strict=True))

    size = len(table)
    check_size(path, size)
    first = read(file, slice(1000))
    if "t" in first:
        t0, dt = _grid(first["t"], read(file, slice(size - 1, size))["t"][0], size)
    else:
        t0, dt = number_attribute("t0", table) or 0.0, number_attribute("dt", table) or np.nan
    spritz = any(lookup(file, mark) is not None for mark in ("sky/cat", "clean", "noisefree"))
    stated = {
        "tdi": number_attribute("tdi_generation", table, file),
        "orbits": attribute("orbits", file),
        "config": attribute("wdm_gb_config", file),
    }
    units = str(attribute("units", table) or "")
    if units and not units.lower().startswith(_FRACTIONAL):
        stated["other_units"] = units
    stated["units"] = units or None
    layout = "LDC " + (
        "Radler" if lookup(file, _RADLER) is not None else "Spritz" if spritz else "Sangria"
    )
    likely = {"tdi": 2.0, "orbits": "keplerian"} if spritz else {"tdi": 1.5, "orbits": "equal"}
    return TdiSeries(
        path, layout, size, t0, dt, frozenset(first), _from_hdf5(path, read), 1.0, stated, likely
    )


def _mojito(path: Path, file: h5py.File) -> TdiSeries:
    laser, sampling = number_attribute("laser_frequency", file), lookup(file, "tdis/sampling")
    t0, dt, size = (number_attribute(name, sampling) for name in ("t0", "dt", "size"))
    if not laser or t0 is None or dt is None or size is None:
        raise InputError(
            f"{path}: a Mojito file needs laser_frequency, and t0, dt and size in tdis/sampling"
        )
    check_size(path, int(size))
    # The writer creates every dataset, so one that was never filled has no storage.
    found = {name: lookup(file, f"tdis/{name}2") for name in "XYZAET"}
    written = {
        name: data
        for name, data in found.items()
        if data is not None and data.id.get_storage_size()
    }
    use = "XYZ" if set("XYZ") <= written.keys() or not {"A", "E"} <= written.keys() else "AET"
    places = {name: written[name].name for name in use if name in written}
    if (flags := lookup(file, "tdis/tdi_flags")) is not None:
        places["flags"] = flags.name
    for place in places.values():
        if file[place].shape != (size,):
            raise InputError(
                f"{path}: {place} has shape {file[place].shape}, not {size:.0f} samples; "
                "is it truncated?"
            )
    pieces = _from_hdf5(
        path, lambda file, span: {name: file[place][span] for name, place in places.items()}
    )
    orbit = lookup(file, "orbits/sc_position_1")
    has_orbits = orbit is not None and orbit.id.get_storage_size()
    stated = {"tdi": 2.0, "units": "Hz", "orbits": path if has_orbits else None}
    return TdiSeries(
        path,
        "Mojito L1",
        int(size),
        t0,
        dt,
        frozenset(places),
        pieces,
        1 / laser,
        stated,
        {"orbits": "keplerian"},
    )


def _in_memory(
    path: Path, layout: str, columns: Mapping[str, np.ndarray], stated: dict[str, Any]
) -> TdiSeries:
    if "t" not in columns:
        raise InputError(f"{path}: the column t, with times in seconds, is missing")
    times = columns["t"]
    for name, values in columns.items():
        if values.shape != (times.size,) or values.dtype.kind not in "fiu":
            raise InputError(
                f"{path}: {name} should hold {times.size} real numbers, got "
                f"{values.dtype} {values.shape}"
            )
    check_size(path, times.size)

    def pieces(spans: list[slice]) -> Iterator[Piece]:
        return ({name: values[span] for name, values in columns.items()} for span in spans)

    t0, dt = _grid(times[:1000].astype(float), times[-1], times.size)
    return TdiSeries(
        path,
        layout,
        times.size,
        t0,
        dt,
        frozenset(columns),
        pieces,
        1.0,
        stated,
        {"orbits": "equal"},
    )


def _npz(path: Path) -> TdiSeries:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked <= _MOST_NPZ_BYTES:
            with np.load(path, allow_pickle=False) as arrays:
                columns = {
                    name: np.squeeze(arrays[label]) for name, label in _named(arrays.files).items()
                }
                stated = {
                    "tdi": float(arrays["tdi_generation"]) if "tdi_generation" in arrays else None
                }
    except (zipfile.BadZipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the npz file is truncated or damaged ({error})") from None
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{path}: the arrays must hold plain numbers, never pickles ({error})"
        ) from None
    if unpacked > _MOST_NPZ_BYTES:
        raise InputError(
            f"{path}: unpacks to over the limit of {_MOST_NPZ_BYTES:,} bytes; use HDF5"
        )
    return _in_memory(path, "npz", columns, stated)


def _text(path: Path) -> TdiSeries:
    text = read_text(path, _MOST_TEXT_BYTES)
    layout = _table.find_header(text, _recognise, path)
    if layout is None:
        raise InputError(f"{path}: found no header with the columns t and X, Y, Z or A, E")
    return _in_memory(path, "text table", _table.read_columns(text, layout, path), {})


def open_tdi(path: Path, dataset: str | None = None) -> TdiSeries:
    """Recognise a file by its content. `dataset` picks a series of an LDC file."""
    if not is_hdf5(path):
        if dataset is not None:
            raise InputError(f"--dataset: {path} is not an HDF5 file")
        with path.open("rb") as stream:
            return _npz(path) if stream.read(4) == b"PK\x03\x04" else _text(path)
    with open_hdf5(path) as file:
        if dataset is None and lookup(file, "tdis") is not None:
            return _mojito(path, file)
        for place in [dataset] if dataset else ["obs/tdi", _RADLER]:
            if isinstance(lookup(file, place), h5py.Dataset):
                return _ldc(path, file, place)
    expected = dataset or f"obs/tdi (LDC), {_RADLER} (Radler) or tdis (Mojito)"
    raise InputError(f"{path}: found no TDI data at {expected}")
