"""Polar marginals of a mixture of normal distributions in the (g_c, g_s) plane.

Each function takes weights (n,), means (n, 2), and precisions (n, 3) as (cc, cs, ss).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from wdm_gb.lisa import wrap

_TAIL_SIGMAS = 6.5
_MOST_POINTS = 2000


class Marginal(NamedTuple):
    """A density on an increasing grid. For phi0 the grid may cross ±π."""

    grid: np.ndarray
    density: np.ndarray


def _sigmas(precisions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the smallest and largest standard deviation of each component."""
    cc, cs, ss = precisions.T
    split = np.hypot((cc - ss) / 2, cs)
    return ((cc + ss) / 2 + split) ** -0.5, ((cc + ss) / 2 - split) ** -0.5


def _grid(low: float, high: float, step: float) -> np.ndarray:
    return np.linspace(low, high, int(np.clip((high - low) / step, 40, _MOST_POINTS)) + 1)


def _along_rays(
    weights: np.ndarray, means: np.ndarray, precisions: np.ndarray, angles: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """On each ray a component is height × exp(−½ curvature (r − centre)²).

    Yields these three, shape (components, angles), a few components at a time.
    """
    for start in range(0, weights.size, 128):
        part = slice(start, start + 128)
        rays = angles if angles.ndim == 1 else angles[part]
        cos, sin = np.cos(rays), np.sin(rays)
        (cc, cs, ss), (x, y) = precisions[part].T[..., None], means[part].T[..., None]
        curvature = cc * cos**2 + 2 * cs * cos * sin + ss * sin**2
        centre = ((cc * x + cs * y) * cos + (cs * x + ss * y) * sin) / curvature
        determinant = cc * ss - cs**2
        miss = determinant * (x * sin - y * cos) ** 2 / curvature
        height = weights[part, None] * np.sqrt(determinant) / (2 * np.pi) * np.exp(-miss / 2)
        yield height, curvature, centre


def _half_angles(means: np.ndarray, widest: np.ndarray) -> np.ndarray:
    """Return the half-angle under which each component is seen from the origin."""
    ratio = _TAIL_SIGMAS * widest / np.hypot(*means.T)
    return np.where(ratio < 1, np.arcsin(np.minimum(ratio, 1)), np.pi)


def phase_marginal(weights: np.ndarray, means: np.ndarray, precisions: np.ndarray) -> Marginal:
    """Integrate along each ray in closed form."""
    narrowest, widest = _sigmas(precisions)
    phases = np.arctan2(means[:, 1], means[:, 0])
    middle = np.angle(weights @ np.exp(1j * phases))
    half = min(np.max(np.abs(wrap(phases - middle)) + _half_angles(means, widest)), np.pi)
    step = np.min(narrowest / np.hypot(*means.T))
    grid = _grid(middle - half, middle + half, step)
    density = np.zeros_like(grid)
    for height, curvature, centre in _along_rays(weights, means, precisions, grid):
        t = centre * np.sqrt(curvature)
        radial = np.exp(-(t**2) / 2) + np.sqrt(2 * np.pi) * t * ndtr(t)
        density += np.sum(height * radial / curvature, axis=0)
    return Marginal(grid, np.maximum(density, 0))


def amplitude_marginal(weights: np.ndarray, means: np.ndarray, precisions: np.ndarray) -> Marginal:
    """Integrate around each circle by the midpoint rule, over the arc a component covers."""
    narrowest, widest = _sigmas(precisions)
    radii, half_angles = np.hypot(*means.T), _half_angles(means, widest)
    low, high = max(np.min(radii - _TAIL_SIGMAS * widest), 0), np.max(radii + _TAIL_SIGMAS * widest)
    grid = _grid(low, high, narrowest.min() / 3)
    # One angle for each standard deviation is enough for a smooth integrand.
    count = int(np.max(2 * half_angles * (radii + 2 * widest) / narrowest)) + 2
    offsets = (2 * np.arange(count) + 1) / count - 1
    angles = np.arctan2(means[:, 1], means[:, 0])[:, None] + half_angles[:, None] * offsets
    density = np.zeros_like(grid)
    arcs = weights * 2 * half_angles / count
    for height, curvature, centre in _along_rays(arcs, means, precisions, angles):
        exponent = (grid[:, None] - centre.ravel()) ** 2 * (curvature.ravel() / -2)
        density += np.exp(exponent) @ height.ravel()
    return Marginal(grid, grid * density)
