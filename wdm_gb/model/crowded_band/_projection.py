"""A trial of some sources' frequencies, drifts and positions, with the amplitudes solved for."""

from typing import NamedTuple

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb._support.lanes import LANES, load, store
from wdm_gb.lisa.binaries import AMPLITUDE, CURVATURE, DEC, DRIFT, FREQUENCY, RA, TimeGrid, sky_axes
from wdm_gb.model.crowded_band._cholesky import solve
from wdm_gb.model.crowded_band._patch import Patch, whitened_patterns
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
    design: np.ndarray
    """The whitened signal's derivatives; those by the amplitudes are filled in."""
    gram: np.ndarray
    """The amplitudes' block of the Fisher matrix."""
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
def _gram(basis: np.ndarray) -> np.ndarray:
    """Return the rows' inner products. Each odd row is i times the one before, so half suffice."""
    even = np.empty((len(basis) // 2, basis.shape[1]))
    for i in range(len(even)):
        for j in range(even.shape[1]):
            even[i, j] = basis[2 * i, j]
    half = np.dot(even, basis.T)
    gram = np.empty((len(basis), len(basis)))
    for i in range(0, len(basis), 2):
        for j in range(0, len(basis), 2):
            real, imaginary = half[i // 2, j], half[i // 2, j + 1]
            gram[i, j], gram[i, j + 1] = real, imaginary
            gram[i + 1, j], gram[i + 1, j + 1] = -imaginary, real
    return gram


@compiled
def project(rows: np.ndarray, patch: Patch, prior: LocalPrior) -> Trial:
    """Solve for the amplitudes at these frequencies, drifts and positions."""
    count, (channels, size) = len(rows), patch.root.shape
    rows, signals = rows.copy(), whitened_patterns(rows, patch, 4)
    width = count * (9 if rows[:, CURVATURE].any() else 8)
    design = np.empty((width, channels, 2, size))
    units, ridge = np.empty(count), np.empty(2 * count)
    for source in range(count):
        flat = signals[source].reshape(-1)
        power = np.dot(flat[: flat.size // 2], flat[: flat.size // 2]) / 2 + 1e-300
        units[source] = unit = 1 / np.sqrt(power)
        for j in range(flat.size):
            flat[j] *= unit
        for hand in range(2):
            for channel in range(channels):
                values, first = signals[source, hand, channel], 4 * source + 2 * hand
                real, imaginary = design[first, channel], design[first + 1, channel]
                for j in range(size):
                    real[0, j], real[1, j] = values[0, j], values[1, j]
                    imaginary[0, j], imaginary[1, j] = -values[1, j], values[0, j]
        x = rows[source, AMPLITUDE:]
        right, left = power * (x[0] ** 2 + x[1] ** 2), power * (x[2] ** 2 + x[3] ** 2)
        if not right + left:
            right = left = _FIRST_SNR_SQUARED / 2
        _, ridge[2 * source], ridge[2 * source + 1] = amplitude_prior(right, left, prior)

    jacobian, data = design.reshape(width, -1), patch.data.reshape(-1)
    basis = jacobian[: 4 * count]
    gram = _gram(basis)
    for k in range(4 * count):
        gram[k, k] += ridge[k // 2]
    amplitudes = solve(gram, np.dot(basis, data))
    residual = np.dot(amplitudes, basis)
    log_posterior = np.dot(residual, data) - np.dot(residual, residual) / 2
    for j in range(data.size):
        residual[j] = data[j] - residual[j]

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
                precisions[source, i, j] = precision[i, j]
        if width > 8 * count:
            log_posterior -= (curvature_score(rows[source]) ** 2 + np.log(2 * np.pi)) / 2
    return Trial(
        rows,
        log_posterior,
        residual,
        amplitudes,
        ridge,
        signals,
        jacobian,
        gram,
        slopes,
        precisions,
    )


@compiled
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
    for start in range(0, size, LANES):
        j = min(start, size - LANES)
        clock, centre = load(grid.clock, (j,)), grid.centre
        a, b, c = load(centre, (0, j)), load(centre, (1, j)), load(centre, (2, j))
        frequency = row[FREQUENCY] + row[DRIFT] * clock
        east = frequency * (axes[0, 0] * a + axes[0, 1] * b + axes[0, 2] * c)
        north = frequency * (axes[1, 0] * a + axes[1, 1] * b + axes[1, 2] * c)
        for channel in range(out.shape[1]):
            signal = right * load(patterns, (0, channel, j)) + left * load(
                patterns, (1, channel, j)
            )
            one, other = (
                right * load(patterns, (2, channel, j)),
                left * load(patterns, (3, channel, j)),
            )
            by_cycle = 2j * np.pi * signal
            by_drift = 0.5 * clock * clock * by_cycle
            store(out, (0, channel, j), clock * by_cycle)
            store(out, (1, channel, j), by_drift)
            store(out, (2, channel, j), one + other + east * by_cycle)
            store(out, (3, channel, j), 1j * (one - other) + north * by_cycle)
            if len(out) > 4:
                store(out, (4, channel, j), bend * clock * by_drift)


@compiled
def normal_equations(trial: Trial, grid: TimeGrid) -> tuple[np.ndarray, np.ndarray]:
    count, width = len(trial.rows), len(trial.design)
    linear, each = 4 * count, width // count - 4
    derivatives = trial.design[linear:].reshape(
        count, each, trial.signals.shape[2], 2, grid.clock.size
    )
    for source in range(count):
        row, x = trial.rows[source], trial.amplitudes[4 * source :]
        fill_derivatives(row, x, trial.signals[source], grid, derivatives[source])
    fisher, gradient = np.empty((width, width)), np.dot(trial.design, trial.residual)
    lower = np.dot(trial.design[linear:], trial.design.T)
    for i in range(width):
        for j in range(i + 1):
            fisher[i, j] = fisher[j, i] = trial.gram[i, j] if i < linear else lower[i - linear, j]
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
    return fisher, gradient
