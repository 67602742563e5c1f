"""What a search found, for those who go on to measure it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa.binaries import CURVATURE, Binaries
from wdm_gb.lisa.fourier import merged_runs
from wdm_gb.model.crowded_band._prepared import Prepared
from wdm_gb.results.folders import SearchFolder, read_arrays

LISTED_SNR, LISTED_CONFIDENCE = 7.5, 0.75
"""A source gets a row if it reaches either."""


def source_names(frequencies: np.ndarray) -> list[str]:
    """Name sources, which are in order, after their frequencies in mHz."""
    names: list[str] = []
    for name in (f"GB{1e3 * f0:09.6f}" for f0 in frequencies):
        names.append(name + "b" * sum(other.startswith(name) for other in names[-20:]))
    return names


def stored_binaries(arrays: Mapping[str, Any], first_id: int = 1) -> Binaries:
    """Return the binaries of a file under work/. Release 1.1 stored no ids or curvatures."""
    rows = arrays["rows"][:, :CURVATURE]
    rows = np.column_stack([rows, arrays.get("curvature", np.zeros(len(rows)))])
    return Binaries(rows, arrays.get("ids", first_id + np.arange(len(rows))))


class Found(NamedTuple):
    """Every source that was fitted, with the doubtful ones that sources.csv leaves out."""

    prepared: Prepared
    binaries: Binaries
    """By rising frequency."""
    listed: np.ndarray
    """The indices of the rows of sources.csv."""
    subtracted: np.ndarray | slice = slice(None)
    """Those under which the noise was measured: the rows, and their like beyond the range.

    The doubtful ones were fitted to the noise's highest peaks. With those taken out too, the noise
    would seem too low, and every interval too narrow.
    """

    @property
    def names(self) -> list[str]:
        """Those of the listed rows."""
        return source_names(self.binaries[self.listed].sources(self.prepared.nodes.duration).f0)

    @property
    def searched(self) -> list[range]:
        """The unbroken stretches of bins in which sources were sought."""
        runs = np.array([(band.active.start, band.active.stop) for band in self.prepared.bands])
        return [range(*run) for run in merged_runs(runs).tolist()]


def read_found(folder: SearchFolder) -> Found:
    """Return what a finished search found."""
    folder.finished()
    found = read_arrays(folder.found_file) or {}
    prepared = read_arrays(folder.revised_file if found.get("revised") else folder.prepared_file)
    if not (prepared and found):
        raise InputError(
            f"{folder.path / 'work'} is missing or damaged: run the same `wdm-gb search` again"
        )
    # Release 1.1 stored no such choice, and sampled with all of them subtracted.
    chosen = found["listed"], found.get("subtracted", slice(None))
    return Found(Prepared.from_arrays(prepared), stored_binaries(found), *chosen)
