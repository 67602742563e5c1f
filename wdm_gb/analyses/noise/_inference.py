"""Climb to the model's peak by Fisher scoring, and sample from there with NumPyro's NUTS."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer.hmc import hmc

from wdm_gb.analyses.noise._goodness_of_fit import without_bright_cells
from wdm_gb.analyses.noise._model import OMEGA, SAMPLED, SIZE, Model

CHAINS, WARMUP, DRAWS = 2, 300, 500
_TARGET_ACCEPT, _DEEPEST_TREE = 0.95, 7
_SHORT_EVERY, _SHORT_STEP = 6, 0.25
"""Every so often the step is so much shorter, which frees a chain from the foreground's cliff."""
_MOST_STEPS, _TOLERANCE = 300, 0.05


@jax.jit
def _value_and_gradient(model: Model, variables: Any) -> tuple[Any, Any]:
    return jax.value_and_grad(model.potential)(variables)


@jax.jit
def _fisher(model: Model, variables: Any) -> Any:
    """Return the likelihood's Fisher matrix plus the prior's curvature, which is diagonal."""
    slopes = jnp.moveaxis(jax.jacfwd(model.covariance)(variables), -1, 0)
    white = jax.vmap(model.whitened, (None, 0))(model.covariance(variables), slopes)
    design = (white * jnp.sqrt(model.weights)).reshape(SIZE, -1)
    prior = jax.jvp(jax.grad(model.prior_potential), (variables,), (jnp.ones(SIZE),))[1]
    return design @ design.T + jnp.diag(prior)


def peak(model: Model, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the variables at the posterior's peak, and their covariance there."""
    variables = start
    value, gradient = _value_and_gradient(model, variables)
    for _ in range(_MOST_STEPS):
        fisher = np.asarray(_fisher(model, variables)) + 1e-6 * np.eye(SIZE)
        step = -np.linalg.solve(fisher, gradient)
        if -step @ gradient < _TOLERANCE:
            break
        for share in 0.5 ** np.arange(30):
            if (trial := _value_and_gradient(model, variables + share * step))[0] < value:
                variables, (value, gradient) = variables + share * step, trial
                break
        else:
            break
    return variables, np.linalg.inv(fisher)


def prepared_for_sampling(model: Model) -> tuple[Model, np.ndarray, np.ndarray]:
    """Return the model as it is sampled, and its `peak`.

    Bright cells are left out, and the `scales` make the posterior nearly normal.
    """
    places = slice(OMEGA - 1, OMEGA + 1)
    model = without_bright_cells(model, variables := peak(model, np.zeros(SIZE))[0])
    variables, covariance = peak(model, variables)
    for _ in range(2):
        z, scales = variables[places], np.array(model.scales)
        values = scales * np.logaddexp(0, z)
        errors = scales * np.sqrt(covariance.diagonal()[places]) / (1 + np.exp(-z))
        ratios = np.maximum(values / errors, 1e-3)
        variables[places] = ratios + np.log(-np.expm1(-ratios))
        model = model._replace(scales=tuple(errors.tolist()))
        variables, covariance = peak(model, variables)
    return model, variables, covariance


def omega_with_free_shapes(
    model: Model, variables: np.ndarray, freedom: float
) -> tuple[float, float]:
    """Return Ω's mean and error by Laplace's method, if the instrument's shapes are loose."""
    start = variables.copy()
    start[OMEGA] = np.logaddexp(0, variables[OMEGA])
    # A flat prior on Ω would let a free slope hide it, so the slope stays at its best value.
    loose = model._replace(
        freedom=freedom, slope=(float(model.parameters(variables)["slope"]), 0.0)
    )
    found, covariance = peak(loose, start)
    omega = float(loose.parameters(found)["omega"])
    return omega, model.scales[1] * float(np.sqrt(covariance[OMEGA, OMEGA]))


@jax.jit
def _chain(model: Model, centre: Any, factor: Any, key: Any, thinning: int) -> tuple[Any, ...]:
    """Run in coordinates in which Laplace's approximation is a standard normal."""

    def variables(point: Any) -> Any:
        return jnp.pad(centre + factor @ point, (0, SIZE - SAMPLED))

    start, advance = hmc(lambda x: model.potential(variables(x)))
    first, key = jax.random.split(key)
    state = start(
        0.3 * jax.random.normal(first, (SAMPLED,)),
        WARMUP,
        step_size=0.1,
        target_accept_prob=_TARGET_ACCEPT,
        max_tree_depth=_DEEPEST_TREE,
        rng_key=key,
    )

    def with_step(state: Any, size: Any) -> Any:
        return state._replace(adapt_state=state.adapt_state._replace(step_size=size))

    def step(_: int, state: Any) -> Any:
        usual, short = (
            state.adapt_state.step_size,
            (state.i > WARMUP) & (state.i % _SHORT_EVERY == 0),
        )
        state = advance(with_step(state, jnp.where(short, _SHORT_STEP * usual, usual)))
        return with_step(state, jnp.where(short, usual, state.adapt_state.step_size))

    def kept(state: Any, _: None) -> tuple[Any, tuple[Any, ...]]:
        state = jax.lax.fori_loop(0, jnp.where(state.i < WARMUP, 1, thinning), step, state)
        return state, (variables(state.z), state.diverging, state.num_steps)

    return tuple(each[WARMUP:] for each in jax.lax.scan(kept, state, length=WARMUP + DRAWS)[1])


def draw(
    model: Model, variables: np.ndarray, covariance: np.ndarray, seed: int, thinning: int
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return variables of shape (chain, draw, SIZE), and ArviZ's sample statistics."""
    factor = np.linalg.cholesky(covariance[:SAMPLED, :SAMPLED])
    keys = jax.random.split(jax.random.key(seed), CHAINS)
    chains = [_chain(model, variables[:SAMPLED], factor, key, thinning) for key in keys]
    draws, diverging, steps = map(np.array, zip(*chains, strict=True))
    return draws, {"diverging": diverging, "n_steps": steps}
