"""Move some binaries together, by a random step about that of Gauss and Newton.

The step knows their joint Fisher matrix, so it follows the narrow ridge along which two close
binaries imitate each other. Hastings's ratio makes up for its errors.
"""

from typing import Any

import numpy as np

from wdm_gb._support.caches import compiled, in_place
from wdm_gb.lisa.binaries import COLUMNS, CURVATURE, DEC, DRIFT, FREQUENCY, RA, dot, sky_axes
from wdm_gb.model.crowded_band import curvature_score, fill_derivatives, solve_upper, step_along_sky
from wdm_gb.model.population import curvature_at
from wdm_gb.samplers.reversible_jump._pool import Pool, enter_products
from wdm_gb.samplers.reversible_jump._state import (
    Model,
    State,
    amplitudes_of,
    changed,
    factorised_system,
    is_allowed,
    metropolis,
)

AS_USUAL = -1, 0.0
"""For `gauss_newton`: no drift is steered otherwise than by `steering_prior`."""
_OVERRELAXED = 1.25
"""A lone binary's stride goes a little beyond the peak, which makes up for the refused steps."""
_BULK_SWITCHES = 1 / 16
"""The share of the steps that try to move a drift into the bulk of its prior, or out of it."""


@compiled
def copy_member(pool: Pool, slot: int, newcomer: int) -> np.ndarray:
    """Return one of `pool.newcomers`, as yet the same as the binary in a slot."""
    new = pool.newcomers[newcomer]
    for k in range(COLUMNS):
        new[k] = pool.rows[slot, k]
    new[COLUMNS], new[COLUMNS + 1] = pool.scales[slot, 0], pool.scales[slot, 1]
    return new


@in_place
def bend_like(moved: np.ndarray, row: np.ndarray) -> None:
    """Let the curvature follow the drift, so that its prior's density cancels."""
    if row[CURVATURE]:
        moved[CURVATURE] = curvature_at(moved, curvature_score(row))


@in_place
def step_between(row: np.ndarray, other: np.ndarray, towards: Any, by: np.ndarray) -> float:
    """Undo `step_along_sky` into `by`, for an `other` that lies `towards` some direction.

    Returns the cosine of the angle between the two on the sky.
    """
    east, north, own = sky_axes(row[RA], row[DEC])
    cosine = dot(own, towards)
    by[0], by[1] = other[FREQUENCY] - row[FREQUENCY], other[DRIFT] - row[DRIFT]
    by[2], by[3] = dot(east, towards) / cosine, dot(north, towards) / cosine
    return cosine


