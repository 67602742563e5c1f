"""Integrate the four amplitudes out by Monte Carlo, and keep one draw of them.

The likelihood is normal in the circular amplitudes a₊ and a₋. With an isotropic orientation their
prior is p(A)/(8π² |a₊ a₋|^(3/2)), where √A = √|a₊| + √|a₋|: it has a spike wherever a source is
face-on. So half of the draws come from the Gaussian, and the rest from the two spikes, which
keeps every weight bounded.
"""

import math
from collections.abc import Callable

import numpy as np

from wdm_gb.model.population import LogLogistic

_PER_SPIKE = 2
_DRAWS = 4 * _PER_SPIKE
_SPIKE_SIGMAS = 1.5
"""How far a spike's draws extend, in standard deviations of that amplitude."""


def draw_amplitudes(
    means: np.ndarray,
    covariances: np.ndarray,
    log_prior: Callable[[np.ndarray, np.ndarray], np.ndarray],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the log of the prior's mean under each Gaussian, and a draw from their product.

    `means` is (trials, 4). `log_prior` takes |a₊| and |a₋|.
    """
    count = len(means)
    draws = means[..., None] + np.linalg.cholesky(covariances) @ rng.standard_normal(
        (count, 4, _DRAWS)
    )
    hands = []
    for hand in range(2):
        own = slice(2 * hand, 2 * hand + 2)
        slots = slice(hand * _PER_SPIKE, (hand + 1) * _PER_SPIKE)
        (a, b), (_, d) = covariances[:, own, own].transpose(1, 2, 0)
        determinant, largest = a * d - b * b, _SPIKE_SIGMAS * np.sqrt((a + d) / 2)
        precision = np.array([[d, -b], [-b, a]]).transpose(2, 0, 1) / determinant[:, None, None]
        size, phase = rng.uniform(size=(2, count, _PER_SPIKE))
        spike = (largest[:, None] * size**2)[:, None] * np.stack(
            [np.cos(2 * np.pi * phase), np.sin(2 * np.pi * phase)], axis=1
        )
        # The other polarisation follows its conditional Gaussian.
        draws[:, :, slots] += covariances[:, :, own] @ (precision @ (spike - draws[:, own, slots]))
        # That sum would round a spike's tiniest draws to zero, where the prior is infinite.
        draws[:, own, slots] = spike
        hands.append((own, precision, determinant[:, None], largest[:, None]))

    over_normal, sizes = np.full((count, _DRAWS), 0.5), []
    for own, precision, determinant, largest in hands:
        offsets, size = draws[:, own] - means[:, own, None], np.hypot(*draws[:, own].swapaxes(0, 1))
        squared = np.minimum(np.sum(offsets * (precision @ offsets), axis=1), 600)
        spike = (size <= largest) / (4 * np.pi * np.sqrt(largest * size) * size)
        over_normal += 0.25 * spike * 2 * np.pi * np.sqrt(determinant) * np.exp(squared / 2)
        sizes.append(size)
    log_weights = log_prior(*sizes) - np.log(over_normal)
    top = log_weights.max(axis=1)
    below = np.cumsum(np.exp(log_weights - top[:, None]), axis=1)
    chosen = np.sum(below < below[:, -1:] * rng.uniform(size=(count, 1)), axis=1)
    return top + np.log(below[:, -1] / _DRAWS), draws[np.arange(count), :, chosen]


def log_isotropic_prior(right: np.ndarray, left: np.ndarray, amplitude: LogLogistic) -> np.ndarray:
    """Return the log density of the four amplitudes, from |a₊| and |a₋|."""
    strain = (np.sqrt(right) + np.sqrt(left)) ** 2
    return amplitude.log_density(strain) - 1.5 * np.log(right * left) - math.log(8 * np.pi**2)
