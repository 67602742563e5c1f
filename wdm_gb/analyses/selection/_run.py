"""Run the rounds of injections that a search's folder lacks, and answer for any binaries."""

from collections.abc import Iterator
from itertools import batched
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb._support.files import locked
from wdm_gb._support.random_streams import stream
from wdm_gb._support.workers import Progress, run_all
from wdm_gb.analyses.review import prepared_of
from wdm_gb.analyses.search import recovered, widest_drift
from wdm_gb.analyses.selection._injections import draw_injections, rounds
from wdm_gb.analyses.selection._regression import Regression
from wdm_gb.analyses.selection._traits import Sensitivity, Traits
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.catalog import Catalog, as_binaries, fitted_binaries
from wdm_gb.model.crowded_band import BandInput, SearchBand
from wdm_gb.results.folders import SearchFolder, held, read_arrays, searched_catalog, write_arrays

_USUAL_INJECTIONS = 400, 8000
"""Within these limits, there is by default one for every two listed sources."""
_BATCH = 20_000
"""Binaries at a time, which bounds the memory."""


def _do_round(given: BandInput, injected: Binaries, rng: np.random.Generator, path: Path) -> None:
    write_arrays(path, {"rows": injected.rows, "matched": recovered(given, injected, rng)})


def _trials(
    folder: SearchFolder,
    catalog: Catalog,
    sensitivity: Sensitivity,
    injections: int,
    workers: int,
    progress: Progress,
) -> tuple[Traits, np.ndarray]:
    """Return the injections' traits, and which of them were matched."""
    prepared, listed = sensitivity.prepared, as_binaries(catalog.templates, catalog.observation)
    stationary, fitted = folder.stationary, fitted_binaries(catalog, faint=True)
    bands = list(rounds(prepared.bands, listed, prepared.nodes.duration, injections))
    paths = [folder.injection_file(number).absolute() for number in range(len(bands))]
    missing = [number for number, path in enumerate(paths) if read_arrays(path) is None]

    def task(number: int) -> tuple:
        band, rng = bands[number], stream(number, "injections")
        given = BandInput.of(prepared, band, fitted, stationary)
        return given, draw_injections(band, listed, sensitivity, rng), rng, paths[number]

    done = len(bands) - len(missing)
    run_all(_do_round, map(task, missing), workers, lambda more: progress(done + more, len(bands)))
    saved = [arrays for path in paths if (arrays := read_arrays(path))]
    if len(saved) < len(paths):
        raise InputError(f"files in {paths[0].parent} were removed meanwhile; call this again")
    traits = [sensitivity.traits(Binaries(x["rows"]), b) for x, b in zip(saved, bands, strict=True)]
    return Traits(*np.hstack(traits)), np.concatenate([each["matched"] for each in saved])


class SelectionFunction(NamedTuple):
    """Called with binaries, it returns the chance that the search would have matched each."""

    sensitivity: Sensitivity
    regression: Regression

    @classmethod
    def of(
        cls, folder: SearchFolder, injections: int | None, workers: int, progress: Progress
    ) -> "SelectionFunction":
        """Calibrate it, or take up the injections that the folder holds."""
        with held(folder.path), locked(folder.path, "injections"):
            folder.check("sources.*", "noise.h5")
            catalog = searched_catalog(folder)
            sensitivity = Sensitivity(prepared_of(folder), folder.arrays("noise.h5"))
            injections = injections or int(np.clip(len(catalog) // 2, *_USUAL_INJECTIONS))
            trials = _trials(folder, catalog, sensitivity, injections, workers, progress)
        return cls(sensitivity, Regression.fitted(*trials, catalog.observation[3:5]))

    def _by_band(self, binaries: Binaries) -> Iterator[tuple[SearchBand, list[int]]]:
        """Yield the indices of those that a band could hold, and that the search would list."""
        prepared, (low, high) = self.sensitivity.prepared, self.regression.searched
        f0 = binaries.at_start(prepared.nodes.duration)[0]
        (inside,) = np.nonzero((low <= f0) & (f0 <= high))
        order = inside[np.argsort(binaries.frequency[inside])]
        frequency = binaries.frequency[order]
        for band in prepared.bands:
            own = order[slice(*np.searchsorted(frequency, [band.core.start, band.core.stop]))]
            held = own[np.abs(binaries.drift[own]) < widest_drift(band)]
            yield from ((band, list(part)) for part in batched(held.tolist(), _BATCH))

    def __call__(self, binaries: Binaries) -> np.ndarray:
        chances = np.zeros(len(binaries))
        for band, own in self._by_band(binaries):
            chances[own] = self.regression(self.sensitivity.traits(binaries[own], band))
        return chances
