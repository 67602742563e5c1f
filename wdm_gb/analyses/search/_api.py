"""Search a user's file for binaries that nobody has listed."""

import dataclasses
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb._support.resources import count_workers
from wdm_gb._support.threads import using_cores
from wdm_gb._support.workers import Progress, no_progress
from wdm_gb.analyses.jobs import parse_job
from wdm_gb.analyses.lists import CatalogSource, as_catalog, selected
from wdm_gb.data.conditioning import DataOptions
from wdm_gb.data.config import ConfigSource
from wdm_gb.data.readers import DateSource, Selection, TdiSource, as_epoch, on_clock
from wdm_gb.model.catalog import SOURCE_COLUMNS, Catalog, with_trust
from wdm_gb.results import SearchResult, open_catalog, plot_search
from wdm_gb.results.folders import (
    DamagedResultError,
    SearchFolder,
    as_rows,
    searched_catalog,
    table_rows,
)

if TYPE_CHECKING:
    from wdm_gb.analyses.search._request import Request
    from wdm_gb.analyses.search._start import Start
    from wdm_gb.model.narrow_band import Data
    from wdm_gb.model.noise import NoiseSource


class SearchReport(NamedTuple):
    """The rows of sources.csv, and what was assumed about the data."""

    folder: Path
    rows: list[dict[str, Any]]
    assumptions: list[str]

    @property
    def catalog(self) -> Catalog:
        """The folder's, which can be the `start` of another search."""
        return open_catalog(self.folder).catalog


def _start_of(start: CatalogSource, request: "Request", out: SearchFolder) -> "Start":
    from wdm_gb.analyses.search._start import Start

    described = request.dataset(request.options.tdi)
    times = described.series.t0, described.duration
    path = Path(start) if isinstance(start, str | Path) else None
    if path and path.resolve() in (each.resolve() for each in (out.path, *out.results())):
        raise InputError(f"--start {start}: an update never changes it, so choose another --out")
    chosen = Start.of(as_catalog(start, described.series.clock), *times)
    with suppress(DamagedResultError):
        if path and (stored := out.record().get("inputs", {}).get("start")) not in (
            None,
            chosen.digest,
        ):
            # Release 1.2 took a search's own rows, or a list's; its folders go on as they began.
            as_then = (
                searched_catalog(SearchFolder(path))
                if SearchFolder(path).record_file.is_file()
                else Catalog.from_entries(selected(path, Selection()).entries)
            )
            if (earlier := Start.of(as_then, *times)).digest_of_release_1_2 == stored:
                return earlier._replace(digest=stored)
    return chosen


def search(
    data: "TdiSource | Data",
    out: str | Path,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    tdi: float | None = None,
    orbits: str | Path | None = None,
    domain: str | None = None,
    config: ConfigSource = None,
    dataset: str | None = None,
    epoch: float | DateSource | None = None,
    laser_frequency: float | None = None,
    replace: bool = False,
    plots: bool = True,
    progress: Progress | None = None,
    workers: int | None = None,
    job: str | None = None,
    start: CatalogSource | None = None,
    clock_origin: DateSource | None = None,
    noise: "NoiseSource | None" = None,
) -> SearchReport:
    """Find the binaries in a TDI file, with no catalogue and no noise model.

    Args:
        data: a TDI file, a list of files to be added, arrays, or a `Data` from `open_data`.
        out: the folder for the results; an interrupted search in it is taken up again.
        fmin: the lowest frequency in Hz; by default 0.3 mHz.
        fmax: the highest frequency in Hz; by default 30 mHz, or Nyquist if that is lower.
        tdi: the TDI generation, 1.5 or 2.
        orbits: "equal", "keplerian" or an orbit file.
        domain: "wdm", the default, lets the noise vary in time; "frequency" takes it as stationary.
        config: a path, or from `load_config`; `gaps.taper_hours`, `fit.find_glitches` and
            `fit.channels` apply, and `noise` does to a named model.
        dataset: another series of an LDC file than obs/tdi.
        epoch: when the reported values hold, in seconds or as a date; by default the start.
        laser_frequency: in Hz; data in Hz are divided by it.
        replace: move aside a search of other inputs, where it would be an error.
        plots: draw the figures.
        progress: called with the number of passes over bands done and the number in all.
        workers: the number of processes; by default one a core. It does not change the result.
        job: such as "2:1/8": do only the first eighth of stage 2, and return no rows.
        start: an earlier result, its folder or its `Catalog`, or any list, to begin from. Its rows
            are guesses, and the `parent` of each source names the one that it continues.
        clock_origin: the date of the data's t = 0, in TCB, if they name none.
        noise: any that `open_data` takes; by default that of a `Data`, or else it is estimated.

    Returns:
        The `folder`, the `rows` of its sources.csv as dictionaries, and the `assumptions`.
            Its `catalog` is the same as a `Catalog`.
    """
    folder = SearchFolder(Path(out))
    if (domain := (domain or "wdm").lower()) not in ("wdm", "frequency"):
        raise InputError(f"--domain: expected wdm or frequency, got {domain!r}")
    folder.refuse_if_it_holds("fit")
    seconds = as_epoch(epoch)
    share, workers = parse_job(job, stages=4), count_workers(workers)
    options = DataOptions.of(
        data,
        dataset,
        config,
        clock_origin,
        noise=noise,
        tdi=tdi,
        orbits=orbits,
        laser_frequency=laser_frequency,
    )
    if seconds is not None:
        (seconds,) = on_clock([seconds], options.series.clock)

    from threadpoolctl import threadpool_limits

    from wdm_gb.analyses.search._request import Request
    from wdm_gb.analyses.search._run import Stages, run_search

    request = Request.of(options, fmin, fmax, stationary=domain == "frequency")
    if start is not None:
        request = dataclasses.replace(request, start=_start_of(start, request, folder))
    # The matrices are small, so more threads only cost time and reproducibility.
    with threadpool_limits(1), using_cores(workers):
        stages = Stages(request.stationary, folder, workers, job=share, start=request.start)
        catalog = run_search(request, seconds, stages, replace, progress or no_progress)
    if catalog is None:
        return SearchReport(folder.path, [], [])
    if plots:
        plot_search(SearchResult(folder.path))
    rows = as_rows(
        table_rows(with_trust(catalog.templates[list(SOURCE_COLUMNS)]), catalog.observation)
    )
    return SearchReport(folder.path, rows, list(catalog.observation.assumptions))
