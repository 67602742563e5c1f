"""What every user's table looks like, whether it is text, HDF5 or a NumPy file."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._labels import Column, simplified, split_label

type Piece = Mapping[str, np.ndarray]
"""Some rows of a table, as columns by name."""
type Recogniser = Callable[[list[str]], list[str | None]]
"""Gives each label of a header the name of its column, or None."""
type Wanted = Mapping[str, tuple[Column, str]]
"""By name, a column to read and the quantity in `UNITS` that it measures."""

ROWS_PER_PIECE = 100_000
UNREAD = "unread"
"""The key under which a forgiving table's piece describes each row's cells that are no numbers."""


class Table(NamedTuple):
    """`pieces` yields the wanted columns in our units, with NaN for empty cells."""

    origin: str
    columns: Sequence[Column]
    pieces: Callable[[Wanted], Iterator[Piece]]

    def recognised(self, recognise: Recogniser) -> dict[str, Column]:
        """Return the columns that have a name, refusing two with the same."""
        found: dict[str, Column] = {}
        names = recognise([column.label for column in self.columns])
        for name, column in zip(names, self.columns, strict=True):
            if name is not None and found.setdefault(name, column) is not column:
                raise InputError(f"{self.origin}: two columns both give {name}")
        return found

    def read(self, wanted: Wanted) -> dict[str, np.ndarray]:
        """Return whole columns."""
        pieces = list(self.pieces(wanted))
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in wanted}


def labelled(labels: Iterable[str]) -> list[Column]:
    """Return the columns of a header."""
    return [
        Column(index, label.strip(), split_label(label)[1]) for index, label in enumerate(labels)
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
