"""From the columns of a catalogue to sources in SI units and ICRS, saying what is assumed."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._bare_columns import ANGLES, POSITION, settled_units
from wdm_gb.data.readers._catalog_columns import (
    FREQUENCY_COLUMNS,
    WITH_ERRORS,
    choose_catalog_columns,
    is_from_gaia,
    with_gaias_units,
)
from wdm_gb.data.readers._catalog_entry import MOJITO_EPOCH, UNSTATED, CatalogEntry, dated
from wdm_gb.data.readers._cells import Number
from wdm_gb.data.readers._labels import simplified, split_label
from wdm_gb.data.readers._repeated_columns import merge_repeats
from wdm_gb.data.readers._table import Rows, Table, Wanted
from wdm_gb.lisa import PARAMETERS, Source
from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.frames import from_ecliptic, from_galactic
from wdm_gb.lisa.inspiral import chirp_mass, strain_amplitude

MOST_STARS = 10_000
"""A longer table is no observer's list, and its digits are not counted."""
_UNREAD = "unread"
"""The key under which a piece describes each row's cells that could not be used."""
_RANGES = {
    **dict.fromkeys(ANGLES, (-4 * math.pi, 4 * math.pi)),
    **dict.fromkeys(("dec", "latitude", "galactic_latitude"), (-1.5708, 1.5708)),
    **dict.fromkeys(("sin_latitude", "cos_iota"), (-1.0, 1.0)),
    **dict.fromkeys(("m1", "m2", "chirp_mass", "distance"), (1e-6, 1e9)),
    "f0": (1e-15, 10.0),
    "fdot": (-1e-6, 1e-6),
    "fddot": (-1e-12, 1e-12),
    "amplitude": (0.0, 1e-10),
    "epoch": (-1e11, 1e11),
}
_POSITIVE = ("period", "orbital_frequency", "m1", "m2", "chirp_mass", "distance")
"""In these a 0 or a −99 stands for a value that is not known."""


def _words(table: Table) -> set[str]:
    return {simplified(split_label(column.label)[0]) for column in table.columns}


