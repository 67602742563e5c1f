"""The order of the moves in one band: first find the sources, then sort out those that blend."""

from itertools import product

from wdm_gb.searching._moves import clear, death, loosen, mirror, regrow, split, walk
from wdm_gb.searching._site import BandSearch
from wdm_gb.searching._visits import (
    Visit,
    add_peaks,
    any_entangled,
    by_frequency,
    entangled,
    inhabited,
    loud_blend,
    refit_all,
)

_MOST_ROUNDS = 20
_WALK = Visit(loud_blend, [walk], most=7, within=7.0)
_SWEEPS = (
    [Visit(inhabited, [mirror, loosen, split, regrow(2)], [death])],
    [Visit(entangled, [split, regrow(3)], [death]), _WALK],
    [Visit(entangled, [mirror, loosen, split, regrow(1, rank=1)], [death])],
    [Visit(entangled, [split, regrow(4)], [death]), _WALK],
)
"""In each sweep, every source gets these visits."""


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
    crowd = search.crowd
    clearing = Visit(any_entangled, [clear], most=10, within=search.scanner.half_width)
    for number, visits in enumerate(_SWEEPS if len(crowd.binaries) else ()):
        if number % 2 == 0:
            for binary in by_frequency(crowd, core)[number::4]:
                clearing(search, binary)
        for binary, visit in product(by_frequency(crowd, core), visits):
            visit(search, binary)
        crowd.refresh()
        if number % 2:
            _add_sources(search)
