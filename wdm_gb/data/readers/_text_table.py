"""Text tables as people and spreadsheets save them. All of them are read through here."""

import csv
import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import batched, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._labels import Column, is_unit, sexagesimal, unit_key
from wdm_gb.data.readers._table import (
    ROWS_PER_PIECE,
    UNREAD,
    Piece,
    Recogniser,
    Table,
    Wanted,
    labelled,
)
from wdm_gb.data.readers._text import read_lines

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEADER_WITHIN = 200
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_DASHES = re.compile(r"[-–—=:+\s]*")
_DECORATION = re.compile(r"^[~≈]|\s*(±|\+/-).*")
"""A value stays one if it is called approximate, or has its error behind it."""
_COMMENT = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])")
"""A leading #, unless it starts a numbered name or a spreadsheet's error."""
_WORDY = re.compile(r"[^\W\d]{2}|[<>]")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(r"\s*[-+.]*\d[-+.\deEdD]*(,\d[-+\deEdD]*)?\s*")

type Row = tuple[int, list[str]]
"""A line's number and its cells."""


class Layout(NamedTuple):
    """Where the rows start, how they are separated, and what the columns are."""

    first_line: int
    separator: str
    columns: Sequence[Column]


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line.strip().replace("\t", " "))
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _number(cell: str, column: Column, quantity: str, factor: float) -> float | None:
    """Return NaN for an empty cell, and None for one that holds no number."""
    cell = _DECORATION.sub("", cell.strip().lower())
    if cell in _MISSING or _DASHES.fullmatch(cell):
        return math.nan
    if quantity in ("angle", "right ascension"):
        in_hours = quantity == "right ascension" and not column.unit.startswith(("d", "°"))
        if (angle := sexagesimal(cell, in_hours)) is not None:
            return angle
        if cell.endswith("°"):
            cell, factor = cell[:-1], math.pi / 180
    try:
        return factor * float(cell.replace(",", ".").replace("d", "e"))
    except ValueError:
        return None


