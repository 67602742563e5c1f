"""Fit the listed sources of a user's file; one that fails does not stop the others."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import groupby, product

import numpy as np

from wdm_gb._errors import InputError, explaining_numerical_errors
from wdm_gb.conditioning import ConditionedData, Dataset
from wdm_gb.config import Config
from wdm_gb.fitting._candidates import Candidate, overlapping_groups, plan, span
from wdm_gb.fitting._posteriors import write_posteriors
from wdm_gb.fitting._residual import Estimate, Residual, surroundings
from wdm_gb.fitting._source_group import SamplingTask, SourceGroup
from wdm_gb.parallel import in_workers, prepare_jax
from wdm_gb.readers import CatalogEntry
from wdm_gb.results import FitFolder, write_rows


@contextmanager
def _isolated(names: Sequence[str], failures: dict[str, str]) -> Iterator[None]:
    """Note a failure against these sources, so that the others can go on."""
    try:
        with explaining_numerical_errors("its posterior"):
            yield
    except InputError as error:
        failures.update(dict.fromkeys(names, str(error)))


def _located(
    groups: Sequence[Sequence[Candidate]],
    data: ConditionedData,
    config: Config,
    failures: dict[str, str],
) -> list[SourceGroup]:
    """Read the groups' bins, and estimate and subtract every source that is there."""
    dataset, estimates, fits = data.dataset, dict[str, Estimate](), []
    # The groups are sorted by frequency, so those that share a taper follow each other.
    for rise, sharing in groupby(groups, lambda g: data.rise_for(span(g).start / dataset.duration)):
        members = list(sharing)
        with _isolated([candidate.name for group in members for candidate in group], failures):
            bands = [
                np.asarray(surroundings(span(group), dataset, config).bins) for group in members
            ]
            residual = Residual(data.spectrum(rise, np.unique(np.concatenate(bands))), estimates)
            for group in members:
                with _isolated([candidate.name for candidate in group], failures):
                    fits.append(SourceGroup(group, residual, data, config))
    # The second round sees each source, and the noise, with all the neighbours gone.
    for second_round, fit in product((False, True), fits):
        with _isolated(fit.names, failures):
            if second_round:
                fit.update_noise()
            fit.locate()
    return [fit for fit in fits if fit.names[0] not in failures]


def _relevant_groups(
    candidates: Sequence[Candidate], wanted: Collection[str], dataset: Dataset, config: Config
) -> list[list[Candidate]]:
    """Return the groups that hold a wanted source, and those near enough to leak into them."""
    groups = overlapping_groups(candidates)
    chosen = (group for group in groups if any(c.name in wanted for c in group))
    wide = [surroundings(span(group), dataset, config).bins for group in chosen]
    return [
        group
        for group, bins in zip(groups, map(span, groups), strict=True)
        if any(near.start < bins.stop and bins.start < near.stop for near in wide)
    ]


def _sample(
    task: SamplingTask, lacking: Mapping[str, Sequence[str]], folder: FitFolder
) -> tuple[list[str], dict[str, str]]:
    """In a worker: return the names of the task's wanted sources, and any cause of failure."""
    prepare_jax()
    failures: dict[str, str] = {}
    with _isolated(list(lacking), failures):
        write_posteriors(task, lacking, folder)
    return list(lacking), failures


def fit_sources(
    dataset: Dataset,
    entries: Sequence[CatalogEntry],
    wanted: Sequence[str],
    config: Config,
    folder: FitFolder,
    workers: int,
    finished: Callable[[str], None],
) -> dict[str, str]:
    """Write the results that the wanted sources lack, and return the causes of any failures."""
    failures: dict[str, str] = {}
    candidates = []
    for entry in entries:
        with _isolated([entry.name], failures):
            candidates.append(plan(entry, dataset, config))
    lacking = {n: [d for d in config.domains if folder.read(n, d, ()) is None] for n in wanted}
    for name in (name for name in wanted if not lacking[name]):
        finished(name)

    def tasks(groups: Sequence[SourceGroup]) -> Iterator[tuple]:
        for group in groups:
            for names in group.sampled_together():
                if needed := {name: lacking[name] for name in names if lacking.get(name)}:
                    with _isolated(list(needed), failures):
                        yield group.sampling_task(names), needed, FitFolder(folder.path.absolute())

    if any(lacking.get(candidate.name) for candidate in candidates):
        relevant = _relevant_groups(candidates, lacking, dataset, config)
        data = ConditionedData(dataset, config)
        if data.glitches:
            write_rows(folder.path / "glitches.csv", data.glitch_rows())
        groups = _located(relevant, data, config, failures)
        with closing(in_workers(_sample, tasks(groups), workers)) as outcomes:
            for names, failed in outcomes:
                failures |= failed
                for name in (name for name in names if name not in failed):
                    finished(name)
    return {name: failures[name] for name in wanted if name in failures}
