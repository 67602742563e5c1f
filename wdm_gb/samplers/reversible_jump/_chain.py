"""The chain: in each sweep some jumps, a step of every binary, and new amplitudes and scales."""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.borrowing import borrowed
from wdm_gb._support.caches import compiled
from wdm_gb.lisa.binaries import AMPLITUDE, COLUMNS, Binaries
from wdm_gb.model.crowded_band import solve_upper
from wdm_gb.model.population import AmplitudePrior, log_scales_prior
from wdm_gb.samplers.reversible_jump._jumps import Proposals, jump
from wdm_gb.samplers.reversible_jump._state import (
    Model,
    State,
    changed,
    integrated,
    member_at,
    state_of,
)
from wdm_gb.samplers.reversible_jump._steps import bend_one, step_all

_SCALE_TRIALS = 4


class Draws(NamedTuple):
    """The binaries of so many draws, one after the other."""

    size: int
    draw: np.ndarray
    """The index of the draw that each belongs to."""
    rows: np.ndarray
    scales: np.ndarray
    signals: np.ndarray
    """Whitened."""

    @classmethod
    def of(cls, binaries: Binaries, scales: np.ndarray) -> "Draws":
        """Return one state, to start a chain from."""
        return cls(1, np.zeros(len(scales), int), binaries.table, scales, np.empty((0, 0)))

    def last(self) -> "Draws":
        """Return the last draw alone."""
        kept = self.draw == self.size - 1
        return Draws(1, 0 * self.draw[kept], self.rows[kept], self.scales[kept], self.signals[kept])

    def followed_by(self, later: "Draws") -> "Draws":
        """Return these draws and then some more."""
        pairs = zip(self[1:], later._replace(draw=self.size + later.draw)[1:], strict=True)
        return Draws(self.size + later.size, *map(np.concatenate, pairs))

    def thinned(self, every: int) -> "Draws":
        """Return the first draw, and each that comes so many later."""
        kept = self.draw % every == 0
        others = (each[kept] for each in (self.rows, self.scales, self.signals))
        return Draws(-(-self.size // every), self.draw[kept] // every, *others)


class Lengths(NamedTuple):
    """`warmup` and `thinning` count sweeps, and each sweep tries so many `jumps`."""

    draws: int
    warmup: int
    thinning: int
    jumps: int


@compiled
def _normal(upper: np.ndarray, pulls: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    noisy = pulls.copy()
    for k in range(len(noisy)):
        noisy[k] += rng.standard_normal()
    return solve_upper(upper, noisy)


@compiled
def _rescaled(
    prior: AmplitudePrior, state: State, rng: np.random.Generator
) -> tuple[State, np.ndarray]:
    """Draw the amplitudes, then each member's scales with only its own amplitudes left open."""
    amplitudes = _normal(state.upper, np.zeros(len(state.gram)), rng)
    for k in range(len(amplitudes)):
        amplitudes[k] += state.amplitudes[k]
    scales, gram, trial = state.scales.copy(), np.empty((4, 4)), np.empty((1, 2))
    for index, member in enumerate(state.members):
        overlaps, own = member.overlaps.copy(), scales[index : index + 1]
        for i in range(4):
            for j in range(len(amplitudes)):
                if j // 4 == index:
                    gram[i, j % 4] = state.gram[4 * index + i, j]
                else:
                    overlaps[i] -= state.gram[4 * index + i, j] * amplitudes[j]
        upper, pulls, level = integrated(gram, overlaps, own)
        level += log_scales_prior(prior, own[0, 0], own[0, 1])
        for _ in range(_SCALE_TRIALS):
            for k in range(2):
                trial[0, k] = own[0, k] + 0.4 * rng.standard_normal()
            new_upper, new_pulls, new_level = integrated(gram, overlaps, trial)
            new_level += log_scales_prior(prior, trial[0, 0], trial[0, 1])
            if np.log(rng.random()) < new_level - level:
                upper, pulls, level = new_upper, new_pulls, new_level
                own[0, 0], own[0, 1] = trial[0, 0], trial[0, 1]
        for k, value in enumerate(_normal(upper, pulls, rng)):
            amplitudes[4 * index + k] = value
    return state_of(state.members, scales, state.gram), amplitudes


@compiled
def _keep(state: State, amplitudes: np.ndarray, draws: Draws, first: int, number: int) -> int:
    """Write a draw into the arrays from the index `first` on, and return where it ends."""
    for index, member in enumerate(state.members):
        own, place = amplitudes[4 * index : 4 * index + 4], first + index
        draws.draw[place], signal = number, np.dot(own, member.basis.values)
        for k in range(COLUMNS):
            draws.rows[place, k] = own[k - AMPLITUDE] if 0 <= k - AMPLITUDE < 4 else member.row[k]
        for k in range(2):
            draws.scales[place, k] = state.scales[index, k]
        for k in range(draws.signals.shape[1]):
            draws.signals[place, k] = signal[k]
    return first + len(state.members)


@compiled
def state_at(model: Model, draws: Draws, number: int) -> State:
    """Return the state of one draw."""
    # Numba needs to know the type of an empty list.
    nobody = [member_at(model, draws.rows[k]) for k in range(0)]
    empty = state_of(nobody, np.empty((0, 2)), np.empty((0, 0)))
    own = slice(np.sum(draws.draw < number), np.sum(draws.draw <= number))
    return changed(model, empty, np.arange(0), draws.rows[own], draws.scales[own])


@compiled
def run_chains(
    model: Model, proposals: Proposals, starts: Draws, lengths: Lengths, rng: np.random.Generator
) -> Draws:
    """Run a chain from each of some draws, and return the draws of all in a row."""
    model, proposals = borrowed(model), borrowed(proposals)
    size, end = starts.size * lengths.draws, 0
    room = size * model.most
    signals = np.empty((room, model.patch.data.size))
    out = Draws(
        size, np.empty(room, np.int64), np.empty((room, COLUMNS)), np.empty((room, 2)), signals
    )
    for chain in range(starts.size):
        state = state_at(model, starts, chain)
        for sweep in range(-lengths.warmup, lengths.draws * lengths.thinning):
            for _ in range(lengths.jumps):
                state = jump(model, proposals, state, rng)
            for _ in range(len(state.members)):
                state = bend_one(model, state, rng)
            state, amplitudes = _rescaled(model.amplitude_prior, step_all(model, state, rng), rng)
            if sweep >= 0 and sweep % lengths.thinning == 0:
                number = chain * lengths.draws + sweep // lengths.thinning
                end = _keep(state, amplitudes, out, end, number)
    return Draws(size, out.draw[:end], out.rows[:end], out.scales[:end], signals[:end])
