"""Would the search have matched a binary? Put it into the data, and search its surroundings."""

import numpy as np

from wdm_gb._errors import explaining_numerical_errors
from wdm_gb.binaries import MATCHED_OVERLAP, Binaries, overlaps
from wdm_gb.crowd import ALIAS_BINS, BandInput, Crowd
from wdm_gb.results import CONFIDENT
from wdm_gb.searching._confidence import confidence
from wdm_gb.searching._evidence import weigh_sources
from wdm_gb.searching._products import is_listed
from wdm_gb.searching._schedule import SWEEPS, find_sources, resolve_blends
from wdm_gb.searching._site import BandSearch


def _near(crowd: Crowd, injected: Binaries) -> np.ndarray:
    apart = np.abs(crowd.binaries.frequency[:, None] - injected.frequency.reshape(-1))
    return apart.min(axis=1) < ALIAS_BINS


def _is_matched(search: BandSearch, binary: Binaries) -> bool:
    crowd = search.crowd
    near, grid = crowd.binaries[_near(crowd, binary)], crowd.neighbourhood(binary, 0, 0).patch.grid
    alike = weigh_sources(search, near[overlaps(binary, near, grid) > MATCHED_OVERLAP])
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
        resolve_blends(search, band.core, SWEEPS, crowd.binaries.ids[~_near(crowd, injected)])
        return np.array([_is_matched(search, binary) for binary in injected])
