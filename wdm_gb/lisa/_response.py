"""The slow, heterodyned TDI signal, built from jaxgb's link responses."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb.lisa._orbits import Geometry
from wdm_gb.lisa._parameters import Parameters, frequency_at
from wdm_gb.lisa._source import Source
from wdm_gb.lisa._tdi import ROUND_TRIPS, XYZ_TO_AET, transfer
from wdm_gb.lisa._third_party import jaxgb
from wdm_gb.lisa.constants import SPEED_OF_LIGHT
from wdm_gb.lisa.frames import unit_vector


def _register(kind: Any) -> None:
    """Make only the given parameters leaves, so that an absent one costs a template nothing."""
    jax.tree_util.register_pytree_with_keys(
        kind,
        lambda source: (
            [(jax.tree_util.GetAttrKey(name), value) for name, value in source.given().items()],
            tuple(source.given()),
        ),
        lambda names, leaves: kind(**dict(zip(names, leaves, strict=True))),
    )


_register(Parameters)
_register(Source)


class _Links(jaxgb.JaxGBaccurate):
    """jaxgb's six links in time, at any times and about a fixed carrier frequency.

    jaxgb demodulates by the multiple of 1/t_ext nearest to f0. With t_ext set to one
    period of the carrier that multiple is always 1, so nothing jumps as f0 moves.
    """

    def __init__(self, geometry: Geometry, carrier: float) -> None:
        self.tm, self.position, self.r = geometry.times, geometry.positions, geometry.directions
        self.fstar = SPEED_OF_LIGHT / (2 * np.pi * geometry.lengths)
        self.t_ext, self.extension = 1 / carrier, 0.0
        self.window = jnp.ones_like(geometry.times)

    def _compute_response(self, gs: jax.Array) -> jax.Array:
        return gs


@partial(jax.jit, static_argnames="generation")
def slow_tdi(
    source: Parameters, geometry: Geometry, carrier: float, generation: float
) -> jax.Array:
    """Return s(t), shape (3, n), such that A, E, T are Re(s exp(2πi carrier t)) filtered.

    The filter is the equal-arm `transfer`, which the template applies bin by bin.
    jaxgb's own `get_tdi` is not used: it takes each arm's two links in the wrong order.
    """
    links = _Links(geometry, carrier).get_link_responses(jnp.stack(source[:8])[None])[0]
    if "fddot" in source.given():
        # jaxgb has no fddot. Its phase changes too slowly to differ between the spacecraft.
        emitted = geometry.times + unit_vector(source.ra, source.dec, jnp) @ geometry.centre
        links *= jnp.exp(1j * np.pi / 3 * source.fddot * emitted**3)
    frequency = frequency_at(source, geometry.times)
    lengths = geometry.lengths[:1] if geometry.rigid else geometry.lengths
    delay = jnp.exp(-2j * np.pi / SPEED_OF_LIGHT * frequency * lengths)
    if geometry.rigid:
        first, second = (links[near] + delay * links[far] for near, far in ROUND_TRIPS)
        return XYZ_TO_AET @ (first - second)

    first, second = (links[near] + delay[near] * links[far] for near, far in ROUND_TRIPS)
    first_delay, second_delay = (delay[near] * delay[far] for near, far in ROUND_TRIPS)
    michelson = (1 - second_delay) * first - (1 - first_delay) * second
    if generation == 2:
        michelson *= 1 - first_delay * second_delay
    return XYZ_TO_AET @ michelson / transfer(frequency, generation, jnp)
