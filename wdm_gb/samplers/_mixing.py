"""The effective sample size and R̂ of Vehtari et al. (2021), from (quantities, chains, draws).

They equal ArviZ's, but are quicker, and hold at any scale: ArviZ takes a spread below 1e-15,
as of fdot or an amplitude, for a constant. Chains that never moved get an ESS of 0 and an R̂ of ∞.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import ndtri

_FEWEST_DRAWS = 8


def _halves(draws: np.ndarray) -> np.ndarray:
    """Take each half of a chain for a chain of its own, so that a trend shows."""
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)


@lru_cache(maxsize=8)
def _scores_by_rank(size: int) -> np.ndarray:
    """Return the normal scores of the ranks 1, 1½, 2 … size."""
    return ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4))


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Replace each draw by the normal quantile of its rank. Equal ones share their mean rank."""
    pooled = draws.reshape(len(draws), -1)
    scores, table = np.empty(pooled.shape), _scores_by_rank(pooled.shape[1])
    for values, order, out in zip(pooled, pooled.argsort(), scores, strict=True):
        rising = values[order]
        (edges,) = np.concatenate([[True], rising[1:] != rising[:-1], [True]]).nonzero()
        out[order] = table[edges[:-1] + edges[1:] - 1].repeat(edges[1:] - edges[:-1])
    return scores.reshape(draws.shape)


def _ess(chains: np.ndarray) -> np.ndarray:
    length, count = chains.shape[2], chains[0].size
    means, size = chains.mean(axis=2), fft.next_fast_len(2 * length, real=True)
    power = np.abs(fft.rfft(chains - means[..., None], size)) ** 2
    covariances = fft.irfft(power.mean(axis=1), size)[:, : (length - 1) // 2 * 2] / length
    within = covariances[:, :1] * length / (length - 1)
    total = covariances[:, :1] + means.var(axis=1, ddof=1, keepdims=True)
    moved = np.ptp(chains, axis=(1, 2)) > 0
    correlations = 1 - (within - covariances) / np.where(moved[:, None], total, 1)
    correlations[:, 0] = 1
    # Geyer's rule: the sums of two lags are positive and fall, and the rest is noise.
    pairs = np.minimum.accumulate(correlations[:, ::2] + correlations[:, 1::2], axis=1)
    pairs[:, -1] = 0
    following = correlations[np.arange(len(pairs)), 2 * np.sum(pairs > 0, axis=1)]
    time = 2 * np.maximum(pairs, 0).sum(axis=1) - 1 + np.maximum(following, 0)
    return moved * count / np.maximum(time, 1 / np.log10(count))


def mean_ess(draws: np.ndarray) -> np.ndarray:
    """Return how many independent draws would give each quantity's mean as well."""
    return _ess(_halves(draws)) if draws.shape[2] >= _FEWEST_DRAWS else np.zeros(len(draws))


def bulk_ess(draws: np.ndarray) -> np.ndarray:
    """Return the same for its ranks, which have a mean whatever its distribution."""
    if draws.shape[2] < _FEWEST_DRAWS:
        return np.zeros(len(draws))
    return _ess(_normal_scores(_halves(draws)))


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Return how far the chains differ in location or in width; it is near 1 once they agree."""
    if draws.shape[1] < 2 or draws.shape[2] < _FEWEST_DRAWS:
        return np.full(len(draws), np.inf)
    halves = _halves(draws)
    distances = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    scores = np.array([_normal_scores(halves), _normal_scores(distances)])
    between, within = scores.mean(axis=3).var(axis=2, ddof=1), scores.var(3, ddof=1).mean(axis=2)
    ratios = np.divide(between, within, out=np.full_like(within, np.inf), where=within > 1e-20)
    return np.sqrt(ratios.max(axis=0) + 1 - 1 / halves.shape[2])
