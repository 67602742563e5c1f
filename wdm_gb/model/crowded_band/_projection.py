"""A trial of some sources' frequencies, drifts and positions, with the amplitudes solved for."""

from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled, in_place, inlined
from wdm_gb._support.lanes import (
    LANES,
    aligned,
    complex_of,
    filled,
    load,
    multiply_add,
    store,
    total,
)
from wdm_gb.lisa.binaries import (
    AMPLITUDE,
    CURVATURE,
    DEC,
    DRIFT,
    FREQUENCY,
    RA,
    TimeGrid,
    dot,
    sky_axes,
    vector_at,
)
from wdm_gb.model.crowded_band._cholesky import solve
from wdm_gb.model.crowded_band._patch import Patch, whitened_patterns
from wdm_gb.model.crowded_band._products import (
    add_combination,
    fill_basis,
    fill_overlaps,
    two_by_four,
)
from wdm_gb.model.population import (
    CURVATURE_SCALE,
    LocalPrior,
    amplitude_prior,
    inspiral_curvature,
    sky_and_drift_prior,
)

_FIRST_SNR_SQUARED = 50.0
"""What the amplitude prior assumes of a source that has no amplitudes yet."""


class Trial(NamedTuple):
    rows: np.ndarray
    log_posterior: float
    residual: np.ndarray
    amplitudes: np.ndarray
    ridge: np.ndarray
    signals: np.ndarray
    """F₊, F₋, G₊ and G₋ times the phase, whitened and in the amplitudes' units."""
    width: int
    """The number of parameters. The `design` has rows of zeros up to a multiple of four."""
    design: np.ndarray
    """The whitened signal's derivatives; those by the amplitudes are filled in."""
    gram: np.ndarray
    """The upper triangle of the amplitudes' block of the Fisher matrix."""
    slopes: np.ndarray
    precisions: np.ndarray


@compiled
def curvature_score(row: np.ndarray) -> float:
    """Return the standard normal variable of the prior, in which the curvature is fitted."""
    if not row[CURVATURE]:
        return 0.0
    share = row[CURVATURE] / inspiral_curvature(row[FREQUENCY], row[DRIFT])
    return np.arcsinh((share - 1) / CURVATURE_SCALE)


@compiled
def _gram(design: np.ndarray, size: int) -> np.ndarray:
    """Return the upper triangle of the first rows' inner products.

    Each odd row is i times the one before, so half of them suffice.
    """
    gram = np.empty((size, size))
    for j in range(0, size, 4):
        for i in range(0, j + 4, 4):
            right, left = two_by_four(design, i, i + 2, design, j)
            store(gram, (i, j), right)
            store(gram, (i + 2, j), left)
            for even in (i, i + 2):
                for k in (j, j + 2):
                    gram[even + 1, k], gram[even + 1, k + 1] = -gram[even, k + 1], gram[even, k]
    return gram


