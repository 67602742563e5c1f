"""Run the stages of a search that its folder lacks."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import locked
from wdm_gb._support.workers import Progress, run_all, start_workers
from wdm_gb.analyses.review import CUT_SHORT, publish, write_noise, write_unexplained
from wdm_gb.analyses.search._band_pass import HeadStart, first_id, run_pass
from wdm_gb.analyses.search._bands import bands_of_stage
from wdm_gb.analyses.search._cross_terms import with_final_correlations
from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._lineage import changes
from wdm_gb.analyses.search._products import (
    is_listed,
    listed_catalog,
    within_range,
    write_transients,
)
from wdm_gb.analyses.search._request import Request
from wdm_gb.analyses.search._revision import revise
from wdm_gb.analyses.search._start import COLD, Start
from wdm_gb.analyses.search._tuning import STAGES
from wdm_gb.data.readers import open_tdi
from wdm_gb.model.catalog import Catalog, moved_to, parameters_at
from wdm_gb.model.crowded_band import BandInput, Prepared, SearchBand, prepare
from wdm_gb.results import SYSTEM_COLUMNS
from wdm_gb.results.folders import (
    SearchFolder,
    posterior_paths,
    read_arrays,
    residual_series,
    save_searched,
    searched_catalog,
    whole_table,
    write_arrays,
    write_residual,
)

_SLOWLY_PREPARED = 2**20
"""So many samples take as long to prepare as a worker does to start."""


def load_or_prepare(request: Request, folder: SearchFolder) -> Prepared:
    """Return the conditioned spectra, which the first job to come computes for all."""
    with locked(folder.path, "prepare"):
        if (arrays := read_arrays(folder.work_file("prepared"))) is not None:
            return Prepared.from_arrays(arrays)
        data = request.conditioned()
        prepared = prepare(data, request.bands(data), request.may_use_t and data.has_t)
        if given := request.given_noise(prepared.nodes.generation):
            prepared = prepared.with_given_noise(given.noise, [2] * len(prepared.bands))
        write_arrays(folder.work_file("prepared"), prepared.arrays())
        return prepared


def load_or_revise(
    request: Request, first: Prepared, found: Detections, stages: "Stages"
) -> Prepared:
    """Return the same for the last passes, given what the first passes `found`."""
    folder = stages.folder
    with locked(folder.path, "prepare"):
        arrays = read_arrays(path := folder.work_file("revised"))
        if arrays is None or folder.altered("transients.csv", "glitches.csv"):
            prepared, transients = revise(request, first, found, stages.stationary, stages.workers)
            write_transients(folder, transients, first.t0)
            if arrays is None:
                write_arrays(path, prepared.arrays())
                return prepared
        return Prepared.from_arrays(arrays)


def _cost(band: SearchBand, duration: float) -> float:
    """Roughly, for starting the slowest first: blends are most common near 3.5 mHz."""
    return -abs(math.log(band.core.start / duration / 3.5e-3))


class Stages(NamedTuple):
    """With `job` = (stage, part, parts), counted from 0, that stage is run only in part."""

    stationary: bool
    folder: SearchFolder
    workers: int
    progress: Callable[[int], None] = lambda done: None
    """Called with the number of passes done since the first stage began."""
    job: tuple[int, ...] | None = None
    start: Start = COLD

    def run(self, stages: range, prepared: Prepared, found: Detections | None = None) -> Detections:
        """Return every source with its statistics, after the passes that the folder lacked."""
        if found is None:
            trusted = self.start.trusted
            inside = np.any([trusted.within(band.active) for band in prepared.bands], axis=0)
            found = Detections.without_statistics(trusted, self.start.snr).take(inside)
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
        done = len(bands) + sum(len(bands_of_stage(prepared.bands, x)) for x in range(stage))
        if stage < STAGES // 2:
            bands = [band for band in bands if not self.start.stands_for_first_pass(band)]
        paths = {band: self.folder.band_file(stage, band.number).absolute() for band in bands}
        missing = [band for band in bands if read_arrays(paths[band]) is None]
        done -= len(missing)
        inputs = (BandInput.of(prepared, band, found.binaries, self.stationary) for band in missing)
        tasks = ((x, HeadStart.of(self.start, x), stage, paths[x.band]) for x in inputs)
        run_all(run_pass, tasks, self.workers, lambda more: self.progress(done + more))

        kept, new = np.ones(len(found.binaries), bool), []
        for band in bands:
            if (result := read_arrays(paths[band])) is None:
                raise InputError(
                    f"{paths[band]} was removed during the search; run the same command again"
                )
            kept &= ~found.binaries.within(band.active)
            new.append(Detections.from_arrays(result, first_id(band, stage)))
        return Detections.joined(found.take(kept), *new)


def _cut_short(folder: SearchFolder, prepared: Prepared) -> list[list[float]]:
    """Return the range in Hz of each band whose last pass used up its rounds."""
    return [
        [band.core.start / prepared.nodes.duration, band.core.stop / prepared.nodes.duration]
        for stage in range(STAGES // 2, STAGES)
        for band in bands_of_stage(prepared.bands, stage)
        if (read_arrays(folder.band_file(stage, band.number)) or {}).get("cut_short")
    ]


def _finish(
    request: Request,
    prepared: Prepared,
    found: Detections,
    stages: Stages,
    tell: Callable[[int], None],
) -> tuple[Catalog, dict[str, Any]]:
    """Return the catalogue and the search's outcome, having written what the rows leave."""
    folder, cut_short = stages.folder, _cut_short(stages.folder, prepared)
    if cut_short:
        told = f"in {len(cut_short)} bands {CUT_SHORT}; see unexplained.csv"
        prepared = dataclasses.replace(prepared, assumptions=[*prepared.assumptions, told])
    listed = found.binaries[is_listed(found, prepared.nodes.duration)]
    prepared = with_final_correlations(prepared, listed, stages.stationary, stages.workers)
    write_arrays(folder.work_file("noise"), prepared.noise_arrays())
    catalog, reviews, systems = listed_catalog(request, prepared, found, stages.workers, tell)
    folder.write_table("eccentric.csv", systems, SYSTEM_COLUMNS)
    dataset = request.dataset(prepared.nodes.generation)
    residual = residual_series(dataset, parameters_at(catalog.templates, prepared.t0))
    write_residual(folder, dataset, residual, catalog)
    write_noise(folder, prepared, [review.noise for review in reviews])
    write_unexplained(folder, catalog, prepared, reviews, residual, cut_short)
    outcome = catalog.observation._asdict() | {"dt": dataset.series.dt, "cut_short": cut_short}
    if request.start is not COLD:
        inside = within_range(request.start.binaries, request.low, request.high, dataset.duration)
        outcome["update"] = changes([*catalog.templates["parent"]], int(inside.sum()))
    return catalog, outcome


