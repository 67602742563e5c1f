"""The moves between models: a birth, a death, a leap elsewhere, and the mirror image.

A new binary is proposed anywhere, at one of some *hints* from a scan, or beside a living one. With
the amplitudes integrated out, the last is a split: the two share the signal at once.
"""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb.lisa.binaries import COLUMNS, DEC, DRIFT, FREQUENCY, RA, Binaries, sky_axes
from wdm_gb.lisa.frames import ECLIPTIC_TO_ICRS
from wdm_gb.model.crowded_band import cholesky, solve_upper
from wdm_gb.model.population import drawn_scales, sky_and_drift_prior
from wdm_gb.samplers.reversible_jump._state import (
    Member,
    Model,
    State,
    changed,
    is_allowed,
    metropolis,
)
from wdm_gb.samplers.reversible_jump._steps import squared_and_height, step_between, stepped

_ANYWHERE, _AT_HINTS = 0.05, 0.45
"""Shares of the proposals; the rest lie beside a living binary."""
_DEGREES = 3.0
"""Of the Student's t distribution about a hint or a binary."""
_BESIDE_SNR = 4.0
"""A companion is scattered as widely as a binary of this SNR is uncertain."""


class Proposals(NamedTuple):
    hints: np.ndarray
    uppers: np.ndarray
    """The Cholesky factors of the precisions about the hints."""
    moments: np.ndarray
    """The covariance in time of the phase's derivatives by frequency, drift, x, y and z."""

    @classmethod
    def of(cls, model: Model, hints: Binaries, snr: np.ndarray) -> "Proposals":
        """Return proposals a little wider than the posteriors of some hints, at least one."""
        grid, weights = model.patch.grid, np.sum(model.patch.root**2, axis=0)
        slopes = np.vstack([grid.clock, grid.clock**2 / 2, model.bounds[0] * grid.centre])
        moments = np.cov(2 * np.pi * slopes, aweights=weights / weights.sum())
        rows = hints.replace(curvature=0).table
        uppers = [
            _spread(moments, row, sky_and_drift_prior(row, model.prior)[2], 0.7 * own_snr)
            for row, own_snr in zip(rows, snr, strict=True)
        ]
        return cls(rows, np.array(uppers), moments)


@compiled
def _spread(moments: np.ndarray, row: np.ndarray, precision: np.ndarray, snr: float) -> np.ndarray:
    """Return the Cholesky factor of a binary's Fisher matrix at some SNR, with the prior's."""
    axes, turn, fisher = sky_axes(row[RA], row[DEC]), np.zeros((4, 5)), np.eye(4)
    turn[0, 0] = turn[1, 1] = 1
    for k in range(3):
        turn[2, 2 + k], turn[3, 2 + k] = axes[0, k], axes[1, k]
    for i in range(4):
        for j in range(i, 4):
            # The antenna pattern tells of the position too.
            total = 0.5 * (i == j and i > 1)
            for a in range(5):
                for b in range(5):
                    total += turn[i, a] * moments[a, b] * turn[j, b]
            fisher[i, j] += snr**2 * total + (precision[i - 1, j - 1] if i else 0)
    return cholesky(fisher)


@compiled
def _density_about(centre: np.ndarray, upper: np.ndarray, row: np.ndarray) -> float:
    by = np.empty(4)
    cosine = step_between(centre, row, by)
    if cosine <= 0:
        return 0.0
    squared, height = squared_and_height(upper, by)
    peak = (1 + 2 / _DEGREES) / (2 * np.pi) ** 2 * height
    return peak * (1 + squared / _DEGREES) ** (-_DEGREES / 2 - 2) / cosine**3


@compiled
def _log_density(
    bounds: np.ndarray, proposals: Proposals, others: list[Member], row: np.ndarray
) -> float:
    """Return that of `_proposed`, per bin of frequency, bin of drift and steradian."""
    at_hints = beside = 0.0
    for k in range(len(proposals.hints)):
        at_hints += _density_about(proposals.hints[k], proposals.uppers[k], row)
    at_hints /= len(proposals.hints)
    for member in others:
        upper = _spread(proposals.moments, member.row, member.precision, _BESIDE_SNR)
        beside += _density_about(member.row, upper, row) / len(others)
    anywhere = 1 / (4 * np.pi * (bounds[1] - bounds[0]) * (bounds[3] - bounds[2]))
    beside = beside if len(others) else at_hints
    return np.log(
        _ANYWHERE * anywhere + _AT_HINTS * at_hints + (1 - _ANYWHERE - _AT_HINTS) * beside
    )


@compiled
def _proposed(
    bounds: np.ndarray, proposals: Proposals, others: list[Member], rng: np.random.Generator
) -> np.ndarray:
    kind, by = rng.random(), np.empty(4)
    if kind < _ANYWHERE:
        row = np.zeros_like(proposals.hints[0])
        row[FREQUENCY] = bounds[0] + (bounds[1] - bounds[0]) * rng.random()
        row[DRIFT] = bounds[2] + (bounds[3] - bounds[2]) * rng.random()
        row[RA], row[DEC] = 2 * np.pi * rng.random(), np.arcsin(2 * rng.random() - 1)
        return row
    if kind < _ANYWHERE + _AT_HINTS or not len(others):
        index = int(len(proposals.hints) * rng.random())
        centre, upper = proposals.hints[index], proposals.uppers[index]
    else:
        member = others[int(len(others) * rng.random())]
        centre = member.row
        upper = _spread(proposals.moments, member.row, member.precision, _BESIDE_SNR)
    width = np.sqrt(_DEGREES / rng.chisquare(_DEGREES))
    for k in range(4):
        by[k] = width * rng.standard_normal()
    return stepped(centre, solve_upper(upper, by))


@compiled
def _mirrored(row: np.ndarray) -> np.ndarray:
    direction, height, image = sky_axes(row[RA], row[DEC])[2], 0.0, row.copy()
    for k in range(3):
        height += direction[k] * ECLIPTIC_TO_ICRS[k, 2]
    for k in range(3):
        direction[k] -= 2 * height * ECLIPTIC_TO_ICRS[k, 2]
    image[RA] = np.arctan2(direction[1], direction[0])
    image[DEC] = np.arctan2(direction[2], np.hypot(direction[0], direction[1]))
    return image


@compiled
def jump(model: Model, proposals: Proposals, state: State, rng: np.random.Generator) -> State:
    """Try one move at random: a birth or a death, each 4 times in 10, a leap, or the mirror."""
    kind, count = rng.random(), len(state.members)
    birth, death, leap = kind < 0.4, 0.4 <= kind < 0.8, 0.8 <= kind < 0.95
    if count == (model.most if birth else 0):
        return state
    gone = np.full(0 if birth else 1, int(count * rng.random()))
    others = [member for index, member in enumerate(state.members) if index not in gone]
    scales = drawn_scales(model.amplitude_prior, rng) if birth else state.scales[gone[0]]
    rows = np.empty((0, COLUMNS))
    if not death:
        if birth or leap:
            row = _proposed(model.bounds, proposals, others, rng)
        else:
            row = _mirrored(state.members[gone[0]].row)
        if not is_allowed(model.bounds, row):
            return state
        rows = row.reshape(1, -1)
    trial = changed(model, state, gone, rows, scales.reshape(1, -1))
    log_ratio = np.log(count) if death else -np.log(count + 1) if birth else 0.0
    if birth or leap:
        log_ratio -= _log_density(model.bounds, proposals, others, rows[0])
    if death or leap:
        log_ratio += _log_density(model.bounds, proposals, others, state.members[gone[0]].row)
    return metropolis(state, trial, log_ratio, rng)
