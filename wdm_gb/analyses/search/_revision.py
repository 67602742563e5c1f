"""Between the two passes, use the sources found to learn the transients, noise and prior."""

from collections import Counter
from dataclasses import replace

import numpy as np

from wdm_gb.analyses.search._cross_terms import (
    T_IS_WRONG,
    cross_statistics,
    estimated_noise,
    t_is_right,
)
from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._request import Request
from wdm_gb.data.conditioning import (
    HIGHEST_PROBE,
    SURVEY_FREQUENCY,
    ConditionedData,
    TaperedSpectrum,
    Transient,
    transients_to_turn_down,
)
from wdm_gb.lisa.binaries import Binaries, scatters_into, tapered_spectrum
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.model.crowded_band import Prepared, SearchBand, prepare
from wdm_gb.model.population import Population, learned_shares

_CHUNK = 2**17
"""Bins whose signals are synthesised at once, which bounds the memory."""


def _less(binaries: Binaries, spectrum: TaperedSpectrum, prepared: Prepared) -> np.ndarray:
    """Return the spectrum with the sources subtracted."""
    residual, first = spectrum.values.copy(), int(spectrum.bins[0])
    for start in range(0, spectrum.bins.size, _CHUNK):
        bins = range(first + start, first + min(start + _CHUNK, spectrum.bins.size))
        if len(near := binaries[scatters_into(binaries, bins, len(prepared.gaps) > 0)]):
            signals = tapered_spectrum(near, bins, prepared.nodes, spectrum.window, len(residual))
            residual[:, start : start + _CHUNK] -= signals
    return residual


def _without_transients(
    data: ConditionedData, bands: list[SearchBand], binaries: Binaries, with_t: bool
) -> tuple[Prepared, list[Transient]]:
    prepared, dataset = prepare(data, bands, with_t), data.dataset
    # A slice is judged by the whole spectrum too, which tells far more of what a transient is.
    top = max(int(HIGHEST_PROBE * dataset.duration), int(1.05 * bands[-1].bins.stop))
    bins = range(min(top, dataset.size // 2))
    survey = data.spectrum(data.rise_for(SURVEY_FREQUENCY), np.asarray(bins))
    every_gain, transients = transients_to_turn_down(
        _less(binaries, survey, prepared),
        dataset.duration,
        survey.window,
        dataset.detector.generation,
    )
    for index, (_, held, values) in enumerate(prepared.spectra if every_gain else ()):
        # Each taper leaves a transient other pixel values, so each gets the gains afresh.
        margin, band = every_gain[0].tiling.nt, bands[prepared.spectrum_of_band.index(index)]
        around = range(max(held[0] - margin, 0), min(held[-1] + margin, bins.stop))
        rise = data.rise_for(band.active.start / dataset.duration)
        spectrum = data.spectrum(rise, np.asarray(around), CHANNELS[: len(values)])
        before = residual = _less(binaries, spectrum, prepared)
        for gains in every_gain:
            residual = residual - gains.removed(residual, around)
        values -= (before - residual)[:, held - around.start]
    return prepared, transients


def revise(
    request: Request, first: Prepared, found: Detections, stationary: bool, workers: int
) -> tuple[Prepared, list[Transient]]:
    """Return the data, noise and prior for the last passes, and the transients."""
    population = Population(
        learned_shares(found.binaries, found.statistics.snr, first.nodes.duration)
    )
    prepared, transients, assumptions = first, list[Transient](), list(first.assumptions)
    with_t = any(len(each.values) == 3 for each in first.spectra)
    if request.options.config.fit.find_glitches:
        data = request.with_transients(first.nodes.generation)
        if not data.noiseless:
            prepared, transients = _without_transients(data, first.bands, found.binaries, with_t)
    statistics = cross_statistics(prepared, found.binaries, stationary, workers)
    if with_t and not t_is_right(statistics):
        with_t, assumptions = False, [*assumptions, T_IS_WRONG]
    if (given := request.given_noise(first.nodes.generation)) is None:
        prepared = replace(prepared, noise=estimated_noise(prepared, statistics, with_t))
    else:
        counts = [len(prepared.data(band)[0]) if with_t else 2 for band in prepared.bands]
        prepared = prepared.with_given_noise(given.noise, counts)
    if transients:
        kinds = Counter(each.kind for each in transients)
        assumptions.append(
            f"the WDM pixels of {len(transients)} transients were turned down to the noise "
            f"(mergers: {kinds['merger']}, glitches: {kinds['glitch']}, unclear: "
            f"{kinds['unclear']}). They are listed in transients.csv"
        )
    return replace(prepared, population=population, assumptions=assumptions), transients