class CatalogRows:
    """A table's rows, a piece at a time, with f0, fdot, the amplitude and iota worked out.

    `left_out` names the cells and rows so far that could not be used. A list `of_stars` may have
    rows with a position alone.
    """

    def __init__(
        self,
        table: Table,
        epoch: float | None = None,
        caveats: Iterable[str] = (),
        of_stars: bool = False,
    ) -> None:
        self._from_gaia = is_from_gaia(table)
        table = with_gaias_units(table) if self._from_gaia else table
        self._table, self._of_stars = table, of_stars
        self._wanted: Wanted = choose_catalog_columns(table, of_stars)
        self.left_out: list[str] = []
        words = _words(table)
        self._epoch = UNSTATED if epoch is None else epoch
        self._from_gbgpu = {"lam", "fddot", "phi0"} <= words
        notes = list(caveats)
        used = {column.position for column, _ in self._wanted.values()}
        if ignored := [c.label for c in table.columns if c.label and c.position not in used]:
            notes.append(f"ignored the columns {', '.join(ignored)}")
        if "period" in self._wanted:
            notes.append("the period is taken as the orbit's, so f0 = 2/period")
        if "orbital_frequency" in self._wanted:
            notes.append(f"{self._wanted['orbital_frequency'][0].label} is taken as half of f0")
        if self._from_gaia:
            notes.append("these are Gaia's columns, so those with no unit have the archive's")
        if self._from_gbgpu:
            notes.append("these are GBGPU's columns, so the sign of phi0 was reversed")
        elif {"lam", "phi0"} <= words:
            notes.append("phi0 is taken with LDC's sign, so reverse it if it is GBGPU's")
        if "gw22frequencyssbframe" in words and epoch is None and "epoch" not in self._wanted:
            self._epoch = MOJITO_EPOCH
            notes.append(f"it states no epoch, so Mojito's is taken, {MOJITO_EPOCH} s")
        self.assumptions = [f"{Path(table.origin).name}: {note}" for note in notes]

    def _pieces_in_settled_units(self) -> Iterator[Rows]:
        pieces = self._table.pieces(self._wanted)
        if (first := next(pieces, None)) is None:
            return pieces
        settled, notes = settled_units(self._wanted, first)
        self.assumptions += [f"{Path(self._table.origin).name}: {note}" for note in notes]
        unchanged, self._wanted = settled == self._wanted, settled
        return chain([first], pieces) if unchanged else self._table.pieces(settled)

    def _columns(self, rows: Rows, is_short: bool) -> dict[str, np.ndarray]:
        """Return the values, with a cell's own error as `_err` and its digits as `_rounding`."""
        columns, errors = {_UNREAD: np.full(len(rows), "", object)}, {}
        repeats = any("@" in key for key in self._wanted)
        for key, (_, quantity) in self._wanted.items():
            rounded = (is_short and key in WITH_ERRORS) or (repeats and not key.endswith("_err"))
            values = rows.cells[key] if quantity == "text" else rows.plain(key)
            if quantity != "text" and (values is None or rounded):
                read = [rows.number(key, index) for index in range(len(rows))]
                for index in (index for index, number in enumerate(read) if number is None):
                    columns[_UNREAD][index] += f"{rows.fault(key, index)}\n"
                numbers = [number or Number(math.nan) for number in read]
                # As objects, dates stay dates.
                kind = object if quantity == "epoch" else float
                values = np.array([x.value for x in numbers], kind) if values is None else values
                columns[f"{key}_rounding"] = np.array([number.rounding for number in numbers])
                errors[f"{key}_err"] = np.array([number.error for number in numbers])
            columns[key] = np.asarray(values)
        for key, own in errors.items():
            if key.removesuffix("_err") in WITH_ERRORS:
                columns[key] = np.fmax(own, columns.get(key, np.nan))
        return columns

    def pieces(self) -> Iterator[dict[str, np.ndarray]]:
        """Yield columns by name; `row` counts from 1."""
        start = 1
        for rows in self._pieces_in_settled_units():
            columns = self._columns(rows, start + len(rows) - 1 <= MOST_STARS)
            columns["row"] = start + np.arange(len(rows))
            start += len(rows)
            with np.errstate(all="ignore"):
                self._blank_placeholders(columns)
                merge_repeats(columns, rows.cells, self._wanted, self._table.origin)
                columns = self._derived(columns)
            yield columns

    def _blank_placeholders(self, columns: dict[str, np.ndarray]) -> None:
        for key, (column, _) in self._wanted.items():
            if key.partition("@")[0] in _POSITIVE:
                unknown = (columns[key] <= 0) | (columns[key] == np.inf)
                columns[_UNREAD][unknown] += f"{column.label} is not positive and finite\n"
                columns[key] = np.where(unknown, np.nan, columns[key])

    def _derived(self, columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        def derive(name: str, origin: str, value: Any, slope: Any) -> None:
            columns[name] = value
            for ending in ("_err", "_rounding"):
                if origin + ending in columns:
                    columns[name + ending] = np.abs(slope) * columns[origin + ending]

        if (orbital := columns.get("orbital_frequency")) is not None:
            derive("f0", "orbital_frequency", 2 * orbital, 2)
        if (period := columns.get("period")) is not None:
            derive("f0", "period", 2 / period, 2 / period**2)
        columns.setdefault("f0", np.full(columns["row"].size, np.nan))
        if (rate := columns.get("period_derivative")) is not None:
            slope = -(columns["f0"] ** 2) / 2
            derive("fdot", "period_derivative", slope * rate, slope)
        if self._from_gaia and "ra_err" in columns:
            # The archive's is an angle on the sky.
            columns["ra_err"] = columns["ra_err"] / np.maximum(np.cos(columns["dec"]), 1e-6)
        if self._from_gbgpu:
            columns["phi0"] = -columns["phi0"]
        return columns

    def entry(
        self, name: str, columns: Mapping[str, np.ndarray], index: int
    ) -> CatalogEntry | None:
        """Check and convert one row of a piece; None if it lacks what every row needs."""
        numbers = {k: float(x[index]) for k, x in columns.items() if k not in ("name", _UNREAD)}
        row = {key: value for key, value in numbers.items() if not math.isnan(value)}
        faults, what = columns[_UNREAD][index].splitlines(), f"source {name}"
        placed = len(row.keys() & {*POSITION, "sin_latitude"}) > 1
        if "f0" not in row and not (self._of_stars and placed):
            lacking = "frequency" + " and no position" * self._of_stars
            causes = f" ({'; '.join(faults)})" * bool(faults)
            self._leave_out(f"{what} has no {lacking}{causes}, and was left out")
            return None
        frequency = next((self._wanted[k][0] for k in FREQUENCY_COLUMNS if k in self._wanted), None)
        if row.get("f0", 0) > _RANGES["f0"][1] and frequency and frequency.unit:
            self._leave_out(f"{what} has f0 = {row['f0']:g} Hz, and was left out")
            return None
        _check(row, f"{self._table.origin}: {what}")
        if len(half := row.keys() & {*POSITION, "sin_latitude"}) == 1:
            del row[half.pop()]
            faults.append("only half of a position is given")
        notes = [self._leave_out(f"{what}: {fault}, and was left out") for fault in faults]
        _convert(row)
        fddot = row.get("fddot", 0.0) if row.get("fddot") or row.get("fddot_err") else None
        source = Source(*(row.get(key, math.nan) for key in PARAMETERS), fddot=fddot)
        errors = {
            key: row[f"{key}_err"]
            for key, value in source.given().items()
            if row.get(f"{key}_err") and not math.isnan(value)
        }
        entry = CatalogEntry(name, source, self._epoch)
        entry._rounding = _rounding(row)
        entry._observed = tuple(row[key] for key in ("data_start", "data_duration") if key in row)
        entry = entry.annotated(errors, self.assumptions + notes, row.get("snr", math.nan))
        return dated(entry, columns["epoch"][index]) if "epoch" in row else entry

    def _leave_out(self, note: str) -> str:
        self.left_out.append(f"{Path(self._table.origin).name}: {note}")
        return self.left_out[-1]


def _check(row: Mapping[str, float], what: str) -> None:
    for key, value in row.items():
        low, high = _RANGES.get(key, (0.0, 1e30) if key.endswith("_err") else (-math.inf, math.inf))
        if not low <= value <= high:
            raise InputError(
                f"{what} has {key} = {value:g}, outside {low:g} … {high:g}; if its unit is not SI "
                "or radians, put that in the label, as in f0 [mHz] or ra (deg)"
            )


def _rounding(row: Mapping[str, float]) -> dict[str, float]:
    """Return the standard deviations that the last digits leave. A drift of 0 is no rounding."""
    halves = {key: row.get(f"{key}_rounding", 0.0) for key in ("f0", "fdot") if row.get(key)}
    halves["position"] = max(row.get(f"{key}_rounding", 0.0) for key in POSITION)
    return {key: half / math.sqrt(3) for key, half in halves.items()}


def _circular_error(row: dict[str, float], around: str, up: str) -> None:
    """The error ellipse turns with the frame, so the circle around it is used."""
    across = row.get(f"{around}_err", 0) * math.cos(row[up])
    row["dec_err"] = max(across, row.get(f"{up}_err", 0))
    row["ra_err"] = row["dec_err"] / max(math.cos(row["dec"]), 1e-6)


def _convert(row: dict[str, float]) -> None:
    if "sin_latitude" in row:
        row["latitude"] = math.asin(row["sin_latitude"])
    if "cos_iota" in row:
        row["iota"] = math.acos(row["cos_iota"])
    if {"m1", "m2"} <= row.keys():
        row.setdefault("chirp_mass", chirp_mass(row["m1"], row["m2"]))
    if {"f0", "chirp_mass", "distance"} <= row.keys():
        distance = row["distance"] * KILOPARSEC
        row["amplitude"] = strain_amplitude(row["f0"], row["chirp_mass"], distance)
    if "galactic_longitude" in row:
        position = from_galactic(row["galactic_longitude"], row["galactic_latitude"])
        row["ra"], row["dec"] = map(float, position)
        _circular_error(row, "galactic_longitude", "galactic_latitude")
    if "longitude" in row:
        rotated = from_ecliptic(row["longitude"], row["latitude"], row.get("psi", math.nan))
        row["ra"], row["dec"], row["psi"] = map(float, rotated)
        _circular_error(row, "longitude", "latitude")
    elif "dec" not in row:
        row.pop("psi", None)
