"""Fit a few neighbouring sources jointly, by Levenberg-Marquardt with variable projection.

The amplitudes are linear, so they are solved for at every trial of the frequencies, drifts and
positions. At the peak, Laplace's approximation gives the log odds against no source at all,

    log L + Σ_sources [log prior − ½ log det(Γ/2π)],

with Γ each source's own Fisher matrix. Two explanations of the same data are compared by it,
whether or not they have the same number of sources.
"""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb._caches import compiled
from wdm_gb.binaries import (
    AMPLITUDE,
    CURVATURE,
    DEC,
    DRIFT,
    FREQUENCY,
    RA,
    Binaries,
    TimeGrid,
    sky_axes,
)
from wdm_gb.crowd._cholesky import cholesky, solve
from wdm_gb.crowd._patch import Patch, whitened_patterns
from wdm_gb.crowd._prior import (
    CURVATURE_SCALE,
    LEAST_CURVATURE_BY_SNR,
    SourcePrior,
    amplitude_prior,
    inspiral_curvature,
    sky_and_drift_prior,
)

_TOLERANCE = 0.03
_MOST_STEPS = 25
_FIRST_SNR_SQUARED = 50.0
"""What the amplitude prior assumes of a source that has no amplitudes yet."""


class JointFit(NamedTuple):
    """Matrices and vectors run over every source's four amplitudes, then over the others.

    Those are the frequency, the drift, steps east and north, and, if any has one, the curvature.
    """

    binaries: Binaries
    log_odds: float
    residual: np.ndarray
    """Whitened, in the shape of the patch's data."""
    fisher: np.ndarray
    """With the prior's curvature."""
    amplitudes: np.ndarray
    """In units of the noise."""

    @property
    def snr(self) -> np.ndarray:
        """That of each source."""
        return np.linalg.norm(self.amplitudes.reshape(-1, 4), axis=1)


class _Trial(NamedTuple):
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
def _curvature_score(row: np.ndarray) -> float:
    """Return the standard normal variable of the prior, in which the curvature is fitted."""
    if not row[CURVATURE]:
        return 0.0
    share = row[CURVATURE] / inspiral_curvature(row[FREQUENCY], row[DRIFT])
    return np.arcsinh((share - 1) / CURVATURE_SCALE)


