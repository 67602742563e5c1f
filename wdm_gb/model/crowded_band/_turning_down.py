"""Take out of the bands' spectra the transients that stand out once the binaries are gone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wdm_gb.data.conditioning import (
    HIGHEST_PROBE,
    SURVEY_FREQUENCY,
    ConditionedData,
    Transient,
    transients_to_turn_down,
)
from wdm_gb.model.crowded_band._prepared import Prepared


def without_transients(
    prepared: Prepared,
    data: ConditionedData,
    residual_of: Callable[[float, np.ndarray, int], np.ndarray],
) -> tuple[Prepared, list[Transient]]:
    """`residual_of(rise, bins, channels)` gives the spectrum of the data less the binaries."""
    dataset, rise = data.dataset, data.rise_for(SURVEY_FREQUENCY)
    # A slice is judged by the whole spectrum too, which tells far more of what a transient is.
    top = max(int(HIGHEST_PROBE * dataset.duration), int(1.05 * prepared.bands[-1].bins.stop))
    top, window = min(top, dataset.size // 2), data.window(rise)
    every_gain, transients = transients_to_turn_down(
        residual_of(rise, np.arange(top), 2), dataset.duration, window, dataset.detector.generation
    )
    spectra = list(prepared.spectra)
    for index, (_, held, values) in enumerate(prepared.spectra if every_gain else ()):
        # Each taper leaves a transient other pixel values, so each gets the gains afresh.
        margin = every_gain[0].tiling.nt
        around = range(max(held[0] - margin, 0), min(held[-1] + margin, top))
        band = prepared.bands[prepared.spectrum_of_band.index(index)]
        rise = data.rise_for(band.active.start / dataset.duration)
        before = residual = residual_of(rise, np.asarray(around), len(values))
        for gains in every_gain:
            residual = residual - gains.removed(residual, around)
        removed = (before - residual)[:, held - around.start]
        spectra[index] = spectra[index]._replace(values=values - removed)
    return replace(prepared, spectra=spectra), transients
