"""Hold a catalogue to the truth."""

from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from wdm_gb._support.errors import InputError
from wdm_gb.analyses.score._score import Listing, score_listing, true_entries
from wdm_gb.analyses.score._submission import submitted_listing
from wdm_gb.data.readers import MISSION_CLOCK, DateSource, as_epoch, ddpc_table, is_table
from wdm_gb.results import SearchResult, constellation_of, plot_scores
from wdm_gb.results.folders import SearchFolder, recorded_clock


def score(
    folder: str | Path,
    truth: str | Path | Any,
    *,
    epoch: float | DateSource | None = None,
    min_confidence: float = 0.5,
    plots: bool = True,
    orbits: str | Path | None = None,
    clock_origin: DateSource | None = None,
) -> dict[str, Any]:
    """Match a search's sources to the true ones, and write and return the score.

    If the sources have been sampled, the score also has the `coverage` of their intervals.

    Args:
        folder: a finished search, or any group's submission to the DDPC.
        truth: a catalogue with all eight parameters, such as the simulated file itself.
        epoch: when the truth's values hold, in seconds or as a date; by default as it states, or
            else at 0.
        min_confidence: only sources at least this confident count as listed.
        plots: draw score.png and coverage.png.
        orbits: for a submission, which states none: "equal", "keplerian" or an orbit file.
        clock_origin: the date of the data's t = 0, in TCB, if they name none.
    """
    seconds = as_epoch(epoch)
    if not 0 <= min_confidence <= 1:
        raise InputError(f"--min-confidence: must lie in 0 … 1, got {min_confidence}")
    searched = SearchFolder(Path(folder))
    elsewhere = searched.path.exists() and not searched.record_file.exists()
    submission = ddpc_table(searched.path) if elsewhere else None
    if submission:
        listing = submitted_listing(submission, orbits)
    else:
        opened = SearchResult(searched.path)
        if orbits is not None:
            raise InputError("--orbits: is for a submission; a search has its own")
        listing = Listing(opened.path, opened.catalog, opened.noise, constellation_of(opened))
    clock = (MISSION_CLOCK if submission else recorded_clock(searched.path)).set_to(clock_origin)
    with threadpool_limits(1):
        listed = true_entries(truth if is_table(truth) else Path(truth), seconds, clock, listing)
        result = score_listing(listing, listed, min_confidence)
    if plots:
        plot_scores(listing.folder, ["score", *["coverage"] * ("coverage" in result)])
    return result
