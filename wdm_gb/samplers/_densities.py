"""One-dimensional densities, from draws or from a grid, and the divergence between two."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.special import xlog1py

from wdm_gb.lisa import CIRCULAR, unwrapped, wrap

type Curve = tuple[np.ndarray, np.ndarray]
"""A grid and the density on it."""


def jensen_shannon(p: np.ndarray, q: np.ndarray) -> float:
    """JSD = ½ KL(p‖m) + ½ KL(q‖m) in bits, with m their mean, for masses on one grid."""
    p, q = p / p.sum(), q / q.sum()
    total = p + q
    # In terms of the relative difference nothing cancels, even at 1e-15 bits.
    r = np.divide(p - q, total, out=np.zeros_like(total), where=total > 0)
    return float(total @ (xlog1py(1 + r, r) + xlog1py(1 - r, -r)) / (4 * np.log(2)))


def _binned_kde(draws: np.ndarray, grid: np.ndarray, bandwidth: float, mode: str) -> np.ndarray:
    step = grid[1] - grid[0]
    index, share = np.divmod((draws - grid[0]) / step, 1)
    left = index.astype(int)
    masses = np.bincount(left % grid.size, 1 - share, grid.size)
    masses += np.bincount((left + 1) % grid.size, share, grid.size)
    return gaussian_filter1d(masses, max(bandwidth / step, 0.5), mode=mode, truncate=6)


def jsd_of_draws(name: str, first: np.ndarray, second: np.ndarray, points: int = 1024) -> float:
    """Return the JSD between Gaussian kernel estimates, each with Scott's bandwidth."""
    pooled = np.concatenate([first.ravel(), second.ravel()])
    samples = [unwrapped(name, draws.ravel(), pooled) for draws in (first, second)]
    bandwidths = [draws.std(ddof=1) * draws.size**-0.2 for draws in samples]
    low = min(draws.min() for draws in samples) - 5 * max(bandwidths)
    high = max(draws.max() for draws in samples) + 5 * max(bandwidths)
    if low == high:
        return 0.0
    grid, mode = np.linspace(low, high, points), "constant"
    if name in CIRCULAR and high - low > 2 * np.pi:
        grid, mode = np.arange(points) * (2 * np.pi / points), "wrap"
    p, q = (_binned_kde(x, grid, h, mode) for x, h in zip(samples, bandwidths, strict=True))
    return jensen_shannon(p, q)


def _onto(name: str, values: np.ndarray, grid: np.ndarray) -> np.ndarray:
    middle = (grid[0] + grid[-1]) / 2
    return middle + wrap(values - middle) if name in CIRCULAR else values


def _density(name: str, curve: Curve, values: np.ndarray) -> np.ndarray:
    # A spline through the square root can neither go negative nor ring where the density is 0.
    spline = CubicSpline(curve[0], np.sqrt(curve[1]), extrapolate=False)
    return np.nan_to_num(spline(_onto(name, values, curve[0]))) ** 2


def _subdivided(grid: np.ndarray, parts: int = 8) -> np.ndarray:
    return np.interp(np.arange((grid.size - 1) * parts + 1) / parts, np.arange(grid.size), grid)


def jsd_of_curves(name: str, first: Curve, second: Curve) -> float:
    """Return the JSD between two densities that are known on grids of their own."""
    edges = _subdivided(np.union1d(first[0], _onto(name, second[0], first[0])), 2)
    middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    p, q = (widths * _density(name, curve, middles) for curve in (first, second))
    return jensen_shannon(p, q)


def cumulative(name: str, curve: Curve, values: np.ndarray) -> np.ndarray:
    """Return the distribution function; a circular one starts where its grid does."""
    edges = _subdivided(curve[0])
    masses = np.diff(edges) * _density(name, curve, (edges[1:] + edges[:-1]) / 2)
    below = np.concatenate([[0], np.cumsum(masses)])
    return np.interp(_onto(name, values, curve[0]), edges, below / below[-1])


def rank(name: str, truth: float, draws: np.ndarray) -> float:
    """Return the fraction of draws below the truth; a circle is cut opposite their mean."""
    return float(np.mean(unwrapped(name, draws, draws) < unwrapped(name, truth, draws)))