@compiled
def _project(rows: np.ndarray, patch: Patch, prior: SourcePrior) -> _Trial:
    """Solve for the amplitudes at these frequencies, drifts and positions."""
    count, size = len(rows), patch.grid.clock.size
    rows, signals = rows.copy(), whitened_patterns(rows, patch)
    width = count * (9 if rows[:, CURVATURE].any() else 8)
    design, units, ridge = np.empty((width, 2, 2, size)), np.empty(count), np.empty(2 * count)
    for source in range(count):
        flat, power = signals[source].reshape(-1), 1e-300
        for j in range(8 * size):
            power += flat[j] * flat[j] / 2
        units[source] = unit = 1 / np.sqrt(power)
        for j in range(flat.size):
            flat[j] *= unit
        for hand in range(2):
            for channel in range(2):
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
    gram = np.dot(basis, basis.T)
    for k in range(4 * count):
        gram[k, k] += ridge[k // 2]
    amplitudes = solve(gram, np.dot(basis, data))
    residual, log_posterior = np.dot(amplitudes, basis), 0.0
    for j in range(data.size):
        log_posterior += residual[j] * (data[j] - residual[j] / 2)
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
        log_posterior += sky_and_drift_prior(
            rows[source], prior, slopes[source], precisions[source]
        )
        if width > 8 * count:
            log_posterior -= (_curvature_score(rows[source]) ** 2 + np.log(2 * np.pi)) / 2
    return _Trial(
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
def _fill_derivatives(trial: _Trial, source: int, grid: TimeGrid, out: np.ndarray) -> None:
    """Fill (4 or 5, channel, real and imaginary, times), in the order of a `JointFit`."""
    row, x, clock = trial.rows[source], trial.amplitudes[4 * source :], grid.clock
    right, left = complex(x[0], x[1]), complex(x[2], x[3])
    delays = np.dot(sky_axes(row[RA], row[DEC]), grid.centre)
    for channel in range(2):
        f, g = trial.signals[source, 0, channel], trial.signals[source, 1, channel]
        by_frequency, by_drift = out[0, channel], out[1, channel]
        for j in range(clock.size):
            # This is the change for one cycle more, until it is multiplied by the time below.
            value = (
                2j * np.pi * (right * complex(f[0, j], f[1, j]) + left * complex(g[0, j], g[1, j]))
            )
            by_frequency[0, j], by_frequency[1, j] = value.real, value.imag
        f, g = trial.signals[source, 2, channel], trial.signals[source, 3, channel]
        for axis in range(2):
            by_step, delay = out[2 + axis, channel], delays[axis]
            one, other = (right * 1j, left * -1j) if axis else (right, left)
            for j in range(clock.size):
                value = one * complex(f[0, j], f[1, j]) + other * complex(g[0, j], g[1, j])
                cycles = (row[FREQUENCY] + row[DRIFT] * clock[j]) * delay[j]
                by_step[0, j] = value.real + cycles * by_frequency[0, j]
                by_step[1, j] = value.imag + cycles * by_frequency[1, j]
        for part in range(2):
            for j in range(clock.size):
                by_frequency[part, j] *= clock[j]
                by_drift[part, j] = by_frequency[part, j] * clock[j] / 2
    if len(out) > 4:
        unit = CURVATURE_SCALE * inspiral_curvature(row[FREQUENCY], row[DRIFT])
        unit *= np.cosh(_curvature_score(row)) * (row[CURVATURE] != 0) / 3
        for channel in range(2):
            for part in range(2):
                for j in range(clock.size):
                    out[4, channel, part, j] = unit * out[1, channel, part, j] * clock[j]


@compiled
def _normal_equations(trial: _Trial, grid: TimeGrid) -> tuple[np.ndarray, np.ndarray]:
    count, width = len(trial.rows), len(trial.design)
    linear, each = 4 * count, width // count - 4
    derivatives = trial.design[linear:].reshape(count, each, 2, 2, grid.clock.size)
    for source in range(count):
        _fill_derivatives(trial, source, grid, derivatives[source])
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
            gradient[first + 4] -= _curvature_score(trial.rows[source])
    return fisher, gradient


@compiled
def _moved(rows: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Step along the sphere, so that its poles are like any other place."""
    rows, each = rows.copy(), len(step) // len(rows) - 4
    for source in range(len(rows)):
        row, by = rows[source], step[4 * len(rows) + each * source :]
        axes, score = sky_axes(row[RA], row[DEC]), _curvature_score(row)
        for k in range(3):
            axes[2, k] += by[2] * axes[0, k] + by[3] * axes[1, k]
        row[FREQUENCY] += by[0]
        row[DRIFT] += by[1]
        row[RA] = np.arctan2(axes[2, 1], axes[2, 0])
        row[DEC] = np.arctan2(axes[2, 2], np.hypot(axes[2, 0], axes[2, 1]))
        if row[CURVATURE]:
            share = 1 + CURVATURE_SCALE * np.sinh(score + min(max(by[4], -1), 1))
            row[CURVATURE] = share * inspiral_curvature(row[FREQUENCY], row[DRIFT])
    return rows


@compiled
def own_indices(count: int, width: int) -> np.ndarray:
    """Return where each of `count` sources has its parameters in a Fisher matrix of some width."""
    each = width // count - 4
    indices = np.empty((count, 4 + each), np.int64)
    for source in range(count):
        for k in range(4 + each):
            indices[source, k] = 4 * source + k if k < 4 else 4 * count + each * source + k - 4
    return indices


@compiled
def _log_volume(fisher: np.ndarray, count: int) -> float:
    total, size = 0.0, len(fisher) // count
    own = np.empty((size, size))
    for places in own_indices(count, len(fisher)):
        for i in range(size):
            for j in range(size):
                own[i, j] = fisher[places[i], places[j]]
        lower = cholesky(own)
        for i in range(size):
            total += np.log(np.sqrt(2 * np.pi) / lower[i, i])
    return total


@compiled
def _with_curvatures(trial: _Trial, patch: Patch, prior: SourcePrior) -> _Trial:
    """Give a curvature to the sources for which an inspiral's would matter, and to no other."""
    changed = False
    for source in range(len(trial.rows)):
        row, x = trial.rows[source], trial.amplitudes[4 * source :]
        usual = inspiral_curvature(row[FREQUENCY], row[DRIFT])
        snr = np.sqrt(x[0] ** 2 + x[1] ** 2 + x[2] ** 2 + x[3] ** 2)
        matters = usual * snr > LEAST_CURVATURE_BY_SNR
        if matters != (row[CURVATURE] != 0):
            row[CURVATURE], changed = usual * matters, True
    return _project(trial.rows, patch, prior) if changed else trial


@compiled
def _climb(
    rows: np.ndarray, patch: Patch, prior: SourcePrior, most_steps: int, to_beat: float
) -> tuple[np.ndarray, float, np.ndarray, np.ndarray, np.ndarray]:
    best, damping = _with_curvatures(_project(rows, patch, prior), patch, prior), 1e-3
    fisher, gradient = _normal_equations(best, patch.grid)
    for steps in range(most_steps):
        damped = fisher.copy()
        for k in range(4 * len(rows), len(fisher)):
            damped[k, k] *= 1 + damping
        step = solve(damped, gradient)
        expected = np.dot(step, gradient) / 2
        if not expected > _TOLERANCE:
            break
        # Most trials are hopeless, and show it after a few steps.
        if (
            steps > 1
            and best.log_posterior + _log_volume(fisher, len(rows)) + 10 * expected + 2 < to_beat
        ):
            break
        trial = _project(_moved(best.rows, step), patch, prior)
        if trial.log_posterior > best.log_posterior:
            best, damping = trial, damping / 4
            fisher, gradient = _normal_equations(best, patch.grid)
        else:
            damping = max(8 * damping, 0.02)
    log_odds = best.log_posterior + _log_volume(fisher, len(rows))
    return best.rows, log_odds, best.residual.reshape(patch.data.shape), fisher, best.amplitudes


def joint_fit(
    start: Binaries,
    patch: Patch,
    prior: SourcePrior,
    to_beat: float = -math.inf,
    steps: int = _MOST_STEPS,
) -> JointFit:
    """Climb from `start`, and give up early if the log odds will not reach `to_beat`."""
    if not len(start):
        return JointFit(start, 0.0, patch.data, np.empty((0, 0)), np.empty(0))
    rows, *summit = _climb(start.table, patch, prior, steps, to_beat)
    return JointFit._make([Binaries(rows, start.ids.reshape(-1)), *summit])


def marginal_snr_squared(fit: JointFit) -> np.ndarray:
    """Wald's statistic: the SNR² that each source has beyond what its neighbours could mimic."""
    count = len(fit.binaries)
    covariance = np.linalg.inv(fit.fisher)[: 4 * count, : 4 * count].reshape(count, 4, count, 4)
    own, amplitudes = covariance[range(count), :, range(count)], fit.amplitudes.reshape(count, 4)
    return np.vecdot(amplitudes, np.linalg.solve(own, amplitudes[..., None])[..., 0])


def variance_inflation(fit: JointFit) -> np.ndarray:
    """Return how many times less certain its neighbours make each source; 1 if it stands alone."""
    own = own_indices(len(fit.binaries), len(fit.fisher))
    blocks = own[:, :, None], own[:, None, :]
    return (
        np.sum(fit.fisher[blocks] * np.linalg.inv(fit.fisher)[blocks], axis=(1, 2)) / own.shape[1]
    )
