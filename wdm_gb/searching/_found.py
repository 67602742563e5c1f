"""What a search found, for those who go on to measure it: from a folder, or searched afresh."""

import tempfile
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.conditioning import ConditionedData
from wdm_gb.lisa import Source, from_rows, merged_runs, scatters_into, tapered_spectrum, to_rows
from wdm_gb.results import SearchFolder, read_arrays
from wdm_gb.searching._bands import bands_around
from wdm_gb.searching._prepared import Prepared, prepare
from wdm_gb.searching._products import is_listed, source_names
from wdm_gb.searching._run import run_stages
from wdm_gb.searching._semi_coherent import widest_drift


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


def drifts_too_fast(source: Source, duration: float) -> bool:
    """Is it beyond the searched drifts, so that a search would fit it in pieces?"""
    return bool(abs(source.fdot) * duration**2 > widest_drift(source.f0, duration))


def search_around(
    places: Iterable[range], known: Sequence[Source], data: ConditionedData, workers: int
) -> Found | None:
    """Search a band around each range of bins, in the data less the `known` sources.

    Returns None if no search can work there.
    """
    dataset = data.dataset
    bands = bands_around(places, dataset.duration, dataset.size // 2, dataset.detector.generation)
    if not bands or not dataset.detector.channels.startswith("AE"):
        return None
    prepared = prepare(data, bands)
    for source, (window, bins, values) in product(known, prepared.spectra):
        row, held = to_rows(source, dataset.duration), range(bins[0], bins[-1] + 1)
        if scatters_into(row, held, len(data.gaps) > 0).all():
            values -= tapered_spectrum(row, held, prepared.nodes, window)
    with tempfile.TemporaryDirectory(prefix="wdm-gb-") as scratch:
        rows = run_stages(prepared, False, SearchFolder(Path(scratch)), workers, lambda *_: None)
    return Found(prepared, rows[:, :8].copy(), np.flatnonzero(is_listed(rows)))
