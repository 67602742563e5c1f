"""A visit opens a site, makes some moves there, and puts the best fit in the band."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wdm_gb.analyses.search._moves import Move, birth, death, loud_blends
from wdm_gb.analyses.search._site import BandSearch, Site, least_score, local_maxima
from wdm_gb.analyses.search._tuning import (
    CLIMBED_PEAKS,
    CLIMBED_SHARE,
    REFITTED_SOURCES,
    SITE_BINS,
    SITE_SOURCES,
)
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import CrowdedBand, JointFit, Peaks, strongest_line
from wdm_gb.model.thresholds import ALIAS_BINS


def inhabited(fit: JointFit) -> bool:
    """Is there any source?"""
    return len(fit.binaries) > 0


def first_is_blended(fit: JointFit) -> bool:
    """Is the source that the site was opened for loud and blended?"""
    return bool(loud_blends(fit)[:1].any())


def settle(site: Site, fit: JointFit) -> None:
    """Put a fit in the band, unless one of its sources has left the site."""
    if fit.log_odds > -math.inf:
        site.crowd.accept(site.place, fit)


class Visit(NamedTuple):
    """The `moves` are made if the site is `worth` them, and the `last` ones in any case."""

    worth: Callable[[JointFit], bool]
    moves: Sequence[Move]
    last: Sequence[Move] = ()
    most: int = SITE_SOURCES
    within: float = SITE_BINS

    def __call__(self, search: BandSearch, centre: Binaries) -> None:
        site = Site(search, centre, self.most, self.within)
        fit, moves = site.start, [*(self.moves if self.worth(site.start) else ()), *self.last]
        for move in moves:
            fit = move(site, fit)
        if moves:
            settle(site, fit)


def spaced(binaries: Binaries, bins: float) -> Iterator[Binaries]:
    """Yield those of some sorted sources that lie at least so many bins after the one before."""
    last = -math.inf
    for binary in binaries:
        if binary.frequency >= last + bins:
            last = binary.frequency
            yield binary


def refit(search: BandSearch, binaries: Binaries) -> None:
    """Refit some sorted sources with their neighbours, and remove those that are not needed."""
    covered, width = -math.inf, modulation_bins(search.crowd.frequency, search.crowd.duration)
    for binary in binaries:
        if binary.frequency > covered:
            site = Site(search, binary, REFITTED_SOURCES, width)
            covered = (binary.frequency + site.place.members.frequency.max(initial=0)) / 2
            settle(site, death(site, site.start))


def as_peaks(crowd: CrowdedBand, guesses: Binaries) -> Peaks:
    """Score some guesses by their F in the residual, as a scan would if it expected them."""
    patches = (crowd.neighbourhood(guess, 0, ALIAS_BINS).patch for guess in guesses)
    trials = guesses.anonymous().replace(amplitudes=0)
    fits = [
        local_maxima(Binaries.joined(x), patch, crowd.prior)[0]
        for x, patch in zip(trials, patches, strict=True)
    ]
    climbed = Binaries.joined(*(fit.binaries for fit in fits)).replace(amplitudes=0)
    return Peaks.joined(Peaks(climbed, np.array([fit.snr[0] ** 2 / 2 for fit in fits])))


def add_peaks(search: BandSearch, peaks: Sequence[Peaks]) -> int:
    """Add the sources behind the peaks of some scans, the highest first, and return how many."""
    if not peaks:
        return 0
    crowd, (trials, scores) = search.crowd, Peaks.joined(*peaks)
    widths = trials.half_widths(crowd.duration)
    waiting, added = scores > least_score(crowd), 0
    while waiting.any():
        best = waiting.argmax()
        apart = np.abs(trials.frequency - trials.frequency[best])
        comparable = (apart <= ALIAS_BINS) & (scores > CLIMBED_SHARE * scores[best])
        candidates = np.flatnonzero(waiting & comparable)[:CLIMBED_PEAKS]
        waiting[candidates] = waiting[best] = False
        patch = crowd.neighbourhood(trials[best], 0, ALIAS_BINS).patch
        maximum = local_maxima(trials[candidates], patch, crowd.prior)[0]
        new = maximum.binaries[0]
        if (line := strongest_line(patch)).log_odds(crowd.prior) > max(maximum.log_odds, 0):
            crowd.subtract_line(line.frequency)
        # A peak that has sunk since the scan was a part of some source that has been added.
        elif maximum.amplitudes @ maximum.amplitudes > scores[best]:
            site = Site(search, new, SITE_SOURCES - 1)
            if (fit := birth(site, site.start)) is not site.start:
                added += 1
                # Lower peaks under the same source wait for the next scan.
                waiting &= (apart > widths + widths[best]) | (scores > scores[best] / 2)
            settle(site, fit)
    return added
