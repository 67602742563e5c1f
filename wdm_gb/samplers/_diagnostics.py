"""Judge one posterior: its convergence, and its agreement with the exact one."""

from typing import Any

import numpy as np
from arviz_stats.base import array_stats

from wdm_gb.lisa import unwrapped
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