class TextFile:
    """A file whose first lines show how its table is laid out."""

    def __init__(self, path: Path, most_bytes: int) -> None:
        self.path, self._most_bytes = path, most_bytes
        self.head = list(islice(read_lines(path, most_bytes), _HEADER_WITHIN))

    def find_header(self, recognise: Recogniser, enough: Collection[str] = ()) -> Layout | None:
        """Find the line that names most known columns, below any title or comments.

        It must name two, or else one of `enough` with a number right below it.
        """
        best, most = None, (0, 0, 0)
        for number, line in enumerate(self.head, start=1):
            for separator in _SEPARATORS:
                labels = _cells(line.lstrip("#"), separator)
                names = recognise(labels)
                known = set(names) - {None}
                if len(known) == 1 and known <= set(enough):
                    below = self._first_row(number, separator)
                    cell = dict(zip(names, below, strict=False)).get(*known)
                    if len(below) != len(labels) or not _NUMBER.fullmatch(cell or ""):
                        continue
                elif len(known) < 2:
                    continue
                if (merit := (len(known), -number, len(list(filter(None, names))))) > most:
                    best, most = (number, separator, labels, names), merit
        return best and self._with_units_row(*best)

    def _first_row(self, header: int, separator: str) -> list[str]:
        rows = (_cells(line, separator) for line in self.head[header:] if not _COMMENT.match(line))
        return next((cells for cells in rows if re.search(r"\d", "".join(cells))), [])

    def _with_units_row(
        self, header: int, separator: str, labels: list[str], names: list[str | None]
    ) -> Layout:
        """Take the units from a row of their own below the header, if there is one."""
        columns = labelled(labels)
        units = [
            unit_key(cell) for cell in _cells("".join(self.head[header : header + 1]), separator)
        ]
        stated = [
            u for u, name in zip(units, names, strict=False) if u and name not in (None, "name")
        ]
        if len(units) == len(labels) and set(stated) - {"1"} and all(map(is_unit, stated)):
            columns = [c._replace(unit=u or c.unit) for c, u in zip(columns, units, strict=True)]
            header += 1
        # A ruled line, or a row of units that states none.
        while self.head[header:] and _DASHES.fullmatch(
            "".join(_cells(self.head[header], separator))
        ):
            header += 1
        return Layout(header + 1, separator, columns)

    def find_numbers(self) -> tuple[int, str, list[str]] | None:
        """Find the first line that holds numbers alone: its number, separator and cells."""
        for number, line in enumerate(self.head, start=1):
            for separator in (";", "|", " ", ","):
                cells = [cell for cell in _cells(line, separator) if cell.strip()]
                if len(cells) > 1 and all(map(_NUMBER.fullmatch, cells)):
                    return number, separator, cells
        return None

    def table(self, layout: Layout, forgiving: bool = False) -> Table:
        """Return the table that has this layout. A `forgiving` one reads a word as NaN."""
        return Table(str(self.path), layout.columns, partial(self._pieces, layout, forgiving))

    def _rows(self, layout: Layout, least_width: int) -> Iterator[Row]:
        skipped, width = layout.first_line - 1, len(layout.columns)
        lines: Iterator[str] = islice(read_lines(self.path, self._most_bytes), skipped, None)
        if layout.separator == " ":
            lines = (line.strip().replace("\t", " ") for line in lines)
        repeated = [_cells(line, layout.separator) for line in self.head[:skipped][-3:]]
        reader = csv.reader(lines, delimiter=layout.separator, skipinitialspace=True)
        try:
            for cells in reader:
                if not "".join(cells).strip() or cells in repeated or _COMMENT.match(cells[0]):
                    continue
                if len(cells) < least_width or "".join(cells[width:]).strip():
                    raise InputError(
                        f"{self.path}, line {skipped + reader.line_num}: expected {width} values, "
                        f"found {len(cells)}; is the file cut short, or its separator inside a "
                        "value?"
                    )
                yield skipped + reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{self.path}, line {skipped + reader.line_num}: {error}") from None

    def _column(
        self,
        rows: Sequence[Row],
        column: Column,
        quantity: str,
        mixed_marks: bool,
        unread: np.ndarray,
    ) -> np.ndarray:
        """Return the values, and add to `unread` what is wrong with any."""
        cells = [cells[column.position] for _, cells in rows]
        if quantity == "text":
            return np.array(cells, object)
        factor = column.factor(quantity, self.path)
        if not mixed_marks:
            with suppress(ValueError):
                return factor * np.array(cells, float)
        values = []
        for index, ((number, _), cell) in enumerate(zip(rows, cells, strict=True)):
            place = f"line {number}: {column.label} = {cell!r}"
            if mixed_marks and _GROUPED.fullmatch(cell.strip()):
                raise InputError(
                    f"{self.path}, {place} could have a decimal mark or a thousands separator"
                )
            values.append(value := _number(cell, column, quantity, factor))
            if value is None:
                unread[index] += f"{place} is not a number\n"
        return np.array(values, float)

    def _pieces(self, layout: Layout, forgiving: bool, wanted: Wanted) -> Iterator[Piece]:
        numeric = [column.position for column, quantity in wanted.values() if quantity != "text"]
        least_width = max(column.position for column, _ in wanted.values()) + 1
        rows: Sequence[Row] = ()
        for rows in batched(self._rows(layout, least_width), ROWS_PER_PIECE):
            cells = (cells[index] for _, cells in rows for index in numeric)
            digits = "".join(cell for cell in cells if "," not in cell or not _WORDY.search(cell))
            mixed_marks, unread = "," in digits and "." in digits, np.full(len(rows), "", object)
            piece = {
                name: self._column(rows, *each, mixed_marks, unread)
                for name, each in wanted.items()
            }
            if not forgiving and (fault := next(filter(None, unread), "")):
                raise InputError(f"{self.path}, {fault.splitlines()[0]}")
            yield piece | {UNREAD: unread} if forgiving else piece
        if not rows:
            raise InputError(f"{self.path}: the table has a header but no rows")
