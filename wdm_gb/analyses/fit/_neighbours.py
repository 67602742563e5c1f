"""Unlisted neighbours: tell whether there are any, and which found sources are the listed ones.

The blind search costs seconds a band, and its compilation far more, so a source in clean noise is
spared it. The search knows nothing of the list, and finds the louder listed sources too.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from wdm_gb._support.errors import warn
from wdm_gb.analyses.fit._goodness_of_fit import bin_powers, independent_bins
from wdm_gb.analyses.fit._listed_source import ListedSource
from wdm_gb.analyses.review import prepared_of
from wdm_gb.analyses.search import drifts_too_fast, search_around
from wdm_gb.data.conditioning import excess_power, quietest_psd
from wdm_gb.lisa import Parameters, modulation_bins
from wdm_gb.model.catalog import fitted_binaries
from wdm_gb.model.narrow_band import LocalBand, Unlisted
from wdm_gb.model.population import ISOTROPIC
from wdm_gb.results.folders import SearchFolder, best_catalog

_FALSE_ALARM = 1e-3
"""For each test; a needless search costs only time."""
_MOST_LOSS, _LOST_SHARE = 7.0, 0.1
"""The log likelihood, and the share of it, that a listed source may lose to its own free fit."""


class NeighbourSearch(NamedTuple):
    """Whether to seek unlisted neighbours, and a finished search that has them already."""

    wanted: bool = True
    finished: Path | None = None


def looks_crowded(source: ListedSource) -> bool:
    """Does the residual hold lumps of power as wide as a binary, at the source or nearby?"""
    band, guess = source.band, source.estimate or source.candidate.guess
    noise, nearby = band.noise.model, band.noise.nearby
    power = bin_powers(band.residual.values(nearby), nearby, noise)
    width = int(2 * modulation_bins(guess.f0, nearby.duration))
    smoothed = uniform_filter1d(power, width)
    # Over the running median, so that a noise model that is only too low is no crowd.
    level = median_filter(smoothed[::width], 41, mode="reflect").repeat(width)[: power.size]
    quietest = quietest_psd(band.data.dataset.detector.generation)(nearby.frequencies)[0]
    floor = quietest * noise.kept.mean / noise.mean_psd(nearby.frequencies)[0]
    ratio = power / np.maximum(level, floor)
    own = np.abs(nearby.frequencies - guess.f0) * nearby.duration < 2 * width
    # The running median's own scatter takes some of the degrees of freedom.
    degrees, independent = 2 * noise.rows.size, 0.9 * independent_bins(noise, guess.f0)
    return any(
        excess_power(
            some, [(width,)], degrees, _FALSE_ALARM * width / (4 * some.size), independent
        ).any()
        for some in (ratio, ratio[own])
        if some.size
    )


def found_around(
    sources: Sequence[ListedSource], wanted: Collection[str], search: NeighbourSearch, workers: int
) -> Unlisted | None:
    """Return what the finished search found, or else search where the data look crowded."""
    chosen = [each for each in sources if each.name in wanted]
    crowded = [each.band.core.bins for each in chosen if looks_crowded(each)]
    if not (crowded or (search.finished and chosen)):
        return None
    data, estimates = chosen[0].band.data, (each.estimate for each in sources)
    fast = [e for e in estimates if e and drifts_too_fast(e, data.dataset.duration)]
    if search.finished:
        prepared = prepared_of(folder := SearchFolder(search.finished))
        catalog = best_catalog(folder)
        unlisted = Unlisted(fitted_binaries(catalog, faint=True), prepared.searched, prepared.nodes)
        if not fast and all(unlisted.searched_around(each.band.core.bins) for each in chosen):
            return unlisted
        warn(f"{search.finished} does not cover every source, so their bands are searched anew")
    return search_around(crowded, fast, data, workers)


def _log_odds_of_being(source: ListedSource, found: Parameters) -> float:
    """Return by how much the listed source explains a found one better than it must.

    Its orientation is left free, so that a wrong one is flagged and not taken for a neighbour.
    """
    likelihood, candidate = source.band.whittle_likelihood(), source.candidate
    free = candidate.prior | {name: ISOTROPIC[name] for name in ("psi", "iota")}
    alone = replace(likelihood, data=likelihood.template(found))
    explained = candidate._replace(prior=free).scan(alone).log_posterior
    return explained - (1 - _LOST_SHARE) * likelihood.snr(found) ** 2 / 2 + _MOST_LOSS


def without_the_listed(
    found: Unlisted, sources: Sequence[ListedSource]
) -> tuple[Unlisted, dict[str, Parameters]]:
    """Return the found sources that are not listed, and by name those that are."""
    fits = [each.sources(found.nodes.duration) for each in found.binaries]
    pairs = [
        (_log_odds_of_being(source, fits[index]), source.name, int(index))
        for source in sources
        for index in found.within(source.band.core.bins)
    ]
    taken: dict[str, int] = {}
    for log_odds, name, index in sorted(pairs, reverse=True):
        if log_odds > 0 and name not in taken and index not in taken.values():
            taken[name] = index
    rest = found._replace(binaries=found.binaries.without(list(taken.values())))
    return rest, {name: fits[index] for name, index in taken.items()}


def unlisted_near(band: LocalBand) -> list[Parameters]:
    """Return the unlisted sources whose signals enter a band."""
    if (unlisted := band.residual.unlisted) is None:
        return []
    bins, duration, binaries = band.core.bins, band.core.duration, unlisted.binaries
    distances = np.abs(binaries.frequency - (bins.start + bins.stop) / 2)
    near = binaries[distances < len(bins) / 2 + binaries.half_widths(duration) / 2]
    return [each.sources(duration) for each in near]
