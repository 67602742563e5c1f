"""The earlier catalogue from which an update begins. Its rows are guesses, and no more.

A search that saw most of the same data has settled rows, which are only refitted. Its doubtful ones
were fitted in part to the earlier noise, and would hold a crowd in a worse explanation. So they,
like the rows of any other catalogue, compete with the peaks of the first scan.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import digest
from wdm_gb.data.readers import CatalogEntry
from wdm_gb.lisa import ALL_PARAMETERS, as_parameters, map_fields, source_of, stacked
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import SearchBand
from wdm_gb.results.folders import SearchFolder

_LEAST_SEEN = 0.7
"""The share of the new data that a search must have seen for its phases to hold in the rest."""
_SETTLED_CONFIDENCE = 0.9


class Start(NamedTuple):
    """The `binaries` are in the bins of the new data, and their ids count from 1."""

    names: list[str]
    binaries: Binaries
    has_drift: np.ndarray
    """Whether each row stated one."""
    settled: np.ndarray = np.zeros(0, int)
    """The ids of the rows that were confident and had no flag, in a search of most of the data."""
    seen: tuple[float, float] = (0.0, 1.0)
    """Between these fractions of the new data the rows were measured."""
    searched: tuple[float, float] = (0.0, 0.0)
    """Between these bins an earlier search of most of these data looked."""

    @classmethod
    def of_entries(cls, entries: Sequence[CatalogEntry], t0: float, duration: float) -> "Start":
        """Take the rows of any catalogue. Only a frequency and a position are needed."""
        placed = [entry for entry in entries if np.isfinite(entry.source.dec)]
        if not placed:
            raise InputError("--start: no row has a position, and a guess needs one")
        if left := len(entries) - len(placed):
            warn(f"--start: left out the {left} rows that have no position")
        sources = stacked([as_parameters(entry.source) for entry in placed])
        since = t0 - np.array([entry.epoch for entry in placed])
        binaries = Binaries.of(map_fields(np.nan_to_num, sources).later(since), duration)
        names = [entry.name for entry in placed]
        return cls(names, _numbered(binaries.replace(amplitudes=0)), np.isfinite(sources.fdot))

    @classmethod
    def of_search(cls, folder: SearchFolder, t0: float, duration: float) -> "Start":
        """Take the rows of a finished search, which is only read."""
        outcome, table = folder.finished()[0], folder.sources()
        try:
            numbers = {
                name: np.asarray_chkfinite(table[name], float)
                for name in (*ALL_PARAMETERS, "epoch", "confidence")
            }
        except ValueError:
            raise InputError(
                f"--start: {folder.path / 'sources.csv'} has cells that are no numbers; give that "
                "file itself, which is then read as any catalogue"
            ) from None
        sources = source_of(numbers).later(t0 - numbers["epoch"])
        binaries = _numbered(Binaries.joined(Binaries.of(sources, duration)))
        sound = (numbers["confidence"] >= _SETTLED_CONFIDENCE) & (table["flags"] == "").to_numpy()
        ends = outcome["t0"] - t0 + np.array([0, outcome["duration"]])
        first, last = np.clip(ends / duration, 0, 1).tolist()
        start = cls(list(table["name"]), binaries, np.ones(len(table), bool))
        start = start._replace(seen=(first, last)) if last > first else start
        if last - first < _LEAST_SEEN:
            return start
        searched = outcome["fmin"] * duration, outcome["fmax"] * duration
        return start._replace(settled=1 + np.flatnonzero(sound), searched=searched)

    @property
    def digest(self) -> str:
        """A short name for the content, in precision that every processor agrees on."""
        values = self.binaries.rows[:, :2].astype(np.float32), self.settled
        return digest(b"".join(map(np.ndarray.tobytes, values)) + repr(self.names).encode())

    @property
    def trusted(self) -> Binaries:
        """The sources that are subtracted from the outset."""
        return self.binaries[self.settled - 1]

    def guesses(self, band: SearchBand) -> Binaries:
        """Return the rows that a band tries as new sources."""
        near = self.binaries[self.binaries.within(band.active)]
        return near[~np.isin(near.ids, self.settled)]

    def covers(self, band: SearchBand) -> bool:
        """Did the earlier search scan this band?"""
        return self.searched[0] <= (band.core.start + band.core.stop) / 2 <= self.searched[1]


def _numbered(binaries: Binaries) -> Binaries:
    return Binaries(binaries.rows, 1 + np.arange(len(binaries)))


COLD = Start([], Binaries.blank(), np.zeros(0, bool))
"""No catalogue at all."""
