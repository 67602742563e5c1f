"""What a search found, for those who go on to measure it: from a folder, or searched afresh."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.conditioning import ConditionedData
from wdm_gb.lisa import from_rows, merged_runs
from wdm_gb.results import SearchFolder, read_arrays
from wdm_gb.searching._bands import bands_around
from wdm_gb.searching._prepared import Prepared, prepare
from wdm_gb.searching._products import is_listed, source_names
from wdm_gb.searching._run import run_stages


class Found(NamedTuple):
    """Every source that was fitted, with the doubtful ones that sources.csv leaves out."""

    prepared: Prepared
    rows: np.ndarray
    """In linear form, by rising frequency."""
    listed: np.ndarray
    """The indices of the rows of sources.csv."""

    @property
    def names(self) -> list[str]:
        """Those of the listed rows."""
        return source_names(from_rows(self.rows[self.listed], self.prepared.nodes.duration).f0)

    @property
    def searched(self) -> list[range]:
        """The unbroken stretches of bins in which sources were sought."""
        runs = np.array([(band.active.start, band.active.stop) for band in self.prepared.bands])
        return [range(*run) for run in merged_runs(runs).tolist()]


def read_found(folder: SearchFolder) -> Found:
    """Return what a finished search found."""
    folder.finished()
    prepared, found = read_arrays(folder.prepared_file), read_arrays(folder.found_file)
    if prepared is None or found is None:
        raise InputError(
            f"{folder.path / 'work'} is missing or damaged: run the same `wdm-gb search` again"
        )
    return Found(Prepared.from_arrays(prepared), found["rows"][:, :8].copy(), found["listed"])


def search_around(places: Iterable[range], data: ConditionedData, workers: int) -> Found | None:
    """Search a band around each range of bins; None if no search can work there."""
    dataset = data.dataset
    bands = bands_around(places, dataset.duration, dataset.size // 2, dataset.detector.generation)
    if not bands or not dataset.detector.channels.startswith("AE"):
        return None
    prepared = prepare(data, bands)
    with tempfile.TemporaryDirectory(prefix="wdm-gb-") as scratch:
        rows = run_stages(prepared, False, SearchFolder(Path(scratch)), workers, lambda *_: None)
    return Found(prepared, rows[:, :8].copy(), np.flatnonzero(is_listed(rows)))
