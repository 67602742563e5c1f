"""What a chain knows of each of its binaries, in arrays that are made once.

A binary takes a *slot*, which has room for four signals. A trial fills slots that the current state
does not use, so refusing it costs nothing, and accepting it copies nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.caches import in_place
from wdm_gb._support.lanes import LANES, aligned, store
from wdm_gb.lisa.binaries import COLUMNS, DRIFT
from wdm_gb.model.crowded_band import Patch, fill_basis, fill_overlaps, fill_whitened, two_by_four
from wdm_gb.model.population import LocalPrior, amplitude_precisions, sky_and_drift_prior


class Pool(NamedTuple):
    """Thirds of the slots suffice for a state, a trial, and the derivatives of either."""

    data: np.ndarray
    nuisance: np.ndarray
    """These two are the model's."""
    newcomers: np.ndarray
    """A trial's new binaries: each is a row, and then its two scales."""
    rows: np.ndarray
    scales: np.ndarray
    ridges: np.ndarray
    """The precisions that the scales give to a₊ and a₋."""
    log_prior: np.ndarray
    steering: np.ndarray
    """The precision of `steering_prior` in three rows, and then its slope."""
    patterns: np.ndarray
    signals: np.ndarray
    """Whitened: (slots, 4, channels, real and imaginary, times)."""
    values: np.ndarray
    """The same numbers, with a row for each signal."""
    imitated: np.ndarray
    """The rows' products with the nuisance directions, and zeros to fill the lanes."""
    overlaps: np.ndarray
    """Their products with the data."""
    gram: np.ndarray
    """(slots, slots, 4, 4): their inner products."""
    phase: np.ndarray

    @classmethod
    def of(cls, patch: Patch, nuisance: np.ndarray, most: int) -> "Pool":
        """Make room for states of up to `most` binaries."""
        if len(nuisance) % 4 or nuisance.shape[1] != patch.data.size:
            raise AssertionError("the nuisance directions do not come in fours")
        slots = 3 * most
        signals, directions = aligned((slots, 4, *patch.data.shape)), aligned(nuisance.shape)
        directions[:] = nuisance
        return cls(
            data=patch.data.ravel(),
            nuisance=directions,
            newcomers=np.zeros((most, COLUMNS + 2)),
            rows=np.empty((slots, COLUMNS)),
            scales=np.empty((slots, 2)),
            ridges=np.zeros((slots, 2)),
            log_prior=np.empty(slots),
            steering=np.empty((slots, 4, 3)),
            patterns=aligned(signals.shape),
            signals=signals,
            values=signals.reshape(4 * slots, patch.data.size),
            imitated=np.zeros((4 * slots, len(nuisance) + -len(nuisance) % LANES)),
            overlaps=np.empty(4 * slots),
            gram=np.empty((slots, slots, 4, 4)),
            phase=np.empty(patch.data.shape[1:]),
        )


@in_place
def steering_prior(row: np.ndarray, prior: LocalPrior) -> tuple[float, Any]:
    """Return the log prior, and its precision and slope with a t about the usual drift.

    Those only shape the proposals, which the mixture's narrow components would make far too short.
    """
    log_prior, slope, precision = sky_and_drift_prior(row, prior)
    offset = row[DRIFT] - prior.usual_drift[0]
    stiffness = 1 / (prior.usual_drift[1] + offset**2 / 4)
    slope = -stiffness * offset, slope[1], slope[2]
    return log_prior, ((stiffness, 0.0, 0.0), precision[1], precision[2], slope)


@in_place
def set_scales(pool: Pool, slot: int, log_strain: float, cosine: float) -> None:
    pool.scales[slot, 0], pool.scales[slot, 1] = log_strain, cosine
    pool.ridges[slot, 0], pool.ridges[slot, 1] = amplitude_precisions(log_strain, cosine)


@in_place
def enter_binary(pool: Pool, slot: int, newcomer: int, patch: Patch, prior: LocalPrior) -> None:
    """Fill in all that depends on one binary alone."""
    row, new = pool.rows[slot], pool.newcomers[newcomer]
    for k in range(COLUMNS):
        row[k] = new[k]
    set_scales(pool, slot, new[COLUMNS], new[COLUMNS + 1])
    fill_whitened(row, patch, pool.phase, pool.patterns[slot])
    fill_basis(pool.patterns[slot], pool.signals[slot])
    log_prior, steering = steering_prior(row, prior)
    pool.log_prior[slot] = prior.log_density + log_prior
    for i in range(4):
        for j in range(3):
            pool.steering[slot, i, j] = steering[i][j]


@in_place
def enter_products(pool: Pool, slots: np.ndarray) -> None:
    """Fill in those of the signals in the last of some slots, with those in all of them."""
    values, imitated, gram, new = pool.values, pool.imitated, pool.gram, slots[-1]
    fill_overlaps(values, 4 * new, pool.data, pool.overlaps)
    for j in range(0, len(pool.nuisance), 4):
        for i in (4 * new, 4 * new + 2):
            one, other = two_by_four(values, i, i + 1, pool.nuisance, j)
            store(imitated, (i, j), one)
            store(imitated, (i + 1, j), other)
    for slot in slots:
        for k in (0, 2):
            i = 4 * new + k
            whole = two_by_four(values, i, i + 1, values, 4 * slot)
            lost = two_by_four(imitated, i, i + 1, imitated, 4 * slot)
            store(gram, (new, slot, k, 0), whole[0] - lost[0])
            store(gram, (new, slot, k + 1, 0), whole[1] - lost[1])
        for i in range(4):
            for j in range(4):
                gram[slot, new, j, i] = gram[new, slot, i, j]
