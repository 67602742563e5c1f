"""Sample the sources for which a search's folder lacks draws."""

import dataclasses
import fcntl
import json
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import batched, groupby
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import locked, move_aside, write_atomically
from wdm_gb._support.threads import using_cores
from wdm_gb._support.workers import Progress, in_workers, run_all
from wdm_gb.analyses.review import prepared_of, publish
from wdm_gb.analyses.sample._band_task import join_files, sample_band
from wdm_gb.analyses.sample._groups import Listed
from wdm_gb.analyses.sample._task import PosteriorTask
from wdm_gb.analyses.settings import sampler_settings
from wdm_gb.data.config import Config
from wdm_gb.model.catalog import Catalog, as_binaries, fitted_binaries, revised
from wdm_gb.model.crowded_band import BandInput, Prepared
from wdm_gb.model.noise import NoiseSource
from wdm_gb.results.folders import (
    FORMAT_VERSION,
    DamagedResultError,
    PosteriorFiles,
    SearchFolder,
    held,
    names_in,
    open_residual,
    posterior_paths,
    read_record,
    searched_catalog,
)

if TYPE_CHECKING:
    from wdm_gb.model.narrow_band import Setup

_PER_TASK, _TASKS_PER_FILE = 100, 24
"""A task is at most so many sources of one band, and a kill loses no more."""


class Settings(NamedTuple):
    """With `fixed_number`, no reversible-jump chains are run."""

    config: Config
    fixed_number: bool
    given: "Setup | None" = None
    """Has the user's noise, which takes the place of the search's."""


def given_noise(folder: SearchFolder, noise: NoiseSource | None, config: Config) -> "Setup | None":
    """Settle a user's noise on the searched data's arms."""
    if noise is None or (isinstance(noise, str) and noise.lower() == "fit"):
        return None
    from wdm_gb.model.narrow_band import Setup

    return Setup.of_dataset(open_residual(folder)[0], noise, config)


def _tasks(
    prepared: Prepared,
    catalog: Catalog,
    folder: SearchFolder,
    settings: Settings,
    names: Collection[str] | None = None,
) -> Iterator[tuple[list[str], Callable[[], PosteriorTask]]]:
    """Yield each task's names, and how to make it; its data are read only if it has to run."""
    table, bands, stationary = catalog.templates, prepared.bands, folder.stationary
    listed = as_binaries(table, catalog.observation)
    subtracted = fitted_binaries(catalog)
    every = [*table.index]
    homes = np.searchsorted([band.core.start for band in bands[1:]], listed.frequency, "right")
    prepared = dataclasses.replace(prepared, population=catalog.population)
    if settings.given:
        counts = [len(prepared.known_noise(band).channels) for band in bands]
        prepared = prepared.with_given_noise(settings.given.noise, counts)
    rows = dict(enumerate(map(Listed, every, table["confidence"], table["flags"]), start=1))

    def task(band: int, indices: Sequence[int]) -> PosteriorTask:
        given = BandInput.of(prepared, bands[band], subtracted, stationary)
        near = {key: rows[key] for key in given.binaries.ids.tolist() if key in rows}
        return PosteriorTask(
            given,
            {every[index]: listed[index] for index in indices},
            None if settings.fixed_number else near,
            (folder.path / "residual.h5").absolute(),
            prepared.t0,
            settings.config,
        )

    wanted = (index for index, name in enumerate(every) if names is None or name in names)
    for band, members in groupby(wanted, homes.__getitem__):
        for indices in batched(members, _PER_TASK if names is None else 1):
            yield [every[index] for index in indices], partial(task, band, indices)


def _known_name(name: str, catalog: Catalog, folder: SearchFolder) -> str:
    if (paths := posterior_paths(folder)) and name.strip().lower().endswith("n"):
        name = revised(catalog, PosteriorFiles(paths).checks).find(name)
        raise InputError(
            f"--source {name}: NUTS holds the search's rows fixed, and the search missed this "
            "one. Its draws are those of its group in posteriors/"
        )
    return catalog.find(name)


def _holds(path: Path, names: Sequence[str]) -> bool:
    """A file has the search's rows, and any new ones besides."""
    return set(names) <= set(names_in(path) or ())


