"""Cross-match a catalogue with a list of stars."""

from pathlib import Path
from typing import Any, NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb._support.workers import Progress, no_progress
from wdm_gb.analyses.lists import CatalogSource, selected
from wdm_gb.data.readers import Selection, at_epoch


class MatchReport(NamedTuple):
    """The rows of counterparts.csv."""

    folder: Path
    rows: list[dict[str, Any]]


def match(
    folder: str | Path,
    catalog: CatalogSource,
    *,
    epoch: float | None = None,
    progress: Progress | None = None,
) -> MatchReport:
    """Say which rows could be each listed star, and write counterparts.csv.

    A star without one gets an empty `name` and, if its period is known, an `amplitude_limit`.

    Args:
        folder: a search, sampled or not, or a fit.
        catalog: a file or entries, with the stars' positions, their periods, or both.
        epoch: when the periods hold, in seconds; by default as the list states, or else at 0.
        progress: called with the number of stars done and the number in all.

    Returns:
        The `folder`, and the `rows` of its counterparts.csv as dictionaries.
    """
    path = Path(folder)
    if (
        isinstance(catalog, str | Path)
        and Path(catalog).resolve() == (path / "counterparts.csv").resolve()
    ):
        raise InputError(f"--catalog: {catalog} would be written over; give a copy of it")
    stars = at_epoch(selected(catalog, Selection(of_stars=True)).entries, epoch)

    from threadpoolctl import threadpool_limits

    from wdm_gb.analyses.match._run import match_stars

    with threadpool_limits(1):
        return MatchReport(path, match_stars(path, stars, progress or no_progress))
