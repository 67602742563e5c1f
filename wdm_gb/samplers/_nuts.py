"""NumPyro's NUTS under a fixed Fisher metric, compiled once for all seeds."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer.hmc import hmc
from numpyro.infer.util import ParamInfo

from wdm_gb.samplers._log_posterior import LogPosterior
from wdm_gb.samplers._mixture import Mixture
from wdm_gb.samplers._peaks import Peak
from wdm_gb.samplers._settings import NutsSettings

_JUMPS_PER_STEP = 3
_WIDEST_VECTORS = {"xla_cpu_prefer_vector_width": 512}
"""On a processor with AVX-512 a chain then takes a quarter less time. Others ignore it."""


class Chains(NamedTuple):
    draws: np.ndarray
    """Coordinates, shape (chain, draw, size)."""
    statistics: dict[str, np.ndarray]
    """ArviZ's sample statistics, each of shape (chain, draw)."""

    def thinned(self, step: int) -> "Chains":
        """Keep every `step`-th draw, and every divergence."""
        statistics = {name: values[:, ::step] for name, values in self.statistics.items()}
        diverging = self.statistics["diverging"].reshape(len(self.draws), -1, step).any(axis=-1)
        return Chains(self.draws[:, ::step], statistics | {"diverging": diverging})


class _Jumps(NamedTuple):
    """Independence proposals for every step, drawn in advance."""

    points: Any
    log_uniforms: Any


def _jump(state: Any, target: LogPosterior, mixture: Mixture, jump: _Jumps) -> Any:
    """One Metropolis-Hastings step, which leaves the posterior unchanged as NUTS does."""
    point, log_u = jump
    energy, gradient = jax.value_and_grad(lambda z: -target(z))(point)
    log_odds = state.potential_energy - energy
    log_odds += mixture.log_density(state.z) - mixture.log_density(point)
    accept = (log_u < log_odds) & jnp.isfinite(gradient).all()
    return state._replace(
        z=jnp.where(accept, point, state.z),
        z_grad=jnp.where(accept, gradient, state.z_grad),
        potential_energy=jnp.where(accept, energy, state.potential_energy),
    )


@partial(jax.jit, static_argnames="settings", compiler_options=_WIDEST_VECTORS)
def _chain(
    target: LogPosterior,
    start: ParamInfo,
    inverse_mass: jax.Array,
    seed: jax.Array,
    hops: tuple[Mixture, _Jumps] | None,
    target_accept: float,
    settings: NutsSettings,
) -> tuple[jax.Array, dict[str, jax.Array]]:
    initialise, advance = hmc(lambda z: -target(z), algo="NUTS")
    state = initialise(
        start,
        settings.warmup,
        inverse_mass_matrix=inverse_mass,
        dense_mass=True,
        adapt_mass_matrix=False,
        target_accept_prob=target_accept,
        max_tree_depth=settings.max_tree_depth,
        trajectory_length=None,
        rng_key=jax.random.key(seed),
    )

    def step(state: Any, jumps: _Jumps | None) -> tuple[Any, tuple[jax.Array, dict]]:
        if hops is not None:
            mixture = hops[0]
            state, _ = jax.lax.scan(lambda s, j: (_jump(s, target, mixture, j), None), state, jumps)
        state = advance(state)
        statistics = {
            "diverging": state.diverging,
            "lp": -state.potential_energy,
            "energy": state.energy,
            "n_steps": state.num_steps,
            "acceptance_rate": state.accept_prob,
        }
        return state, (state.z, statistics)

    length = settings.warmup + settings.draws
    _, history = jax.lax.scan(step, state, hops and hops[1], length=length)
    return jax.tree.map(lambda values: values[settings.warmup :], history)


def run_nuts(
    target: LogPosterior, peaks: Sequence[Peak], settings: NutsSettings, rng: np.random.Generator
) -> Chains:
    """Run the chains from near the first peak, with its inverse Fisher matrix as metric.

    Given several peaks, each NUTS step follows a few proposed jumps between them.
    """
    position, covariance, _ = peaks[0]
    mixture = Mixture.of(peaks) if len(peaks) > 1 else None
    shape = (settings.warmup + settings.draws, _JUMPS_PER_STEP)
    # The target acceptance is an argument, so that shorter steps need no new compilation.
    chains, shapes = [], settings._replace(target_accept=0.0)
    for chain_rng in rng.spawn(settings.chains):
        seed = chain_rng.integers(2**63)
        z = position + np.linalg.cholesky(covariance) @ chain_rng.standard_normal(position.size)
        value, gradient, _ = target.value_gradient_fisher(z)
        hops = None
        if mixture is not None:
            points = mixture.draw(chain_rng, math.prod(shape)).reshape(*shape, -1)
            hops = mixture, _Jumps(points, -chain_rng.exponential(size=shape))
        start = ParamInfo(z, -np.asarray(value), -np.asarray(gradient))
        chains.append(_chain(target, start, covariance, seed, hops, settings.target_accept, shapes))
    return Chains(*jax.tree.map(lambda *values: np.stack(values), *chains))
