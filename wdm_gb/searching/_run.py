"""Run the stages of a search that its folder lacks."""

import fcntl
import math
from contextlib import closing
from typing import Any

import numpy as np

from wdm_gb._errors import InputError, warn
from wdm_gb.lisa import DRIFT, FREQUENCY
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
from wdm_gb.searching._band_task import band_task, search_one_band
from wdm_gb.searching._bands import STAGES, SearchBand, bands_of_stage, plan_bands
from wdm_gb.searching._evidence import Evidence
from wdm_gb.searching._final_noise import final_noise
from wdm_gb.searching._input import SearchInput
from wdm_gb.searching._prepared import Prepared, prepare
from wdm_gb.searching._products import is_listed, source_rows, write_residual


def load_or_prepare(given: SearchInput, folder: SearchFolder) -> Prepared:
    """Return the conditioned spectra, which the first job to come computes for all."""
    with locked(folder.path, "prepare", fcntl.LOCK_EX):
        if (arrays := read_arrays(folder.prepared_file)) is not None:
            return Prepared.from_arrays(arrays)
        data = given.conditioned()
        if data.glitches:
            write_rows(folder.path / "glitches.csv", data.glitch_rows())
        dataset = data.dataset
        limits = dataset.duration, dataset.size // 2, dataset.detector.generation
        prepared = prepare(data, plan_bands(given.low, given.high, *limits))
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
    job: tuple[int, int, int] | None = None,
) -> np.ndarray:
    """Return every source's row and evidence.

    With `job` = (stage, part, parts), counted from 0, stop after that share of that stage.
    """
    rows, done = np.empty((0, 8 + len(Evidence._fields))), 0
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
            (band_task(prepared, band, stage, rows, stationary), paths[band]) for band in missing
        )
        with closing(in_workers(search_one_band, tasks, workers)) as finished:
            for _ in finished:
                progress(done := done + 1, total)

        kept, found = np.ones(len(rows), bool), []
        for band in bands:
            if (result := read_arrays(paths[band])) is None:
                raise InputError(
                    f"{paths[band]} was removed during the search; run the same command again"
                )
            kept &= ~band.owns(rows)
            found.append(result["rows"])
        rows = np.vstack([rows[kept], *found])
        rows = rows[np.argsort(rows[:, FREQUENCY], kind="stable")]
    return rows


def within_range(rows: np.ndarray, low: float, high: float, duration: float) -> np.ndarray:
    """Return which sources start between two frequencies; the bands reach a little further."""
    f0 = (rows[:, FREQUENCY] - rows[:, DRIFT] / 2) / duration
    return (low <= f0) & (f0 <= high)


def _write_products(
    given: SearchInput, prepared: Prepared, found: np.ndarray, epoch: float, searched: SearchFolder
) -> list[dict[str, Any]]:
    """Write the residual, the noise and sources.csv, and return the rows of the last."""
    nodes, rows, folder = prepared.nodes, found[is_listed(found)], searched.path
    # Sources just beyond the range are no part of the list, but neither are they noise.
    noise = final_noise(prepared, rows, given.stationary)
    inside = within_range(rows, given.low, given.high, nodes.duration)
    listed = source_rows(rows[inside], noise.snr[inside], nodes.duration, prepared.t0, epoch)
    write_residual(
        folder / "residual.h5", given.dataset(nodes.generation), prepared, rows[inside, :8]
    )
    write_arrays(folder / "noise.h5", noise.arrays)
    write_arrays(
        searched.found_file, {"rows": found, "listed": np.flatnonzero(is_listed(found))[inside]}
    )
    write_rows(folder / "noise.csv", noise.table)
    write_rows(folder / "sources.csv", listed, SOURCE_COLUMNS)
    return listed


def run_search(
    given: SearchInput,
    epoch: float | None,
    folder: SearchFolder,
    replace: bool,
    workers: int,
    progress: Progress,
    job: tuple[int, int, int] | None,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Search, or do one `job` of it, and return the rows of sources.csv and the assumptions."""
    inputs = given.record()
    with folder.claimed(inputs, replace):
        prepared = load_or_prepare(given, folder)
        for assumption in prepared.assumptions:
            warn(assumption)
        rows = run_stages(prepared, given.stationary, folder, workers, progress, job)
        if job is not None:
            return [], prepared.assumptions
        with locked(folder.path, "products", fcntl.LOCK_EX):
            for place in (folder.path, *folder.path.glob("work/stage-*")):
                remove_leftovers(place)
            listed = _write_products(
                given, prepared, rows, prepared.t0 if epoch is None else epoch, folder
            )
            outcome = {
                "t0": prepared.t0,
                "duration": prepared.nodes.duration,
                "tdi": prepared.nodes.generation,
                "epoch": prepared.t0 if epoch is None else epoch,
                "fmin": given.low,
                "fmax": given.high,
                "assumptions": prepared.assumptions,
            }
            folder.write_record(inputs=inputs, outcome=outcome)
    return listed, prepared.assumptions