def _sample_named(
    tasks: Iterable[tuple[list[str], Callable[[], PosteriorTask]]],
    folder: SearchFolder,
    workers: int,
    progress: Progress,
) -> None:
    paths = [(make, folder.posteriors.absolute() / f"named-{name}.nc") for (name,), make in tasks]
    missing = [(make(), True, path) for make, path in paths if names_in(path) is None]
    run_all(
        sample_band, missing, workers, lambda n: progress(len(paths) - len(missing) + n, len(paths))
    )


def _sample_all(
    tasks: Iterable[tuple[list[str], Callable[[], PosteriorTask]]],
    folder: SearchFolder,
    workers: int,
    progress: Progress,
    job: tuple[int, ...] | None,
) -> None:
    pieces, waiting, total = dict[Path, list[Path]](), list[tuple](), 0
    for number, some in enumerate(batched(tasks, _TASKS_PER_FILE), 1):
        part = folder.posteriors / f"part-{number:02d}.nc"
        wanted = [x for names, _ in some for x in names]
        total += len(wanted)
        if not _holds(part, wanted):
            unfinished = folder.posteriors.absolute() / "unfinished"
            pieces[part] = [unfinished / f"{names[0]}.nc" for names, _ in some]
            waiting += zip(some, pieces[part], strict=True)
    share = waiting if job is None else waiting[job[0] :: job[1]]
    missing = [(names, make, path) for (names, make), path in share if not _holds(path, names)]
    progress(done := total - sum(len(names) for names, _, _ in missing), total)
    with closing(
        in_workers(sample_band, ((make(), False, path) for _, make, path in missing), workers)
    ) as finished:
        for count in finished:
            progress(done := done + count, total)
    if job is None:
        run_all(join_files, ((part.absolute(), paths) for part, paths in pieces.items()), workers)
        shutil.rmtree(folder.posteriors / "unfinished", ignore_errors=True)


def _set_aside_damaged(folder: SearchFolder) -> None:
    if damaged := [path for path in posterior_paths(folder) if names_in(path) is None]:
        aside = move_aside(folder.path, damaged)
        warn(
            f"{', '.join(map(str, damaged))}: damaged, and now in {aside}; "
            "those draws must be made again"
        )


def _hold_to_settings(folder: SearchFolder, settings: Settings, replace: bool) -> None:
    """Refuse to mix posteriors of different sampler settings, or move the old ones aside."""
    record, config = folder.posteriors / "settings.json", settings.config
    wanted = {"seed": config.fit.seed, **sampler_settings(config.sampler)._asdict()}
    wanted["fixed_number"] = settings.fixed_number
    wanted["noise"] = settings.given and settings.given.noise_digest
    try:
        # Earlier releases took no noise.
        stored = {"noise": None} | read_record(record)
    except DamagedResultError as error:
        if not replace:
            raise InputError(
                f"{error}, so the draws' settings are unknown: add --replace"
            ) from None
        stored = dict.fromkeys(wanted, "unknown")
    changed = [key for key in wanted if stored.get(key, wanted[key]) != wanted[key]]
    if changed and any(folder.posteriors.rglob("*.nc")):
        conflict = f"{folder.path} holds posteriors of other settings ({', '.join(changed)})"
        if not replace:
            raise InputError(f"{conflict}: add --replace to move them aside")
        aside = move_aside(
            folder.path,
            [folder.posteriors, *(folder.path / x for x in ("catalog.csv", "templates.csv"))],
        )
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
) -> Catalog | None:
    """Take a search's data and catalogue, and return a better catalogue; a job returns none."""
    folder.outcome()
    # Jobs share the folder with each other, but with no call that joins their files.
    with held(folder.path), locked(folder.path, "sample", fcntl.LOCK_SH if job else fcntl.LOCK_EX):
        folder.check("sources.*", "residual.h5", "noise.h5")
        prepared, catalog = prepared_of(folder), searched_catalog(folder)
        if job is None:
            _set_aside_damaged(folder)
        names = [_known_name(name, catalog, folder) for name in names]
        with locked(folder.path, "settings"):
            _hold_to_settings(folder, settings, replace)
        tasks = _tasks(prepared, catalog, folder, settings, names or None)
        if names:
            _sample_named(tasks, folder, workers, progress)
        else:
            _sample_all(tasks, folder, workers, progress, job)
        with using_cores(workers):
            return None if job else publish(folder, workers)
