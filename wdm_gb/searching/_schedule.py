"""The order of the moves in one band: first find the sources, then sort out those that blend."""

from wdm_gb.lisa import modulation_bins
from wdm_gb.searching._moves import anneal, death, loosen, mirror, regrow, split, tangled
from wdm_gb.searching._site import BandSearch
from wdm_gb.searching._visits import (
    Visit,
    add_peaks,
    by_frequency,
    entangled,
    inhabited,
    refit_all,
    spaced,
)

_MOST_ROUNDS = 20
_MOST_ANNEALED = 30
_SWEEPS = (
    Visit(inhabited, [mirror, loosen, split, regrow(2)], [death]),
    Visit(entangled, [split, regrow(3)], [death]),
    Visit(entangled, [mirror, loosen, split, regrow(1, rank=1)], [death]),
    Visit(entangled, [split, regrow(4)], [death]),
)
"""In each sweep, every source gets a visit."""


def _add_sources(search: BandSearch) -> bool:
    """Scan, add, refit, and estimate the noise anew. Return whether there may be more to find."""
    crowd = search.crowd
    followed = [peaks for tracks in search.tracks for peaks in tracks.peaks()]
    added = add_peaks(search, [*search.scanner.scan_band(), *followed])
    refit_all(search)
    crowd.refresh()
    return added > (0 if followed else 0.03 * len(crowd.binaries))


def find_sources(search: BandSearch) -> None:
    """Add sources until the residual shows next to none. The noise falls as they leave it."""
    for _ in range(_MOST_ROUNDS):
        if not _add_sources(search):
            break


def resolve_blends(search: BandSearch, core: range) -> None:
    """Sweep over the sources in the `core` a few times, with the noise now known."""
    crowd, width = search.crowd, modulation_bins(search.crowd.frequency, search.crowd.duration)
    annealing = Visit(
        lambda fit: tangled(fit) > 1, [anneal], most=_MOST_ANNEALED, within=1.5 * width
    )
    for number, visit in enumerate(_SWEEPS if len(crowd.binaries) else ()):
        for binary in by_frequency(crowd, core):
            visit(search, binary)
        if number % 2 == 0:
            for binary in spaced(by_frequency(crowd, core), width):
                annealing(search, binary)
        crowd.refresh()
        if number % 2:
            _add_sources(search)
