"""Judge one posterior: its convergence, and its agreement with the exact one."""

from typing import Any

import numpy as np

from wdm_gb.lisa import unwrapped
from wdm_gb.samplers._densities import Curve, cumulative
from wdm_gb.samplers._mixing import bulk_ess, mean_ess, r_hat

R_HAT_LIMIT = 1.1
Z_LIMIT = 5.0


def convergence(posterior: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the rank-normalised R̂ and bulk ESS of each parameter."""
    draws = np.stack([unwrapped(name, values, values) for name, values in posterior.items()])
    return {
        "r_hat": dict(zip(posterior, r_hat(draws), strict=True)),
        "ess_bulk": dict(zip(posterior, bulk_ess(draws), strict=True)),
    }


def against_exact(name: str, draws: np.ndarray, exact: Curve) -> tuple[float, float]:
    """Return the errors in location and in width, in Monte Carlo standard errors.

    The exact distribution function makes correct draws uniform, with known moments.
    """
    centred = cumulative(name, exact, draws) - 0.5
    moments = np.stack([centred * np.sqrt(12), (centred**2 - 1 / 12) * np.sqrt(180)])
    location, width = moments.mean(axis=(1, 2)) * np.sqrt(mean_ess(moments))
    return float(location), float(width)
