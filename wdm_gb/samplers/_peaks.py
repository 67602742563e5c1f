"""Climb to the posterior's peaks by Fisher scoring, z ← z + Γ⁻¹∇log p, with Γ the Fisher matrix."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from wdm_gb.samplers._log_posterior import LogPosterior

_NEGLIGIBLE = 12.0
"""A peak whose log mass is this far below the best one's is forgotten."""


class Peak(NamedTuple):
    position: np.ndarray
    covariance: np.ndarray
    """The inverse Fisher matrix."""
    log_mass: float
    """Laplace's approximation of the integral over the peak."""

    def distance(self, z: np.ndarray) -> float:
        """Return how many standard deviations away `z` lies."""
        offset = z - self.position
        return float(np.sqrt(offset @ np.linalg.solve(self.covariance, offset)))


def climb(target: "LogPosterior", start: np.ndarray, most_steps: int = 60) -> Peak:
    """Maximise the posterior by Fisher scoring, halving any step that goes downhill."""
    z, fraction = start, 1.0
    value, gradient, fisher = map(np.asarray, target.value_gradient_fisher(z))
    for _ in range(most_steps):
        step = np.linalg.solve(fisher, gradient)
        if not fraction * step @ gradient > 1e-8:
            break
        trial = [np.asarray(part) for part in target.value_gradient_fisher(z + fraction * step)]
        if trial[0] > value and np.isfinite(trial[2]).all():
            z, (value, gradient, fisher) = z + fraction * step, trial
            fraction = min(2 * fraction, 1.0)
        else:
            fraction /= 4
    covariance = np.linalg.inv(fisher)
    log_volume = np.linalg.slogdet(2 * np.pi * covariance).logabsdet / 2
    return Peak(z, (covariance + covariance.T) / 2, float(value + log_volume))


def distinct_peaks(target: "LogPosterior", starts: Sequence[np.ndarray]) -> list[Peak]:
    """Return the separate peaks reached from `starts` that matter, the heaviest first."""
    found = [peak for start in starts if np.isfinite((peak := climb(target, start)).log_mass)]
    if not found:
        raise FloatingPointError("the posterior is not finite at any starting point")
    return heaviest_distinct(found, _NEGLIGIBLE)


def heaviest_distinct(found: Iterable[Peak], negligible: float) -> list[Peak]:
    """Drop the peaks that repeat a heavier one, or are lighter by a `negligible` log mass."""
    peaks: list[Peak] = []
    for peak in sorted(found, key=lambda peak: -peak.log_mass):
        matters = not peaks or peak.log_mass > peaks[0].log_mass - negligible
        if matters and all(other.distance(peak.position) > 1 for other in peaks):
            peaks.append(peak)
    return peaks
