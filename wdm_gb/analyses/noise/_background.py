"""What the draws of Ω say of a background: a limit or an interval, and a Bayes factor."""

import numpy as np
from scipy import optimize, special, stats

from wdm_gb.analyses.noise._model import MOST_OMEGA

LEVEL = 0.95
DETECTED = 3.0
"""The log Bayes factor from which a background is claimed, which takes about 3.5σ."""
_LEAST_OMEGA = 1e-15


def likelihood_of_omega(draws: np.ndarray) -> tuple[float, float]:
    """Return the mean and width of the Gaussian that, cut at zero, best describes the draws.

    Their prior is flat, so that is the likelihood with all else marginalised.
    """
    unit = draws.std()

    def cost(x: np.ndarray) -> float:
        mean, width = x[0], np.exp(x[1])
        inside = special.log_ndtr(mean / width)
        return float(np.mean(((draws / unit - mean) / width) ** 2) / 2 + x[1] + inside)

    # An exponential is the limit of a far Gaussian's tail, so the width needs a bound.
    bounds = [(None, None), (-3, 2)]
    mean, log_width = optimize.minimize(cost, [draws.mean() / unit, 0.0], bounds=bounds).x
    return unit * mean, unit * np.exp(log_width)


def log_bayes_factor(mean: float, width: float) -> float:
    """Of a background whose log Ω is uniform from 1e-15 to 1e-6, against none."""
    steps = np.linspace(-8, 8, 401)
    omega = np.union1d(np.geomspace(_LEAST_OMEGA, MOST_OMEGA, 2000), mean + width * steps)
    omega = omega[(omega >= _LEAST_OMEGA) & (omega <= MOST_OMEGA)]
    log_ratio = (mean**2 - (omega - mean) ** 2) / (2 * width**2)
    prior = np.gradient(np.log(omega))
    return float(special.logsumexp(log_ratio, b=prior / prior.sum()))


def upper_limit(mean: float, width: float) -> float:
    """Return the `LEVEL` quantile of a Gaussian likelihood under a flat prior from zero."""
    return float(stats.truncnorm.ppf(LEVEL, -mean / width, np.inf, mean, width))
