"""Run the stages of a search that its folder lacks."""

import fcntl
import math
import warnings
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wdm_gb._errors import InputError, InputWarning, warn
from wdm_gb.conditioning import ConditionedData, Dataset, describe_dataset
from wdm_gb.config import Config
from wdm_gb.lisa import DRIFT, FREQUENCY
from wdm_gb.parallel import Progress, in_workers
from wdm_gb.readers import TdiSeries
from wdm_gb.results import (
    SearchFolder,
    file_digest,
    locked,
    read_arrays,
    remove_leftovers,
    write_arrays,
    write_rows,
)
from wdm_gb.searching._band_task import band_task, search_one_band
from wdm_gb.searching._bands import STAGES, SearchBand, bands_of_stage
from wdm_gb.searching._evidence import Evidence
from wdm_gb.searching._final_noise import final_noise
from wdm_gb.searching._prepared import Prepared, prepare
from wdm_gb.searching._products import SOURCE_COLUMNS, is_listed, source_rows, write_residual


@dataclass(frozen=True)
class SearchInput:
    """A user's file with the options that describe it, and the frequencies to search in Hz."""

    series: TdiSeries
    config: Config
    tdi: float | None
    orbits: str | Path | None
    laser_frequency: float | None
    low: float
    high: float
    stationary: bool

    def dataset(self, tdi: float | None) -> Dataset:
        """Describe the file quietly; its assumptions are told once they are final."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return describe_dataset(
                self.series, self.config, tdi, self.orbits, "fit", self.laser_frequency
            )

    def conditioned(self) -> ConditionedData:
        """A generation that nobody stated is taken from the spectrum; a wrong one is refused."""
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            data = ConditionedData(self.dataset(self.tdi), self.config)
            unstated = self.tdi is None and self.series.stated.get("tdi") is None
            if unstated and data.misreading and data.misreading.units == "fractional frequency":
                data = ConditionedData(
                    self.dataset(generation := data.misreading.generation), self.config
                )
                data.assumptions.append(
                    f"{self.series.path.name} does not state its TDI generation, and its spectrum "
                    f"is that of TDI {generation:g}"
                )
        if data.misreading:
            raise InputError(f"{self.series.path}: {data.misreading.flag}")
        return data


def load_or_prepare(given: SearchInput, folder: SearchFolder) -> Prepared:
    """Return the conditioned spectra, which the first job to come computes for all."""
    with locked(folder.path, "prepare", fcntl.LOCK_EX):
        if (arrays := read_arrays(folder.prepared_file)) is not None:
            return Prepared.from_arrays(arrays)
        data = given.conditioned()
        if data.glitches:
            write_rows(folder.path / "glitches.csv", data.glitch_rows())
        prepared = prepare(data, given.low, given.high)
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


def run_search(
    given: SearchInput,
    series_name: str | None,
    epoch: float | None,
    folder: SearchFolder,
    replace: bool,
    workers: int,
    progress: Progress,
    job: tuple[int, int, int] | None,
) -> tuple[list[dict[str, Any]], list[str]]:
    """Search, or do one `job` of it, and return the rows of sources.csv and the assumptions."""
    described = given.dataset(given.tdi)
    inputs = {
        **{role: file_digest(file) for role, file in described.files.items()},
        "dataset": series_name,
        "orbits": file_digest(described.files["orbits"])
        if "orbits" in described.files
        else described.choices["orbits"],
        "tdi": given.tdi and float(given.tdi),
        "units": described.series.scale,
        "fmin": given.low,
        "fmax": given.high,
        "domain": "frequency" if given.stationary else "wdm",
        "gaps.taper_hours": given.config.gaps.taper_hours,
        "fit.find_glitches": given.config.fit.find_glitches,
    }
    with folder.claimed(inputs, replace):
        prepared = load_or_prepare(given, folder)
        for assumption in prepared.assumptions:
            warn(assumption)
        rows = run_stages(prepared, given.stationary, folder, workers, progress, job)
        if job is not None:
            return [], prepared.assumptions

        nodes, t0 = prepared.nodes, prepared.t0
        # Sources just beyond the range are no part of the list, but neither are they noise.
        rows = rows[is_listed(rows)]
        noise, inside = (
            final_noise(prepared, rows, given.stationary),
            within_range(rows, given.low, given.high, nodes.duration),
        )
        rows = rows[inside]
        listed = source_rows(
            rows, noise.snr[inside], nodes.duration, t0, t0 if epoch is None else epoch
        )
        with locked(folder.path, "products", fcntl.LOCK_EX):
            for place in (folder.path, *folder.path.glob("work/stage-*")):
                remove_leftovers(place)
            write_residual(
                folder.path / "residual.h5", given.dataset(nodes.generation), prepared, rows[:, :8]
            )
            write_arrays(folder.path / "noise.h5", noise.arrays)
            write_rows(folder.path / "noise.csv", noise.table)
            write_rows(folder.path / "sources.csv", listed, SOURCE_COLUMNS)
            outcome = {
                "t0": t0,
                "duration": nodes.duration,
                "tdi": nodes.generation,
                "fmin": given.low,
                "fmax": given.high,
            }
            folder.write_record(
                inputs=inputs, outcome=outcome | {"assumptions": prepared.assumptions}
            )
    return listed, prepared.assumptions
