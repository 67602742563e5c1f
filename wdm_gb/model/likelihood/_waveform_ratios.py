"""Waveform ratios r(t) = h(t)/h₀(t), the unknowns of the heterodyned likelihood.

Dividing a slow signal by a nearby reference's cancels the Doppler phase and the drift that
they share. What is left is fixed by its values at a few Chebyshev nodes, through Lagrange
interpolation: h(t) = Σ_k r(t_k) ℓ_k(t) h₀(t).
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb.lisa import Geometry, Parameters, Template, slow_tdi
from wdm_gb.lisa.constants import ARM_LENGTH, SPEED_OF_LIGHT
from wdm_gb.lisa.frames import unit_vector
from wdm_gb.model.likelihood._cosine_and_sine import cosine_and_sine

NODE_COUNTS = (24, 48, 104, 208, 416)
"""Few distinct sizes, because each costs a compilation of the sampler."""


def nodes_for(bins: float) -> int:
    """Return how many nodes follow a frequency `bins` away from the reference's.

    The error is the Bessel function J_nodes(π bins), which dies once its order passes
    its argument by a few cube roots.
    """
    rate = math.pi * bins
    return next((k for k in NODE_COUNTS if k >= rate + 2.5 * rate ** (1 / 3) + 4), NODE_COUNTS[-1])


def widest_offset() -> float:
    """Return the most bins that `nodes_for` has enough nodes for."""
    return (NODE_COUNTS[-1] - 2.5 * NODE_COUNTS[-1] ** (1 / 3) - 4) / math.pi


@lru_cache(maxsize=8)
def _lagrange(count: int, size: int) -> np.ndarray:
    """The cardinal polynomials of `count` Chebyshev points at `size` even times."""
    chebyshev = np.polynomial.chebyshev
    at_nodes = chebyshev.chebvander(chebyshev.chebpts1(count), count - 1)
    at_times = chebyshev.chebvander(2 * np.arange(size) / size - 1, count - 1)
    return np.linalg.solve(at_nodes.T, at_times.T)


def _nodes(template: Template, count: int) -> tuple[Geometry, np.ndarray]:
    if count >= template.size:
        return template.geometry, np.eye(template.size)
    return template.geometry_at_nodes(count), _lagrange(count, template.size)


def _emission_times(source: Parameters, geometry: Geometry) -> np.ndarray:
    """ξ = t − k·x/c − L/c, when the wavefront now in the links passed the barycentre."""
    towards = unit_vector(source.ra, source.dec)
    return geometry.times + towards @ geometry.centre - ARM_LENGTH / SPEED_OF_LIGHT


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class ClosedFormRatio:
    """At fixed sky and orientation, one closed-form ratio serves all channels."""

    f0: float
    fdot: float
    times: np.ndarray

    @classmethod
    def about(
        cls, reference: Parameters, template: Template, count: int
    ) -> tuple["ClosedFormRatio", np.ndarray]:
        """Return the ratio and the slow signals, (nodes, channels, times), it weights."""
        geometry, cardinal = _nodes(template, count)
        unit = template.slow(reference._replace(amplitude=1.0, phi0=0.0))
        times = _emission_times(reference, geometry)
        return cls(float(reference.f0), float(reference.fdot), times), cardinal[:, None] * unit

    def phase(self, f0: Any, fdot: Any) -> Any:
        """2π δf ξ + π δfdot ξ²."""
        return np.pi * self.times * (2 * (f0 - self.f0) + (fdot - self.fdot) * self.times)

    def gain(self, f0: Any, fdot: Any) -> Any:
        """f(ξ)/f_ref(ξ): the links respond in proportion to frequency."""
        return (f0 + fdot * self.times) / (self.f0 + self.fdot * self.times)

    def __call__(self, source: Parameters) -> jax.Array:
        """Return A gain exp(i(phase − phi0)) as real then imaginary parts, shape (1, 2 nodes)."""
        phase = self.phase(source.f0, source.fdot) - source.phi0
        size = source.amplitude * self.gain(source.f0, source.fdot)
        return (size * cosine_and_sine(phase)).reshape(1, -1)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class ResponseRatio:
    """For any parameters: jaxgb itself at the nodes, less the reference's phase."""

    geometry: Geometry
    carrier: float
    demodulation: np.ndarray
    generation: float = field(metadata={"static": True})
    rows: tuple[int, ...] = field(metadata={"static": True})

    @classmethod
    def about(
        cls, reference: Parameters, template: Template, count: int
    ) -> tuple["ResponseRatio", np.ndarray]:
        """Return the ratio and the slow signals, (nodes, channels, times), it weights."""

        def rotation(geometry: Geometry) -> np.ndarray:
            emitted = _emission_times(reference, geometry)
            cycles = emitted * (reference.f0 + reference.fdot * emitted / 2)
            cycles += reference.fddot * emitted**3 / 6
            return np.exp(2j * np.pi * (cycles - template.carrier * geometry.times))

        geometry, cardinal = _nodes(template, count)
        rows, generation = template.detector.rows, template.detector.generation
        ratio = cls(
            geometry, template.carrier, rotation(geometry).conj(), generation, tuple(rows.tolist())
        )
        signals = cardinal * rotation(template.geometry)
        return ratio, np.repeat(signals[:, None], rows.size, axis=1)

    def __call__(self, source: Parameters) -> jax.Array:
        """Return real and imaginary parts side by side, shape (channels, 2 nodes)."""
        slow = slow_tdi(source, self.geometry, self.carrier, self.generation)
        values = slow[np.array(self.rows)] * self.demodulation
        return jnp.concatenate([values.real, values.imag], axis=-1)
