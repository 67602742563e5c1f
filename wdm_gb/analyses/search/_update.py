"""The one pass over a band that an earlier search of most of the data has covered."""

import numpy as np

from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._moves import death, regrow, split
from wdm_gb.analyses.search._schedule import (
    IN_FULL,
    Effort,
    add_sources,
    find_sources,
    refit_band,
    resolve_blends,
)
from wdm_gb.analyses.search._site import BandSearch
from wdm_gb.analyses.search._tuning import (
    ANNEALINGS_IN_UPDATE,
    CROWDED_FROM,
    INHERITED_OVERLAP,
    LEAST_FALL,
    MOST_ROUNDS,
)
from wdm_gb.analyses.search._visits import Visit, inhabited
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import CrowdedBand
from wdm_gb.model.thresholds import ALIAS_BINS

_IN_A_CROWD = Effort([Visit(inhabited, [split, regrow], [death])], ANNEALINGS_IN_UPDATE)
"""The earlier search has walked through the blends, and most of its fits still stand."""


def _converge(search: BandSearch, earlier_noise: float) -> None:
    """In a crowd, better fits lower the noise, which reveals more sources, and so on."""
    for _ in range(MOST_ROUNDS):
        if (noise := search.crowd.noise_history.mean()) > (1 - LEAST_FALL) * earlier_noise:
            return
        earlier_noise = noise
        refit_band(search)
        search.crowd.refresh()
        add_sources(search)


def update_band(search: BandSearch, core: range, settled: np.ndarray, stationary: bool) -> bool:
    """Refit the earlier sources, add new ones, and challenge those that are not `settled`.

    Returns False if the rounds ran out.
    """
    crowd = search.crowd
    is_crowded = len(crowd.binaries) > CROWDED_FROM * len(crowd.active)
    # A noise that varies in time would take up what a crowd mispredicts of the new data. Those
    # would then weigh too little ever to correct the fits, so the noise is first held constant.
    if is_held := is_crowded and not stationary:
        crowd.estimate_noise(stationary=True)
    refit_band(search)
    crowd.refresh()
    noise, found_all = crowd.noise_history.mean(), find_sources(search, Binaries.blank())
    _converge(search, noise)
    if is_held:
        crowd.estimate_noise(stationary=False)
        refit_band(search)
    noise = crowd.noise_history.mean()
    if not np.isin(crowd.binaries.ids, settled).all():
        resolve_blends(search, core, _IN_A_CROWD if is_crowded else IN_FULL, settled)
    _converge(search, noise)
    crowd.refresh()
    return found_all


def still_sure(crowd: CrowdedBand, sure: Detections, settled: np.ndarray) -> Detections:
    """Return those that the new data have confirmed, and that have no unsettled neighbour."""
    _, places, survivors = np.intersect1d(
        crowd.binaries.ids, sure.binaries.ids, return_indices=True
    )
    now, (earlier, statistics) = crowd.binaries[places], sure.take(survivors)
    unsettled = crowd.binaries[~np.isin(crowd.binaries.ids, settled)]
    apart = np.abs(now.frequency[:, None] - unsettled.frequency).min(axis=1, initial=np.inf)
    snr = crowd.snr(now)
    is_alike = crowd.overlaps(now, earlier) > INHERITED_OVERLAP
    has_faded = snr < INHERITED_OVERLAP * statistics.snr
    found = Detections.without_statistics(now, snr, statistics.inherited)
    return found.take(is_alike & ~has_faded & (apart > ALIAS_BINS))
