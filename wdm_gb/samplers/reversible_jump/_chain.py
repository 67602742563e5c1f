"""The chain: in each sweep some jumps, a step of every binary, and new amplitudes and scales."""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.borrowing import borrowed
from wdm_gb._support.caches import compiled, in_place
from wdm_gb._support.lanes import filled_four, load_four, store
from wdm_gb.lisa.binaries import AMPLITUDE, COLUMNS, Binaries
from wdm_gb.model.crowded_band import add_combination, factorise, solve_upper
from wdm_gb.model.population import AmplitudePrior, log_scales_prior
from wdm_gb.samplers.reversible_jump._jumps import Proposals, jump
from wdm_gb.samplers.reversible_jump._pool import Pool, set_scales
from wdm_gb.samplers.reversible_jump._state import Model, State, changed, log_ratio_of, state_of
from wdm_gb.samplers.reversible_jump._steps import bend_one, step_all

_SCALE_TRIALS = 5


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
def _drawn_amplitudes(system: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    noisy = np.empty(len(system))
    for k in range(len(noisy)):
        noisy[k] = system[k, -1] + rng.standard_normal()
    return solve_upper(system, noisy)


@in_place
def _own_level(
    prior: AmplitudePrior, pool: Pool, slot: int, overlaps: np.ndarray, system: np.ndarray
) -> float:
    """Return the log posterior of a member's scales, and fill in the `system` of it alone."""
    for k in range(4):
        store(system, (k, 0), load_four(pool.gram, (slot, slot, k, 0)))
        store(system, (k, 4), filled_four(overlaps[k]))
        system[k, k] += pool.ridges[slot, k // 2]
    factorise(system)
    log_prior = log_scales_prior(prior, pool.scales[slot, 0], pool.scales[slot, 1])
    return log_prior + log_ratio_of(system, 0, pool.ridges[slot])


@compiled
def _rescale(
    prior: AmplitudePrior, pool: Pool, state: State, rng: np.random.Generator
) -> np.ndarray:
    """Draw the amplitudes, then each member's scales with only its own amplitudes left open."""
    amplitudes, members = _drawn_amplitudes(state.system, rng), state.members
    overlaps, system, trial = np.empty(4), np.empty((4, 8)), np.empty((4, 8))
    for index in range(len(members)):
        slot = members[index]
        left = load_four(pool.overlaps, (4 * slot,))
        for j in range(len(amplitudes)):
            if j // 4 != index:
                products = load_four(pool.gram, (members[j // 4], slot, j % 4, 0))
                left = left - amplitudes[j] * products
        store(overlaps, (0,), left)
        level = _own_level(prior, pool, slot, overlaps, system)
        for _ in range(_SCALE_TRIALS):
            log_strain, cosine = pool.scales[slot, 0], pool.scales[slot, 1]
            steps = 0.4 * rng.standard_normal(), 0.4 * rng.standard_normal()
            set_scales(pool, slot, log_strain + steps[0], cosine + steps[1])
            new_level = _own_level(prior, pool, slot, overlaps, trial)
            if -rng.standard_exponential() < new_level - level:
                system, trial, level = trial, system, new_level
            else:
                set_scales(pool, slot, log_strain, cosine)
        store(amplitudes, (4 * index,), load_four(_drawn_amplitudes(system, rng), (0,)))
    return amplitudes


@compiled
def _keep(pool: Pool, slot: int, amplitudes: np.ndarray, draws: Draws, place: int) -> None:
    """Write one binary into the arrays."""
    for k in range(COLUMNS):
        is_amplitude = 0 <= k - AMPLITUDE < 4
        draws.rows[place, k] = amplitudes[k - AMPLITUDE] if is_amplitude else pool.rows[slot, k]
    draws.scales[place, 0], draws.scales[place, 1] = pool.scales[slot, 0], pool.scales[slot, 1]
    draws.signals[place] = 0
    add_combination(pool.values, 4 * slot, amplitudes, draws.signals[place])


@compiled
def state_at(model: Model, pool: Pool, draws: Draws, number: int) -> State:
    """Return the state of one draw."""
    count, nobody = 0, np.empty(0, np.int64)
    for place in range(len(draws.draw)):
        if draws.draw[place] == number:
            if count == model.most:
                raise AssertionError("a draw has more binaries than its model allows")
            for k in range(COLUMNS + 2):
                own = draws.rows[place, k] if k < COLUMNS else draws.scales[place, k - COLUMNS]
                pool.newcomers[count, k] = own
            count += 1
    return changed(model, pool, state_of(pool, nobody), nobody, count)


@compiled
def _run(
    model: Model,
    proposals: Proposals,
    pool: Pool,
    starts: Draws,
    lengths: Lengths,
    out: Draws,
    rng: np.random.Generator,
) -> int:
    """Fill in the draws, and return how many binaries they have."""
    model, proposals, pool = borrowed(model), borrowed(proposals), borrowed(pool)
    starts, out, end = borrowed(starts), borrowed(out), 0
    for chain in range(starts.size):
        state = state_at(model, pool, starts, chain)
        for sweep in range(-lengths.warmup, lengths.draws * lengths.thinning):
            for _ in range(lengths.jumps):
                state = jump(model, proposals, pool, state, rng)
            for _ in range(len(state.members)):
                state = bend_one(model, pool, state, rng)
            state = step_all(model, pool, state, rng)
            amplitudes = _rescale(model.amplitude_prior, pool, state, rng)
            state = state_of(pool, state.members)
            if sweep >= 0 and sweep % lengths.thinning == 0:
                for index in range(len(state.members)):
                    _keep(pool, state.members[index], amplitudes[4 * index :], out, end)
                    out.draw[end], end = chain * lengths.draws + sweep // lengths.thinning, end + 1
    return end


def run_chains(
    model: Model, proposals: Proposals, starts: Draws, lengths: Lengths, rng: np.random.Generator
) -> Draws:
    """Run a chain from each of some draws, and return the draws of all in a row."""
    size, pool = starts.size * lengths.draws, Pool.of(model.patch, model.nuisance, model.most)
    widths = COLUMNS, 2, model.patch.data.size
    room = size * model.most
    out = Draws(size, np.empty(room, np.int64), *(np.empty((room, width)) for width in widths))
    end = _run(model, proposals, pool, starts, lengths, out, rng)
    return Draws(size, *(each[:end] for each in out[1:]))
