"""One pass over one band, in a worker."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._support.errors import explaining_numerical_errors
from wdm_gb._support.random_streams import stream
from wdm_gb.analyses.search._detections import Detections, with_statistics
from wdm_gb.analyses.search._schedule import (
    IN_FULL,
    IN_ONE_SWEEP,
    find_sources,
    refit_band,
    resolve_blends,
)
from wdm_gb.analyses.search._site import BandSearch
from wdm_gb.analyses.search._start import Start
from wdm_gb.analyses.search._tuning import STAGES
from wdm_gb.analyses.search._update import still_sure, update_band
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import ALIASED_DURATION, BandInput, SearchBand
from wdm_gb.results.folders import write_arrays


class HeadStart(NamedTuple):
    """What a band is told of an earlier catalogue."""

    guesses: Binaries
    was_searched: bool
    settled: np.ndarray
    doubtful: np.ndarray
    """Whether each of the band's given sources is one that its last pass seeks anew."""
    sure: Detections
    """The settled rows that may keep their confidence, as the earlier search had them."""

    @classmethod
    def of(cls, start: Start, given: BandInput) -> "HeadStart":
        ids, covered = given.binaries.ids, start.covers(given.band)
        own = given.binaries.within(given.band.active) & covered
        settled, doubtful = (own & np.isin(ids, x) for x in (start.settled, start.doubtful))
        sure = start.sure_among(ids[settled])
        return cls(start.guesses(given.band), covered, ids[settled], doubtful, sure)


def first_id(band: SearchBand, stage: int) -> int:
    """Each pass numbers its new sources from a block of its own, so that no two are alike."""
    return (STAGES * band.number + stage + 1) * 10**6


def _first_pass(search: BandSearch, given: BandInput, ahead: HeadStart) -> None:
    refit_band(search)
    find_sources(search, ahead.guesses)
    # Channel T is judged by these fits, and a sky alias would predict it wrongly.
    if len(given.data) == 3 and search.crowd.duration <= ALIASED_DURATION:
        resolve_blends(search, given.band.core, IN_ONE_SWEEP, ahead.settled)


def _last_pass(search: BandSearch, band: SearchBand) -> bool:
    refit_band(search)
    found_all = find_sources(search, Binaries.blank())
    resolve_blends(search, band.core, IN_FULL, settled=np.zeros(0, int))
    return found_all


def band_pass(given: BandInput, ahead: HeadStart, stage: int) -> tuple[Detections, bool]:
    """Return the sources that the band owns after its pass, and whether its rounds ran out."""
    band, last = given.band, stage >= STAGES // 2
    if last:
        given = given._replace(binaries=given.binaries[~ahead.doubtful])
    with explaining_numerical_errors(
        f"the band at {band.core.start / given.nodes.duration:.6g} Hz"
    ):
        crowd = given.crowd(first_id(band, stage))
        search = BandSearch(crowd, stream(band.number, f"search stage {stage}"))
        if last and ahead.was_searched:
            found_all = update_band(search, band.core, ahead.settled, given.stationary)
        elif last:
            found_all = _last_pass(search, band)
        else:
            _first_pass(search, given, ahead)
        # New sources beyond the active bins have served, and are for their own band to find.
        own = crowd.binaries[
            crowd.binaries.within(band.active) | np.isin(crowd.binaries.ids, given.binaries.ids)
        ]
        if not last:
            # If its rounds ran out, the last pass goes on.
            return Detections.without_statistics(own, crowd.snr(own)), False
        sure = still_sure(crowd, ahead.sure, ahead.settled)
        tested = with_statistics(search, own[~np.isin(own.ids, sure.binaries.ids)])
    return Detections.joined(sure, tested), not found_all


def run_pass(given: BandInput, ahead: HeadStart, stage: int, path: Path) -> None:
    """Save what a `band_pass` finds."""
    found, cut_short = band_pass(given, ahead, stage)
    write_arrays(path, found.arrays() | {"cut_short": cut_short})
