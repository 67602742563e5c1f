"""The log posterior that the sampler sees: the heterodyned likelihood in sampling coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb.lisa import Parameters
from wdm_gb.model.likelihood import HeterodynedLikelihood
from wdm_gb.samplers._coordinates import Coordinates

_BATCH = 1000
"""Points are decoded so many at a time, so that any number of them shares one compilation."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class LogPosterior:
    """The posterior of one or more sources. Its arrays are arguments, so seeds share code."""

    likelihood: HeterodynedLikelihood
    coordinates: tuple[Coordinates, ...]

    def _split(self, z: jax.Array) -> list[tuple[Coordinates, jax.Array]]:
        stops = np.cumsum([each.size for each in self.coordinates])
        return list(zip(self.coordinates, jnp.split(z, stops[:-1]), strict=True))

    def _decode(self, z: jax.Array) -> tuple[list[Parameters], jax.Array]:
        decoded = [each.to_source(part) for each, part in self._split(z)]
        return [source for source, _ in decoded], jnp.sum(jnp.stack([p for _, p in decoded]))

    def __call__(self, z: jax.Array) -> jax.Array:
        """Return log prior plus log likelihood ratio, whose integral is the Bayes factor."""
        sources, log_prior = self._decode(z)
        return log_prior + self.likelihood.log_ratio(sources)

    def encode(self, sources: Sequence[Parameters]) -> np.ndarray:
        """Return the coordinates of `sources`."""
        pairs = zip(self.coordinates, sources, strict=True)
        return np.concatenate([each.from_source(source) for each, source in pairs])

    @jax.jit
    def _decode_batch(self, draws: jax.Array) -> tuple[list[Parameters], jax.Array]:
        return jax.vmap(self._decode)(draws)

    def decode(self, draws: np.ndarray) -> tuple[list[Parameters], np.ndarray]:
        """Return the sources and the log prior at each row of `draws`."""
        padded = np.pad(draws, [(0, -len(draws) % _BATCH), (0, 0)], "edge")
        batches = map(self._decode_batch, padded.reshape(-1, _BATCH, draws.shape[1]))
        return jax.tree.map(lambda *parts: np.concatenate(parts)[: len(draws)], *batches)

    def _model(self, z: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        """Return the likelihood's coefficients, the log prior, and the prior's precisions."""
        sources, log_prior = self._decode(z)
        floor = jnp.concatenate([each.prior_precision(part) for each, part in self._split(z)])
        return self.likelihood.coefficients(sources), log_prior, floor

    @jax.jit
    def value_gradient_fisher(self, z: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        """Return the log posterior, its gradient, and the Fisher matrix with the prior's."""

        def model(z: jax.Array) -> tuple[tuple[jax.Array, ...], tuple[jax.Array, ...]]:
            outputs = self._model(z)
            return outputs[:2], outputs

        (jacobian, prior_gradient), (c, log_prior, floor) = jax.jacfwd(model, has_aux=True)(z)
        overlaps, gram = self.likelihood.overlaps, self.likelihood.gram
        residual = overlaps - jnp.matvec(gram, c)
        return (
            log_prior + jnp.sum(c * (overlaps + residual)) / 2,
            prior_gradient + jnp.einsum("cki,ck->i", jacobian, residual),
            jnp.einsum("cki,ckj->ij", jacobian, gram @ jacobian) + jnp.diag(floor),
        )
