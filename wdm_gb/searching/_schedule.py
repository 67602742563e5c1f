"""The order of the moves in one band: first find the sources, then sort out those that blend."""

from wdm_gb.binaries import Binaries
from wdm_gb.crowd import Crowd
from wdm_gb.lisa import modulation_bins
from wdm_gb.searching._moves import anneal, death, loosen, mirror, regrow, split, tangled
from wdm_gb.searching._site import BandSearch
from wdm_gb.searching._visits import (
    Visit,
    add_peaks,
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
_SWEEPS = (
    Visit(inhabited, [mirror, loosen, split, regrow(2)], [death]),
    Visit(entangled, [split, regrow(3)], [death]),
)
"""In each sweep, every source gets a visit."""


def _disturbed(crowd: Crowd) -> Binaries:
    """Return the sources under which the residual has changed since this was last asked."""
    binaries = by_frequency(crowd, crowd.bins)
    places = (binaries.frequency - crowd.bins.start).astype(int)
    return binaries[crowd.news().take(places, mode="clip") > _NEWS]


def _add_sources(search: BandSearch) -> bool:
    """Scan, add, refit, and estimate the noise anew. Return whether there may be more to find."""
    crowd = search.crowd
    followed = [peaks for tracks in search.tracks for peaks in tracks.peaks()]
    added = add_peaks(search, [*search.scanner.scan_band(), *followed])
    if len(disturbed := _disturbed(crowd)):
        refit(search, disturbed)
        crowd.refresh()
    return added > (0 if followed else 0.03 * len(crowd.binaries))


def find_sources(search: BandSearch) -> None:
    """Add sources until the residual shows next to none. The noise falls as they leave it."""
    refit(search, by_frequency(search.crowd, search.crowd.bins))
    for _ in range(_MOST_ROUNDS):
        if not _add_sources(search):
            break


def resolve_blends(search: BandSearch, core: range) -> None:
    """Sweep over the sources in the `core` a few times, with the noise now known."""
    crowd, width = search.crowd, modulation_bins(search.crowd.frequency, search.crowd.duration)
    annealing = Visit(
        lambda fit: tangled(fit) > 1, [anneal], most=_MOST_ANNEALED, within=1.5 * width
    )
    for visit in _SWEEPS:
        for binary in by_frequency(crowd, core):
            visit(search, binary)
        for binary in spaced(by_frequency(crowd, core), width):
            annealing(search, binary)
        if len(disturbed := _disturbed(crowd)):
            refit(search, disturbed)
            crowd.refresh()
            _add_sources(search)
    crowd.refresh()