def _search(
    request: Request, stages: Stages, progress: Progress
) -> tuple[Catalog, dict[str, Any]] | None:
    """Run the passes that the folder lacks. A job stops after its own stage."""
    if request.options.series.size > _SLOWLY_PREPARED and stages.job is None:
        start_workers([run_pass.__module__, "wdm_gb.wdm"], stages.workers)
    first = load_or_prepare(request, stages.folder)
    # A search takes long, so these are told at once.
    for assumption in first.assumptions:
        warn(assumption)
    # Each band has two passes and a review.
    bands, half = len(first.bands), STAGES // 2
    stages = stages._replace(progress=lambda done: progress(done, 3 * bands))
    found = stages.run(range(half), first)
    if stages.job is not None and stages.job[0] < half:
        return None
    prepared = load_or_revise(request, first, found, stages)
    found = stages.run(range(half, STAGES), prepared, found)
    if stages.job is not None:
        return None
    finished = _finish(request, prepared, found, stages, lambda n: stages.progress(2 * bands + n))
    for assumption in finished[0].observation.assumptions[len(first.assumptions) :]:
        warn(assumption)
    return finished


def _finished(folder: SearchFolder) -> tuple[Catalog, dict[str, Any]] | None:
    """Return what the search found and its outcome, unless one of its results has been lost."""
    try:
        catalog = searched_catalog(folder)
        folder.prepared_arrays()
        # Up to release 1.2 no digests were kept, so each file must at least open.
        folder.arrays("noise.h5")
        open_tdi(folder.path / "residual.h5")
        for name in ("noise.csv", *["unexplained.csv"] * (not folder.is_of_release_1_1)):
            whole_table(folder, name, ())
    except InputError:
        return None
    tables = "noise", "unexplained", "eccentric", "transients", "glitches"
    lost = folder.altered("*.h5", *(f"{name}.csv" for name in tables))
    return None if lost else (catalog, folder.outcome())


def run_search(
    request: Request, epoch: float | None, stages: Stages, replace: bool, progress: Progress
) -> Catalog | None:
    """Take data and a catalogue to start from, and return a better one; a job returns none."""
    folder = stages.folder
    with folder.claimed(request.record(), replace), ExitStack() as alone:
        if stages.job is None:
            alone.enter_context(locked(folder.path, "sample"))
            folder.note_clock(request.options.series.clock)
        if was_whole := _finished(folder):
            for assumption in was_whole[0].observation.assumptions:
                warn(assumption)
        if not (finished := was_whole or _search(request, stages, progress)) or stages.job:
            return None
        catalog, outcome = finished
        epoch = catalog.observation.t0 if epoch is None else float(epoch)
        if not was_whole or epoch != outcome["epoch"] or folder.altered("sources.csv"):
            save_searched(folder, catalog, outcome | {"epoch": epoch})
            if posterior_paths(folder):
                publish(folder, stages.workers)
    if folder.is_of_release_1_1:
        warn(f"release 1.1 wrote {folder.path}, and tested no row's fit; a new folder gets flags")
    return dataclasses.replace(catalog, templates=moved_to(catalog.templates, epoch))
