"""Adaptive multiple importance sampling (Cornuet et al. 2012), checked by Pareto's k.

The first proposal is a Student's t on each peak. Each further one is a mixture that is fitted to
all weighted points so far, and every point is weighted against all the proposals together. A
generalised Pareto tail with k above 0.7 means that the weights cannot be trusted (Vehtari et al.
2024).
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from wdm_gb.samplers._peaks import Peak

PARETO_LIMIT = 0.7
LEAST_ESS = 100
_DEGREES = 5
_PER_ROUND, _MOST_ROUNDS = 400, 30
_MOST_COMPONENTS = 8
_PRIOR_POINTS = 4.0
"""A component's starting covariance counts as so many points."""

type Target = Callable[[np.ndarray, np.random.Generator], tuple[np.ndarray, np.ndarray]]
"""From points to their log density, which may be noisy if it is unbiased, and what to keep."""


class Weighted(NamedTuple):
    """What the target returned for each point, with weights that sum to one."""

    values: np.ndarray
    weights: np.ndarray
    log_evidence: float
    pareto_k: float
    ess: float

    @property
    def reliable(self) -> bool:
        return self.pareto_k <= PARETO_LIMIT and self.ess >= LEAST_ESS

    def resampled(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return equally weighted draws, by systematic resampling."""
        levels = (rng.uniform() + np.arange(count)) / count
        below = np.cumsum(self.weights)
        return self.values[rng.permutation(np.searchsorted(below / below[-1], levels))]


class _Proposal(NamedTuple):
    shares: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        which = rng.choice(self.shares.size, count, p=self.shares)
        normal = rng.standard_normal((count, self.means.shape[1]))
        heavy = normal / np.sqrt(rng.chisquare(_DEGREES, (count, 1)) / _DEGREES)
        return self.means[which] + np.matvec(np.linalg.cholesky(self.covariances)[which], heavy)

    def densities(self, points: np.ndarray) -> np.ndarray:
        """Return each component's share of the density, shape (components, points)."""
        factors, size = np.linalg.cholesky(self.covariances), points.shape[1]
        standard = np.linalg.inv(factors) @ (points.T - self.means[..., None])
        base = 1 + np.einsum("kip,kip->kp", standard, standard) / _DEGREES
        norm = (
            math.gamma((_DEGREES + size) / 2)
            / math.gamma(_DEGREES / 2)
            / (_DEGREES * np.pi) ** (size / 2)
        )
        heights = norm * self.shares / np.prod(factors.diagonal(0, 1, 2), axis=1)
        return heights[:, None] * base ** (-(_DEGREES + size) / 2)


def _refitted(
    first: _Proposal, points: np.ndarray, weights: np.ndarray, count: int, rng: np.random.Generator
) -> _Proposal:
    """Fit `count` components by expectation-maximisation, from the shapes of the nearest peaks."""
    # Clipped, since a few lucky points would else take all the components.
    weights = np.minimum(weights, np.partition(weights, -12)[-12]) + 1e-300
    points = points[rng.choice(len(points), 500, p=weights / weights.sum())]
    each = min(weights.sum() ** 2 / (weights @ weights + 1e-300) / len(points), 1.0)
    means = points[:count]
    start = first.covariances[first.densities(means).argmax(axis=0)]
    proposal = _Proposal(np.full(count, 1 / count), means, start)
    for _ in range(4):
        members = proposal.densities(points) + 1e-300
        members *= each / members.sum(axis=0)
        sizes = members.sum(axis=1) + 1e-9
        means = (members @ points + 1e-9 * means) / sizes[:, None]
        offsets = points.T - means[..., None]
        scatter = (offsets * members[:, None]) @ offsets.mT + _PRIOR_POINTS * start
        proposal = _Proposal(
            sizes / sizes.sum(), means, scatter / (sizes + _PRIOR_POINTS)[:, None, None]
        )
    return proposal


def importance_sample(
    target: Target, peaks: Sequence[Peak], wanted_ess: float, rng: np.random.Generator
) -> Weighted:
    """Add rounds of points until they are reliable and worth `wanted_ess` independent draws."""
    # Most workers never get here, and ArviZ takes a second to load.
    from arviz_stats.base import array_stats

    means, covariances, log_masses = map(np.array, zip(*peaks, strict=True))
    first = _Proposal(0.7 * softmax(log_masses) + 0.3 / len(peaks), means, 1.2 * covariances)
    proposals, values = [first], []
    points, log_target, density = np.empty((0, means.shape[1])), np.empty(0), np.empty(0)
    while True:
        new = proposals[-1].draw(_PER_ROUND, rng)
        log_new, kept = target(new, rng)
        values.append(kept)
        every = _Proposal(*map(np.concatenate, zip(*proposals, strict=True)))
        density = np.r_[
            density + proposals[-1].densities(points).sum(axis=0), every.densities(new).sum(axis=0)
        ]
        points, log_target = np.vstack([points, new]), np.r_[log_target, log_new]
        log_weights = log_target - np.log(density / len(proposals))
        weights = softmax(log_weights)
        ess, last = 1 / float(weights @ weights), len(proposals) == _MOST_ROUNDS
        if ess >= wanted_ess or last:
            k = float(array_stats.psislw(-log_weights)[1])
            if k <= PARETO_LIMIT or last:
                log_evidence = float(logsumexp(log_weights)) - math.log(len(points))
                return Weighted(np.concatenate(values), weights, log_evidence, k, ess)
        count = min(len(peaks) + len(proposals), _MOST_COMPONENTS)
        proposals.append(_refitted(first, points, weights, count, rng))
