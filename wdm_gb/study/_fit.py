"""Fit the listed sources of a user's file; one that fails does not stop the others."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain

from wdm_gb._errors import warn
from wdm_gb.io._catalog import CatalogEntry
from wdm_gb.io._fit_folder import FitFolder
from wdm_gb.io._results import write_result
from wdm_gb.io._schema import Config
from wdm_gb.study._fit_data import Residual, surroundings
from wdm_gb.study._fit_group import SourceGroup
from wdm_gb.study._fit_plan import Candidate, overlapping_groups, plan, span
from wdm_gb.study._fit_results import group_results
from wdm_gb.study._fit_setup import Setup
from wdm_gb.study._workers import available_cores

_MOST_THREADS = 4


@contextmanager
def _isolated(names: Sequence[str], failures: dict[str, str]) -> Iterator[None]:
    """Note a failure against these sources, so that the others can go on."""
    try:
        yield
    except (ValueError, ArithmeticError) as error:
        failures.update(dict.fromkeys(names, str(error)))


def _located(
    groups: Sequence[Sequence[Candidate]], setup: Setup, config: Config, failures: dict[str, str]
) -> list[SourceGroup]:
    """Read the groups' bins, and estimate and subtract every source that is there."""
    residual = Residual(setup, config, [surroundings(span(g), setup, config) for g in groups])
    if gaps := len(residual.taper.gaps):
        warn(
            f"{gaps} gaps hold {residual.taper.missing:.2%} of the samples; with the tapers, "
            f"{1 - residual.window.power.mean:.2%} of the data is lost"
        )
    fits = []
    for group in groups:
        with _isolated([candidate.name for candidate in group], failures):
            fits.append(SourceGroup(group, residual, setup, config))
    # The second round sees each source with all its neighbours gone.
    for fit in fits * 2:
        with _isolated(fit.names, failures):
            fit.locate()
    return [fit for fit in fits if fit.names[0] not in failures]


def _relevant_groups(
    candidates: Sequence[Candidate], wanted: Collection[str], setup: Setup, config: Config
) -> list[list[Candidate]]:
    """Return the groups that hold a wanted source, and those near enough to leak into them."""
    groups = overlapping_groups(candidates)
    chosen = (group for group in groups if any(c.name in wanted for c in group))
    reaches = [surroundings(span(group), setup, config).bins for group in chosen]
    return [
        group
        for group, bins in zip(groups, map(span, groups), strict=True)
        if any(reach.start < bins.stop and bins.start < reach.stop for reach in reaches)
    ]


def fit_sources(
    setup: Setup,
    entries: Sequence[CatalogEntry],
    wanted: Sequence[str],
    config: Config,
    folder: FitFolder,
    finished: Callable[[str], None],
) -> dict[str, str]:
    """Write the results that the wanted sources lack, and return the causes of any failures."""
    failures: dict[str, str] = {}
    candidates = []
    for entry in entries:
        with _isolated([entry.name], failures):
            candidates.append(plan(entry, setup, config))
    lacking = {n: [d for d in config.domains if folder.read(n, d, ()) is None] for n in wanted}
    for name in (name for name in wanted if not lacking[name]):
        finished(name)

    def complete(fit: SourceGroup) -> list[str]:
        names = [name for name in fit.names if lacking.get(name)]
        with _isolated(names, failures):
            for domain in sorted({domain for name in names for domain in lacking[name]}):
                results = group_results(fit, domain)
                for name in (name for name in names if domain in lacking[name]):
                    write_result(folder.result(name, domain), results[name])
        return [name for name in names if name not in failures]

    if any(lacking.get(candidate.name) for candidate in candidates):
        fits = _located(
            _relevant_groups(candidates, lacking, setup, config), setup, config, failures
        )
        # Threads share the data and the compiled sampler, and NumPy and XLA release the GIL.
        with ThreadPoolExecutor(min(len(available_cores()), _MOST_THREADS)) as pool:
            try:
                for name in chain.from_iterable(pool.map(complete, fits)):
                    finished(name)
            finally:
                pool.shutdown(cancel_futures=True)
    return {name: failures[name] for name in wanted if name in failures}
