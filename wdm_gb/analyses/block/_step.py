"""One Gibbs step: the binaries of the even bands, those of the odd ones, and the population."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wdm_gb._support.workers import run_here_if_alone
from wdm_gb.analyses.block._layout import Layout
from wdm_gb.analyses.block._noise import BandNoises
from wdm_gb.analyses.block._state import State
from wdm_gb.lisa.binaries import Binaries, Nodes
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.fourier import Window
from wdm_gb.model.crowded_band import Prepared, SearchBand, WeightedBand, known_times
from wdm_gb.model.noise import Noise
from wdm_gb.model.population import AmplitudePrior, LocalPrior, drawn_shares, local_prior
from wdm_gb.samplers.reversible_jump import CellSampler, Members, cell_width

_HIGHEST_SCANNED = 8e-3
"""In Hz. Higher up, a coherent scan covers too little of the sky to be worth its cost."""
_MOST_SCANNED, _SCANNED_FROM = 0.25, 400
"""The chance that a step scans a band, and the expected binaries from which it is that high."""
_LEAST_SCANS = 1.0
"""Expected in a step, so that a block of one band scans it every time."""
_BEYOND_BINS = 32
"""How far beyond its sidebands a change of a binary matters to the next band."""


class BandModel(NamedTuple):
    """What a worker needs for one band's likelihood and prior."""

    band: SearchBand
    nodes: Nodes
    window: Window
    frequencies: np.ndarray
    covariance: np.ndarray
    prior: LocalPrior
    amplitudes: AmplitudePrior

    @classmethod
    def of(cls, layout: Layout, noises: BandNoises, state: State, number: int) -> "BandModel":
        frequency = layout.frequencies[number]
        density, amplitudes = state.population.abundance.near(frequency)
        typical = max(amplitudes.median, 2 * amplitudes.least) / 2
        return cls(
            layout.bands[number],
            layout.prepared.nodes,
            layout.windows[number],
            noises.frequencies[number],
            noises.covariance(number, layout.channels[number]),
            local_prior(state.population, frequency, layout.duration, density, typical),
            amplitudes,
        )

    def weighted(self, residual: np.ndarray | None = None) -> WeightedBand:
        """Return the band with some residual, by default none."""
        count, times = len(self.covariance), known_times(self.nodes.duration)
        band = WeightedBand(self.band.bins, self.band.active, count, self.nodes, self.window)
        noise = Noise.from_covariance(self.frequencies, self.covariance, times, CHANNELS[:count])
        band.use_noise(noise)
        band.use_residual(np.zeros((count, len(band.bins))) if residual is None else residual)
        band.prior = self.prior
        return band


class _Task(NamedTuple):
    """`changes` are those of the neighbouring bands since the `residual` was taken."""

    residual: np.ndarray
    changes: Binaries
    members: Members
    ends: tuple[float, float]
    unit: float
    scan_chance: float


def _moved(model: BandModel, task: _Task, rng: np.random.Generator) -> Members:
    band, members = model.weighted(task.residual), task.members
    if len(task.changes):
        band.subtract(task.changes)
    sampler = CellSampler(band, task.ends, model.amplitudes, task.unit, rng)
    return sampler.sweep(sampler.scan(members) if rng.random() < task.scan_chance else members)


def _shifted_ends(layout: Layout, rng: np.random.Generator) -> np.ndarray:
    """Move the edges between bands at random, so that a binary can cross them."""
    ends = layout.ends.copy()
    for k in np.flatnonzero(ends[:-1, 1] == ends[1:, 0]):
        room = min(
            cell_width(layout.frequencies[k], layout.duration),
            *np.diff(layout.ends[k : k + 2])[:, 0],
        )
        ends[k, 1] = ends[k + 1, 0] = ends[k, 1] + room * (rng.random() - 0.5)
    return ends


def _scan_chances(layout: Layout, state: State) -> np.ndarray:
    densities = np.array([state.population.abundance.near(f)[0] for f in layout.frequencies])
    expected, low = densities * np.diff(layout.ends)[:, 0], layout.frequencies < _HIGHEST_SCANNED
    chances = _MOST_SCANNED * np.minimum(expected / _SCANNED_FROM, 1)
    return low * np.maximum(chances, _LEAST_SCANS / max(int(low.sum()), 1))


def moved_binaries(
    state: State,
    layout: Layout,
    residual: Prepared,
    noises: BandNoises,
    rng: np.random.Generator,
    workers: int,
) -> State:
    """Move the binaries, given the `residual` that they leave."""
    ends, chances = _shifted_ends(layout, rng), _scan_chances(layout, state)
    parts, streams = [state.members.between(*each) for each in ends], rng.spawn(len(ends))
    before = [part.binaries for part in parts]

    def task(number: int) -> tuple[BandModel, _Task, np.random.Generator]:
        band, (low, high) = layout.bands[number], ends[number]
        beside = [k for k in (number - 1, number + 1) if number % 2 and k < len(parts)]
        changes = Binaries.joined(
            Binaries.blank(), *(x for k in beside for x in (parts[k].binaries, before[k].negated()))
        )
        apart = np.maximum(low - changes.frequency, changes.frequency - high)
        near = apart < 2 * changes.half_widths(layout.duration) + _BEYOND_BINS
        changes = changes[near & changes.within(band.bins)]
        about = parts[number], (low, high), state.units[number], chances[number]
        own = _Task(residual.data(band)[0], changes, *about)
        return BandModel.of(layout, noises, state, number), own, streams[number]

    for parity in range(2):
        numbers = [k for k in range(parity, len(ends), 2) if ends[k, 0] < ends[k, 1]]
        moved = run_here_if_alone(_moved, map(task, numbers), workers)
        for number, members in zip(numbers, moved, strict=True):
            parts[number] = members
    return state._replace(members=Members.joined(*parts))


def drawn_population(state: State, layout: Layout, rng: np.random.Generator) -> State:
    """Draw the population's parameters, given the binaries."""
    parts = [state.members.between(*ends) for ends in layout.ends]
    log_snr = [part.scales[:, 0] - math.log(x) for part, x in zip(parts, state.units, strict=True)]
    bins, old = np.diff(layout.ends)[:, 0], state.population
    abundance = old.abundance.drawn([*zip(layout.frequencies, bins, log_snr, strict=True)], rng)
    bands = [*zip(layout.frequencies, (part.binaries for part in parts), strict=True)]
    shares = drawn_shares(old.shares, bands, layout.duration, rng)
    return state._replace(population=replace(old, shares=shares, abundance=abundance))
