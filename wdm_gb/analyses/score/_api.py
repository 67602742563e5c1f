"""Hold a catalogue to the truth."""

from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from wdm_gb._support.errors import InputError
from wdm_gb.analyses.score._score import Listing, score_listing
from wdm_gb.analyses.score._submission import submitted_listing
from wdm_gb.data.readers import check_epoch, ddpc_table
from wdm_gb.results import SearchResult, constellation_of, plot_scores
from wdm_gb.results.folders import SearchFolder


def score(
    folder: str | Path,
    truth: str | Path,
    *,
    epoch: float | None = None,
    min_confidence: float = 0.5,
    plots: bool = True,
    orbits: str | Path | None = None,
) -> dict[str, Any]:
    """Match a search's sources to the true ones, and write and return the score.

    If the sources have been sampled, the score also has the `coverage` of their intervals.

    Args:
        folder: a finished search, or any group's submission to the DDPC.
        truth: a catalogue with all eight parameters, such as the simulated file itself.
        epoch: when the truth's values hold, in seconds; by default as it states, or else at 0.
        min_confidence: only sources at least this confident count as listed.
        plots: draw score.png and coverage.png.
        orbits: for a submission, which states none: "equal", "keplerian" or an orbit file.
    """
    check_epoch(epoch)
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
    with threadpool_limits(1):
        result = score_listing(listing, Path(truth), epoch, min_confidence)
    if plots:
        plot_scores(listing.folder, ["score", *["coverage"] * ("coverage" in result)])
    return result
