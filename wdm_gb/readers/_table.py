"""Text tables as people and spreadsheets save them. All of them are read through here."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import batched, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._errors import InputError

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEADER_WITHIN = 200
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_UNITS = {"mhz": 1e-3, "uhz": 1e-6, "μhz": 1e-6, "deg": math.pi / 180, "degrees": math.pi / 180}
_UNITS |= dict.fromkeys(("", "hz", "hz/s", "1/hz", "s", "sec", "seconds", "rad", "radians"), 1.0)
_UNITS |= dict.fromkeys(("strain", "dimensionless"), 1.0) | dict.fromkeys(
    ("d", "day", "days"), 86_400.0
)
_COMMENT = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])")
"""A leading #, unless it starts a numbered name or a spreadsheet's error."""
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

type Recogniser = Callable[[list[str]], list[str | None]]
"""Gives each label of a header the name of its column, or None."""
type Column = tuple[str | None, str]
"""A column's name, if it is known, and the unit in its label."""
type Row = tuple[int, list[str]]
"""A line's number and its cells."""


class Layout(NamedTuple):
    """Where the rows start, how they are separated, and each column's name and unit."""

    first_line: int
    separator: str
    names: Sequence[str | None]
    factors: Mapping[int, float] = {}


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line.strip().replace("\t", " "))
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def simplified(label: str) -> str:
    """Return a column's name without letter case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", label.casefold())


def by_alias(aliases: Mapping[str, str]) -> Recogniser:
    """Recognise labels by a table of their simplified spellings."""
    return lambda labels: [aliases.get(simplified(label)) for label in labels]


def _unit_key(text: str) -> str:
    return re.sub(r"[\s()\[\]]", "", text.casefold())


def _layout(
    below: list[str], first_line: int, separator: str, columns: list[Column], path: Path
) -> Layout:
    """Apply the units in the header, or in a row of their own `below` it."""
    names = [name for name, _ in columns]
    units = [_unit_key(unit) for _, unit in columns]
    spare = [_unit_key(cell).removeprefix("-") for cell in below]
    named = [index for index, name in enumerate(names) if name not in (None, "name")]
    if (
        len(spare) == len(names)
        and any(spare[i] for i in named)
        and all(spare[i] in _UNITS for i in named)
    ):
        units, first_line = spare, first_line + 1
    for index in named:
        if names.count(names[index]) > 1:
            raise InputError(f"{path}: two columns both give {names[index]}")
        if units[index] not in _UNITS:
            raise InputError(
                f"{path}: {names[index]} has the unknown unit {units[index]!r}; use SI and radians"
            )
    return Layout(first_line, separator, names, {i: _UNITS[units[i]] for i in named})


def find_header(text: str, recognise: Recogniser, path: Path) -> Layout | None:
    """Find the line that names most known columns, below any title or comments."""
    lines, best, most = list(islice(_lines(text), _HEADER_WITHIN)), None, 1
    for number, line in enumerate(lines, start=1):
        for separator in _SEPARATORS:
            parts = [
                re.split(r"[(\[\])]", cell + "(") for cell in _cells(line.lstrip("#"), separator)
            ]
            names = recognise([part[0].strip() for part in parts])
            if (count := len(set(names) - {None})) > most:
                columns = [(name, part[1]) for name, part in zip(names, parts, strict=True)]
                best, most = (number, separator, columns), count
    if best is None:
        return None
    number, separator, columns = best
    below = _cells("".join(lines[number : number + 1]), separator)
    return _layout(below, number + 1, separator, columns, path)


def find_numbers(text: str) -> tuple[int, str, list[str]] | None:
    """Find the first line that holds numbers alone: its number, separator and cells."""
    for number, line in enumerate(islice(_lines(text), _HEADER_WITHIN), start=1):
        for separator in (";", "|", " ", ","):
            cells = [cell for cell in _cells(line, separator) if cell.strip()]
            numeric = (
                re.fullmatch(r"\s*[-+.]*\d[-+.\deEdD]*(,\d[-+\deEdD]*)?\s*", cell) for cell in cells
            )
            if len(cells) > 1 and all(numeric):
                return number, separator, cells
    return None


def _rows(text: str, layout: Layout, path: Path) -> Iterator[Row]:
    lines = _lines(text)
    header = [next(lines) for _ in range(layout.first_line - 1)][-1:]
    if layout.separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    repeated = [_cells(line, layout.separator) for line in header]
    reader = csv.reader(lines, delimiter=layout.separator, skipinitialspace=True)
    width = max(index for index, name in enumerate(layout.names) if name) + 1
    try:
        for cells in reader:
            number = layout.first_line - 1 + reader.line_num
            if not "".join(cells).strip() or cells in repeated or _COMMENT.match(cells[0]):
                continue
            if len(cells) < width or "".join(cells[len(layout.names) :]).strip():
                raise InputError(
                    f"{path}, line {number}: expected {len(layout.names)} values, found "
                    f"{len(cells)}; is the file cut short, or its separator inside a value?"
                )
            yield number, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {layout.first_line + reader.line_num}: {error}") from None


def _number(cell: str, mixed_marks: bool) -> float:
    cell = cell.strip().lower()
    if cell in _MISSING:
        return math.nan
    if mixed_marks and _GROUPED.fullmatch(cell):
        raise ValueError("could have a decimal mark or a thousands separator")
    try:
        return float(cell.replace(",", ".").replace("d", "e"))
    except ValueError:
        raise ValueError("is not a number") from None


def _column(
    rows: Sequence[Row], index: int, name: str, mixed_marks: bool, path: Path
) -> np.ndarray:
    if not mixed_marks:
        try:
            return np.array([cells[index] for _, cells in rows], float)
        except ValueError:
            pass
    values = []
    for number, cells in rows:
        try:
            values.append(_number(cells[index], mixed_marks))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {name} = {cells[index]!r} {error}") from None
    return np.array(values)


def read_columns(text: str, layout: Layout, path: Path) -> dict[str, np.ndarray]:
    """Return the named columns in SI units, with NaN for empty cells; "name" stays text."""
    named = {name: layout.names.index(name) for name in layout.names if name}
    numeric = {name: index for name, index in named.items() if name != "name"}
    parts: dict[str, list[np.ndarray]] = {name: [] for name in named}
    for rows in batched(_rows(text, layout, path), 50_000):
        digits = "".join(cells[index] for _, cells in rows for index in numeric.values())
        mixed_marks = "," in digits and "." in digits
        for name, index in numeric.items():
            values = _column(rows, index, name, mixed_marks, path)
            parts[name].append(values * layout.factors.get(index, 1.0))
        if "name" in named:
            parts["name"].append(np.array([cells[named["name"]] for _, cells in rows], object))
    if not all(parts.values()):
        raise InputError(f"{path}: the table has a header but no rows")
    return {name: np.concatenate(chunks) for name, chunks in parts.items()}


def as_cell(text: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r", "#")) else text


def from_cell(text: str) -> str:
    """Undo `as_cell`, and drop surrounding space."""
    text = text.strip()
    return text[1:] if as_cell(text[1:]) == text else text
