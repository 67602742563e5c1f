"""The moves between models: a birth, a death, a leap elsewhere, and a jump to a sky alias.

A new binary is proposed from the prior, at one of some *hints* from a scan, or beside a living one.
With the amplitudes integrated out, the last is a split: the two share the signal at once.
"""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb.lisa.binaries import COLUMNS, CURVATURE, DEC, DRIFT, FREQUENCY, RA, Binaries, sky_axes
from wdm_gb.lisa.frames import ECLIPTIC_TO_ICRS
from wdm_gb.model.crowded_band import ALIASED_DURATION, cholesky, solve_lower, solve_upper
from wdm_gb.model.population import (
    curvature_at,
    draw_sky_and_drift,
    drawn_scales,
)
from wdm_gb.samplers.reversible_jump._state import (
    Member,
    Model,
    State,
    changed,
    is_allowed,
    metropolis,
    steering_prior,
)
from wdm_gb.samplers.reversible_jump._steps import (
    bent_like,
    squared_and_height,
    step_between,
    stepped,
)

_FROM_PRIOR, _AT_HINTS, _BESIDE = 0.1, 0.45, 0.45
"""The odds of the kinds of proposal, among those that are possible."""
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
        """Return proposals a little wider than the posteriors of some hints."""
        grid, weights = model.patch.grid, np.sum(model.patch.root**2, axis=0)
        slopes = np.vstack([grid.clock, grid.clock**2 / 2, model.bounds[0] * grid.centre])
        moments = np.cov(2 * np.pi * slopes, aweights=weights / weights.sum())
        rows = hints.replace(curvature=0).table
        uppers = [
            _spread(moments, row, steering_prior(row, model.prior)[2], 0.7 * own_snr)
            for row, own_snr in zip(rows, snr, strict=True)
        ]
        return cls(rows, np.reshape(uppers, (-1, 4, 4)), moments)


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
def _shares(proposals: Proposals, others: list[Member]) -> tuple[float, float, float]:
    at_hints, beside = _AT_HINTS * (len(proposals.hints) > 0), _BESIDE * (len(others) > 0)
    from_prior = _FROM_PRIOR if at_hints else _BESIDE
    total = from_prior + at_hints + beside
    return from_prior / total, at_hints / total, beside / total


@compiled
def _log_density(model: Model, proposals: Proposals, others: list[Member], new: Member) -> float:
    """Return that of `_proposed`, per bin of frequency, bin of drift and steradian."""
    from_prior, at_hints, beside = _shares(proposals, others)
    density = from_prior * np.exp(new.log_prior - model.prior.log_density)
    density /= model.bounds[1] - model.bounds[0]
    for k in range(len(proposals.hints)):
        share = at_hints / len(proposals.hints)
        density += share * _density_about(proposals.hints[k], proposals.uppers[k], new.row)
    for member in others:
        upper = _spread(proposals.moments, member.row, member.precision, _BESIDE_SNR)
        density += beside / len(others) * _density_about(member.row, upper, new.row)
    return np.log(density)


@compiled
def _proposed(
    model: Model, proposals: Proposals, others: list[Member], rng: np.random.Generator
) -> np.ndarray:
    (from_prior, at_hints, _), kind, by = _shares(proposals, others), rng.random(), np.empty(4)
    if kind < from_prior:
        row = np.zeros(COLUMNS)
        row[FREQUENCY] = model.bounds[0] + (model.bounds[1] - model.bounds[0]) * rng.random()
        draw_sky_and_drift(row, model.prior, rng)
    else:
        if kind < from_prior + at_hints or not len(others):
            index = int(len(proposals.hints) * rng.random())
            centre, upper = proposals.hints[index], proposals.uppers[index]
        else:
            member = others[int(len(others) * rng.random())]
            centre = member.row
            upper = _spread(proposals.moments, member.row, member.precision, _BESIDE_SNR)
        width = np.sqrt(_DEGREES / rng.chisquare(_DEGREES))
        for k in range(4):
            by[k] = width * rng.standard_normal()
        row = stepped(centre, solve_upper(upper, by))
    row[CURVATURE] = curvature_at(row, rng.standard_normal()) if model.curved else 0.0
    return row


@compiled
def _alias(
    model: Model, moments: np.ndarray, row: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return a binary elsewhere on the sky with nearly the same phase; the way back is as likely.

    That is the mirror image across the ecliptic. In short data it may also be the antipode, which
    has the same antenna pattern, or any direction at all.
    """
    here, image = sky_axes(row[RA], row[DEC])[2], row.copy()
    kind = int(3 * rng.random()) if model.patch.grid.nodes.duration <= ALIASED_DURATION else 0
    there, height = np.empty(3), 0.0
    for k in range(3):
        height += here[k] * ECLIPTIC_TO_ICRS[k, 2]
    for k in range(3):
        mirrored = here[k] - 2 * height * ECLIPTIC_TO_ICRS[k, 2]
        there[k] = mirrored if kind == 0 else -here[k] if kind == 1 else rng.standard_normal()
    image[RA] = np.arctan2(there[1], there[0])
    image[DEC] = np.arctan2(there[2], np.hypot(there[0], there[1]))
    # The frequency and the drift take up what they can of the change in the Doppler phase.
    there, pulls = sky_axes(image[RA], image[DEC])[2], np.zeros(2)
    for i in range(2):
        for k in range(3):
            pulls[i] += moments[i, 2 + k] * (there[k] - here[k])
    upper = cholesky(moments[:2, :2].copy())
    shifts = solve_upper(upper, solve_lower(upper, pulls))
    image[FREQUENCY] -= shifts[0]
    image[DRIFT] -= shifts[1]
    return bent_like(image, row)


@compiled
def jump(model: Model, proposals: Proposals, state: State, rng: np.random.Generator) -> State:
    """Try one move at random: a birth or a death, each 4 times in 10, a leap, or an alias."""
    kind, count = rng.random(), len(state.members)
    birth, death, leap = kind < 0.4, 0.4 <= kind < 0.8, 0.8 <= kind < 0.9
    if count >= model.most if birth else not count:
        return state
    gone = np.full(0 if birth else 1, int(count * rng.random()))
    others = [member for index, member in enumerate(state.members) if index not in gone]
    scales = drawn_scales(model.amplitude_prior, rng) if birth else state.scales[gone[0]].copy()
    rows = np.empty((0, COLUMNS))
    if not death:
        if birth or leap:
            row = _proposed(model, proposals, others, rng)
        else:
            row = _alias(model, proposals.moments, state.members[gone[0]].row, rng)
        # From the other side, a binary may seem to turn the other way. In short data a leap
        # goes there too.
        if not birth and (not leap or model.patch.grid.nodes.duration <= ALIASED_DURATION):
            scales[1] *= 1 if rng.random() < 0.5 else -1
        if not is_allowed(model.bounds, row):
            return state
        rows = row.reshape(1, -1)
    trial = changed(model, state, gone, rows, scales.reshape(1, -1))
    log_ratio = np.log(count) if death else -np.log(count + 1) if birth else 0.0
    if birth or leap:
        log_ratio -= _log_density(model, proposals, others, trial.members[-1])
    if death or leap:
        log_ratio += _log_density(model, proposals, others, state.members[gone[0]])
    if not len(others) and (birth or death):
        log_ratio += model.log_empty if death else -model.log_empty
    return metropolis(state, trial, log_ratio, rng)
