"""Run the stages of a search that its folder lacks."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import locked, remove_leftovers
from wdm_gb._support.workers import Progress, in_workers
from wdm_gb.analyses.search._band_pass import HeadStart, first_id, run_pass
from wdm_gb.analyses.search._bands import STAGES, bands_of_stage, plan_bands
from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._lineage import changes
from wdm_gb.analyses.search._products import rows_at, within_range, write_products, write_transients
from wdm_gb.analyses.search._request import Request
from wdm_gb.analyses.search._revision import revise
from wdm_gb.analyses.search._start import COLD, Start
from wdm_gb.data.readers import open_tdi
from wdm_gb.model.crowded_band import BandInput, Prepared, SearchBand, prepare, read_found
from wdm_gb.results.folders import SearchFolder, read_arrays, write_arrays


def load_or_prepare(request: Request, folder: SearchFolder) -> Prepared:
    """Return the conditioned spectra, which the first job to come computes for all."""
    with locked(folder.path, "prepare"):
        if (arrays := read_arrays(folder.prepared_file)) is not None:
            return Prepared.from_arrays(arrays)
        data = request.conditioned()
        dataset = data.dataset
        limits = dataset.duration, dataset.size // 2, dataset.detector.generation
        prepared = prepare(data, plan_bands(request.low, request.high, *limits))
        write_arrays(folder.prepared_file, prepared.arrays())
        return prepared


def load_or_revise(
    request: Request, first: Prepared, found: Detections, folder: SearchFolder
) -> Prepared:
    """Return the same for the last turns, given what the first turns `found`."""
    with locked(folder.path, "prepare"):
        if (arrays := read_arrays(folder.revised_file)) is not None:
            return Prepared.from_arrays(arrays)
        prepared, transients = revise(request, first, found)
        write_transients(folder, transients, first.t0)
        write_arrays(folder.revised_file, prepared.arrays())
        return prepared


def _cost(band: SearchBand, duration: float) -> float:
    """Roughly, for starting the slowest first: blends are most common near 3.5 mHz."""
    return -abs(math.log(band.core.start / duration / 3.5e-3))


class Stages(NamedTuple):
    """With `job` = (stage, part, parts), counted from 0, that stage is run only in part."""

    stationary: bool
    folder: SearchFolder
    workers: int
    progress: Callable[[int], None] = lambda done: None
    """Called with the number of turns done since the first stage began."""
    job: tuple[int, ...] | None = None
    start: Start = COLD

    def run(self, stages: range, prepared: Prepared, found: Detections | None = None) -> Detections:
        """Return every source with its statistics, after the turns that the folder lacked."""
        if found is None:
            trusted = self.start.trusted
            inside = np.any([trusted.within(band.active) for band in prepared.bands], axis=0)
            found = Detections.without_statistics(trusted[inside])
        for stage in stages:
            if self.job is None or stage <= self.job[0]:
                found = self._stage(stage, prepared, found)
        return found

    def _stage(self, stage: int, prepared: Prepared, found: Detections) -> Detections:
        bands = sorted(
            bands_of_stage(prepared.bands, stage),
            key=lambda band: -_cost(band, prepared.nodes.duration),
        )
        if self.job is not None and stage == self.job[0]:
            bands = bands[self.job[1] :: self.job[2]]
        paths = {band: self.folder.band_file(stage, band.number).absolute() for band in bands}
        missing = [band for band in bands if read_arrays(paths[band]) is None]
        earlier = sum(len(bands_of_stage(prepared.bands, each)) for each in range(stage))
        self.progress(done := earlier + len(bands) - len(missing))
        inputs = (BandInput.of(prepared, band, found.binaries, self.stationary) for band in missing)
        tasks = ((x, HeadStart.of(self.start, x), stage, paths[x.band]) for x in inputs)
        with closing(in_workers(run_pass, tasks, self.workers)) as finished:
            for _ in finished:
                self.progress(done := done + 1)

        kept, new = np.ones(len(found.binaries), bool), []
        for band in bands:
            if (result := read_arrays(paths[band])) is None:
                raise InputError(
                    f"{paths[band]} was removed during the search; run the same command again"
                )
            kept &= ~found.binaries.within(band.active)
            new.append(Detections.from_arrays(result, first_id(band, stage)))
        return Detections.joined(found.take(kept), *new)


def _search(request: Request, epoch: float | None, stages: Stages, progress: Progress) -> list[str]:
    """Return the assumptions, which are told at once since a search takes long."""
    folder, first = stages.folder, load_or_prepare(request, stages.folder)
    for assumption in first.assumptions:
        warn(assumption)
    # Each band has two turns and a review.
    bands, half = len(first.bands), STAGES // 2
    stages = stages._replace(progress=lambda done: progress(done, 3 * bands))
    found = stages.run(range(half), first)
    if stages.job is not None and stages.job[0] < half:
        return first.assumptions
    prepared = load_or_revise(request, first, found, folder)
    found = stages.run(range(half, STAGES), prepared, found)
    if stages.job is not None:
        return first.assumptions
    with locked(folder.path, "products"):
        for place in (folder.path, *folder.path.glob("work/stage-*")):
            remove_leftovers(place)
        epoch = first.t0 if epoch is None else epoch
        doubts = write_products(
            request,
            prepared,
            found,
            epoch,
            folder,
            stages.workers,
            lambda n: stages.progress(2 * bands + n),
        )
        outcome = {
            "t0": first.t0,
            "duration": first.nodes.duration,
            "tdi": first.nodes.generation,
            "epoch": epoch,
            "fmin": request.low,
            "fmax": request.high,
            "dt": request.options.series.dt,
            "assumptions": [*prepared.assumptions, *doubts],
        }
        if request.start is not COLD:
            earlier = request.start.binaries[: len(request.start.names)]
            inside = within_range(earlier, request.low, request.high, first.nodes.duration)
            outcome["update"] = changes(list(folder.sources()["parent"]), int(inside.sum()))
        folder.write_record(inputs=folder.record()["inputs"], outcome=outcome)
    return first.assumptions


def _is_whole(folder: SearchFolder) -> bool:
    """Has the search finished, and lost none of its results since?"""
    try:
        read_found(folder)
        folder.sources()
        open_tdi(folder.path / "residual.h5")
    except InputError:
        return False
    return (folder.path / "noise.csv").is_file()


def run_search(
    request: Request,
    epoch: float | None,
    folder: SearchFolder,
    replace: bool,
    workers: int,
    progress: Progress,
    job: tuple[int, ...] | None,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Search, or do one `job` of it, and return the rows of sources.csv and the assumptions."""
    inputs = request.record()
    with folder.claimed(inputs, replace):
        stages = Stages(request.stationary, folder, workers, job=job, start=request.start)
        told = [] if _is_whole(folder) else _search(request, epoch, stages, progress)
        if job is not None:
            return [], told
        with locked(folder.path, "products"):
            outcome = folder.record()["outcome"]
            outcome["epoch"] = outcome["t0"] if epoch is None else epoch
            rows = rows_at(folder, outcome["epoch"])
            folder.write_record(inputs=inputs, outcome=outcome)
    for assumption in outcome["assumptions"][len(told) :]:
        warn(assumption)
    if not (folder.path / "unexplained.csv").exists():
        warn(f"release 1.1 wrote {folder.path}, and tested no row's fit; a new folder gets flags")
    return rows, outcome["assumptions"]
