"""The selection function of a search."""

from pathlib import Path

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb._support.resources import count_workers
from wdm_gb._support.workers import Progress, no_progress
from wdm_gb.lisa import Parameters, Source, source_of
from wdm_gb.results.folders import SearchFolder

_MOST_SOURCES, _LEAST_INJECTIONS, _MOST_INJECTIONS = 30_000_000, 100, 200_000


def _flattened(sources: Source) -> tuple[Parameters, tuple[int, ...]]:
    """Return the sources in one row, and the shape that they had."""
    if not isinstance(sources, Source):
        raise InputError(f"sources: expected a wdm_gb.Source, got a {type(sources).__name__}")
    try:
        given = {name: np.asarray(values, float) for name, values in sources.given().items()}
        shape = np.broadcast_shapes(*(values.shape for values in given.values()))
    except (ValueError, TypeError) as error:
        raise InputError(f"sources: expected numbers or arrays of one shape: {error}") from None
    if np.prod(shape) > _MOST_SOURCES:
        raise InputError(f"sources: the limit for one call is {_MOST_SOURCES:,}")
    for name, values in given.items():
        if not np.isfinite(values).all():
            raise InputError(f"sources: some {name} is not a finite number")
    return source_of({k: np.broadcast_to(x, shape).ravel() for k, x in given.items()}), shape


def detection_probability(
    folder: str | Path,
    sources: Source,
    *,
    injections: int | None = None,
    progress: Progress | None = None,
    workers: int | None = None,
) -> np.ndarray:
    """Return the chance that a search would have matched each binary, with a confidence of 0.5.

    The first call injects binaries into the search's data, which takes minutes for a whole Galaxy.
    The folder keeps their outcomes for all later calls.

    Args:
        folder: a finished search.
        sources: a `Source` of arrays or numbers, at the epoch of the search's sources.csv.
        injections: how many calibrate the answer; by default half as many as there are sources in
            the search, but from 400 to 8000.
        progress: called with the number of rounds of injections done and the number in all.
        workers: the number of processes; by default one a core. It does not change the result.

    Returns:
        The chances, in the shape of the arrays; 0 outside the frequencies that were searched.
    """
    searched, workers = SearchFolder(Path(folder)), count_workers(workers)
    outcome, (flat, shape) = searched.outcome(), _flattened(sources)
    if injections is not None and not _LEAST_INJECTIONS <= injections <= _MOST_INJECTIONS:
        raise InputError(
            f"injections: must lie in {_LEAST_INJECTIONS} … {_MOST_INJECTIONS:,}, got {injections}"
        )

    from threadpoolctl import threadpool_limits

    from wdm_gb.analyses.selection._run import SelectionFunction
    from wdm_gb.lisa.binaries import Binaries

    binaries = Binaries.of(flat.later(outcome["t0"] - outcome["epoch"]), outcome["duration"])
    with threadpool_limits(1):
        function = SelectionFunction.of(searched, injections, workers, progress or no_progress)
        return function(binaries).reshape(shape)
