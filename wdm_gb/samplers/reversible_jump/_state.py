"""A state of the chain: some binaries, and their posterior density.

The binaries are a Poisson process within a few bins. With b their overlaps with the data and M
their Gram matrix plus the prior's precision, the amplitudes are normal about M⁻¹b, and

    log posterior = Σ log prior + ½ bᵀM⁻¹b − ½ log det M.
"""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb.lisa.binaries import DRIFT, FREQUENCY
from wdm_gb.model.crowded_band import Patch, cholesky, solve_lower, solve_upper, whitened_patterns
from wdm_gb.model.population import (
    AmplitudePrior,
    LocalPrior,
    sky_and_drift_prior,
    with_amplitude_prior,
)
from wdm_gb.samplers.reversible_jump._products import products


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


class Signals(NamedTuple):
    """Some whitened signals as rows, and their products with `Model.nuisance`."""

    values: np.ndarray
    imitated: np.ndarray


class Member(NamedTuple):
    """All that depends on one binary's frequency, drift and position alone."""

    row: np.ndarray
    patterns: np.ndarray
    basis: Signals
    """Those of its four amplitudes."""
    overlaps: np.ndarray
    log_prior: float
    slope: np.ndarray
    precision: np.ndarray
    """Of the prior, as in `steering_prior`."""


class State(NamedTuple):
    members: list[Member]
    scales: np.ndarray
    gram: np.ndarray
    upper: np.ndarray
    """The Cholesky factor of M."""
    amplitudes: np.ndarray
    """Their mean."""
    log_posterior: float
    """Given the scales."""


@compiled
def is_allowed(bounds: np.ndarray, row: np.ndarray) -> bool:
    return bounds[0] < row[FREQUENCY] < bounds[1] and bounds[2] < row[DRIFT] < bounds[3]


@compiled
def inner_products(some: Signals, others: Signals) -> np.ndarray:
    whole, imitated = products(some.values, others.values), products(some.imitated, others.imitated)
    for i in range(len(whole)):
        for j in range(whole.shape[1]):
            whole[i, j] -= imitated[i, j]
    return whole


@compiled
def steering_prior(row: np.ndarray, prior: LocalPrior) -> tuple[float, np.ndarray, np.ndarray]:
    """Return `sky_and_drift_prior`, but with the slope and precision of a t about the usual drift.

    Those only shape the proposals, which the mixture's narrow components would make far too short.
    """
    log_prior, slope, precision = sky_and_drift_prior(row, prior)
    offset = row[DRIFT] - prior.usual_drift[0]
    precision[0, 0] = 1 / (prior.usual_drift[1] + offset**2 / 4)
    slope[0] = -precision[0, 0] * offset
    return log_prior, slope, precision


@compiled
def member_at(model: Model, row: np.ndarray) -> Member:
    patterns = whitened_patterns(row.reshape(1, -1), model.patch, 4)[0]
    basis = np.empty((2, 2, len(model.patch.root), 2, patterns.shape[-1]))
    for hand in range(2):
        for channel in range(len(model.patch.root)):
            values, real, imaginary = patterns[hand, channel], basis[hand, 0], basis[hand, 1]
            for j in range(values.shape[1]):
                real[channel, 0, j], real[channel, 1, j] = values[0, j], values[1, j]
                imaginary[channel, 0, j], imaginary[channel, 1, j] = -values[1, j], values[0, j]
    signals = basis.reshape(4, -1)
    own = Signals(signals, products(signals, model.nuisance))
    log_prior, slope, precision = steering_prior(row, model.prior)
    overlaps = np.dot(signals, model.patch.data.reshape(-1))
    return Member(
        row, patterns, own, overlaps, model.prior.log_density + log_prior, slope, precision
    )


@compiled
def integrated(
    gram: np.ndarray, overlaps: np.ndarray, scales: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return M's Cholesky factor U, then U⁻ᵀb, and the log of the mean likelihood ratio."""
    precision, log_ratio = with_amplitude_prior(gram, scales)
    upper = cholesky(precision)
    pulls = solve_lower(upper, overlaps)
    for k in range(len(pulls)):
        log_ratio += pulls[k] ** 2 / 2 - np.log(upper[k, k])
    return upper, pulls, log_ratio


@compiled
def state_of(members: list[Member], scales: np.ndarray, gram: np.ndarray) -> State:
    overlaps, log_prior = np.empty(len(gram)), 0.0
    for index, member in enumerate(members):
        log_prior += member.log_prior
        for k in range(4):
            overlaps[4 * index + k] = member.overlaps[k]
    upper, pulls, log_ratio = integrated(gram, overlaps, scales)
    return State(members, scales, gram, upper, solve_upper(upper, pulls), log_prior + log_ratio)


@compiled
def changed(
    model: Model, state: State, gone: np.ndarray, rows: np.ndarray, new_scales: np.ndarray
) -> State:
    """Return the state without the members at some indices, and with new ones at its end."""
    kept = [index for index in range(len(state.members)) if index not in gone]
    members, count = [state.members[index] for index in kept], len(kept) + len(rows)
    scales, gram = np.empty((count, 2)), np.empty((4 * count, 4 * count))
    for i in range(4 * len(kept)):
        before = state.gram[4 * kept[i // 4] + i % 4]
        for j in range(4 * len(kept)):
            gram[i, j] = before[4 * kept[j // 4] + j % 4]
    for index in range(count):
        own = state.scales[kept[index]] if index < len(kept) else new_scales[index - len(kept)]
        scales[index, 0], scales[index, 1] = own[0], own[1]
    for new in range(len(rows)):
        first = 4 * len(members)
        members.append(member_at(model, rows[new]))
        for index, other in enumerate(members):
            block = inner_products(members[-1].basis, other.basis)
            for i in range(4):
                for j in range(4):
                    gram[first + i, 4 * index + j] = gram[4 * index + j, first + i] = block[i, j]
    return state_of(members, scales, gram)


@compiled
def metropolis(state: State, trial: State, log_ratio: float, rng: np.random.Generator) -> State:
    """Accept or refuse a trial; `log_ratio` is that of the proposals, backwards over forwards."""
    accepted = np.log(rng.random()) < trial.log_posterior - state.log_posterior + log_ratio
    return trial if accepted else state