@compiled
def project(rows: np.ndarray, patch: Patch, prior: LocalPrior) -> Trial:
    """Solve for the amplitudes at these frequencies, drifts and positions."""
    count, (channels, size) = len(rows), patch.root.shape
    rows, signals = rows.copy(), whitened_patterns(rows, patch, 4)
    width = count * (9 if rows[:, CURVATURE].any() else 8)
    design = aligned((width + -width % 4, channels, 2, size))
    jacobian, data = design.reshape(len(design), -1), patch.data.reshape(-1)
    jacobian[width:] = 0
    overlaps, units, ridge = np.empty(4 * count), np.empty(count), np.empty(2 * count)
    for source in range(count):
        flat = signals[source].reshape(-1)
        squares = filled(0.0)
        for j in range(0, flat.size // 2, LANES):
            squares = multiply_add(load(flat, (j,)), load(flat, (j,)), squares)
        power = total(squares) / 2 + 1e-300
        units[source] = unit = 1 / np.sqrt(power)
        for j in range(0, flat.size, LANES):
            store(flat, (j,), unit * load(flat, (j,)))
        fill_basis(signals[source], design[4 * source :])
        fill_overlaps(jacobian, 4 * source, data, overlaps)
        x = rows[source, AMPLITUDE:]
        right, left = power * (x[0] ** 2 + x[1] ** 2), power * (x[2] ** 2 + x[3] ** 2)
        if not right + left:
            right = left = _FIRST_SNR_SQUARED / 2
        _, ridge[2 * source], ridge[2 * source + 1] = amplitude_prior(right, left, prior)

    gram = _gram(jacobian, 4 * count)
    for k in range(4 * count):
        gram[k, k] += ridge[k // 2]
    amplitudes, residual, log_posterior = solve(gram, overlaps), np.zeros(data.size), 0.0
    for first in range(0, 4 * count, 4):
        add_combination(jacobian, first, amplitudes[first:], residual)
    for j in range(data.size):
        residual[j] = data[j] - residual[j]
    # The best signal's power is its overlap with the data, less the ridge's share.
    for k in range(4 * count):
        log_posterior += amplitudes[k] * (overlaps[k] + ridge[k // 2] * amplitudes[k]) / 2

    slopes, precisions = np.zeros((count, 3)), np.zeros((count, 3, 3))
    for source in range(count):
        x = amplitudes[4 * source :]
        for k in range(4):
            rows[source, AMPLITUDE + k] = units[source] * x[k]
        log_posterior += (
            prior.log_density
            + amplitude_prior(x[0] ** 2 + x[1] ** 2, x[2] ** 2 + x[3] ** 2, prior)[0]
        )
        log_prior, slope, precision = sky_and_drift_prior(rows[source], prior)
        log_posterior += log_prior
        for i in range(3):
            slopes[source, i] = slope[i]
            for j in range(3):
                precisions[source, i, j] = precision[i][j]
        if width > 8 * count:
            log_posterior -= (curvature_score(rows[source]) ** 2 + np.log(2 * np.pi)) / 2
    return Trial(
        rows,
        log_posterior,
        residual,
        amplitudes,
        ridge,
        signals,
        width,
        jacobian,
        gram,
        slopes,
        precisions,
    )


@inlined
def _times_i(value: Any) -> Any:
    return complex_of(-value.imag, value.real)


@in_place
def fill_derivatives(
    row: np.ndarray, x: np.ndarray, patterns: np.ndarray, grid: TimeGrid, out: np.ndarray
) -> None:
    """Fill (4 or 5, channel, real and imaginary, times), in the order of a `JointFit`.

    `x` starts with the source's amplitudes, in the units of its whitened `patterns`.
    """
    right, left, size = complex(x[0], x[1]), complex(x[2], x[3]), grid.clock.size
    axes, bend = sky_axes(row[RA], row[DEC]), 0.0
    if row[CURVATURE]:
        bend = CURVATURE_SCALE * inspiral_curvature(row[FREQUENCY], row[DRIFT])
        bend *= np.cosh(curvature_score(row)) / 3
    for j in range(0, size, LANES):
        clock, centre = load(grid.clock, (j,)), vector_at(grid.centre, j)
        frequency = row[FREQUENCY] + row[DRIFT] * clock
        east, north = frequency * dot(axes[0], centre), frequency * dot(axes[1], centre)
        for channel in range(out.shape[1]):
            signal = right * load(patterns, (0, channel, j)) + left * load(
                patterns, (1, channel, j)
            )
            one, other = (
                right * load(patterns, (2, channel, j)),
                left * load(patterns, (3, channel, j)),
            )
            by_cycle = 2 * np.pi * _times_i(signal)
            by_drift = 0.5 * clock * clock * by_cycle
            store(out, (0, channel, j), clock * by_cycle)
            store(out, (1, channel, j), by_drift)
            store(out, (2, channel, j), one + other + east * by_cycle)
            store(out, (3, channel, j), _times_i(one - other) + north * by_cycle)
            if len(out) > 4:
                store(out, (4, channel, j), bend * clock * by_drift)


@compiled
def normal_equations(trial: Trial, grid: TimeGrid) -> tuple[np.ndarray, np.ndarray]:
    count, width = len(trial.rows), trial.width
    linear, each = 4 * count, width // count - 4
    derivatives = trial.design[linear:width].reshape(
        count, each, trial.signals.shape[2], 2, grid.clock.size
    )
    for source in range(count):
        row, x = trial.rows[source], trial.amplitudes[4 * source :]
        fill_derivatives(row, x, trial.signals[source], grid, derivatives[source])
    design, padded = trial.design, len(trial.design)
    lower, gradient, fisher = np.empty((padded, padded)), np.empty(padded), np.empty((width, width))
    for j in range(0, padded, 4):
        fill_overlaps(design, j, trial.residual, gradient)
        for i in range(max(j, linear), padded, 2):
            one, other = two_by_four(design, i, i + 1, design, j)
            store(lower, (i, j), one)
            store(lower, (i + 1, j), other)
    for i in range(width):
        for j in range(i + 1):
            fisher[i, j] = fisher[j, i] = trial.gram[j, i] if i < linear else lower[i, j]
    for source in range(count):
        for k in range(4 * source, 4 * source + 4):
            gradient[k] -= trial.ridge[k // 2] * trial.amplitudes[k]
        first = linear + each * source
        # No frequency is less certain than a bin.
        fisher[first, first] += 1
        for i in range(3):
            gradient[first + 1 + i] += trial.slopes[source, i]
            for j in range(3):
                fisher[first + 1 + i, first + 1 + j] += trial.precisions[source, i, j]
        if each > 4:
            fisher[first + 4, first + 4] += 1
            gradient[first + 4] -= curvature_score(trial.rows[source])
    return fisher, gradient[:width]
