"""Run the stages of a search that its folder lacks."""

import fcntl
import math
from contextlib import closing
from typing import Any

import numpy as np

from wdm_gb._errors import InputError, warn
from wdm_gb.binaries import Binaries
from wdm_gb.crowd import BandInput, Prepared, SearchBand, prepare
from wdm_gb.parallel import Progress, in_workers
from wdm_gb.results import (
    SOURCE_COLUMNS,
    SearchFolder,
    locked,
    read_arrays,
    remove_leftovers,
    write_arrays,
    write_rows,
)
from wdm_gb.searching._bands import STAGES, bands_of_stage, plan_bands
from wdm_gb.searching._evidence import Weighed
from wdm_gb.searching._final_noise import final_noise
from wdm_gb.searching._products import is_listed, source_rows, write_residual
from wdm_gb.searching._request import Request
from wdm_gb.searching._turn import first_id, take_turn


def load_or_prepare(request: Request, folder: SearchFolder) -> Prepared:
    """Return the conditioned spectra, which the first job to come computes for all."""
    with locked(folder.path, "prepare", fcntl.LOCK_EX):
        if (arrays := read_arrays(folder.prepared_file)) is not None:
            return Prepared.from_arrays(arrays)
        data = request.conditioned()
        if data.glitches:
            write_rows(folder.path / "glitches.csv", data.glitch_rows())
        dataset = data.dataset
        limits = dataset.duration, dataset.size // 2, dataset.detector.generation
        prepared = prepare(data, plan_bands(request.low, request.high, *limits))
        write_arrays(folder.prepared_file, prepared.arrays())
        return prepared


def _cost(band: SearchBand, duration: float) -> float:
    """Roughly, for starting the slowest first: blends are most common near 3.5 mHz."""
    return -abs(math.log(band.core.start / duration / 3.5e-3))


def run_stages(
    prepared: Prepared,
    stationary: bool,
    folder: SearchFolder,
    workers: int,
    progress: Progress,
    job: tuple[int, ...] | None = None,
) -> Weighed:
    """Return every source with its evidence.

    With `job` = (stage, part, parts), counted from 0, stop after that share of that stage.
    """
    found, done = Weighed.unweighed(Binaries.blank()), 0
    total, duration = len(prepared.bands) * STAGES // 2, prepared.nodes.duration
    for stage in range(STAGES if job is None else job[0] + 1):
        bands = sorted(
            bands_of_stage(prepared.bands, stage), key=lambda band: -_cost(band, duration)
        )
        if job is not None and stage == job[0]:
            bands = bands[job[1] :: job[2]]
        paths = {band: folder.band_file(stage, band.number).absolute() for band in bands}
        missing = [band for band in bands if read_arrays(paths[band]) is None]
        done += len(bands) - len(missing)
        progress(done, total)
        tasks = (
            (BandInput.of(prepared, band, found.binaries, stationary), stage, paths[band])
            for band in missing
        )
        with closing(in_workers(take_turn, tasks, workers)) as finished:
            for _ in finished:
                progress(done := done + 1, total)

        kept, new = np.ones(len(found.binaries), bool), []
        for band in bands:
            if (result := read_arrays(paths[band])) is None:
                raise InputError(
                    f"{paths[band]} was removed during the search; run the same command again"
                )
            kept &= ~found.binaries.within(band.active)
            new.append(Weighed.from_arrays(result, first_id(band, stage)))
        found = Weighed.joined(found.take(kept), *new)
    return found


def within_range(binaries: Binaries, low: float, high: float, duration: float) -> np.ndarray:
    """Return which sources start between two frequencies; the bands reach a little further."""
    f0 = binaries.sources(duration).f0
    return (low <= f0) & (f0 <= high)


def _write_products(
    request: Request, prepared: Prepared, found: Weighed, epoch: float, searched: SearchFolder
) -> list[dict[str, Any]]:
    """Write the residual, the noise and sources.csv, and return the rows of the last."""
    nodes, folder, chosen = prepared.nodes, searched.path, np.flatnonzero(is_listed(found.evidence))
    binaries = found.binaries[chosen]
    # Sources just beyond the range are no part of the list, but neither are they noise.
    noise = final_noise(prepared, binaries, request.stationary)
    inside = within_range(binaries, request.low, request.high, nodes.duration)
    listed = source_rows(
        found.take(chosen[inside]), noise.snr[inside], nodes.duration, prepared.t0, epoch
    )
    write_residual(
        folder / "residual.h5", request.dataset(nodes.generation), prepared, binaries[inside]
    )
    write_arrays(folder / "noise.h5", noise.arrays)
    write_arrays(searched.found_file, found.arrays() | {"listed": chosen[inside]})
    write_rows(folder / "noise.csv", noise.table)
    write_rows(folder / "sources.csv", listed, SOURCE_COLUMNS)
    return listed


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
        prepared = load_or_prepare(request, folder)
        for assumption in prepared.assumptions:
            warn(assumption)
        found = run_stages(prepared, request.stationary, folder, workers, progress, job)
        if job is not None:
            return [], prepared.assumptions
        with locked(folder.path, "products", fcntl.LOCK_EX):
            for place in (folder.path, *folder.path.glob("work/stage-*")):
                remove_leftovers(place)
            listed = _write_products(
                request, prepared, found, prepared.t0 if epoch is None else epoch, folder
            )
            outcome = {
                "t0": prepared.t0,
                "duration": prepared.nodes.duration,
                "tdi": prepared.nodes.generation,
                "epoch": prepared.t0 if epoch is None else epoch,
                "fmin": request.low,
                "fmax": request.high,
                "assumptions": prepared.assumptions,
            }
            folder.write_record(inputs=inputs, outcome=outcome)
    return listed, prepared.assumptions
