"""Search a user's file for binaries that nobody has listed, and score the result."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb._support.resources import count_workers
from wdm_gb._support.workers import Progress
from wdm_gb.analyses.jobs import parse_job
from wdm_gb.analyses.lists import CatalogSource, selected
from wdm_gb.data.conditioning import DataOptions
from wdm_gb.data.config import ConfigSource
from wdm_gb.data.readers import Selection, TdiSource, check_epoch
from wdm_gb.results import plot_search
from wdm_gb.results.folders import FitFolder, SearchFolder

if TYPE_CHECKING:
    from wdm_gb.analyses.search._request import Request
    from wdm_gb.analyses.search._start import Start
    from wdm_gb.model.narrow_band import Data


class SearchReport(NamedTuple):
    """The rows of sources.csv, and what was assumed about the data."""

    folder: Path
    rows: list[dict[str, Any]]
    assumptions: list[str]


def _start_of(start: CatalogSource, request: "Request", out: SearchFolder) -> "Start":
    from wdm_gb.analyses.search._start import Start

    described = request.dataset(request.options.tdi)
    times = described.series.t0, described.duration
    if isinstance(start, str | Path):
        path = Path(start)
        if path.resolve() in (out.path.resolve(), *out.results()):
            raise InputError(
                f"--start {start}: an update never changes it, so choose another --out"
            )
        if SearchFolder(path).record_file.exists():
            return Start.of_search(SearchFolder(path), *times)
    return Start.of_entries(selected(start, Selection()).entries, *times)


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
    epoch: float | None = None,
    laser_frequency: float | None = None,
    replace: bool = False,
    plots: bool = True,
    progress: Progress | None = None,
    workers: int | None = None,
    job: str | None = None,
    start: CatalogSource | None = None,
) -> SearchReport:
    """Find the binaries in a TDI file, with no catalogue and no noise model.

    Args:
        data: a TDI file, arrays, or a `Data` from `open_data`.
        out: the folder for the results; an interrupted search in it is taken up again.
        fmin: the lowest frequency in Hz; by default 0.3 mHz.
        fmax: the highest frequency in Hz; by default 30 mHz, or Nyquist if that is lower.
        tdi: the TDI generation, 1.5 or 2.
        orbits: "equal", "keplerian" or an orbit file.
        domain: "wdm", the default, lets the noise vary in time; "frequency" takes it as stationary.
        config: a path, or from `load_config`; `gaps.taper_hours` and `fit.find_glitches` apply.
        dataset: another series of an LDC file than obs/tdi.
        epoch: when the reported values hold, in seconds; by default the start of the data.
        laser_frequency: in Hz; data in Hz are divided by it.
        replace: move aside a search of other inputs, where it would be an error.
        plots: draw the figures.
        progress: called with the number of bands' turns done and the number in all.
        workers: the number of processes; by default one a core. It does not change the result.
        job: such as "2:1/8": do only the first eighth of stage 2, and return no rows.
        start: an earlier search's folder, or any catalogue or its entries, to begin from. Its rows
            are guesses, and the `parent` of each source names the one that it continues.

    Returns:
        The `folder`, the `rows` of its sources.csv as dictionaries, and the `assumptions`.
    """
    folder = SearchFolder(Path(out))
    if (domain := (domain or "wdm").lower()) not in ("wdm", "frequency"):
        raise InputError(f"--domain: expected wdm or frequency, got {domain!r}")
    if FitFolder(folder.path).inputs():
        raise InputError(
            f"{out} holds a fit, which has a catalog.csv of its own: choose another --out"
        )
    check_epoch(epoch)
    share, workers = parse_job(job, stages=4), count_workers(workers)
    options = DataOptions.of(
        data, dataset, config, tdi=tdi, orbits=orbits, laser_frequency=laser_frequency
    )

    from threadpoolctl import threadpool_limits

    from wdm_gb.analyses.search._request import Request
    from wdm_gb.analyses.search._run import run_search

    request = Request.of(options, fmin, fmax, stationary=domain == "frequency")
    if start is not None:
        request = request._replace(start=_start_of(start, request, folder))
    # The matrices are small, so more threads only cost time and reproducibility.
    with threadpool_limits(1):
        rows, assumptions = run_search(
            request,
            epoch,
            folder,
            replace,
            workers,
            progress or (lambda done, total: None),
            share,
        )
    if plots and share is None:
        plot_search(folder.path)
    return SearchReport(folder.path, rows, assumptions)
