"""Move some binaries together, by a random step about that of Gauss and Newton.

The step knows their joint Fisher matrix, so it follows the narrow ridge along which two close
binaries imitate each other. Hastings's ratio makes up for its errors.
"""

import numpy as np

from wdm_gb._support.caches import compiled
from wdm_gb.lisa.binaries import COLUMNS, CURVATURE, DEC, DRIFT, FREQUENCY, RA
from wdm_gb.model.crowded_band import (
    cholesky,
    curvature_score,
    fill_derivatives,
    solve_lower,
    solve_upper,
    step_along_sky,
)
from wdm_gb.model.population import curvature_at
from wdm_gb.samplers.reversible_jump._products import products
from wdm_gb.samplers.reversible_jump._state import (
    Model,
    Signals,
    State,
    changed,
    inner_products,
    is_allowed,
    metropolis,
)


@compiled
def bent_like(moved: np.ndarray, row: np.ndarray) -> np.ndarray:
    """Let the curvature follow the drift, so that its prior's density cancels."""
    if row[CURVATURE]:
        moved[CURVATURE] = curvature_at(moved, curvature_score(row))
    return moved


@compiled
def stepped(row: np.ndarray, by: np.ndarray) -> np.ndarray:
    moved = row.copy()
    step_along_sky(moved, by)
    return bent_like(moved, row)


@compiled
def step_between(row: np.ndarray, other: np.ndarray, by: np.ndarray) -> float:
    """Undo `stepped` into `by`, and return the cosine of the angle between the two on the sky."""
    ra, sin_dec, cos_dec = other[RA] - row[RA], np.sin(row[DEC]), np.cos(row[DEC])
    height, ring = np.sin(other[DEC]), np.cos(other[DEC])
    cosine = sin_dec * height + cos_dec * ring * np.cos(ra)
    by[0], by[1] = other[FREQUENCY] - row[FREQUENCY], other[DRIFT] - row[DRIFT]
    by[2] = ring * np.sin(ra) / cosine
    by[3] = (cos_dec * height - sin_dec * ring * np.cos(ra)) / cosine
    return cosine


@compiled
def squared_and_height(upper: np.ndarray, offset: np.ndarray) -> tuple[float, float]:
    """Return ‖U offset‖² and det U, for a Cholesky factor U."""
    squared, height = 0.0, 1.0
    for i in range(len(offset)):
        along = 0.0
        for j in range(i, len(offset)):
            along += upper[i, j] * offset[j]
        squared += along**2
        height *= upper[i, i]
    return squared, height


