"""A site: a few neighbouring sources whose fit is open for changes.

A trial is a value, the `JointFit` that a climb from some sources ends in. Nothing here changes the
band: whoever opens a site hands its best trial to `CrowdedBand.accept`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from wdm_gb.analyses.search._follow_up import NearbyScan
from wdm_gb.analyses.search._semi_coherent import TrackSearch, track_searches
from wdm_gb.analyses.search._tuning import (
    CLIMBED_PEAKS,
    CLIMBED_SHARE,
    LEAST_GAIN,
    PEAK_OVERHEAD,
    SITE_BINS,
    SITE_SOURCES,
    SPLIT_PHASE,
)
from wdm_gb.lisa import doppler_radians
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import CrowdedBand, JointFit, Patch, Peaks, Scanner, joint_fit
from wdm_gb.model.population import LocalPrior
from wdm_gb.model.thresholds import ALIAS_BINS

_WHOLE_SKY = 0.97
"""A scan whose cells hold this share of the prior needs no second scan near a source."""


@dataclass(frozen=True)
class BandSearch:
    """One band's crowd, its random numbers, and the scans that propose sources for it."""

    crowd: CrowdedBand
    rng: np.random.Generator

    @cached_property
    def scanner(self) -> Scanner:
        return Scanner(self.crowd)

    @cached_property
    def tracks(self) -> list[TrackSearch]:
        return track_searches(self.crowd)


def better(fit: JointFit, trial: JointFit) -> JointFit:
    """The rule of acceptance: return the trial if its log odds are clearly higher."""
    return trial if trial.log_odds > fit.log_odds + LEAST_GAIN else fit


def least_score(crowd: CrowdedBand) -> float:
    """Return the F + log prior from which a scan's peak is worth a fit."""
    return PEAK_OVERHEAD - crowd.prior.log_density


def local_maxima(peaks: Binaries, patch: Patch, prior: LocalPrior) -> list[JointFit]:
    """Climb each of a scan's peaks alone, and return the distinct maxima, the highest first.

    A source that is seen best in two seasons has aliases a bin or so away, with most of its power.
    On the scan's coarse grid, one of those is often the highest.
    """

    def differ(one: Binaries, other: Binaries) -> bool:
        fields = "frequency", "drift", "ra", "dec"
        return any(abs(getattr(one, name) - getattr(other, name)) > 0.1 for name in fields)

    fits = sorted(
        (joint_fit(peak, patch, prior, steps=6) for peak in peaks), key=lambda fit: -fit.log_odds
    )
    distinct = (fit for higher, fit in pairwise(fits) if differ(higher.binaries, fit.binaries))
    return [fits[0], *distinct]


class Site:
    """The `most` sources nearest to `centre`. `start` is their fit as they stand."""

    def __init__(
        self,
        search: BandSearch,
        centre: Binaries,
        most: int = SITE_SOURCES,
        within: float = SITE_BINS,
    ) -> None:
        self.search, self.crowd, self.centre = search, search.crowd, centre
        self.place = self.crowd.neighbourhood(centre, most, within)
        self.patch = self.place.patch
        self.start = self.fitted(self.place.members)

    def fitted(self, binaries: Binaries, to_beat: float = -math.inf) -> JointFit:
        """Climb from some sources. The log odds are −∞ if one has left the patch."""
        fit = joint_fit(binaries, self.patch, self.crowd.prior, to_beat)
        valid = fit.log_odds <= to_beat or self.crowd.holds(fit.binaries, self.patch)
        return fit if valid else fit._replace(log_odds=-math.inf)

    def attempt(self, fit: JointFit, *parts: Binaries) -> JointFit:
        """Climb from other sources, and return the `better` fit."""
        return better(fit, self.fitted(Binaries.joined(*parts), fit.log_odds + LEAST_GAIN))

    def loosened(self, binaries: Binaries) -> Binaries:
        """Return the sources as the data alone would have them, out of the prior's narrow peaks."""
        return joint_fit(binaries, self.patch, self.crowd.prior.widened(), steps=6).binaries

    def halved(self, fit: JointFit, index: int) -> Binaries:
        """Return the sources with one of them replaced by two, a little to either side of it."""
        whole, rng = fit.binaries[index], self.search.rng
        apart = rng.uniform(0.1, 0.6)
        east, north = rng.normal(0, SPLIT_PHASE / doppler_radians(self.crowd.frequency), 2)
        first, second = (
            whole.replace(
                frequency=whole.frequency + side * apart,
                ra=whole.ra + side * east,
                dec=whole.dec + side * north,
                amplitudes=0,
            )
            for side in (1, -1)
        )
        return Binaries.joined(fit.binaries.without(index), first, second.anonymous())

    def regrown(self, fit: JointFit, gone: np.ndarray, rank: int = 0) -> JointFit:
        """Take some sources out, and add others greedily, first the maximum of some `rank`."""
        crowd, scanner, removed = self.crowd, self.search.scanner, fit.binaries[gone]
        wanted = removed.frequency.min() - ALIAS_BINS, removed.frequency.max() + ALIAS_BINS
        drifts = scanner.drifts_near(removed)
        # Where the scanner has only the likeliest cells, the removed sources may lie in others.
        loudest = removed[fit.snr[gone].argmax()]
        nearby = None if scanner.coverage > _WHOLE_SKY else NearbyScan(crowd, self.patch, loudest)
        trial = joint_fit(fit.binaries.without(gone), self.patch, crowd.prior, steps=0)
        residual = fit.residual + crowd.whitened(removed, self.patch)
        for _ in range(len(removed) + 1):
            scanned = scanner.scan(self.patch, residual, wanted, drifts)
            peaks, scores = (
                Peaks.joined(scanned, nearby.peaks(self.patch._replace(data=residual)))
                if nearby
                else scanned
            )
            # A source that its neighbours have partly absorbed has a low peak.
            share = CLIMBED_SHARE / 2 if rank else CLIMBED_SHARE
            least = max(least_score(crowd) - 4, share * scores.max(initial=0))
            if not np.any(scores > least):
                break
            found = local_maxima(
                peaks[scores > least][:CLIMBED_PEAKS],
                self.patch._replace(data=residual),
                crowd.prior,
            )
            new, rank = found[min(rank, len(found) - 1)].binaries, 0
            if (more := self.attempt(trial, trial.binaries, new)) is trial:
                break
            trial, residual = more, more.residual
            if abs(trial.log_odds - fit.log_odds) < LEAST_GAIN:
                break
        return trial
