"""Decide which listed sources are sampled together, and marginalise over all others near them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.analyses.fit._beyond_prior import strongest_signal
from wdm_gb.analyses.fit._candidates import Candidate, span
from wdm_gb.analyses.fit._goodness_of_fit import misfit_flags
from wdm_gb.analyses.fit._listed_source import ListedSource
from wdm_gb.analyses.fit._mistaken_identity import mistaken_identity
from wdm_gb.analyses.fit._neighbours import unlisted_near
from wdm_gb.data.config import Config
from wdm_gb.lisa import LINEAR_FIT, Parameters, Template
from wdm_gb.model.likelihood import BandData, largest_correlation, template_modes
from wdm_gb.model.narrow_band import LocalBand, LocalNoise, check_band
from wdm_gb.samplers import laplace_approximation

_CORRELATED = 0.3
"""Sources whose parameters correlate less are linear enough in each other to be marginalised."""
_MOST_JOINT = 4
"""A longer chain is cut at its weakest links, across which the sources are marginalised too."""
_LOOK_AROUND = 1000
"""Bins on each side of the band in which a misplaced source is sought."""


class SamplingTask(NamedTuple):
    """All that a worker needs to sample some sources jointly; `flags` are by source."""

    candidates: list[Candidate]
    band_data: BandData
    estimates: dict[str, Parameters]
    neighbours: list[Parameters]
    """The unlisted ones that are marginalised."""
    noise: LocalNoise
    config: Config
    choices: dict[str, Any]
    flags: dict[str, list[str]]
    assumptions: list[str]

    @property
    def names(self) -> list[str]:
        return [candidate.name for candidate in self.candidates]


def _modes(source: ListedSource, template: Template) -> np.ndarray:
    known = source.candidate.prior.keys() <= set(LINEAR_FIT)
    return template_modes(template, source.estimate or source.candidate.guess, known)


def _correlation(first: ListedSource, second: ListedSource) -> float:
    likelihood = first.band.whittle_likelihood()
    modes = (
        likelihood.domain.whiten(_modes(each, likelihood.template)) for each in (first, second)
    )
    return largest_correlation(*modes)


def sampled_together(sources: Sequence[ListedSource]) -> list[list[ListedSource]]:
    """Group the sources that were found by their correlations, the strongest first."""
    groups = {source.name: [source] for source in sources}
    links = [
        (_correlation(first, second), first.name, second.name)
        for first, second in combinations([each for each in sources if each.estimate], 2)
        if first.band.core.bins.stop > second.band.core.bins[len(second.band.core.bins) // 2]
    ]
    for correlation, first, second in sorted(links, reverse=True):
        joined = groups[first] + groups[second]
        apart = groups[first] is not groups[second]
        if apart and correlation > _CORRELATED and len(joined) <= _MOST_JOINT:
            joined.sort(key=sources.index)
            groups |= dict.fromkeys((each.name for each in joined), joined)
    return [group for name, group in groups.items() if group[0].name == name]


class SourceGroup:
    """Sources that are sampled together, among `everyone` who is listed nearby."""

    def __init__(self, members: Sequence[ListedSource], everyone: Sequence[ListedSource]) -> None:
        self._members, self._band = members, members[0].band
        self.names = [member.name for member in members]
        if len(members) > 1:
            bins, first = span(member.candidate for member in members), self._band
            check_band(bins, first.setup, "the band of the correlated sources")
            self._band = LocalBand(bins, first.residual, first.data, first.setup)
        self._unlisted, bins = unlisted_near(self._band), self._band.core.bins
        self._others = [
            each
            for each in everyone
            if each not in members and each.estimate and each.overlaps(bins)
        ]

    def _band_data(self, keeping: Sequence[str]) -> BandData:
        band_data = self._band.band_data(keeping)
        modes = [_modes(each, band_data.template) for each in self._others]
        modes += [template_modes(band_data.template, each) for each in self._unlisted]
        return replace(band_data, modes=np.concatenate(modes)) if modes else band_data

    def refit(self) -> None:
        """Climb all members at once, which one at a time would take many rounds."""
        if len(self._members) > 1:
            likelihood = self._band_data(self.names).likelihood("frequency")
            scans = [each.scan() for each in self._members]
            priors = [each.candidate.prior for each in self._members]
            best = laplace_approximation(likelihood, scans, priors).best
            for member, source in zip(self._members, best, strict=True):
                member.set_estimate(source)

    def _flags(self, member: ListedSource, left: BandData) -> list[str]:
        band, candidate, estimate = self._band, member.candidate, member.estimate
        if band.data.flags:
            return band.data.flags
        core, nearby = band.core.bins, band.noise.nearby.bins
        start = min(max(core.start - _LOOK_AROUND, nearby.start), core.start)
        stop = max(min(core.stop + _LOOK_AROUND, nearby.stop), core.stop)
        template = replace(band.template, band=replace(band.core, bins=range(start, stop)))
        around = band.residual.values(template.band, [member.name])
        stray = strongest_signal(around, template, band.noise.model, estimate or candidate.guess)
        flags = misfit_flags(left, band.noise, candidate, estimate, stray)
        return band.noise.flags + (mistaken_identity(member, template) or flags)

    def sampling_task(self) -> SamplingTask:
        """Check the fit, and return what is needed to sample it."""
        band, band_data = self._band, self._band_data(self.names)
        left = replace(band_data, data=band.residual.values(band_data.template.band))
        return SamplingTask(
            [member.candidate for member in self._members],
            band_data,
            {member.name: member.estimate for member in self._members if member.estimate},
            self._unlisted,
            band.noise,
            band.setup.config,
            band.setup.choices,
            {member.name: self._flags(member, left) for member in self._members},
            band.data.assumptions,
        )
