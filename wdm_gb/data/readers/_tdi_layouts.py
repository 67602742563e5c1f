"""Recognise a TDI file: LDC's three layouts, Mojito's two, NumPy's arrays, or any table."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._array_table import array_table, columns_in_memory, is_numpy, numpy_columns
from wdm_gb.data.readers._astropy_table import astropy_columns
from wdm_gb.data.readers._bricks import MOST_BRICKS, added
from wdm_gb.data.readers._dates import MISSION_CLOCK, UNKNOWN_CLOCK
from wdm_gb.data.readers._hdf5 import (
    attribute,
    is_hdf5,
    is_written,
    lookup,
    number_attribute,
    open_hdf5,
)
from wdm_gb.data.readers._labels import simplified, split_label
from wdm_gb.data.readers._mojito_noise import has_noise_estimates
from wdm_gb.data.readers._mojito_processed import processed_series
from wdm_gb.data.readers._table import Piece, Table
from wdm_gb.data.readers._tdi_series import TdiSeries, check_size
from wdm_gb.data.readers._text_table import TextFile
from wdm_gb.lisa.noise import Instrument

type TdiSource = str | Path | Sequence[str | Path] | Mapping[str, Any] | np.ndarray
"""A file, several files to be added, or the columns t and X, Y, Z or A, E(, T) by name."""

_NO_FILE = Path("the series in memory")
_MOST_TEXT_BYTES = 1_000_000_000
_RADLER = "H5LISA/PreProcess/TDIdata"
_FRACTIONAL = ("dimensionless", "fractional", "relative")
_ORBIT_TYPES = {"equal_armlength": "equal", "keplerian": "keplerian"}


def _recognise(labels: list[str]) -> list[str | None]:
    """Name the columns. Time and channel T differ by their case, or else by their order."""
    words = [simplified(split_label(label)[0]) for label in labels]
    names = [word.upper() if word in ("x", "y", "z", "a", "e", "t") else None for word in words]
    clocks = [index for index, word in enumerate(words) if word in ("t", "time", "times")]
    if clocks:
        names[min(clocks, key=lambda i: (words[i] == "t", labels[i][0] == "T"))] = "t"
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


def _ldc_setting(file: h5py.File, name: str) -> float | str | None:
    """Return one of the scalars in which an LDC file states its set-up."""
    for group in ("obs/config", "instru/config"):
        if isinstance(found := lookup(file, f"{group}/{name}"), h5py.Dataset) and found.size == 1:
            value = np.ravel(found[()]).tolist()[0]
            text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
            try:
                return float(text)
            except ValueError:
                return text.strip().lower()
    return None


def _ldc_instrument(file: h5py.File, spritz: bool) -> Instrument | None:
    levels = [_ldc_setting(file, f"{name}noise") for name in ("readout", "acc", "backlink")]
    readout, acceleration, backlink = (x if isinstance(x, float) else 0.0 for x in levels)
    if not (0 < readout < 1e-6 and 0 < acceleration < 1e-9 and 0 <= backlink < 1e-6):
        return None
    instrument = Instrument(readout, acceleration, backlink)
    return instrument._replace(metrology_knee=0.0) if spritz else instrument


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
        "tdi": number_attribute("tdi_generation", table, file)
        or _ldc_setting(file, "tdi_generation"),
        "orbits": (path if is_written(lookup(file, "tcb/x")) else attribute("orbits", file))
        or _ORBIT_TYPES.get(str(_ldc_setting(file, "orbit_type"))),
        "instrument": _ldc_instrument(file, spritz),
        "config": attribute("wdm_gb_config", file),
    }
    units = str(attribute("units", table) or "")
    # People write "strain" for fractional frequency too, so the spectrum must tell which it is.
    units = "" if units.lower().startswith("strain") else units
    if units and not units.lower().startswith(_FRACTIONAL):
        stated["other_units"] = units
    stated["units"] = units or None
    layout = "LDC " + (
        "Radler" if lookup(file, _RADLER) is not None else "Spritz" if spritz else "Sangria"
    )
    likely = {"tdi": 2.0, "orbits": "keplerian"} if spritz else {"tdi": 1.5, "orbits": "equal"}
    # LDC's sets name no date. Our own files have this layout too, and do.
    clock = MISSION_CLOCK if stated["config"] else UNKNOWN_CLOCK
    clock = clock.set_to(attribute("clock_origin", file))
    pieces = _from_hdf5(path, read)
    return TdiSeries(
        path, layout, size, t0, dt, frozenset(first), pieces, 1.0, stated, likely, clock
    )


def _mojito(path: Path, file: h5py.File) -> TdiSeries:
    laser, sampling = number_attribute("laser_frequency", file), lookup(file, "tdis/sampling")
    t0, dt, size = (number_attribute(name, sampling) for name in ("t0", "dt", "size"))
    if not laser or t0 is None or dt is None or size is None:
        raise InputError(
            f"{path}: a Mojito file needs laser_frequency, and t0, dt and size in tdis/sampling"
        )
    check_size(path, int(size))
    found = {name: lookup(file, f"tdis/{name}2") for name in "XYZAET"}
    written = {name: data for name, data in found.items() if is_written(data)}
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
    has_orbits = is_written(lookup(file, "orbits/sc_position_1"))
    stated = {
        "tdi": 2.0,
        "units": "Hz",
        "orbits": path if has_orbits else None,
        "noise_estimates": (path,) * has_noise_estimates(file),
    }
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
        clock=MISSION_CLOCK,
    )


def _in_memory(path: Path, layout: str, table: Table, stated: dict[str, Any]) -> TdiSeries:
    found = table.recognised(_recognise)
    if "t" not in found:
        raise InputError(f"{path}: the column t, with times in seconds, is missing")
    columns = table.read(
        {k: (column, "time" if k == "t" else "tdi") for k, column in found.items()}
    )
    times = columns["t"]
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


def _numpy(path: Path, columns: dict[str, np.ndarray]) -> TdiSeries:
    generation = np.ravel(columns.pop("tdi_generation", []))
    if generation.dtype.kind not in "fiu":
        raise InputError(f"{path}: tdi_generation must be the number 1.5 or 2")
    stated = {"tdi": float(generation[0]) if generation.size else None}
    return _in_memory(path, "NumPy", array_table(str(path), columns), stated)


def _text(path: Path) -> TdiSeries:
    if tables := astropy_columns(path):
        return _in_memory(path, "astropy table", array_table(str(path), tables[0]), {})
    text = TextFile(path, _MOST_TEXT_BYTES)
    if (layout := text.find_header(_recognise)) is None:
        raise InputError(f"{path}: found no header with the columns t and X, Y, Z or A, E")
    return _in_memory(path, "text table", text.table(layout), {})


def _arrays(data: Any) -> TdiSeries:
    series, content = _numpy(_NO_FILE, columns_in_memory(data, _NO_FILE)), hashlib.sha256()
    for _, values in sorted(next(series.pieces([slice(0, series.size)])).items()):
        content.update(np.ascontiguousarray(values))
    return replace(series, joint_digest=content.hexdigest()[:12])


def open_tdi(data: TdiSource, dataset: str | None = None) -> TdiSeries:
    """Recognise files by their content, or take arrays.

    `dataset` picks a series of an LDC file, or a segment of a processed one.
    """
    if isinstance(data, list | tuple) and all(isinstance(x, str | PathLike) for x in data):
        if not 1 <= len(data) <= MOST_BRICKS:
            raise InputError(f"data: expected 1 to {MOST_BRICKS} files, got {len(data)}")
        bricks = [open_tdi(path, dataset) for path in data]
        return added(bricks) if len(bricks) > 1 else bricks[0]
    if not isinstance(data, str | PathLike):
        if dataset is not None:
            raise InputError("dataset: only an HDF5 file has any")
        return _arrays(data)
    path = Path(data)
    if not is_hdf5(path):
        if dataset is not None:
            raise InputError(f"--dataset: {path} is not an HDF5 file")
        return _numpy(path, numpy_columns(path)) if is_numpy(path) else _text(path)
    with open_hdf5(path) as file:
        if dataset is None and lookup(file, "tdis") is not None:
            return _mojito(path, file)
        if isinstance(lookup(file, "processed"), h5py.Group):
            return processed_series(path, file, dataset)
        for place in [dataset] if dataset else ["obs/tdi", _RADLER]:
            if isinstance(lookup(file, place), h5py.Dataset):
                return _ldc(path, file, place)
    expected = dataset or f"obs/tdi (LDC), {_RADLER} (Radler), or tdis or processed (Mojito)"
    raise InputError(f"{path}: found no TDI data at {expected}")
