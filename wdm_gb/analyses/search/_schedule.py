"""The order of the moves in one band: first find the sources, then sort out those that blend."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wdm_gb.analyses.search._moves import (
    anneal,
    death,
    loosen,
    loud_blends,
    mirror,
    regrow,
    split,
    walk,
)
from wdm_gb.analyses.search._site import BandSearch
from wdm_gb.analyses.search._tuning import (
    ALWAYS_ANNEALED,
    ANNEALED_SOURCES,
    LEAST_NEW_SHARE,
    MOST_ANNEALINGS,
    MOST_ROUNDS,
    SITE_BINS,
    WALKED_BINS,
    WALKED_SOURCES,
)
from wdm_gb.analyses.search._visits import (
    Visit,
    add_peaks,
    as_peaks,
    first_is_blended,
    inhabited,
    refit,
    spaced,
)
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import LEAST_CHANGE, CrowdedBand, Peaks, inflation_among

_WALK = Visit(first_is_blended, [walk], [death], WALKED_SOURCES, WALKED_BINS)
_CHALLENGE = Visit(inhabited, [mirror, loosen, split, regrow], [death])


class Effort(NamedTuple):
    """In each of the `sweeps`, every source gets a visit, and then each blend some `annealings`."""

    sweeps: Sequence[Visit]
    annealings: int = MOST_ANNEALINGS


IN_FULL = Effort((_CHALLENGE, _WALK, _WALK))
"""A walk that changes nothing in a band is its last."""
IN_ONE_SWEEP = Effort((_CHALLENGE,))


def _disturbed(crowd: CrowdedBand) -> Binaries:
    """Return the sources under which the residual has changed since this was last asked."""
    binaries = crowd.binaries.by_frequency()
    places = (binaries.frequency - crowd.bins.start).astype(int)
    return binaries[crowd.changed_bins().take(places, mode="clip") > LEAST_CHANGE]


def _worst_blends(crowd: CrowdedBand) -> Binaries:
    """Return the few sources that would be the worst ghosts: loud, and easily imitated."""
    binaries, inflation = crowd.binaries, dict[int, float]()
    snr, shared_snr = crowd.snr(binaries), np.zeros(len(binaries))
    for index in np.argsort(-snr, kind="stable"):
        # No source shares more than its own SNR, so the fainter ones need no fit.
        if np.sum(shared_snr > snr[index]) >= ALWAYS_ANNEALED:
            break
        if (key := int(binaries.ids[index])) not in inflation:
            near, values = inflation_among(crowd, binaries[index])
            inflation |= zip(near.ids.tolist(), values, strict=True)
        shared_snr[index] = snr[index] * (1 - 1 / inflation.get(key, 1.0))
    return binaries[np.argsort(-shared_snr, kind="stable")[:ALWAYS_ANNEALED]]


def add_sources(search: BandSearch, *guessed: Peaks) -> bool:
    """Scan, add, refit, and estimate the noise anew. Return whether there may be more to find."""
    crowd = search.crowd
    scanned = search.scanner.scan_band()
    followed = [peaks for tracks in search.tracks for peaks in tracks.peaks(scanned)]
    added = add_peaks(search, [*scanned, *followed, *guessed])
    if len(disturbed := _disturbed(crowd)):
        refit(search, disturbed)
        crowd.refresh()
    return added > (0 if followed else LEAST_NEW_SHARE * len(crowd.binaries))


def refit_band(search: BandSearch) -> None:
    """Refit every source, since the data, the prior or the neighbouring bands have changed."""
    refit(search, search.crowd.binaries.by_frequency())


def find_sources(search: BandSearch, guesses: Binaries) -> bool:
    """Add sources until the residual shows next to none; the noise falls as they leave it.

    Returns False if the rounds ran out first.
    """
    for number in range(MOST_ROUNDS):
        # A guess is tried again once the loudest sources have left the noise.
        guessed = [as_peaks(search.crowd, guesses)] if len(guesses) and number < 2 else []
        if not add_sources(search, *guessed):
            return True
    return False


def resolve_blends(search: BandSearch, core: range, effort: Effort, settled: np.ndarray) -> None:
    """With the noise now known, visit the sources in the `core` whose ids are not `settled`."""
    crowd, width = search.crowd, modulation_bins(search.crowd.frequency, search.crowd.duration)
    annealing = Visit(
        lambda fit: loud_blends(fit).sum() > 1,
        [partial(anneal, most=effort.annealings)],
        most=ANNEALED_SOURCES,
        within=1.5 * width,
    )

    def unsettled(binaries: Binaries) -> Binaries:
        near = range(core.start - int(SITE_BINS), core.stop + int(SITE_BINS))
        return binaries[binaries.within(near) & ~np.isin(binaries.ids, settled)].by_frequency()

    for number, visit in enumerate(effort.sweeps):
        for binary in unsettled(crowd.binaries):
            visit(search, binary)
        disturbed = _disturbed(crowd)
        # A blend that annealing has left as it was seldom yields to more of it.
        again = Binaries.joined(disturbed, _worst_blends(crowd)) if number else crowd.binaries
        for binary in spaced(unsettled(again), width):
            annealing(search, binary)
        disturbed = Binaries.joined(disturbed, _disturbed(crowd)).by_frequency()
        if number and not len(disturbed):
            break
        if len(disturbed):
            refit(search, disturbed)
            crowd.refresh()
            add_sources(search)
    crowd.refresh()
