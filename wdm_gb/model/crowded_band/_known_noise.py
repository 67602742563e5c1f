"""What a band is told of its noise, and how that is joined with its own estimate."""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa.constants import CHANNELS, YEAR
from wdm_gb.model.noise import Noise, noise_arrays

_TOLERANCE = 0.1
"""The share by which a given noise may be off in power, as in a fit."""


def known_times(duration: float) -> np.ndarray:
    """Return the seconds since the start at which a band's covariance is tabulated."""
    count = max(round(64 * duration / YEAR), 64)
    return np.arange(count) * duration / count


class KnownNoise(NamedTuple):
    """A covariance (channel, channel, `known_times`, 3) at the ends and middle of a band.

    Unless the user has `given` it, only its correlations count, and the band estimates the spectra.
    """

    covariance: np.ndarray
    given: bool = False

    @classmethod
    def independent(cls, channels: int = 2) -> "KnownNoise":
        return cls(np.eye(channels)[..., None, None] * np.ones((1, 3)))

    @property
    def channels(self) -> str:
        return CHANNELS[: len(self.covariance)]

    def _at(self, frequencies: np.ndarray, fractions: np.ndarray) -> np.ndarray:
        """Interpolate in time; across the band, the spectra linearly in their logarithm."""
        count = self.covariance.shape[2]
        in_time = np.array([np.interp(fractions * count, range(count), x) for x in np.eye(count)])
        across = np.linspace(0, 2, frequencies.size)
        in_band = np.array([np.interp(across, range(3), x) for x in np.eye(3)])
        covariance = in_time.T @ self.covariance
        sigma = np.sqrt(np.einsum("cctf->ctf", covariance))
        coefficients = (covariance / sigma / sigma[:, None])[..., 1:2]
        sigma = np.exp(np.log(sigma) @ in_band)
        return coefficients * sigma * sigma[:, None]

    def joined_with(self, estimate: Noise, bins: int) -> tuple[Noise, float]:
        """Return the noise to use, and the estimate's power over a given noise's, or 1 if it fits.

        A given noise that is too low is raised, or else the search would fill the band with ghosts.
        """
        table, count = noise_arrays(estimate), len(self.covariance)
        one, other = np.triu_indices(count, 1)
        if not (self.given or self.covariance[one, other].any()):
            return estimate, 1.0
        known = self._at(table["frequency"], (table["time"] - estimate.t0) / estimate.duration)
        psd, ratio = known[range(count), range(count)], 1.0
        correlation = known[one, other] / np.sqrt(psd[one] * psd[other])
        if self.given:
            ratio = float(np.mean(table["psd"] / psd))
            ratio = 1.0 if abs(ratio - 1) < max(_TOLERANCE, 5 / math.sqrt(bins)) else ratio
        psd = psd * max(ratio, 1) if self.given else table["psd"]
        correlation = correlation if correlation.any() else None
        return Noise.from_table(
            table["frequency"], psd, table["time"], self.channels, correlation
        ), ratio


def noise_level_flags(ratio: float) -> list[str]:
    """Return the flag of the rows in a band whose given noise does not fit."""
    if ratio == 1:
        return []
    outcome = "so the noise was raised by that" if ratio > 1 else "so the intervals are too wide"
    return [f"noise level: the residual has {ratio:.3g} times the given noise's power, {outcome}"]
