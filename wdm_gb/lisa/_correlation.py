"""Unequal arms correlate the noise of A and E, which every likelihood here takes as independent."""

import numpy as np

from wdm_gb.lisa._tdi import ROUND_TRIPS, XYZ_TO_AET

_MOST_CORRELATION = 0.03
"""A correlation ρ changes a variance by at most the factor 1 ± ρ, and biases nothing."""


def channel_correlation(frequency: float, delays: np.ndarray, generation: float) -> float:
    """Return the root mean square over time, for `delays` in seconds of shape (link, times).

    The links' readout noise rules wherever this matters, and is taken to be alike in all.
    """
    delay = np.exp(-2j * np.pi * frequency * delays)
    trips = [delay[near] * delay[far] for near, far in ROUND_TRIPS]
    weights = np.zeros((3, *delay.shape), complex)
    for (near, far), factor in zip(ROUND_TRIPS, (1 - trips[1], trips[0] - 1), strict=True):
        weights[range(3), near], weights[range(3), far] = factor, factor * delay[near]
    if generation == 2:
        weights *= (1 - trips[0] * trips[1])[:, None]
    a, e = np.tensordot(XYZ_TO_AET[:2], weights, 1)
    shared = np.abs(np.sum(a * e.conj(), axis=0)) ** 2
    return float(np.sqrt(np.mean(shared / np.sum(abs(a) ** 2, 0) / np.sum(abs(e) ** 2, 0))))


def correlation_flags(frequency: float, delays: np.ndarray, generation: float) -> list[str]:
    """Return the flag of a source at this frequency, if it is beyond the limit."""
    if (share := channel_correlation(frequency, delays, generation)) <= _MOST_CORRELATION:
        return []
    return [
        f"correlated channels: here the unequal arms correlate the noise of A and E by "
        f"{share:.0%}, which the likelihood ignores, so intervals may be off by up to half of that"
    ]
