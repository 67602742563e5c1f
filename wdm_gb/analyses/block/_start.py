"""Where a block's chain starts: at a catalogue's rows, or at what a search in memory finds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.analyses.block._layout import Layout
from wdm_gb.analyses.block._noise import BandNoises
from wdm_gb.analyses.block._state import State
from wdm_gb.analyses.block._step import BandModel, drawn_population
from wdm_gb.analyses.search import STAGES, searched
from wdm_gb.lisa import PARAMETERS
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.catalog import Catalog, Observation, fitted_binaries
from wdm_gb.model.crowded_band import Prepared, doppler_free, face_on_snr
from wdm_gb.model.population import LEAST_SNR, Population, inspiral_curvature, learned_shares
from wdm_gb.samplers.reversible_jump import Members, is_curved, likely_scales

_POPULATION_STEPS = 10
"""Enough for the population to suit the first binaries."""
_NOBODY = Members(Binaries.blank(), np.empty((0, 2)))


def listed_binaries(catalog: Catalog, layout: Layout) -> Binaries:
    """Return a catalogue's templates, its faint candidates included."""
    rows = catalog.templates[catalog.templates["subtracted"]]
    if (lacking := rows[list(PARAMETERS)].isna()).any(axis=None):
        name, column = lacking.stack().idxmax()
        raise InputError(f"start: {name} has no {column}, and a block starts from whole templates")
    observation = Observation(layout.prepared.t0, layout.duration)
    return fitted_binaries(replace(catalog, observation=observation), faint=True)


def found_binaries(
    layout: Layout,
    spectra_given: Callable[[Binaries], Prepared],
    known: Binaries,
    noises: BandNoises | None,
    workers: int,
) -> Binaries:
    """Search with a noise or with its own. The binaries so far help to find the transients."""
    noise = [*map(noises.known, range(len(layout.bands)), layout.channels)] if noises else ()
    first = searched(replace(spectra_given(known), noise=noise), known, range(STAGES // 2), workers)
    shares = learned_shares(first.binaries, first.statistics.snr, layout.duration)
    revised = replace(spectra_given(first.binaries), noise=noise, population=Population(shares))
    return searched(revised, first.binaries, range(STAGES // 2, STAGES), workers).binaries


def strain_units(layout: Layout, noises: BandNoises) -> np.ndarray:
    """Return by band the strain that has a face-on SNR of 1, towards the ecliptic's pole."""
    state = State(_NOBODY, Population(), np.empty(0))
    bands = (BandModel.of(layout, noises, state, x.number).weighted() for x in layout.bands)
    return np.array([1 / face_on_snr(x, doppler_free(x.frequency * x.duration, 0)) for x in bands])


def first_state(
    binaries: Binaries, layout: Layout, units: np.ndarray, rng: np.random.Generator
) -> State:
    """Return a state with those of some binaries that lie within the block's range."""
    numbers = layout.band_of(binaries.frequency)
    inside = (numbers >= 0) & binaries.amplitudes.any(axis=1)
    binaries, numbers = binaries[inside], numbers[inside]
    curved = np.array([is_curved(each, layout.duration) for each in layout.frequencies])[numbers]
    usual = curved * inspiral_curvature(binaries.frequency, binaries.drift)
    binaries = binaries.replace(curvature=np.where(binaries.curvature, binaries.curvature, usual))
    scales = likely_scales(binaries, 1.0, LEAST_SNR * units[numbers])
    # A typical binary has half the SNR that it would have face-on.
    shares = learned_shares(binaries, np.exp(scales[:, 0]) / units[numbers] / 2, layout.duration)
    state = State(Members.joined(Members(binaries, scales)), Population(shares), units)
    for _ in range(_POPULATION_STEPS):
        state = drawn_population(state, layout, rng)
    return state
