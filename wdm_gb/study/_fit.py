"""Fit the listed sources of a user's file, and tabulate them."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from wdm_gb._errors import InputError, warn
from wdm_gb.io._catalog import CatalogEntry
from wdm_gb.io._fit_folder import FitFolder
from wdm_gb.io._results import Result, write_result
from wdm_gb.io._schema import DOMAINS, Config
from wdm_gb.lisa._source import PARAMETERS, unwrapped
from wdm_gb.study._fit_data import Residual, surroundings
from wdm_gb.study._fit_group import GroupFit
from wdm_gb.study._fit_plan import Candidate, overlapping_groups, plan, span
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
) -> list[GroupFit]:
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
            fits.append(GroupFit(group, residual, setup, config))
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

    def complete(fit: GroupFit) -> list[str]:
        names = [name for name in fit.names if lacking.get(name)]
        with _isolated(names, failures):
            for domain in sorted({domain for name in names for domain in lacking[name]}):
                results = fit.results(domain)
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


def _row(result: Result) -> dict[str, Any]:
    attributes = result.attributes
    row = {
        "name": attributes["source"],
        "domain": attributes["domain"],
        "status": "detected" if attributes["detected"] else "not detected",
        "converged": not attributes["flags"],
        "flags": attributes["flags"],
        "snr": result.truth["snr"],
        "log_bayes_factor": attributes["log_bayes_factor"],
        "r_hat": max(result.groups["r_hat"].values()),
        "ess_bulk": min(result.groups["ess_bulk"].values()),
        "divergences": int(result.groups["sample_stats"]["diverging"].sum()),
    }
    row |= {key: attributes[key] for key in ("residual_variance", "fitted_with", "epoch")}
    row |= {key: result.truth[key] for key in ("data_lost", "snr_lost")}
    for name in PARAMETERS:
        low, median, high = None, result.truth[name], None
        if (draws := result.posterior.get(name)) is not None:
            low, median, high = np.quantile(unwrapped(name, draws, draws), [0.05, 0.5, 0.95])
        row |= {name: median, f"{name}_low": low, f"{name}_high": high}
    return {
        key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()
    }


def tabulate(
    folder: FitFolder, entries: Sequence[CatalogEntry], failures: dict[str, str]
) -> list[dict[str, Any]]:
    """Write catalog.csv: a row for each result in the folder, and one for each failure."""
    groups = ("posterior", "constant_data", "sample_stats", "r_hat", "ess_bulk")
    rows = []
    for name in (entry.name for entry in entries):
        rows += [
            _row(result) for domain in DOMAINS if (result := folder.read(name, domain, groups))
        ]
        if name in failures:
            rows.append(
                {"name": name, "status": "failed", "converged": False, "flags": failures[name]}
            )
    folder.write_catalog(rows)
    return rows


def select(entries: Sequence[CatalogEntry], names: Sequence[str] | None) -> list[str]:
    """Return the catalogue's spelling of each requested name, or all its names."""
    known = {entry.name.casefold(): entry.name for entry in entries}
    for name in names or ():
        if name.strip().casefold() not in known:
            some = ", ".join(list(known.values())[:20]) + ", …" * (len(known) > 20)
            raise InputError(f"--source {name}: not in the catalogue, which has {some}")
    return list(dict.fromkeys(known[name.strip().casefold()] for name in names or known))


def at_epoch(entries: Sequence[CatalogEntry], epoch: float | None) -> list[CatalogEntry]:
    """Declare that the catalogue's values hold at `epoch`, if that is given."""
    if epoch is not None and not math.isfinite(epoch):
        raise InputError(f"--epoch: must be a finite time in seconds, got {epoch}")
    return [entry if epoch is None else entry._replace(epoch=float(epoch)) for entry in entries]