@in_place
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
def gauss_newton(
    model: Model, pool: Pool, state: State, chosen: np.ndarray, steered: tuple[int, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the Cholesky factor of the Fisher matrix of the members at some indices, and a step.

    `steered` may name one of the chosen, and the precision about the usual drift that steers it.
    """
    count, amplitudes = len(state.members), amplitudes_of(state.system)
    slots = np.empty(count + len(chosen), np.int64)
    for k in range(len(slots)):
        slots[k] = state.members[k] if k < count else 2 * model.most + k - count
    for k in range(len(chosen)):
        slot, new, own = slots[chosen[k]], slots[count + k], amplitudes[4 * chosen[k] :]
        row, steering, fisher = pool.rows[slot], pool.steering[slot], pool.gram[new, new]
        fill_derivatives(row, own, pool.patterns[slot], model.patch.grid, pool.signals[new])
        enter_products(pool, slots[: count + k + 1])
        stiffness = steered[1] if k == steered[0] else steering[0, 0]
        # Where the data say next to nothing, a step is still no longer than a bin or so.
        fisher[0, 0] += 4
        fisher[1, 1] += 0.25 + stiffness
        pool.overlaps[4 * new + 1] -= stiffness * (row[DRIFT] - model.prior.usual_drift[0])
        for i in range(1, 3):
            pool.overlaps[4 * new + 1 + i] += steering[3, i]
            for j in range(1, 3):
                fisher[1 + i, 1 + j] += steering[i, j]
    # With the amplitudes first, the factor's last block leaves out what they could do as well.
    system, size = factorised_system(pool, slots), 4 * len(chosen)
    upper = np.empty((size, size))
    for i in range(size):
        for j in range(i, size):
            upper[i, j] = system[4 * count + i, 4 * count + j]
    return upper, solve_upper(upper, system[4 * count :, -1])


@compiled
def _step(
    model: Model,
    pool: Pool,
    state: State,
    chosen: np.ndarray,
    bounds: np.ndarray,
    rng: np.random.Generator,
) -> State:
    """Move the members at some indices, which must not leave the bounds."""
    # With a stride of 1, a normal posterior gets independent draws. A blend is far from normal,
    # so every eighth stride is shorter.
    stride = min(8 * (1 - rng.random()), 1) ** (len(chosen) - 0.5)
    if len(chosen) == 1 and stride == 1:
        stride = _OVERRELAXED
    forth = back = AS_USUAL
    if rng.random() < _BULK_SWITCHES:
        # One drift is steered into the prior's narrow bulk, and would be left free on the way back;
        # or the reverse. No other step leads between the bulk and the tails.
        which, into_bulk = int(len(chosen) * rng.random()), rng.random() < 0.5
        bulk, free = (which, 1 / model.prior.usual_drift[1]), (which, 0.0)
        forth, back, stride = (bulk, free, 1.0) if into_bulk else (free, bulk, 1.0)
    upper, step = gauss_newton(model, pool, state, chosen, forth)
    variance, noise = stride * (2 - stride), np.empty_like(step)
    for k in range(len(noise)):
        noise[k] = np.sqrt(variance) * rng.standard_normal()
    noise = solve_upper(upper, noise)
    squared, height = squared_and_height(upper, noise)
    for k in range(len(step)):
        step[k] = stride * step[k] + noise[k]
    gone, undone = np.empty_like(chosen), noise
    for k in range(len(chosen)):
        gone[k] = state.members[chosen[k]]
        row, moved = pool.rows[gone[k]], copy_member(pool, gone[k], k)
        step_along_sky(moved, step[4 * k :])
        bend_like(moved, row)
        if not is_allowed(bounds, moved):
            return state
        step_between(moved, row, sky_axes(row[RA], row[DEC])[2], undone[4 * k :])
    trial, count = changed(model, pool, state, gone, len(gone)), len(state.members)

    moved_ones = np.arange(count - len(chosen), count)
    back_upper, back_step = gauss_newton(model, pool, trial, moved_ones, back)
    for k in range(len(undone)):
        undone[k] -= stride * back_step[k]
    back_squared, back_height = squared_and_height(back_upper, undone)
    log_ratio = np.log(back_height / height) - (back_squared - squared) / (2 * variance)
    return metropolis(state, trial, log_ratio, rng)


@in_place
def _next_piece(
    model: Model,
    pool: Pool,
    members: np.ndarray,
    edges: np.ndarray,
    bounds: np.ndarray,
    chosen: np.ndarray,
) -> int:
    """Move two `edges` up until members lie between them, and return how many, or 0 at the end.

    Their indices go into `chosen`, and their piece of the model's frequencies into `bounds`.
    """
    count, width = 0, edges[1] - edges[0]
    while not count and edges[1] < model.bounds[1]:
        edges[0], edges[1] = edges[1], edges[1] + width
        bounds[0], bounds[1] = max(edges[0], model.bounds[0]), min(edges[1], model.bounds[1])
        for index in range(len(members)):
            if is_allowed(bounds, pool.rows[members[index]]):
                chosen[count], count = index, count + 1
    return count


@compiled
def step_all(model: Model, pool: Pool, state: State, rng: np.random.Generator) -> State:
    """Cut the frequencies into pieces at random, and move the members of each piece together."""
    bounds, width = model.bounds.copy(), 0.5 + 1.5 * rng.random()
    first, chosen = model.bounds[0] - width * rng.random(), np.empty_like(state.members)
    edges = np.array((first - width, first))
    count = _next_piece(model, pool, state.members, edges, bounds, chosen)
    while count > 0:
        state = _step(model, pool, state, chosen[:count], bounds, rng)
        count = _next_piece(model, pool, state.members, edges, bounds, chosen)
    return state


@compiled
def bend_one(model: Model, pool: Pool, state: State, rng: np.random.Generator) -> State:
    """Change one member's curvature, by a Crank-Nicolson step that keeps its prior."""
    gone = state.members[int(len(state.members) * rng.random()) :][:1]
    row, moved = pool.rows[gone[0]], copy_member(pool, gone[0], 0)
    if not row[CURVATURE]:
        return state
    stride = np.exp(-4 * rng.random() ** 2)
    score = np.sqrt(1 - stride**2) * curvature_score(row) + stride * rng.standard_normal()
    moved[CURVATURE] = curvature_at(row, score)
    # Over the observation τ³/6 is most like τ/40, which a change of frequency takes out.
    moved[FREQUENCY] -= (moved[CURVATURE] - row[CURVATURE]) / 40
    if not is_allowed(model.bounds, moved):
        return state
    return metropolis(state, changed(model, pool, state, gone, 1), 0.0, rng)
