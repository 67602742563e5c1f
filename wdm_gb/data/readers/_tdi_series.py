"""A user's TDI data behind one interface, read a piece at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb._support.files import file_digest
from wdm_gb.data.readers._dates import ASSUMED_CLOCK, Clock
from wdm_gb.data.readers._filters import Filters
from wdm_gb.data.readers._table import Piece
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.fourier import merged_runs, runs_of

MOST_SAMPLES = 2**29
_LEAST_SAMPLES = 1024
_PIECE = 2**19
_LONGEST_HELD = 5_000_000
_HELD = WeakKeyDictionary[Callable, list[Piece]]()
"""The last file that was read, if no longer than that: unpacking it costs more than its FFTs."""

_ABSURD = 1e9
"""A sample this many times the typical one, such as -9999 or 1e30, is a fill value."""


class FoundGaps(NamedTuple):
    """Rows of (start, stop) in samples, and how many of them held fill values and not NaN."""

    runs: np.ndarray
    filled: int


def _filled(values: np.ndarray) -> np.ndarray:
    """Mark the samples, of shape (channels, times), that noise cannot have made."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values)
        # Four samples on one line are held, constant or interpolated.
        straight = np.any(np.abs(np.diff(steps)) <= 4e-15 * np.abs(values[:, 1:-1]), axis=0)
        straight, held = straight[1:] & straight[:-1], np.all(steps == 0, axis=0)
        marks = np.all(values == 0, axis=0)
        for pattern in (straight, held):
            for offset in range(marks.size - pattern.size + 1):
                marks[offset : offset + pattern.size] |= pattern
        sizes = np.abs(values).max(axis=0)
        if (ordinary := sizes[~marks & np.isfinite(sizes)][::16]).size:
            marks |= sizes > _ABSURD * np.median(ordinary)
    return marks


@dataclass(frozen=True)
class TdiSeries:
    """What a file holds. `stated` is what it says of itself; `likely`, what its layout suggests.

    A piece has the columns X, Y, Z or A, E, T, and where the file has them, t and flags.
    """

    path: Path
    layout: str
    size: int
    t0: float
    dt: float
    columns: frozenset[str]
    pieces: Callable[[list[slice]], Iterator[Piece]]
    scale: float = 1.0
    stated: Mapping[str, Any] = field(default_factory=dict)
    likely: Mapping[str, object] = field(default_factory=dict)
    clock: Clock = ASSUMED_CLOCK
    filters: Filters | None = None
    """Those that the data have been through. `channel` undoes them."""
    joint_digest: str | None = None
    """Names content that no one file holds; `path` then only serves in messages."""
    bricks: tuple[Path, ...] = ()
    """The files whose sum this is."""

    def __post_init__(self) -> None:
        if not (np.isfinite(self.t0) and 0 < self.dt < np.inf):
            raise InputError(
                f"{self.path}: times must be finite and increase, but the step is {self.dt:g} s"
            )

    @property
    def files(self) -> tuple[Path, ...]:
        """Those that hold the series; arrays in memory have none."""
        return self.bricks if self.joint_digest else (self.path,)

    @property
    def digest(self) -> str:
        """A short name for the content."""
        return self.joint_digest or file_digest(self.path)

    def weights(self, channel: str) -> dict[str, float]:
        """Return by column the factors that give A, E or T in fractional frequency."""
        if set("XYZ") <= self.columns:
            return dict(zip("XYZ", XYZ_TO_AET[CHANNELS.index(channel)] * self.scale, strict=True))
        if channel in self.columns:
            return {channel: self.scale}
        partial = self.columns & set("XYZ")
        missing = ", ".join(sorted(set("XYZ") - partial)) if partial else channel
        raise InputError(
            f"{self.path}: channel {missing} is missing; X, Y, Z or A, E (and T, if used) "
            "are needed"
        )

    def _read(self) -> Iterator[tuple[slice, Piece]]:
        spans = [
            slice(start, min(start + _PIECE, self.size)) for start in range(0, self.size, _PIECE)
        ]
        if not self.files or self.size > _LONGEST_HELD:
            return zip(spans, self.pieces(spans), strict=True)
        if (held := _HELD.get(self.pieces)) is None:
            _HELD.clear()
            held = _HELD[self.pieces] = [*self.pieces(spans)]
        return zip(spans, held, strict=True)

    def check_times(self, span: slice, piece: Piece) -> None:
        """Refuse a piece whose own times, if it has any, are not on the even grid."""
        if (times := piece.get("t")) is None:
            return
        expected = self.t0 + self.dt * np.arange(span.start, span.stop)
        if (uneven := np.flatnonzero(~(np.abs(times - expected) <= 0.01 * self.dt))).size:
            first = uneven[0]
            raise InputError(
                f"{self.path}: uneven times: sample {span.start + first} is at "
                f"{times[first]:.12g} s, not {expected[first]:.12g} s; resample, and mark missing "
                "samples with NaN"
            )

    def find_gaps(self, channels: str) -> FoundGaps:
        """Check every sample, and find the runs of NaNs, flags, and held or fill values."""
        needed = sorted({name for channel in channels for name in self.weights(channel)})
        marked, filled, varies = [], [], np.zeros(len(needed), bool)
        tail = np.empty((len(needed), 0))
        for span, piece in self._read():
            self.check_times(span, piece)
            values = np.array([piece[name] for name in needed], float)
            if "flags" in piece:
                values[:, piece["flags"] != 0] = np.nan
            if (infinite := np.isinf(values)).any():
                row, sample = np.argwhere(infinite)[0]
                raise InputError(
                    f"{self.path}: channel {needed[row]} is infinite at sample "
                    f"{span.start + sample}"
                )
            varies |= np.any(values != values[:, :1], axis=1)
            marked.append(span.start + runs_of(np.isnan(values).any(axis=0)))
            # A run may have begun in the last piece.
            filled.append(span.start - tail.shape[1] + runs_of(_filled(np.hstack([tail, values]))))
            tail = values[:, -3:]
        if empty := [name for name, live in zip(needed, varies, strict=True) if not live]:
            raise InputError(
                f"{self.path}: channel {', '.join(empty)} is missing: it holds only one value"
            )
        return FoundGaps(merged_runs(*marked, *filled), len(merged_runs(*filled)))

    def channel(self, channel: str) -> np.ndarray:
        """Return A, E or T in fractional frequency, with whatever the gaps hold."""
        values, weights = np.empty(self.size), self.weights(channel)
        with np.errstate(invalid="ignore"):
            for span, piece in self._read():
                values[span] = sum(
                    weight * piece[name].astype(float) for name, weight in weights.items()
                )
        return self.filters.undone(values, self.dt) if self.filters else values


def check_size(path: Path, size: int) -> None:
    """Refuse a series that is too short to analyse or too long to hold one channel of."""
    if not _LEAST_SAMPLES <= size <= MOST_SAMPLES:
        raise InputError(
            f"{path}: has {size:,} samples; the limits are {_LEAST_SAMPLES:,} and {MOST_SAMPLES:,}"
        )
