"""Cross-match a catalogue with a list of stars."""

from pathlib import Path
from typing import Any, NamedTuple

from wdm_gb._support.errors import InputError
from wdm_gb._support.workers import Progress, no_progress
from wdm_gb.analyses.lists import CatalogSource, selected
from wdm_gb.data.readers import DateSource, Selection, as_epoch, at_epoch
from wdm_gb.results import open_catalog
from wdm_gb.results.folders import recorded_clock


class MatchReport(NamedTuple):
    """The rows of counterparts.csv."""

    folder: Path
    rows: list[dict[str, Any]]


def match(
    folder: str | Path,
    catalog: CatalogSource,
    *,
    epoch: float | DateSource | None = None,
    progress: Progress | None = None,
    clock_origin: DateSource | None = None,
) -> MatchReport:
    """Say which rows could be each listed star, and write counterparts.csv.

    A star without one gets an empty `name` and, if its period is known, an `amplitude_limit`.

    Args:
        folder: a search, sampled or not, or a fit.
        catalog: a file, a table or entries, with the stars' positions, their periods, or both.
        epoch: when the periods hold, in seconds or as a date; by default as the list states,
            or else at 0.
        progress: called with the number of stars done and the number in all.
        clock_origin: the date of the data's t = 0, in TCB, if they name none.

    Returns:
        The `folder`, and the `rows` of its counterparts.csv as dictionaries.
    """
    path = Path(folder)
    if (
        isinstance(catalog, str | Path)
        and Path(catalog).resolve() == (path / "counterparts.csv").resolve()
    ):
        raise InputError(f"--catalog: {catalog} would be written over; give a copy of it")
    seconds, stars = as_epoch(epoch), selected(catalog, Selection(of_stars=True)).entries

    from threadpoolctl import threadpool_limits

    from wdm_gb.analyses.match._run import match_stars

    with threadpool_limits(1):
        result = open_catalog(path)
        stars = at_epoch(stars, seconds, recorded_clock(path).set_to(clock_origin))
        return MatchReport(path, match_stars(result, stars, progress or no_progress))
