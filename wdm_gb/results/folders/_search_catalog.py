"""A search's `Catalog` on disk.

sources.h5 has what the search found, and the files in posteriors/ what `sample` made of it.
Reducing all their draws takes a minute, so posteriors/intervals.h5 keeps each row's intervals,
with the digest of the file that they came from.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import batched, starmap
from pathlib import Path
from typing import Any

import pandas as pd

from wdm_gb._support.workers import in_workers
from wdm_gb.model.catalog import (
    SOURCE_COLUMNS,
    Catalog,
    Observation,
    chirps_of,
    masses_of_chain,
    moved_to,
    posterior_columns,
    revised,
    search_summaries,
    template_table,
    with_masses,
    with_trust,
)
from wdm_gb.model.population import ChirpRegression
from wdm_gb.results.folders._arrays import read_arrays, stored_table, table_arrays, write_arrays
from wdm_gb.results.folders._posterior_file import PosteriorFiles
from wdm_gb.results.folders._recorded_folder import content_digest
from wdm_gb.results.folders._result_file import SEARCH_FORMAT_VERSION
from wdm_gb.results.folders._search_folder import SearchFolder
from wdm_gb.results.folders._tables import as_rows
from wdm_gb.results.folders._version_1 import intervals_of_version_1, searched_by_version_1

_PER_TASK = 150


def searched_catalog(folder: SearchFolder) -> Catalog:
    """Return the search's own rows, at the start of the data."""
    outcome = folder.outcome()
    observation = Observation(**{key: outcome[key] for key in Observation._fields})
    if folder.record()["format_version"] == 1:
        return searched_by_version_1(folder, observation)
    arrays = folder.arrays("sources.h5")
    tables = (stored_table(label, arrays) for label in ("templates", "unlisted"))
    templates, unlisted = (template_table([*table.index], {**table}) for table in tables)
    return Catalog(templates, observation, unlisted)


def table_rows(table: pd.DataFrame, observation: Observation) -> pd.DataFrame:
    """Add the time that the data span, which an update needs of a table that it starts from."""
    span = {"data_start": float(observation.t0), "data_duration": float(observation.duration)}
    spanned = table.assign(**span).reset_index()
    return spanned[sorted(spanned, key=lambda column: column == "assumptions")]


def _write(folder: SearchFolder, name: str, table: pd.DataFrame, catalog: Catalog) -> None:
    table = table_rows(table, catalog.observation)
    folder.write_table(name, as_rows(table), table.columns)


def source_table(catalog: Catalog, epoch: float) -> pd.DataFrame:
    """Return the columns of sources.csv."""
    return with_trust(moved_to(catalog.templates, epoch)[list(SOURCE_COLUMNS)])


def save_searched(folder: SearchFolder, catalog: Catalog, outcome: dict[str, Any]) -> None:
    """Write what a search has found, and last of all the `outcome` that marks it as finished."""
    arrays = table_arrays("templates", catalog.templates) | table_arrays(
        "unlisted", catalog.unlisted
    )
    write_arrays(path := folder.path / "sources.h5", arrays)
    folder.note_files([path])
    _write(folder, "sources.csv", source_table(catalog, outcome["epoch"]), catalog)
    folder.update_record(format_version=SEARCH_FORMAT_VERSION, outcome=outcome)


def posterior_paths(folder: SearchFolder) -> list[Path]:
    """A source that was named has a file of its own, which comes first and takes precedence."""
    return [p for kind in ("named", "part") for p in sorted(folder.posteriors.glob(f"{kind}-*.nc"))]


def _reduced(files: PosteriorFiles, names: Sequence[str], epoch: float) -> pd.DataFrame:
    draws, errors = (files[name].at(epoch) for name in names), files.checks.loc[names, "fdot_error"]
    rows = (
        posterior_columns(x) | masses_of_chain(x, e) for x, e in zip(draws, errors, strict=True)
    )
    return pd.DataFrame(rows, names)


def _sampled(
    folder: SearchFolder, catalog: Catalog, files: PosteriorFiles, workers: int
) -> Catalog:
    """Reduce the draws that intervals.h5 does not have; with `workers`, also save them there."""
    epoch, digests = folder.outcome()["epoch"], [*map(content_digest, files.paths)]
    origins = files.checks["file"].map(lambda file: f"{digests[file]} at {epoch!r}")
    arrays = read_arrays(path := folder.posteriors / "intervals.h5") or {}
    saved = stored_table("intervals", arrays) if arrays else pd.DataFrame({"origin": []})
    kept = saved[saved["origin"] == origins.reindex(saved.index)].drop(columns="origin")
    lacking = batched(origins.index.difference(kept.index, sort=False), _PER_TASK)
    tasks = [(files, list(names), epoch) for names in lacking]
    shared_out = workers and len(tasks) > 1
    new = in_workers(_reduced, tasks, workers) if shared_out else starmap(_reduced, tasks)
    intervals = pd.concat([*[kept] * bool(len(kept)), *new])
    summaries = search_summaries(
        catalog, files.checks, intervals, folder.record()["inputs"]["domain"]
    )
    if not tasks and len(kept) == len(saved):
        chirps = ChirpRegression(*(arrays[f"chirps/{key}"] for key in ChirpRegression._fields))
    else:
        summaries = with_masses(summaries, chirps := chirps_of(summaries))
        if workers:
            intervals = summaries.loc[:, "f0":"mass_and_distance_assume"].assign(origin=origins)
            learned = {f"chirps/{key}": x for key, x in chirps._asdict().items()}
            write_arrays(path, table_arrays("intervals", intervals) | learned)
    return replace(catalog, summaries=summaries, _known_chirps=chirps)


def _catalog(folder: SearchFolder, workers: int) -> Catalog:
    """With `workers`, as for writing it; without, an earlier release's table is taken as it is."""
    catalog, record, paths = searched_catalog(folder), folder.record(), posterior_paths(folder)
    epoch, noted = record["outcome"]["epoch"], record.get("files", ())
    as_it_is = (
        not workers and (folder.path / "catalog.csv").is_file() and "catalog.csv" not in noted
    )
    if not paths:
        if as_it_is:
            raise folder.refusal("posteriors", "is missing, though catalog.csv lists its draws")
        return replace(catalog, templates=moved_to(catalog.templates, epoch))
    files = PosteriorFiles(paths)
    if not all(
        name.endswith("n") for name in files.checks.index.difference(catalog.templates.index)
    ):
        raise folder.refusal("sources.csv", "lacks rows that have been sampled")
    catalog = revised(catalog, files.checks)
    catalog = replace(catalog, templates=moved_to(catalog.templates, epoch), posteriors=files)
    if not as_it_is:
        return _sampled(folder, catalog, files, workers)
    intervals, domain = intervals_of_version_1(folder, files.checks), record["inputs"]["domain"]
    return replace(catalog, summaries=search_summaries(catalog, files.checks, intervals, domain))


def best_catalog(folder: SearchFolder) -> Catalog:
    """Return the search's rows as `sample` has left them, refusing a folder that is not whole."""
    folder.outcome()
    folder.check("*")
    return _catalog(folder, 0)


def save_sampled(folder: SearchFolder, workers: int) -> Catalog:
    """Bring catalog.csv and templates.csv up to date with posteriors/, and return the catalogue."""
    catalog = _catalog(folder, workers)
    _write(folder, "templates.csv", catalog.templates.assign(trust=catalog.table["trust"]), catalog)
    _write(folder, "catalog.csv", catalog.summaries.rename_axis("name"), catalog)
    folder.note_files(posterior_paths(folder), forget="posteriors/*")
    return catalog
