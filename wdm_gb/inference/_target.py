"""The log posterior that the sampler sees, with the domain folded into a small matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from wdm_gb.inference._coordinates import Coordinates
from wdm_gb.inference._envelopes import Heterodyne, Response
from wdm_gb.inference._likelihood import Likelihood
from wdm_gb.lisa._source import Source


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class FastLikelihood:
    """(d|h) − ½(h|h) = b·c − ½ cᵀGc, with c the sources' envelopes at their nodes.

    b and G have a leading channel axis, of length one if all channels share c.
    """

    envelopes: tuple[Heterodyne | Response, ...]
    overlaps: np.ndarray
    gram: np.ndarray

    @classmethod
    def about(
        cls,
        likelihood: Likelihood,
        references: Sequence[Source],
        kind: type[Heterodyne] | type[Response],
        nodes: int,
    ) -> "FastLikelihood":
        """Send every basis signal through the template's map and the domain, once."""
        envelopes, columns = [], []
        for reference in references:
            envelope, signals = kind.about(reference, likelihood.template, nodes)
            band = likelihood.template.to_band(signals)
            envelopes.append(envelope)
            columns += [likelihood.domain.whiten(band), likelihood.domain.whiten(1j * band)]
        design, data = np.concatenate(columns), likelihood.whitened_data
        if kind is Heterodyne:
            design, data = design.reshape(len(design), 1, -1), data.reshape(1, -1)
        design = np.ascontiguousarray(design.swapaxes(0, 1))
        return cls(tuple(envelopes), np.matvec(design, data), design @ design.mT)

    def coefficients(self, sources: Sequence[Source]) -> jax.Array:
        """Return c."""
        pairs = zip(self.envelopes, sources, strict=True)
        return jnp.concatenate([envelope(source) for envelope, source in pairs], axis=-1)

    def log_ratio(self, sources: Sequence[Source]) -> jax.Array:
        """The fast twin of `Likelihood.log_ratio`; only its first derivative is right."""
        c = self.coefficients(sources)
        # Holding one factor fixed gives the gradient b − Gc without a second product with G.
        fixed = jax.lax.stop_gradient(c)
        # Not a broadcast and sum: inside a loop, XLA leaks memory on a large one.
        pulled = jnp.matvec(self.gram, fixed)
        return jnp.sum(c * (self.overlaps - pulled) + fixed * pulled / 2)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Target:
    """The posterior of one or more sources. Its arrays are arguments, so seeds share code."""

    likelihood: FastLikelihood
    charts: tuple[Coordinates, ...]

    def _split(self, z: jax.Array) -> list[tuple[Coordinates, jax.Array]]:
        stops = np.cumsum([chart.size for chart in self.charts])
        return list(zip(self.charts, jnp.split(z, stops[:-1]), strict=True))

    def _decode(self, z: jax.Array) -> tuple[list[Source], jax.Array]:
        decoded = [chart.to_source(part) for chart, part in self._split(z)]
        return [source for source, _ in decoded], jnp.sum(jnp.stack([p for _, p in decoded]))

    def __call__(self, z: jax.Array) -> jax.Array:
        """Return log prior plus log likelihood ratio, whose integral is the Bayes factor."""
        sources, log_prior = self._decode(z)
        return log_prior + self.likelihood.log_ratio(sources)

    def encode(self, sources: Sequence[Source]) -> np.ndarray:
        """Return the coordinates of `sources`."""
        pairs = zip(self.charts, sources, strict=True)
        return np.concatenate([chart.from_source(source) for chart, source in pairs])

    @jax.jit
    def decode(self, draws: jax.Array) -> tuple[list[Source], jax.Array]:
        """Return the sources and the log prior at each row of `draws`."""
        return jax.vmap(self._decode)(draws)

    @jax.jit
    def expand(self, z: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
        """Return the log posterior, its gradient, and the Fisher matrix with the prior's."""

        def model(z: jax.Array) -> tuple[tuple[jax.Array, jax.Array], tuple[jax.Array, jax.Array]]:
            sources, log_prior = self._decode(z)
            outputs = self.likelihood.coefficients(sources), log_prior
            return outputs, outputs

        (jacobian, prior_gradient), (c, log_prior) = jax.jacfwd(model, has_aux=True)(z)
        overlaps, gram = self.likelihood.overlaps, self.likelihood.gram
        residual = overlaps - jnp.matvec(gram, c)
        floor = jnp.concatenate([chart.prior_precision(part) for chart, part in self._split(z)])
        return (
            log_prior + jnp.sum(c * (overlaps + residual)) / 2,
            prior_gradient + jnp.einsum("cki,ck->i", jacobian, residual),
            jnp.einsum("cki,ckj->ij", jacobian, gram @ jacobian) + jnp.diag(floor),
        )
