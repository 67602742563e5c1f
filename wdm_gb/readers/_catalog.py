"""Catalogues of sources: LDC tables, CSV, and both of GLASS's forms."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from wdm_gb._errors import InputError, warn
from wdm_gb.lisa import KILOPARSEC, PARAMETERS, Source, from_ecliptic, strain_amplitude
from wdm_gb.readers import _table
from wdm_gb.readers._hdf5 import is_hdf5, lookup, number_attribute, open_hdf5
from wdm_gb.readers._text import read_text

MOST_SOURCES = 10_000
_MOST_BYTES = 20_000_000
_SPELLINGS = {
    "name": "source sourcename id",
    "f0": "f freq frequency",
    "fdot": "frequencyderivative",
    "amplitude": "a amp",
    "ra": "rightascension",
    "dec": "declination",
    "longitude": "eclipticlongitude lambda",
    "latitude": "eclipticlatitude beta",
    "psi": "polarization polarisation",
    "iota": "inclination",
    "phi0": "initialphase",
    "epoch": "tinit",
}
_ALIASES = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split())}
_LDC_TABLES = (
    "sky/cat",
    "sky/vgb/cat",
    "sky/dgb/cat",
    "sky/igb/cat",
    "H5LISA/GWSources/GalBinaries",
)
_GLASS_INJECTION = ("f0", "fdot", "latitude", "longitude", "amplitude", "iota", "psi", "phi0")
_GLASS_VERIFICATION = (
    "f0",
    "fdot",
    "sin_latitude",
    "longitude",
    "m1",
    "m2",
    "cos_iota",
    "distance",
)
_ANGLE = (-4 * math.pi, 4 * math.pi)
_RANGES = {
    "f0": (1e-6, 10.0),
    "fdot": (-1e-6, 1e-6),
    "amplitude": (0.0, 1e-10),
    "dec": (-1.5708, 1.5708),
    "latitude": (-1.5708, 1.5708),
    "sin_latitude": (-1.0, 1.0),
    "cos_iota": (-1.0, 1.0),
    "epoch": (-1e11, 1e11),
    **dict.fromkeys(("ra", "longitude", "psi", "iota", "phi0"), _ANGLE),
    **dict.fromkeys(("m1", "m2", "distance"), (1e-6, 1e9)),
}


class CatalogEntry(NamedTuple):
    """A named source in ICRS at time `epoch`; what the file does not give is NaN."""

    name: str
    source: Source
    epoch: float = 0.0


def _entry(name: str, row: dict[str, float], origin: str) -> CatalogEntry:
    row = {key: value for key, value in row.items() if not math.isnan(value)}
    if "f0" not in row:
        raise InputError(f"{origin}: source {name} has no frequency (a column f0 or Frequency)")
    for key, value in row.items():
        low, high = _RANGES[key]
        if not low <= value <= high:
            raise InputError(
                f"{origin}: source {name} has {key} = {value:g}, outside {low:g} … {high:g}; "
                "are the units SI and radians?"
            )
    if "sin_latitude" in row:
        row["latitude"] = math.asin(row["sin_latitude"])
    if "cos_iota" in row:
        row["iota"] = math.acos(row["cos_iota"])
    if {"m1", "m2", "distance"} <= row.keys():
        distance = row["distance"] * KILOPARSEC
        row["amplitude"] = strain_amplitude(row["f0"], row["m1"], row["m2"], distance)
    if {"longitude", "latitude"} <= row.keys():
        if {"ra", "dec", "psi"} <= row.keys():
            raise InputError(
                f"{origin}: source {name} has both ecliptic and equatorial positions, so the frame "
                "of psi is unclear: remove one pair of columns"
            )
        rotated = from_ecliptic(row["longitude"], row["latitude"], row.get("psi", math.nan))
        row["ra"], row["dec"], row["psi"] = rotated
    source = Source(*(row.get(key, math.nan) for key in PARAMETERS))
    return CatalogEntry(name, source, row.get("epoch", 0.0))


def _name(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return _table.from_cell(
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    )


def _entries(columns: dict[str, np.ndarray], stem: str, origin: str) -> list[CatalogEntry]:
    count = len(next(iter(columns.values())))
    if count > MOST_SOURCES:
        raise InputError(f"{origin}: {count:,} sources are over the limit of {MOST_SOURCES:,}")
    names = columns.pop("name").tolist() if "name" in columns else [""] * count
    entries = []
    for index, given in enumerate(names):
        name = _name(given) or (stem if count == 1 else f"{stem}-{index + 1}")
        if index == count - 1 > 0 and name.casefold().rstrip("s:") in (
            "total",
            "sum",
            "grand total",
        ):
            warn(f"{origin}: left out the last row, {name}, as a spreadsheet's total")
            continue
        try:
            row = {key: float(values[index]) for key, values in columns.items()}
        except (ValueError, TypeError, IndexError):
            raise InputError(f"{origin}: source {name} lacks a number in some column") from None
        entries.append(_entry(name, row, origin))
    return entries


def _hdf5_entries(path: Path) -> list[CatalogEntry]:
    entries = []
    with open_hdf5(path) as file:
        for place in _LDC_TABLES:
            if (table := lookup(file, place)) is None:
                continue
            compound = isinstance(table, h5py.Dataset)
            labels = (table.dtype.names or ()) if compound else list(table)
            known = {
                name: label for label in labels if (name := _ALIASES.get(_table.simplified(label)))
            }
            if "f0" not in known:
                continue
            if (size := table.size if compound else table[known["f0"]].size) > MOST_SOURCES:
                warn(
                    f"{path}: left out {place}, whose {size:,} sources are over the limit "
                    f"of {MOST_SOURCES:,}"
                )
                continue
            columns = {name: np.ravel(table[label][()]) for name, label in known.items()}
            if (
                epoch := number_attribute("epoch", table) or number_attribute("t_init", table)
            ) is not None:
                columns.setdefault("epoch", np.full(size, epoch))
            entries += _entries(
                columns, place.removesuffix("/cat").split("/")[-1], f"{path}:{place}"
            )
    if not entries:
        raise InputError(f"{path} holds no catalogue: give one with --catalog")
    return entries


def _text_layout(text: str, path: Path) -> _table.Layout:
    verification = re.search(r"(?im)^.*cos_?theta.*m1.*m2.*$", text[:10_000])
    if not verification and (layout := _table.find_header(text, _table.by_alias(_ALIASES), path)):
        return layout
    if (found := _table.find_numbers(text)) is None:
        raise InputError(
            f"{path}: found neither a header with columns such as name and f0, nor "
            "GLASS's rows of 8 numbers"
        )
    line, separator, cells = found
    if len(cells) > 8 and any(cell.count(".") > 1 for cell in cells):
        joined = next(cell for cell in cells if cell.count(".") > 1)
        raise InputError(
            f"{path}, line {line}: the file has lost its line ends, so that numbers run together "
            f"(as in {joined!r}); fetch a copy with 8 numbers on each line"
        )
    if len(cells) != 8:
        raise InputError(
            f"{path}, line {line}: a table with no header needs GLASS's 8 columns, found "
            f"{len(cells)}"
        )
    return _table.Layout(line, separator, _GLASS_VERIFICATION if verification else _GLASS_INJECTION)


def read_catalog(path: str | Path) -> list[CatalogEntry]:
    """Read the sources of an LDC file, a CSV table or a GLASS list, converted to ICRS."""
    path = Path(path)
    if is_hdf5(path):
        entries = _hdf5_entries(path)
    else:
        text = read_text(path, _MOST_BYTES)
        layout = _text_layout(text, path)
        stem = path.stem if layout.names in (_GLASS_INJECTION, _GLASS_VERIFICATION) else "source"
        entries = _entries(_table.read_columns(text, layout, path), stem, str(path))
    seen = set()
    for entry in entries:
        if entry.name.casefold() in seen:
            raise InputError(f"{path}: two sources are named {entry.name}")
        seen.add(entry.name.casefold())
    return entries


def catalog_as_csv(entries: Iterable[CatalogEntry]) -> str:
    """Return the entries under our column names, with empty cells for unknown values."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(["name", *PARAMETERS])
    for name, source, _ in entries:
        writer.writerow([_table.as_cell(name), *("" if math.isnan(x) else repr(x) for x in source)])
    return output.getvalue()


def select(entries: Sequence[CatalogEntry], names: Sequence[str] | None) -> list[str]:
    """Return the catalogue's spelling of each requested name, or all its names."""
    known = {entry.name.casefold(): entry.name for entry in entries}
    for name in names or ():
        if name.strip().casefold() not in known:
            some = ", ".join(list(known.values())[:20]) + ", …" * (len(known) > 20)
            raise InputError(f"--source {name}: not in the catalogue, which has {some}")
    return list(dict.fromkeys(known[name.strip().casefold()] for name in names or known))


def at_epoch(entries: Sequence[CatalogEntry], epoch: float | None) -> list[CatalogEntry]:
    """Declare that the catalogue's values hold at `epoch`, if that is given."""
    if epoch is not None and not math.isfinite(epoch):
        raise InputError(f"--epoch: must be a finite time in seconds, got {epoch}")
    return [entry if epoch is None else entry._replace(epoch=float(epoch)) for entry in entries]
