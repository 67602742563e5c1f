"""From the columns of a catalogue to sources in SI units and ICRS, saying what is assumed."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._catalog_columns import choose_catalog_columns
from wdm_gb.data.readers._catalog_entry import MOJITO_EPOCH, UNSTATED, CatalogEntry
from wdm_gb.data.readers._labels import simplified, split_label
from wdm_gb.data.readers._repeated_columns import half_the_last_digit, merge_repeats
from wdm_gb.data.readers._table import UNREAD, Table
from wdm_gb.lisa import PARAMETERS, Source
from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.frames import from_ecliptic, from_galactic
from wdm_gb.lisa.inspiral import chirp_mass, strain_amplitude

_POSITION = ("ra", "dec", "longitude", "latitude", "galactic_longitude", "galactic_latitude")
_ANGLES = (*_POSITION, "psi", "iota", "phi0")
_RANGES = {
    **dict.fromkeys(_ANGLES, (-4 * math.pi, 4 * math.pi)),
    **dict.fromkeys(("dec", "latitude", "galactic_latitude"), (-1.5708, 1.5708)),
    **dict.fromkeys(("sin_latitude", "cos_iota"), (-1.0, 1.0)),
    **dict.fromkeys(("m1", "m2", "chirp_mass", "distance"), (1e-6, 1e9)),
    "f0": (1e-6, 10.0),
    "fdot": (-1e-6, 1e-6),
    "fddot": (-1e-12, 1e-12),
    "amplitude": (0.0, 1e-10),
    "epoch": (-1e11, 1e11),
}
_POSITIVE = ("period", "orbital_frequency", "m1", "m2", "chirp_mass", "distance")
"""In these a 0 or a −99 stands for a value that is not known."""
_DEFAULT_UNITS = {"period": "seconds", "distance": "kiloparsecs"}


def _words(table: Table) -> set[str]:
    return {simplified(split_label(column.label)[0]) for column in table.columns}


class CatalogRows:
    """A table's rows, a piece at a time, with f0, fdot, the amplitude and iota worked out.

    `left_out` names the cells and rows so far that could not be used. A list `of_stars` may have
    rows with a position alone, and a period in it is only as sure as its last digit.
    """

    def __init__(
        self,
        table: Table,
        epoch: float | None = None,
        caveats: Iterable[str] = (),
        of_stars: bool = False,
    ) -> None:
        self._table, self._of_stars = table, of_stars
        self._wanted = choose_catalog_columns(table, of_stars)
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
        for name, unit in _DEFAULT_UNITS.items():
            if name in self._wanted and not self._wanted[name][0].unit:
                notes.append(f"the {name} has no unit and is taken in {unit}")
        if self._from_gbgpu:
            notes.append("these are GBGPU's columns, so the sign of phi0 was reversed")
        elif {"lam", "phi0"} <= words:
            notes.append("phi0 is taken with LDC's sign, so reverse it if it is GBGPU's")
        if "gw22frequencyssbframe" in words and epoch is None and "epoch" not in self._wanted:
            self._epoch = MOJITO_EPOCH
            notes.append(f"it states no epoch, so Mojito's is taken, {MOJITO_EPOCH} s")
        self.assumptions = [f"{Path(table.origin).name}: {note}" for note in notes]

    def _settle_bare_angles(self) -> None:
        """Beside angles in degrees, one with no unit is in degrees if it exceeds a turn."""
        angles = {k: each for k, each in self._wanted.items() if k.partition("@")[0] in _ANGLES}
        bare = {name: each for name, each in angles.items() if not each[0].unit}
        if not bare or all(column.unit[:3] in ("", "rad") for column, _ in angles.values()):
            return
        first = next(self._table.pieces(bare))
        for name in bare:
            unit = "degrees" if np.any(np.abs(first[name]) > 2 * np.pi) else "radians"
            label = bare[name][0].label
            self.assumptions.append(
                f"{Path(self._table.origin).name}: {label} has no unit and is taken in {unit}"
            )
            for key in {name, f"{name}_err"} & self._wanted.keys():
                column, quantity = self._wanted[key]
                self._wanted[key] = column._replace(unit=column.unit or unit), quantity

    def pieces(self) -> Iterator[dict[str, np.ndarray]]:
        """Yield columns by name; `row` counts from 1."""
        self._settle_bare_angles()
        start = 1
        for piece in self._table.pieces(self._wanted):
            size = len(next(iter(piece.values())))
            columns = {UNREAD: np.full(size, "", object), **piece, "row": start + np.arange(size)}
            start += size
            with np.errstate(all="ignore"):
                self._blank_placeholders(columns)
                merge_repeats(columns, self._wanted, self._table.origin)
                columns = self._derived(columns)
            yield columns

    def _blank_placeholders(self, columns: dict[str, np.ndarray]) -> None:
        for key, (column, _) in self._wanted.items():
            if key.partition("@")[0] in _POSITIVE:
                columns[UNREAD][columns[key] <= 0] += f"{column.label} is not positive\n"
                columns[key] = np.where(columns[key] <= 0, np.nan, columns[key])

    def _derived(self, columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        def derive(name: str, origin: str, value: Any, slope: Any) -> None:
            columns[name] = value
            if f"{origin}_err" in columns:
                columns[f"{name}_err"] = np.abs(slope) * columns[f"{origin}_err"]

        if (orbital := columns.get("orbital_frequency")) is not None:
            derive("f0", "orbital_frequency", 2 * orbital, 2)
        if (period := columns.get("period")) is not None:
            if self._of_stars:
                factor = self._wanted["period"][0].factor("time", self._table.origin)
                rounding = factor * half_the_last_digit(period / factor) / math.sqrt(3)
                columns["period_err"] = np.fmax(columns.get("period_err", np.nan), rounding)
            derive("f0", "period", 2 / period, 2 / period**2)
        columns.setdefault("f0", np.full(columns["row"].size, np.nan))
        if (rate := columns.get("period_derivative")) is not None:
            slope = -(columns["f0"] ** 2) / 2
            derive("fdot", "period_derivative", slope * rate, slope)
        if self._from_gbgpu:
            columns["phi0"] = -columns["phi0"]
        return columns

    def entry(
        self, name: str, columns: Mapping[str, np.ndarray], index: int
    ) -> CatalogEntry | None:
        """Check and convert one row of a piece; None if it lacks what every row needs."""
        numbers = {k: float(x[index]) for k, x in columns.items() if k not in ("name", UNREAD)}
        row = {key: value for key, value in numbers.items() if not math.isnan(value)}
        faults, what = columns[UNREAD][index].splitlines(), f"source {name}"
        placed = len(row.keys() & {*_POSITION, "sin_latitude"}) > 1
        if "f0" not in row and not (self._of_stars and placed):
            lacking = "frequency" + " and no position" * self._of_stars
            causes = f" ({'; '.join(faults)})" * bool(faults)
            self._leave_out(f"{what} has no {lacking}{causes}, and was left out")
            return None
        _check(row, f"{self._table.origin}: {what}")
        if len(half := row.keys() & {*_POSITION, "sin_latitude"}) == 1:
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
        entry = CatalogEntry(name, source, row.get("epoch", self._epoch))
        entry._observed = tuple(row[key] for key in ("data_start", "data_duration") if key in row)
        return entry.annotated(errors, self.assumptions + notes, row.get("snr", math.nan))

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
    if "longitude" in row:
        rotated = from_ecliptic(row["longitude"], row["latitude"], row.get("psi", math.nan))
        row["ra"], row["dec"], row["psi"] = map(float, rotated)
        # The error ellipse turns with the frame, so the circle around it is used.
        across = row.get("longitude_err", 0) * math.cos(row["latitude"])
        row["dec_err"] = max(across, row.get("latitude_err", 0))
        row["ra_err"] = row["dec_err"] / max(math.cos(row["dec"]), 1e-6)
    elif "dec" not in row:
        row.pop("psi", None)
