"""Cosines and sines that XLA can vectorise. Its own would take three quarters of a gradient."""

import math

import jax
import jax.numpy as jnp

# Taylor's series of cos(x) and sin(x)/x in x², highest power first.
_TERMS = [[(-1) ** k / math.factorial(2 * k + odd) for odd in (0, 1)] for k in range(10, -1, -1)]


@jax.custom_jvp
def cosine_and_sine(angles: jax.Array) -> jax.Array:
    """Return both along a new first axis, as accurate as the angles themselves."""
    half = angles / 2 - math.pi * jnp.round(angles / (2 * math.pi))
    square, (cosine, sine) = half * half, map(jnp.asarray, _TERMS[0])
    for of_cosine, of_sine in _TERMS[1:]:
        cosine, sine = cosine * square + of_cosine, sine * square + of_sine
    sine = sine * half
    return jnp.stack([cosine * cosine - sine * sine, 2 * sine * cosine])


@cosine_and_sine.defjvp
def _derivative(angles: tuple[jax.Array], changes: tuple[jax.Array]) -> tuple[jax.Array, jax.Array]:
    both = cosine_and_sine(*angles)
    return both, jnp.stack([-both[1], both[0]]) * changes[0]
