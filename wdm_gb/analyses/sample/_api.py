"""Sample the sources of a search."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.resources import count_workers
from wdm_gb._support.workers import Progress, no_progress
from wdm_gb.analyses.jobs import parse_job
from wdm_gb.data.config import ConfigSource, as_config
from wdm_gb.model.catalog import Catalog
from wdm_gb.model.noise import NoiseSource
from wdm_gb.results import open_catalog
from wdm_gb.results.folders import SearchFolder, as_rows, table_rows


class SampleReport(NamedTuple):
    """The rows of catalog.csv."""

    folder: Path
    rows: list[dict[str, Any]]

    @property
    def catalog(self) -> Catalog:
        """The folder's, with the revised rows and their draws."""
        return open_catalog(self.folder).catalog


def sample(
    folder: str | Path,
    *,
    sources: Sequence[str] | None = None,
    config: ConfigSource = None,
    replace: bool = False,
    progress: Progress | None = None,
    workers: int | None = None,
    job: str | None = None,
    fixed_number: bool = False,
    noise: NoiseSource | None = None,
) -> SampleReport:
    """Give the sources of a finished search their posteriors, in all eight parameters.

    Args:
        folder: the search's folder; posteriors that it holds already are kept.
        sources: sample only the sources with these names, by NUTS; by default all, by the fast way.
        config: a path, or from `load_config`; `sampler` and `fit.seed` apply.
        replace: move aside posteriors of other settings, where they would be an error.
        progress: called with the number of sources done and the number in all.
        workers: the number of processes; by default one a core. It does not change the result.
        job: such as "1/8": do only the first eighth, and return no rows.
        fixed_number: hold the number of sources at the search's, and use a plain prior.
        noise: any that `open_data` takes; by default the search's own.

    Returns:
        The `folder`, and the `rows` of its catalog.csv as dictionaries. Its `catalog` is the same
            as a `Catalog`, with the draws.
    """
    settings, searched, share = as_config(config), SearchFolder(Path(folder)), parse_job(job)
    names = [sources] if isinstance(sources, str) else sources or ()
    workers = count_workers(workers)
    if names and share:
        raise InputError("--job: shares out the whole catalogue, so it takes no --source")
    outcome = searched.outcome()

    from wdm_gb.analyses.sample._run import Settings, given_noise, sample_catalog

    catalog = sample_catalog(
        searched,
        names,
        Settings(settings, fixed_number, given_noise(searched, noise, settings)),
        replace,
        workers,
        progress or no_progress,
        share,
    )
    for assumption in outcome["assumptions"]:
        warn(assumption)
    rows = [] if catalog is None else as_rows(table_rows(catalog.summaries, catalog.observation))
    return SampleReport(searched.path, rows)
