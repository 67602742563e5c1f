"""Would the search have matched a binary? Put it into the data, and search its surroundings."""

import numpy as np

from wdm_gb._support.errors import explaining_numerical_errors
from wdm_gb.analyses.search._confidence import confidence
from wdm_gb.analyses.search._detections import with_statistics
from wdm_gb.analyses.search._products import is_listed
from wdm_gb.analyses.search._schedule import IN_FULL, find_sources, resolve_blends
from wdm_gb.analyses.search._site import BandSearch
from wdm_gb.lisa.binaries import Binaries, overlaps
from wdm_gb.model.crowded_band import BandInput, CrowdedBand
from wdm_gb.model.thresholds import ALIAS_BINS, CONFIDENT, MATCHED_OVERLAP


def _near(crowd: CrowdedBand, injected: Binaries) -> np.ndarray:
    apart = np.abs(crowd.binaries.frequency[:, None] - injected.frequency.reshape(-1))
    return apart.min(axis=1) < ALIAS_BINS


def _is_matched(search: BandSearch, binary: Binaries) -> bool:
    crowd = search.crowd
    near, grid = crowd.binaries[_near(crowd, binary)], crowd.neighbourhood(binary, 0, 0).patch.grid
    alike = with_statistics(search, near[overlaps(binary, near, grid) > MATCHED_OVERLAP])
    confident = confidence(alike, crowd.duration) >= CONFIDENT
    return bool(np.any(confident & is_listed(alike, crowd.duration)))


def recovered(given: BandInput, injected: Binaries, rng: np.random.Generator) -> np.ndarray:
    """Return which of some binaries, added to a finished band, end as confident, matching rows."""
    band = given.band
    with explaining_numerical_errors(
        f"the injections at {band.core.start / given.nodes.duration:.6g} Hz"
    ):
        crowd = given.crowd(first_id=int(given.binaries.ids.max(initial=0)) + 1)
        # The search would not have known an injection's nearest neighbours either.
        crowd.inject(injected, forgotten=_near(crowd, injected))
        find_sources(search := BandSearch(crowd, rng), Binaries.blank())
        resolve_blends(search, band.core, IN_FULL, crowd.binaries.ids[~_near(crowd, injected)])
        return np.array([_is_matched(search, binary) for binary in injected])
