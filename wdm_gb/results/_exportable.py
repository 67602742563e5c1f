"""Gather the sources of a search or a fit for an export."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from wdm_gb._errors import InputError, warn
from wdm_gb.config import DOMAINS
from wdm_gb.lisa import map_fields, source_of
from wdm_gb.results._exports import Exported
from wdm_gb.results._fit_folder import FitFolder
from wdm_gb.results._posterior_files import saved_posteriors
from wdm_gb.results._search_folder import SearchFolder


def _of_search(folder: SearchFolder, with_draws: bool) -> Iterator[Exported]:
    listed = folder.sources().set_index("name").to_dict("index")
    # The sampler adds flags of its own.
    flags = folder.sampled_flags()
    sampled = ((name, draws) for name, draws, _ in saved_posteriors(folder, listed))
    for name, draws in sampled if with_draws else dict.fromkeys(listed).items():
        row = listed[name]
        best = source_of(row)
        yield Exported(
            name,
            best,
            row["epoch"],
            row["snr"],
            row["confidence"],
            draws,
            flags.get(name, row["flags"]),
            row["parent"],
        )


def _at(index: int, values: Any) -> Any:
    return values[index] if np.ndim(values) else values


def _of_fit(folder: FitFolder) -> Iterator[Exported]:
    """Take each source from the domain that models the noise best, at its most probable draw."""
    for name in folder.sources():
        result = next(r for domain in reversed(DOMAINS) if (r := folder.read(name, domain)))
        attributes, draws = result.attributes, result.draws
        if attributes["flags"]:
            warn(f"left out {name}, which is flagged: {attributes['flags']}")
        elif attributes["detected"]:
            top = result.groups["sample_stats"]["lp"].argmax()
            best = map_fields(partial(_at, top), draws)
            chance = float(expit(attributes["log_bayes_factor"]))
            yield Exported(name, best, attributes["epoch"], result.truth["snr"], chance, draws)


def exportable(
    path: Path, least_confidence: float, with_draws: bool
) -> tuple[Iterator[Exported], float]:
    """Return a folder's sources, one at a time, and the duration of its data in seconds."""
    if inputs := FitFolder(path).inputs():
        sources, duration, remedy = _of_fit(FitFolder(path)), inputs["duration"], ""
    else:
        folder = SearchFolder(path)
        sources, duration = _of_search(folder, with_draws), folder.finished()[0]["duration"]
        remedy = f"; lisacattools needs posteriors, from `wdm-gb sample {path}`" * with_draws
    kept = (each for each in sources if each.evidence >= least_confidence)
    if (first := next(kept, None)) is None:
        raise InputError(f"{path} holds no source to export{remedy}")
    if first.epoch:
        warn(f"the values hold at t = {first.epoch!r} s, as their `epoch` says, and LDC's at t = 0")
    return chain([first], kept), duration
