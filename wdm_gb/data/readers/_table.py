"""What every user's table looks like, whether it is text, HDF5, NumPy's or astropy's."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._cells import AmbiguousNumberError, Number, decimal_marks, read_cell
from wdm_gb.data.readers._dates import DateKind
from wdm_gb.data.readers._labels import Column, simplified, split_label

type Piece = Mapping[str, np.ndarray]
"""Some rows of a table, as columns by name."""
type Recogniser = Callable[[list[str]], list[str | None]]
"""Gives each label of a header the name of its column, or None."""
type Wanted = Mapping[str, tuple[Column, str]]
"""By name, a column to read and the quantity that it measures, or "text"."""

ROWS_PER_PIECE = 100_000
_WORDY = re.compile(r"[^\W\d]{4}|[<>]")


class Rows:
    """Some rows of a table as they are written: by name, an array of numbers or of text.

    `places` has each row's place for a message, after the word `counted`, such as "line". Only
    where commas part the cells is a comma more likely to group thousands than to mark decimals.
    """

    def __init__(
        self,
        origin: str,
        wanted: Wanted,
        cells: Piece,
        counted: str,
        places: Sequence[int],
        by_commas: bool = False,
    ) -> None:
        self._origin, self._wanted, self.cells = origin, wanted, cells
        self._counted, self._places, self._by_commas = counted, places, by_commas

    def __len__(self) -> int:
        return len(self._places)

    @cached_property
    def _marks(self) -> tuple[dict[str, str], str]:
        """Return the decimal marks of each column of text, and those that the table may have."""
        texts = {
            name: cells
            for name, cells in self.cells.items()
            if cells.dtype.kind == "O" and self._wanted[name][1] != "text"
        }
        if not any("," in "".join(cells) for cells in texts.values()):
            return {}, "."
        numeric = {k: [x for x in cells if not _WORDY.search(x)] for k, cells in texts.items()}
        marks = {name: decimal_marks(cells) for name, cells in numeric.items()}
        unsure = self._by_commas or any("." in "".join(cells) for cells in numeric.values())
        return marks, "".join(sorted({*"".join(marks.values())})) or ",." * unsure

    def fault(self, name: str, index: int, what: str = "is not a number") -> str:
        """Describe a cell that cannot be read."""
        label, cell = self._wanted[name][0].label, str(self.cells[name][index])
        return f"{self._counted} {self._places[index]}: {label} = {cell!r} {what}"

    def number(self, name: str, index: int) -> Number | None:
        """Return one cell with all that it says, or None if it holds no number."""
        (column, quantity), cell = self._wanted[name], self.cells[name][index]
        # A stored number is as precise as the fewest digits that give it.
        text = cell if isinstance(cell, str) else str(cell).removesuffix(".0")
        marks = self._marks[0].get(name, ""), self._marks[1]
        try:
            factor = column.factor(quantity, self._origin)
            return read_cell(text, column, quantity, factor, marks if cell is text else (".", "."))
        except AmbiguousNumberError:
            what = "could have a decimal mark or a thousands separator"
            raise InputError(f"{self._origin}, {self.fault(name, index, what)}") from None

    def plain(self, name: str) -> np.ndarray | None:
        """Return a column in our units at once, if it has nothing but bare numbers."""
        column, quantity = self._wanted[name]
        factor, cells = column.factor(quantity, self._origin), self.cells[name]
        if column.dates.zero is None and (cells.dtype.kind != "O" or self._marks[1] == "."):
            with suppress(ValueError):
                return factor * cells.astype(float)
        return None

    def values(self, name: str) -> np.ndarray:
        """Return a column in our units, refusing a cell that holds no number."""
        if (values := self.plain(name)) is not None:
            return values
        numbers = [self.number(name, index) for index in range(len(self))]
        if None in numbers:
            raise InputError(f"{self._origin}, {self.fault(name, numbers.index(None))}")
        return np.array([number.value for number in numbers if number])


class Table(NamedTuple):
    """`pieces` yields the wanted columns of some rows at a time."""

    origin: str
    columns: Sequence[Column]
    pieces: Callable[[Wanted], Iterator[Rows]]

    def recognised(self, recognise: Recogniser) -> dict[str, Column]:
        """Return the columns that have a name, refusing two with the same."""
        found: dict[str, Column] = {}
        names = recognise([column.label for column in self.columns])
        for name, column in zip(names, self.columns, strict=True):
            if name is not None and found.setdefault(name, column) is not column:
                raise InputError(f"{self.origin}: two columns both give {name}")
        return found

    def read(self, wanted: Wanted) -> dict[str, np.ndarray]:
        """Return whole columns of numbers in our units, with NaN for empty cells."""
        pieces = [{name: rows.values(name) for name in wanted} for rows in self.pieces(wanted)]
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in wanted}


def labelled(labels: Iterable[str]) -> list[Column]:
    """Return the columns of a header."""
    return [
        Column(index, label.strip(), split_label(label)[1], DateKind.split(label)[0])
        for index, label in enumerate(labels)
    ]


def by_alias(aliases: Mapping[str, str]) -> Recogniser:
    """Recognise labels by a table of their simplified spellings."""
    return lambda labels: [aliases.get(simplified(split_label(label)[0])) for label in labels]


def as_cell(text: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r", "#")) else text


def from_cell(text: str) -> str:
    """Undo `as_cell`, and drop surrounding space."""
    text = text.strip()
    return text[1:] if as_cell(text[1:]) == text else text
