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
from wdm_gb.data.conditioning import ConditionedData, TaperedSpectrum, Transient
from wdm_gb.lisa.binaries import Binaries, scatters_into, tapered_spectrum
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.model.crowded_band import Prepared, prepare, without_transients
from wdm_gb.model.population import Population, learned_shares

_CHUNK = 2**17
"""Bins whose signals are synthesised at once, which bounds the memory."""
_CORRUPT_ENDS = (
    ". Those of the kind `edge` lie at an end of the data, where the likeliest cause is corrupt "
    "samples, as from a filter: trim them"
)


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
    data: ConditionedData, first: Prepared, binaries: Binaries, with_t: bool
) -> tuple[Prepared, list[Transient]]:
    was_cut = not np.array_equal(first.gaps, data.gaps)
    prepared = prepare(data, first.bands, with_t) if was_cut else first

    def residual_of(rise: float, bins: np.ndarray, channels: int) -> np.ndarray:
        return _less(binaries, data.spectrum(rise, bins, CHANNELS[:channels]), prepared)

    return without_transients(prepared, data, residual_of)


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
            prepared, transients = _without_transients(data, first, found.binaries, with_t)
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
            f"{kinds['unclear'] + kinds['edge']}). They are listed in transients.csv"
            + _CORRUPT_ENDS
            * bool(kinds["edge"])
        )
    return replace(prepared, population=population, assumptions=assumptions), transients
