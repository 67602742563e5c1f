"""Sample the sources that a search's folder lacks, and write catalog.csv."""

import fcntl
import json
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import batched, groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import locked, move_aside, remove_leftovers, write_atomically
from wdm_gb._support.workers import Progress, in_workers
from wdm_gb.analyses.sample._band_task import PosteriorTask, sample_band
from wdm_gb.analyses.sample._catalog_rows import write_catalog
from wdm_gb.analyses.sample._groups import Listed
from wdm_gb.analyses.settings import sampler_settings
from wdm_gb.data.config import Config
from wdm_gb.model.crowded_band import BandInput, Found, read_found
from wdm_gb.model.population import Census
from wdm_gb.results.folders import (
    FORMAT_VERSION,
    Posteriors,
    SearchFolder,
    names_in,
    read_posterior_file,
    read_record,
    revised_sources,
    write_posterior_file,
)

_PER_TASK, _TASKS_PER_FILE = 100, 24
"""A task is at most so many sources of one band, and a kill loses no more."""


class Settings(NamedTuple):
    """With `fixed_number`, no rival explanations are weighed."""

    config: Config
    fixed_number: bool


def _tasks(
    found: Found, folder: SearchFolder, settings: Settings, names: Collection[str] | None = None
) -> Iterator[tuple[list[str], Callable[[], PosteriorTask]]]:
    """Yield each task's names, and how to make it; its data are read only if it has to run."""
    bands, listed = found.prepared.bands, found.binaries[found.listed]
    stationary, every = folder.stationary, found.names
    homes = np.searchsorted([band.core.start for band in bands[1:]], listed.frequency, "right")
    table = folder.sources().set_index("name").reindex(every).fillna({"flags": ""})
    census = Census.of(listed.sources(found.prepared.nodes.duration), table["snr"].to_numpy(float))
    prepared = replace(found.prepared, population=replace(found.prepared.population, census=census))
    rows = dict(
        zip(
            listed.ids.tolist(),
            map(Listed, every, table["confidence"], table["flags"]),
            strict=True,
        )
    )
    subtracted = found.binaries[found.subtracted]

    def task(band: int, indices: Sequence[int]) -> PosteriorTask:
        given = BandInput.of(prepared, bands[band], subtracted, stationary)
        near = {key: rows[key] for key in given.binaries.ids.tolist() if key in rows}
        return PosteriorTask(
            given,
            {every[index]: listed[index] for index in indices},
            None if settings.fixed_number else near,
            (folder.path / "residual.h5").absolute(),
            found.prepared.t0,
            settings.config,
        )

    wanted = (index for index, name in enumerate(every) if names is None or name in names)
    for band, members in groupby(wanted, homes.__getitem__):
        for indices in batched(members, _PER_TASK if names is None else 1):
            yield [every[index] for index in indices], partial(task, band, indices)


def _known_names(found: Found, names: Sequence[str], folder: SearchFolder) -> list[str]:
    known = {name.casefold(): name for name in found.names}
    for name in names:
        if (folded := name.strip().casefold()) in known:
            continue
        if folded in revised_sources(folder)["name"].str.casefold().tolist():
            raise InputError(
                f"--source {name}: NUTS holds the search's rows fixed, and the search missed this "
                "one. Its draws are those of its group in posteriors/"
            )
        raise InputError(f"--source {name}: not in {folder.path / 'sources.csv'}")
    return list(dict.fromkeys(known[name.strip().casefold()] for name in names))


def _holds(path: Path, names: Sequence[str]) -> bool:
    """A file has the search's rows, and any new ones besides."""
    return set(names) <= set(names_in(path) or ())


def _run(tasks: Iterable[tuple], done: int, total: int, workers: int, progress: Progress) -> None:
    progress(done, total)
    with closing(in_workers(sample_band, tasks, workers)) as finished:
        for count in finished:
            progress(done := done + count, total)


def _sample_named(
    found: Found,
    names: Sequence[str],
    folder: SearchFolder,
    settings: Settings,
    workers: int,
    progress: Progress,
) -> None:
    paths = {name: (folder.posteriors / f"named-{name}.nc").absolute() for name in names}
    missing = [name for name in names if names_in(paths[name]) is None]
    tasks = (
        (make(), True, paths[name]) for (name,), make in _tasks(found, folder, settings, missing)
    )
    _run(tasks, len(names) - len(missing), len(names), workers, progress)


def _sample_all(
    found: Found,
    folder: SearchFolder,
    settings: Settings,
    workers: int,
    progress: Progress,
    job: tuple[int, ...] | None,
) -> None:
    pieces, waiting = dict[Path, list[Path]](), list[tuple]()
    for number, tasks in enumerate(batched(_tasks(found, folder, settings), _TASKS_PER_FILE), 1):
        part = folder.posteriors / f"part-{number:02d}.nc"
        if not _holds(part, [name for names, _ in tasks for name in names]):
            pieces[part] = [
                (folder.posteriors / "unfinished" / f"{names[0]}.nc").absolute()
                for names, _ in tasks
            ]
            waiting += zip(tasks, pieces[part], strict=True)
    share = waiting if job is None else waiting[job[0] :: job[1]]
    missing = [(names, make, path) for (names, make), path in share if not _holds(path, names)]
    done = len(found.listed) - sum(len(names) for names, _, _ in missing)
    _run(
        ((make(), False, path) for _, make, path in missing),
        done,
        len(found.listed),
        workers,
        progress,
    )
    if job is None:
        for part, paths in pieces.items():
            write_posterior_file(part, Posteriors.joined([read_posterior_file(p) for p in paths]))
        shutil.rmtree(folder.posteriors / "unfinished", ignore_errors=True)


def _hold_to_settings(folder: SearchFolder, settings: Settings, replace: bool) -> None:
    """Refuse to mix posteriors of different sampler settings, or move the old ones aside."""
    record, config = folder.posteriors / "settings.json", settings.config
    wanted = {"seed": config.fit.seed, **sampler_settings(config.sampler)._asdict()}
    wanted["fixed_number"] = settings.fixed_number
    stored = read_record(record)
    changed = [key for key in wanted if stored.get(key, wanted[key]) != wanted[key]]
    if changed and any(folder.posteriors.rglob("*.nc")):
        conflict = f"{folder.path} holds posteriors of other settings ({', '.join(changed)})"
        if not replace:
            raise InputError(f"{conflict}: add --replace to move them aside")
        aside = move_aside(folder.path, [folder.posteriors, *folder.sampled_tables])
        warn(f"{conflict}; they are now in {aside}")
    write_atomically(record, json.dumps({"format_version": FORMAT_VERSION, **wanted}, indent=2))


def sample_catalog(
    folder: SearchFolder,
    names: Sequence[str],
    settings: Settings,
    replace: bool,
    workers: int,
    progress: Progress,
    job: tuple[int, ...] | None,
) -> list[dict[str, Any]]:
    """Sample the named sources, or all, or one `job` of them; return the rows of catalog.csv."""
    folder.finished()
    # Jobs share the folder with each other, but with no call that joins their files.
    with (
        locked(folder.path, "running", fcntl.LOCK_SH),
        locked(folder.path, "sample", fcntl.LOCK_SH if job else fcntl.LOCK_EX),
    ):
        found = read_found(folder)
        names = _known_names(found, names, folder)
        with locked(folder.path, "claim"):
            _hold_to_settings(folder, settings, replace)
        if names:
            _sample_named(found, names, folder, settings, workers, progress)
        else:
            _sample_all(found, folder, settings, workers, progress, job)
        if job is not None:
            return []
        remove_leftovers(folder.posteriors)
        return write_catalog(folder, workers)
