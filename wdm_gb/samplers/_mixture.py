"""A mixture of Student's t distributions on the peaks, to propose jumps between them."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import gammaln, softmax

from wdm_gb.samplers._peaks import Peak

_DEGREES = 4
_SLOTS = 16
"""Unused slots have zero weight, so that any number of peaks shares one compilation."""


class Mixture(NamedTuple):
    log_weights: np.ndarray
    means: np.ndarray
    factors: np.ndarray
    inverse_factors: np.ndarray
    log_norms: np.ndarray

    @classmethod
    def of(cls, peaks: Sequence[Peak]) -> "Mixture":
        """Weight the peaks by mass, softened because Laplace's masses are rough."""
        peaks = peaks[:_SLOTS]
        spare = _SLOTS - len(peaks)
        weights = 0.7 * softmax([peak.log_mass for peak in peaks]) + 0.3 / len(peaks)
        log_weights = np.pad(np.log(weights), (0, spare), constant_values=-np.inf)
        padded = [*peaks, *[peaks[0]] * spare]
        means = np.stack([peak.position for peak in padded])
        factors = np.linalg.cholesky(np.stack([peak.covariance for peak in padded]))
        size = means.shape[1]
        constant = gammaln((_DEGREES + size) / 2) - gammaln(_DEGREES / 2)
        constant -= size / 2 * np.log(_DEGREES * np.pi)
        log_norms = constant - np.linalg.slogdet(factors).logabsdet
        return cls(log_weights, means, factors, np.linalg.inv(factors), log_norms)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Return `count` independent points."""
        slot = rng.choice(_SLOTS, count, p=np.exp(self.log_weights))
        normal = rng.standard_normal((count, self.means.shape[1]))
        heavy = normal / np.sqrt(rng.chisquare(_DEGREES, (count, 1)) / _DEGREES)
        return self.means[slot] + np.matvec(self.factors[slot], heavy)

    def log_density(self, z: jax.Array) -> jax.Array:
        """Return the normalised log density at one point."""
        standard = jnp.sum(self.inverse_factors * (z - self.means)[:, None], axis=-1)
        tails = jnp.log1p(jnp.sum(standard**2, axis=-1) / _DEGREES) * (_DEGREES + z.size) / 2
        return jax.nn.logsumexp(self.log_weights + self.log_norms - tails)
