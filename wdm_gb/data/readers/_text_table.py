"""Text tables as people and spreadsheets save them. All of them are read through here."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import batched, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._dates import DateKind
from wdm_gb.data.readers._labels import Column, bare_unit
from wdm_gb.data.readers._table import ROWS_PER_PIECE, Recogniser, Rows, Table, Wanted, labelled
from wdm_gb.data.readers._text import read_lines
from wdm_gb.data.readers._units import is_unit

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEADER_WITHIN = 200
_DASHES = re.compile(r"[-–—=:+\s]*")
_COMMENT = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])")
"""A leading #, unless it starts a numbered name or a spreadsheet's error."""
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


def _is_unit_or_date(cell: str) -> bool:
    """A number, such as 1e-3, is a unit to astropy."""
    dates, rest = DateKind.split(cell)
    if dates.zero is not None:
        return not re.search(r"\d", rest)
    return cell == "1" or (
        not re.match(r"[-+.\d]+(\s|$|e[-+]?\d+$|[^\W\de])", cell) and is_unit(cell)
    )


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
                    if len(below) != len(labels) or not re.match(r"\s*[-+.~]*\d", cell or ""):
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
            bare_unit(cell) for cell in _cells("".join(self.head[header : header + 1]), separator)
        ]
        stated = [
            u for u, name in zip(units, names, strict=False) if u and name not in (None, "name")
        ]
        if len(units) == len(labels) and set(stated) - {"1"} and all(map(_is_unit_or_date, stated)):
            for index, unit in enumerate(units):
                dates = DateKind.split(unit)[0].within(columns[index].dates)
                unit = "" if dates.zero is not None else unit or columns[index].unit
                columns[index] = columns[index]._replace(unit=unit, dates=dates)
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

    def table(self, layout: Layout) -> Table:
        """Return the table that has this layout."""
        return Table(str(self.path), layout.columns, partial(self._pieces, layout))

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

    def _pieces(self, layout: Layout, wanted: Wanted) -> Iterator[Rows]:
        least_width = max(column.position for column, _ in wanted.values()) + 1
        rows: Sequence[Row] = ()
        for rows in batched(self._rows(layout, least_width), ROWS_PER_PIECE):
            cells = {
                name: np.array([cells[column.position] for _, cells in rows], object)
                for name, (column, _) in wanted.items()
            }
            lines = [number for number, _ in rows]
            yield Rows(str(self.path), wanted, cells, "line", lines, layout.separator == ",")
        if not rows:
            raise InputError(f"{self.path}: the table has a header but no rows")
