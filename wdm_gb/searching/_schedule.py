"""The order of the moves in one band: first find the sources, then sort out those that blend."""

from itertools import product

import numpy as np

from wdm_gb.crowd import DRIFT_STEP
from wdm_gb.searching._moves import (
    SPLIT_SNR,
    clear,
    death,
    loosen,
    merge,
    mirror,
    regrow,
    split,
    walk,
)
from wdm_gb.searching._site import BandSearch
from wdm_gb.searching._visits import (
    Visit,
    add_peaks,
    any_entangled,
    by_frequency,
    entangled,
    in_pieces,
    inhabited,
    loud_blend,
    refit_all,
)

_MOST_ROUNDS = 14
_WELL_COVERED = 0.9
"""Where the coherent scan covers less of the prior, the semi-coherent one runs in every round."""
_WALK = Visit(loud_blend, [walk], most=7, within=7.0)
_SWEEPS = (
    [Visit(inhabited, [mirror, loosen, split, regrow(2)], [death])],
    [Visit(entangled, [split, regrow(3)], [death]), _WALK],
    [Visit(entangled, [mirror, loosen, split, regrow(1, rank=1)], [death])],
    [Visit(entangled, [split, regrow(4)], [death]), _WALK],
)
"""In each sweep, every source gets these visits."""


def _add_sources(search: BandSearch, with_tracks: bool) -> int:
    """Scan, add, refit, and estimate the noise anew. Return how many sources were added."""
    peaks = search.scanner.scan_band()
    if with_tracks:
        tracks = search.tracks.significant_tracks()
        peaks += [search.tracks.follow_up(track).take(slice(4)) for track in tracks]
    added = add_peaks(search, peaks)
    refit_all(search)
    search.crowd.refresh()
    return added


def _merge_pieces(search: BandSearch) -> None:
    crowd, scanner = search.crowd, search.scanner
    unusual = np.abs(crowd.binaries.drift) > scanner.fastest_drift + DRIFT_STEP
    snr = crowd.snr(crowd.binaries) * (unusual | (scanner.coverage < _WELL_COVERED))
    for binary in crowd.binaries[np.argsort(-snr)[: np.sum(snr > 2 * SPLIT_SNR)]]:
        Visit(in_pieces, [merge], most=24, within=binary.half_widths(crowd.duration))(
            search, binary
        )


def find_sources(search: BandSearch) -> None:
    """Add sources until the residual shows next to none. The noise falls as they leave it."""
    for count in range(_MOST_ROUNDS):
        added = _add_sources(search, count < 2 or search.scanner.coverage < _WELL_COVERED)
        if added <= 0.03 * len(search.crowd.binaries):
            break
    _merge_pieces(search)


def resolve_blends(search: BandSearch, core: range) -> None:
    """Sweep over the sources in the `core` a few times, with the noise now known."""
    crowd = search.crowd
    clearing = Visit(any_entangled, [clear], most=10, within=search.scanner.half_width)
    for number, visits in enumerate(_SWEEPS if len(crowd.binaries) else ()):
        if number % 2 == 0:
            _merge_pieces(search)
            for binary in by_frequency(crowd, core)[number::4]:
                clearing(search, binary)
        for binary, visit in product(by_frequency(crowd, core), visits):
            visit(search, binary)
        crowd.refresh()
        if number % 2:
            _add_sources(search, with_tracks=False)
