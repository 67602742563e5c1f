"""Gather the sources of a search or a fit for an export."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from wdm_gb._support.errors import InputError, warn
from wdm_gb.data.readers import open_tdi
from wdm_gb.lisa import Parameters, map_fields, source_of
from wdm_gb.results.folders import (
    FitFolder,
    SearchFolder,
    names_in,
    posterior_files,
    revised_sources,
    saved_posteriors,
)


class Exported(NamedTuple):
    """`evidence` is the chance that the source is real; `draws` is None if they are not wanted."""

    name: str
    best: Parameters
    epoch: float
    snr: float
    evidence: float
    draws: Parameters | None
    flags: str = ""
    parent: str = ""
    log_prior: Any = np.nan
    """Of each draw, where it is known."""

    def at(self, epoch: float) -> "Exported":
        """Return the same source, described at another epoch."""
        if epoch == self.epoch:
            return self
        best, draws = self.best.later(epoch - self.epoch), self.draws
        return self._replace(
            best=best, draws=draws and draws.later(epoch - self.epoch), epoch=epoch
        )


class Exportable(NamedTuple):
    """So many `sources`, which are read one at a time, and what the folder records of its data."""

    sources: Iterator[Exported]
    size: int
    observation: dict[str, Any]

    def at(self, epoch: float, progress: Callable[[int, int], None]) -> Iterator[Exported]:
        """Yield the sources at an epoch, telling how many have been taken."""
        for done, source in enumerate(self.sources, start=1):
            yield source.at(epoch)
            progress(done, self.size)


def _of_search(folder: SearchFolder, least_confidence: float, with_draws: bool) -> Exportable:
    outcome, table = folder.finished()[0], revised_sources(folder).set_index("name")
    table = table[table["confidence"] >= least_confidence]
    if with_draws:
        sampled = table.index.isin([n for f in posterior_files(folder) for n in names_in(f) or ()])
        remedy = f"this format needs posteriors, from `wdm-gb sample {folder.path}`"
        if len(table) and not sampled.any():
            raise InputError(f"{folder.path} holds no source to export; {remedy}")
        if lacking := np.sum(~sampled):
            warn(f"left out {lacking} sources, since {remedy}")
        table = table[sampled]
    # catalog.csv also flags the doubtful rows.
    listed, flags = table.to_dict("index"), folder.sampled_flags()

    def exported(name: str, draws: Parameters | None = None, log_prior: Any = np.nan) -> Exported:
        row = listed[name]
        about = row["epoch"], row["snr"], row["confidence"]
        notes = flags.get(name, row["flags"]), row["parent"]
        return Exported(name, source_of(row), *about, draws, *notes, log_prior)

    # Release 1.1 did not record the cadence, which the residual has too.
    if "dt" not in outcome and (residual := folder.path / "residual.h5").exists():
        outcome["dt"] = open_tdi(residual).dt
    outcome = folder.record()["inputs"] | outcome
    with_posteriors = (exported(*each[:3]) for each in saved_posteriors(folder, listed))
    return Exportable(
        with_posteriors if with_draws else map(exported, listed), len(listed), outcome
    )


def _at(index: int, values: Any) -> Any:
    return values[index] if np.ndim(values) else values


def _fitted(folder: FitFolder) -> Iterator[Exported]:
    """Take each source from the domain that models the noise best, at its most probable draw."""
    for name in folder.sources():
        result = folder.best_result(name)
        attributes, draws = result.attributes, result.draws
        if attributes["flags"]:
            warn(f"left out {name}, which is flagged: {attributes['flags']}")
        elif attributes["detected"]:
            top = result.groups["sample_stats"]["lp"].argmax()
            best = map_fields(partial(_at, top), draws)
            chance = float(expit(attributes["log_bayes_factor"]))
            yield Exported(name, best, attributes["epoch"], result.truth["snr"], chance, draws)


def exportable(path: Path, least_confidence: float, with_draws: bool) -> Exportable:
    """Return the sources of a search or a fit, refusing a folder that has none."""
    if inputs := FitFolder(path).inputs():
        kept = [each for each in _fitted(FitFolder(path)) if each.evidence >= least_confidence]
        f0 = [float(each.best.f0) for each in kept]
        band = {"fmin": min(f0, default=0), "fmax": max(f0, default=0)}
        found = Exportable(iter(kept), len(kept), inputs | band)
    else:
        found = _of_search(SearchFolder(path), least_confidence, with_draws)
    if not found.size:
        raise InputError(f"{path} holds no source to export")
    return found
