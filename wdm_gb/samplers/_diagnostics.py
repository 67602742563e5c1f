"""Judge one posterior: convergence, agreement with the exact one, and sky area."""

from typing import Any

import numpy as np
from arviz_stats.base import array_stats
from scipy.spatial import KDTree

from wdm_gb.lisa import unwrapped
from wdm_gb.lisa.frames import unit_vector
from wdm_gb.samplers._densities import Curve, cumulative

R_HAT_LIMIT = 1.1
Z_LIMIT = 5.0


def convergence(posterior: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return ArviZ's rank-normalised R̂ and bulk ESS of each parameter."""
    draws = np.stack([unwrapped(name, values, values) for name, values in posterior.items()])
    # ArviZ takes a spread below 1e-15 for a constant, and fdot and the amplitude are smaller.
    draws -= draws.mean(axis=(1, 2), keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        draws /= draws.std(axis=(1, 2), keepdims=True)
        r_hat = np.nan_to_num(array_stats.rhat(draws), nan=np.inf, posinf=np.inf)
        ess = np.nan_to_num(array_stats.ess(draws, method="bulk"))
    return {
        "r_hat": dict(zip(posterior, r_hat, strict=True)),
        "ess_bulk": dict(zip(posterior, ess, strict=True)),
    }


def against_exact(name: str, draws: np.ndarray, exact: Curve) -> tuple[float, float]:
    """Return the errors in location and in width, in Monte Carlo standard errors.

    The exact distribution function makes correct draws uniform, with known moments.
    """
    centred = cumulative(name, exact, draws) - 0.5
    moments = np.stack([centred * np.sqrt(12), (centred**2 - 1 / 12) * np.sqrt(180)])
    location, width = moments.mean(axis=(1, 2)) * np.sqrt(array_stats.ess(moments, method="mean"))
    return float(location), float(width)


def sky_area(ra: np.ndarray, dec: np.ndarray, level: float = 0.9) -> float:
    """Return the area in square degrees of the smallest credible region.

    Each draw stands for the area out to its k-th neighbour, divided by k.
    """
    directions = unit_vector(ra.ravel(), dec.ravel()).T
    _, _, axes = np.linalg.svd(directions, full_matrices=False)
    outward, *across = axes @ directions.T
    outward *= np.sign(outward.mean())
    # Lambert's projection keeps areas; whitening it keeps neighbourhoods round.
    plane = np.transpose(across) * np.sqrt(2 / (1 + outward))[:, None]
    sigmas = plane.std(axis=0)
    if not sigmas.all():
        return 0.0
    neighbours = max(len(plane) // 100, min(len(plane) // 20, 25), 3)
    distances, _ = KDTree(plane / sigmas).query(plane / sigmas, [neighbours + 1])
    areas = np.sort(np.pi * distances[:, 0] ** 2) / neighbours * sigmas.prod()
    return float(areas[: int(level * len(plane))].sum() * np.degrees(1) ** 2)
