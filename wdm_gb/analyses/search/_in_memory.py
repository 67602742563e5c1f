"""The passes of a search with no folder, for `fit` and for a block."""

from collections.abc import Iterable

import numpy as np

from wdm_gb._support.workers import run_here_if_alone
from wdm_gb.analyses.search._band_pass import HeadStart, band_pass
from wdm_gb.analyses.search._bands import bands_of_stage
from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._start import COLD
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import BandInput, Prepared


def searched(
    prepared: Prepared, known: Binaries, stages: Iterable[int], workers: int
) -> Detections:
    """Return all sources after some stages, which refit the `known` ones and seek more."""
    found = Detections.without_statistics(known)
    for stage in stages:
        bands = bands_of_stage(prepared.bands, stage)
        inputs = (BandInput.of(prepared, band, found.binaries, False) for band in bands)
        tasks = ((given, HeadStart.of(COLD, given), stage) for given in inputs)
        passes = run_here_if_alone(band_pass, tasks, workers)
        renewed = np.zeros(len(found.binaries), bool)
        for band in bands:
            renewed |= found.binaries.within(band.active)
        found = Detections.joined(found.take(~renewed), *(own for own, _ in passes))
    return found
