"""A user's TDI data behind one interface, read a piece at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.lisa import CHANNELS, XYZ_TO_AET, runs_of

MOST_SAMPLES = 2**29
_LEAST_SAMPLES = 1024
_PIECE = 2**19

type Piece = Mapping[str, np.ndarray]
"""Columns by name: X, Y, Z or A, E, T, and where the file has them, t and flags."""


@dataclass(frozen=True)
class TdiSeries:
    """What a file holds. `stated` is what it says of itself; `likely`, what its layout suggests."""

    path: Path
    layout: str
    size: int
    t0: float
    dt: float
    columns: frozenset[str]
    pieces: Callable[[list[slice]], Iterator[Piece]]
    scale: float = 1.0
    stated: Mapping[str, object] = field(default_factory=dict)
    likely: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (np.isfinite(self.t0) and 0 < self.dt < np.inf):
            raise InputError(
                f"{self.path}: times must be finite and increase, but the step is {self.dt:g} s"
            )

    def _weights(self, channel: str) -> dict[str, float]:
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
        return zip(spans, self.pieces(spans), strict=True)

    def _check_times(self, span: slice, times: np.ndarray) -> None:
        expected = self.t0 + self.dt * np.arange(span.start, span.stop)
        if (uneven := np.flatnonzero(~(np.abs(times - expected) <= 0.01 * self.dt))).size:
            first = uneven[0]
            raise InputError(
                f"{self.path}: uneven times: sample {span.start + first} is at "
                f"{times[first]:.12g} s, not {expected[first]:.12g} s; resample, and mark missing "
                "samples with NaN"
            )

    def find_gaps(self, channels: str) -> np.ndarray:
        """Check every sample, and return (start, stop) of each run of NaNs or flags."""
        needed = sorted({name for channel in channels for name in self._weights(channel)})
        missing, signal = np.zeros(self.size, bool), set()
        for span, piece in self._read():
            if "t" in piece:
                self._check_times(span, piece["t"])
            flagged = piece["flags"] != 0 if "flags" in piece else np.False_
            missing[span] = flagged
            for name in needed:
                if (infinite := np.flatnonzero(np.isinf(piece[name]) & ~flagged)).size:
                    raise InputError(
                        f"{self.path}: channel {name} is infinite at sample "
                        f"{span.start + infinite[0]}"
                    )
                missing[span] |= np.isnan(piece[name])
                signal |= {name} if piece[name].any() else set()
        if empty := sorted(set(needed) - signal):
            raise InputError(
                f"{self.path}: channel {', '.join(empty)} is missing: it holds only zeros"
            )
        return runs_of(missing)

    def channel(self, channel: str) -> np.ndarray:
        """Return A, E or T in fractional frequency, with whatever the gaps hold."""
        values, weights = np.empty(self.size), self._weights(channel)
        with np.errstate(invalid="ignore"):
            for span, piece in self._read():
                values[span] = sum(
                    weight * piece[name].astype(float) for name, weight in weights.items()
                )
        return values


def check_size(path: Path, size: int) -> None:
    """Refuse a series that is too short to analyse or too long to hold one channel of."""
    if not _LEAST_SAMPLES <= size <= MOST_SAMPLES:
        raise InputError(
            f"{path}: has {size:,} samples; the limits are {_LEAST_SAMPLES:,} and {MOST_SAMPLES:,}"
        )
