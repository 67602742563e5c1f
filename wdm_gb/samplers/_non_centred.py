"""The posterior of one source whose orientation is free, with non-centred amplitudes.

Two things spoil a fixed metric. The best amplitudes turn and stretch as the source moves on the
sky, which bends the posterior into a thin, curved ridge. And a weak polarisation follows the other
parameters only outside the prior's spike at zero, so that the correlations come and go. Both
vanish when each amplitude is counted from its best value given all that comes before it, in units
of its own error, as in the non-centred form of a hierarchical model.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb.lisa import Parameters
from wdm_gb.samplers._coordinates import circular_amplitude
from wdm_gb.samplers._log_posterior import LogPosterior


def _inverse(matrix: jax.Array) -> jax.Array:
    """Of a 2 × 2 matrix, in a form that XLA fuses with its neighbours."""
    (a, b), (c, d) = matrix
    return jnp.array([[d, -b], [-c, a]]) / (a * d - b * c)


class _Evaluation(NamedTuple):
    source: Parameters
    log_prior: jax.Array
    log_ratio: jax.Array
    coefficients: jax.Array
    prior_precision: jax.Array


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class NonCentredPosterior(LogPosterior):
    """The last four coordinates are the weaker polarisation's, and then the stronger one's."""

    def _basis(self, z: jax.Array) -> jax.Array:
        """Return the coefficients of unit amplitudes: right-handed, then left-handed."""
        unit, (ratio,) = self.coordinates[0].circular_source(z), self.likelihood.ratios
        hands = jax.vmap(lambda iota: ratio(unit._replace(iota=iota)))(jnp.array([0, np.pi]))
        real, imaginary = jnp.split(hands, 2, axis=-1)
        quarter_turn = jnp.concatenate([imaginary, -real], axis=-1)
        return jnp.stack([hands, quarter_turn], axis=1).reshape(4, *self.likelihood.overlaps.shape)

    def _evaluate(self, z: jax.Array) -> _Evaluation:
        (coordinates,) = self.coordinates

        def reordered(values: jax.Array) -> jax.Array:
            """From right and left to weak and strong, or back."""
            swapped = jnp.roll(values, len(values) // 2, axis=0)
            return jnp.where(jnp.cos(coordinates.reference.iota) > 0, swapped, values)

        basis = reordered(self._basis(z))
        overlaps, gram = self.likelihood.products(basis)
        largest = jnp.maximum(coordinates.prior["amplitude"].scale, coordinates.reference.amplitude)
        precision = gram + (coordinates.amplitude_unit / largest) ** 2 * jnp.eye(4)

        given_weak = _inverse(precision[2:, 2:])
        regression = precision[:2, 2:] @ given_weak
        marginal = _inverse(precision[:2, :2] - regression @ precision[2:, :2])
        errors = jnp.sqrt(jnp.array([jnp.trace(marginal), jnp.trace(given_weak)]) / 2)
        first = z[-4:-2] + marginal @ (overlaps[:2] - regression @ overlaps[2:]) / errors[0]
        weak = errors[0] * circular_amplitude(first)
        second = z[-2:] + given_weak @ (overlaps[2:] - precision[2:, :2] @ weak) / errors[1]
        amplitudes = jnp.concatenate([weak, errors[1] * circular_amplitude(second)])

        centred = jnp.concatenate([z[:-4], reordered(jnp.concatenate([first, second]))])
        source, log_prior = coordinates.to_source(centred, reordered(errors))
        log_ratio = amplitudes @ (overlaps - gram @ amplitudes / 2)
        floor = coordinates.prior_precision(jnp.concatenate([z[:-4], first, second]))
        return _Evaluation(source, log_prior, log_ratio, jnp.tensordot(amplitudes, basis, 1), floor)

    def __call__(self, z: jax.Array) -> jax.Array:
        evaluation = self._evaluate(z)
        return evaluation.log_prior + evaluation.log_ratio

    def _decode(self, z: jax.Array) -> tuple[list[Parameters], jax.Array]:
        evaluation = self._evaluate(z)
        return [evaluation.source], evaluation.log_prior

    def _model(self, z: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        evaluation = self._evaluate(z)
        return evaluation.coefficients, evaluation.log_prior, evaluation.prior_precision

    def encode(self, sources: Sequence[Parameters]) -> np.ndarray:
        """Return the coordinates of the source with its best amplitudes, from which to climb."""
        return np.r_[super().encode(sources)[:-4], np.zeros(4)]
