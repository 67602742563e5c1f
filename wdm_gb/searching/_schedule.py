"""The order of the moves in one band: first find the sources, then sort out those that blend."""

from collections.abc import Sequence

import numpy as np

from wdm_gb.binaries import Binaries
from wdm_gb.crowd import Crowd, Peaks
from wdm_gb.lisa import modulation_bins
from wdm_gb.searching._moves import anneal, death, loosen, mirror, regrow, split, tangled, walk
from wdm_gb.searching._site import BandSearch
from wdm_gb.searching._visits import (
    Visit,
    add_peaks,
    as_peaks,
    by_frequency,
    entangled,
    inhabited,
    refit,
    spaced,
)

_MOST_ROUNDS = 20
_MOST_ANNEALED = 30
_NEWS = 8.0
"""A change of the residual with a lower SNR² leaves nothing new to find or to refit."""
_WALK = Visit(entangled, [walk], [death], most=8, within=8.0)
SWEEPS = (Visit(inhabited, [mirror, loosen, split, regrow], [death]), _WALK, _WALK)
"""In each sweep, every source gets a visit."""


def _disturbed(crowd: Crowd) -> Binaries:
    """Return the sources under which the residual has changed since this was last asked."""
    binaries = by_frequency(crowd, crowd.bins)
    places = (binaries.frequency - crowd.bins.start).astype(int)
    return binaries[crowd.news().take(places, mode="clip") > _NEWS]


def _add_sources(search: BandSearch, *guessed: Peaks) -> bool:
    """Scan, add, refit, and estimate the noise anew. Return whether there may be more to find."""
    crowd = search.crowd
    followed = [peaks for tracks in search.tracks for peaks in tracks.peaks()]
    added = add_peaks(search, [*search.scanner.scan_band(), *followed, *guessed])
    if len(disturbed := _disturbed(crowd)):
        refit(search, disturbed)
        crowd.refresh()
    return added > (0 if followed else 0.03 * len(crowd.binaries))


def refit_band(search: BandSearch) -> None:
    """Refit every source, since the data, the prior or the neighbouring bands have changed."""
    refit(search, by_frequency(search.crowd, search.crowd.bins))


def find_sources(search: BandSearch, guesses: Binaries) -> None:
    """Add sources until the residual shows next to none. The noise falls as they leave it."""
    for number in range(_MOST_ROUNDS):
        # A guess is tried again once the loudest sources have left the noise.
        guessed = [as_peaks(search.crowd, guesses)] if len(guesses) and number < 2 else []
        if not _add_sources(search, *guessed):
            break


def resolve_blends(
    search: BandSearch, core: range, sweeps: Sequence[Visit], settled: np.ndarray
) -> None:
    """With the noise now known, visit the sources in the `core` whose ids are not `settled`."""
    crowd, width = search.crowd, modulation_bins(search.crowd.frequency, search.crowd.duration)
    annealing = Visit(
        lambda fit: tangled(fit) > 1, [anneal], most=_MOST_ANNEALED, within=1.5 * width
    )

    def unsettled() -> Binaries:
        binaries = by_frequency(crowd, core)
        return binaries[~np.isin(binaries.ids, settled)]

    for visit in sweeps:
        for binary in unsettled():
            visit(search, binary)
        for binary in spaced(unsettled(), width):
            annealing(search, binary)
        if len(disturbed := _disturbed(crowd)):
            refit(search, disturbed)
            crowd.refresh()
            _add_sources(search)
    crowd.refresh()
