"""A state of the chain: some binaries, and their posterior density.

The binaries are a Poisson process within a few bins. With b their overlaps with the data and M
their Gram matrix plus the prior's precision, the amplitudes are normal about M⁻¹b, and

    log posterior = Σ log prior + ½ bᵀM⁻¹b − ½ log det M.
"""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled, in_place
from wdm_gb._support.lanes import filled_four, load_four, store
from wdm_gb.lisa.binaries import DRIFT, FREQUENCY
from wdm_gb.model.crowded_band import Patch, factorise, solve_upper
from wdm_gb.model.population import AmplitudePrior, LocalPrior
from wdm_gb.samplers.reversible_jump._pool import Pool, enter_binary, enter_products


class Model(NamedTuple):
    """The data and the prior of one group. Amplitudes are in units that have SNR 1 face-on."""

    patch: Patch
    """Its data have lost what the neighbours could imitate."""
    nuisance: np.ndarray
    """The inner product of two signals x and y is x·y − (nuisance x)·(nuisance y)."""
    prior: LocalPrior
    """Of the sky and the drift; `log_density` is that of the binaries in a bin."""
    amplitude_prior: AmplitudePrior
    bounds: np.ndarray
    """The lowest and the highest frequency, then the same for the drift."""
    most: int
    """Binaries in one state."""
    curved: bool = False
    """Do new binaries get a curvature from its prior? If not they have none."""
    log_empty: float = 0.0
    """Added to the log posterior of the state with no binary, for a caller who often skips it."""


class State(NamedTuple):
    members: np.ndarray
    """Their slots in the `Pool`."""
    system: np.ndarray
    """The Cholesky factor U of M, and beside it U⁻ᵀb."""
    log_posterior: float
    """Given the scales."""


@in_place
def is_allowed(bounds: np.ndarray, row: np.ndarray) -> bool:
    return bounds[0] < row[FREQUENCY] < bounds[1] and bounds[2] < row[DRIFT] < bounds[3]


@compiled
def factorised_system(pool: Pool, slots: np.ndarray) -> np.ndarray:
    """Return `State.system` for the signals in some slots."""
    size = 4 * len(slots)
    system = np.empty((size, size + 4))
    for i in range(size):
        slot = slots[i // 4]
        for j in range(i // 4, len(slots)):
            store(system, (i, 4 * j), load_four(pool.gram, (slot, slots[j], i % 4, 0)))
        system[i, i] += pool.ridges[slot, i % 4 // 2]
        store(system, (i, size), filled_four(pool.overlaps[4 * slot + i % 4]))
    factorise(system)
    return system


@in_place
def log_ratio_of(system: np.ndarray, first: int, ridges: np.ndarray) -> float:
    """Return one member's share of the log of the mean likelihood ratio."""
    squares, volume = 0.0, ridges[0] * ridges[1]
    for k in range(first, first + 4):
        squares += system[k, -1] ** 2
        volume /= system[k, k]
    return squares / 2 + np.log(volume)


@compiled
def amplitudes_of(system: np.ndarray) -> np.ndarray:
    """Return their mean."""
    return solve_upper(system, system[:, -1])


@compiled
def state_of(pool: Pool, members: np.ndarray) -> State:
    system, log_posterior = factorised_system(pool, members), 0.0
    for index in range(len(members)):
        slot = members[index]
        log_posterior += pool.log_prior[slot] + log_ratio_of(system, 4 * index, pool.ridges[slot])
    return State(members, system, log_posterior)


@in_place
def _holds(slots: np.ndarray, slot: int) -> bool:
    found = False
    for k in range(len(slots)):
        found |= slots[k] == slot
    return found


@compiled
def changed(model: Model, pool: Pool, state: State, gone: np.ndarray, born: int) -> State:
    """Return the state without some slots, and with the first `born` of `pool.newcomers` last."""
    members, count, slot = np.empty(len(state.members) - len(gone) + born, np.int64), 0, 0
    for kept in state.members:
        if not _holds(gone, kept):
            members[count], count = kept, count + 1
    for new in range(born):
        while _holds(state.members, slot):
            slot += 1
        members[count], count = slot, count + 1
        enter_binary(pool, slot, new, model.patch, model.prior)
        enter_products(pool, members[:count])
        slot += 1
    return state_of(pool, members)


@compiled
def metropolis(state: State, trial: State, log_ratio: float, rng: np.random.Generator) -> State:
    """Accept or refuse a trial; `log_ratio` is that of the proposals, backwards over forwards."""
    accepted = np.log(rng.random()) < trial.log_posterior - state.log_posterior + log_ratio
    return trial if accepted else state