@compiled
def gauss_newton(model: Model, state: State, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the Cholesky factor of some members' Fisher matrix, and their step."""
    size, grid = 4 * len(chosen), model.patch.grid
    derivatives = np.empty((len(chosen), 4, len(model.patch.root), 2, grid.clock.size))
    for k, index in enumerate(chosen):
        member, amplitudes = state.members[index], state.amplitudes[4 * index :]
        fill_derivatives(member.row, amplitudes, member.patterns, grid, derivatives[k])
    values = derivatives.reshape(size, -1)
    signals = Signals(values, products(values, model.nuisance))
    fisher = inner_products(signals, signals)
    gradient = np.dot(values, model.patch.data.reshape(-1))

    mixed = np.empty((size, len(state.gram)))
    for index, member in enumerate(state.members):
        block = inner_products(signals, member.basis)
        for i in range(size):
            for j in range(4):
                mixed[i, 4 * index + j] = block[i, j]
                gradient[i] -= block[i, j] * state.amplitudes[4 * index + j]
    # What a change of the amplitudes could do as well tells nothing.
    for i in range(size):
        imitated = solve_lower(state.upper, mixed[i])
        for j in range(len(imitated)):
            mixed[i, j] = imitated[j]
        for k in range(i + 1):
            for j in range(len(imitated)):
                fisher[k, i] -= mixed[i, j] * mixed[k, j]
    for k, index in enumerate(chosen):
        member = state.members[index]
        # Where the data say next to nothing, a step is still no longer than a bin or so.
        fisher[4 * k, 4 * k] += 4
        fisher[4 * k + 1, 4 * k + 1] += 0.25
        for i in range(3):
            gradient[4 * k + 1 + i] += member.slope[i]
            for j in range(3):
                fisher[4 * k + 1 + i, 4 * k + 1 + j] += member.precision[i, j]
    upper = cholesky(fisher)
    return upper, solve_upper(upper, solve_lower(upper, gradient))


@compiled
def _step(model: Model, state: State, bounds: np.ndarray, rng: np.random.Generator) -> State:
    """Move all members within some bounds, which they must not leave."""
    chosen = np.array([k for k, each in enumerate(state.members) if is_allowed(bounds, each.row)])
    if not len(chosen):
        return state
    # With a stride of 1, a normal posterior gets independent draws. A blend is far from normal,
    # so every eighth stride is shorter.
    stride = min(8 * (1 - rng.random()), 1) ** (len(chosen) - 0.5)
    upper, step = gauss_newton(model, state, chosen)
    variance, noise = stride * (2 - stride), np.empty_like(step)
    for k in range(len(noise)):
        noise[k] = np.sqrt(variance) * rng.standard_normal()
    noise = solve_upper(upper, noise)
    rows, scales = np.empty((len(chosen), COLUMNS)), np.empty((len(chosen), 2))
    back = np.empty_like(step)
    for k in range(len(step)):
        step[k] = stride * step[k] + noise[k]
    for k, index in enumerate(chosen):
        moved = stepped(state.members[index].row, step[4 * k :])
        if not is_allowed(bounds, moved):
            return state
        step_between(moved, state.members[index].row, back[4 * k :])
        for j in range(len(moved)):
            rows[k, j] = moved[j]
        scales[k, 0], scales[k, 1] = state.scales[index, 0], state.scales[index, 1]
    trial, count = changed(model, state, chosen, rows, scales), len(state.members)

    back_upper, back_step = gauss_newton(model, trial, np.arange(count - len(chosen), count))
    for k in range(len(back)):
        back[k] -= stride * back_step[k]
    squared, height = squared_and_height(upper, noise)
    back_squared, back_height = squared_and_height(back_upper, back)
    log_ratio = np.log(back_height / height) - (back_squared - squared) / (2 * variance)
    return metropolis(state, trial, log_ratio, rng)


@compiled
def step_all(model: Model, state: State, rng: np.random.Generator) -> State:
    """Cut the frequencies into pieces at random, and move the members of each piece together."""
    bounds, width = model.bounds.copy(), 0.5 + 1.5 * rng.random()
    edge = model.bounds[0] - width * rng.random()
    while edge < model.bounds[1]:
        bounds[0], bounds[1] = max(edge, model.bounds[0]), min(edge + width, model.bounds[1])
        state, edge = _step(model, state, bounds, rng), edge + width
    return state


@compiled
def bend_one(model: Model, state: State, rng: np.random.Generator) -> State:
    """Change one member's curvature, by a Crank-Nicolson step that keeps its prior."""
    gone = np.full(1, int(len(state.members) * rng.random()))
    row = state.members[gone[0]].row
    if not row[CURVATURE]:
        return state
    moved, stride = row.copy(), np.exp(-4 * rng.random() ** 2)
    score = np.sqrt(1 - stride**2) * curvature_score(row) + stride * rng.standard_normal()
    moved[CURVATURE] = curvature_at(row, score)
    # Over the observation τ³/6 is most like τ/40, which a change of frequency takes out.
    moved[FREQUENCY] -= (moved[CURVATURE] - row[CURVATURE]) / 40
    if not is_allowed(model.bounds, moved):
        return state
    scales = state.scales[gone[0]].reshape(1, -1)
    return metropolis(state, changed(model, state, gone, moved.reshape(1, -1), scales), 0.0, rng)
