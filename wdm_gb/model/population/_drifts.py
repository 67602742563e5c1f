"""How a Galaxy's binaries drift: a normal mixture of fixed shapes, whose shares are learned.

The shapes are in units of the drift of a typical inspiral, so each stands for a range of chirp
masses. Below about 3 mHz no drift can be measured, and there the loud binaries at higher
frequencies must tell the shares. Those depend on the strength too, since heavy binaries are the
louder ones, and at low frequencies only the strongest are found:

    share_j ∝ guess_j × exp(a_j + b_j log f + c_j log strength).
"""

from typing import Any

import numpy as np
import scipy

from wdm_gb._support.random_streams import stream
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.inspiral import inspiral_fdot

_TYPICAL_MASS = 0.25
_RISING = np.geomspace(0.4, 16, 9)
"""Chirp masses from 0.14 to 1.3 suns."""
_FALLING = np.array([[-2.5, 2.0, 0.02], [-0.4, 0.4, 0.08]])
"""The mean, the standard deviation and the guessed share of binaries that transfer mass."""
_TAILS = np.array([[10, 2, 4.9e-3], [100, 30, 9e-5], [1000, 3000, 1e-5]])
"""The standard deviation, its least value in bins, and the share. So the tails are wide even where
inspirals hardly drift, and a loud binary that drifts oddly is measured by the data alone."""
_MEANS = np.r_[_FALLING[:, 0], _RISING, 0 * _TAILS[:, 0]]
_WIDTHS = np.r_[_FALLING[:, 1], 0.27 * _RISING, _TAILS[:, 0]]
_LEARNED = len(_FALLING) + len(_RISING)
_LEAST_WIDTHS = np.r_[np.full(_LEARNED, 1e-3), _TAILS[:, 1]]
_GUESS_DRIFT, _GUESS_LOG_WIDTH = 1.6, 1.0
"""Until the catalogue says otherwise, rising drifts are log-normal."""
_TERM_WIDTHS = np.repeat([2.0, 1.0, 2.0], _LEARNED)
"""Of the normal priors on a, b and c."""
_MOST_STEPS, _TERM_DRAWS = 100, 30

DRIFT_ERROR = 4.3
"""The standard deviation of a measured drift in bins, times the SNR, in long data."""


def strength(f0: Any, amplitude: Any) -> Any:
    """Return the amplitude without its growth with the frequency: Mc^(5/3) over distance."""
    return amplitude / f0 ** (2 / 3)


def typical_drift(frequency: Any, duration: float) -> Any:
    """Return the unit of the shapes, in bins."""
    return inspiral_fdot(frequency, _TYPICAL_MASS) * duration**2


def drift_components(frequency: Any, duration: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the means and the standard deviations in bins, along the last axis."""
    unit = np.asarray(typical_drift(frequency, duration))[..., None]
    return unit * _MEANS, np.maximum(unit * _WIDTHS, _LEAST_WIDTHS)


def components_of_release_1_2(frequency: float, duration: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the same for the six shares that its searches have stored."""
    unit = inspiral_fdot(frequency, np.clip(frequency / 0.04, _TYPICAL_MASS, 1)) * duration**2
    means, widths = unit * np.array([[0.85, 1.8, 2, 0, 0, 0], [0.3, 1, 4, 10, 100, 100]])
    return means, np.maximum(widths, [0.01, 0.01, 0.01, 2, 30, 3000])


def _with_tails(shares: np.ndarray) -> np.ndarray:
    tails = np.tile(_TAILS[:, 2], (len(shares), 1))
    return np.hstack([(1 - _TAILS[:, 2].sum()) * shares, tails])


def guessed_drift_shares(frequency: np.ndarray) -> np.ndarray:
    """Return them by (frequency, component), before any source is found."""
    # Only heavy binaries stay detached up to high frequencies.
    heavier = (np.clip(frequency / 0.04, _TYPICAL_MASS, 1) / _TYPICAL_MASS) ** (5 / 3)
    middle = np.maximum(heavier, _GUESS_DRIFT)[:, None]
    rising = np.exp(-((np.log(_RISING / middle) / _GUESS_LOG_WIDTH) ** 2) / 2)
    rising *= (1 - _FALLING[:, 2].sum()) / rising.sum(axis=1, keepdims=True)
    return _with_tails(np.hstack([np.tile(_FALLING[:, 2], (len(rising), 1)), rising]))


def regressed_drift_shares(
    frequency: np.ndarray, strength: np.ndarray, drift: np.ndarray, snr: np.ndarray, duration: float
) -> np.ndarray:
    """Return the shares that hold for each source, averaged over the posterior of a, b and c.

    That average is wide where the measured drifts say little. The drifts are in bins.
    """
    # Within about a year, another position imitates much of a drift.
    errors = DRIFT_ERROR / snr * (1 + (YEAR / duration) ** 4)
    guess = guessed_drift_shares(frequency)
    # A drift that the data cannot measure only repeats the prior under which it was fitted.
    if not (measured := errors < typical_drift(frequency, duration) / 2).any():
        return guess
    logs = np.log([frequency, strength]).T
    predictors = np.column_stack([np.ones(len(logs)), logs - logs[measured].mean(axis=0)])
    means, widths = drift_components(frequency[measured], duration)
    widths = np.hypot(widths, errors[measured, None])
    likelihoods = np.exp(-(((drift[measured, None] - means) / widths) ** 2) / 2) / widths

    def shares(standard: np.ndarray, rows: Any) -> np.ndarray:
        tilts = predictors[rows] @ (_TERM_WIDTHS * standard).reshape(3, -1)
        return _with_tails(scipy.special.softmax(np.log(guess[rows, :_LEARNED]) + tilts, axis=1))

    def log_posterior_and_slopes(standard: np.ndarray) -> tuple[float, np.ndarray]:
        own = shares(standard, measured)
        totals = np.vecdot(own, likelihoods) + 1e-300
        members, own = (own * likelihoods / totals[:, None])[:, :_LEARNED], own[:, :_LEARNED]
        pulls = members - own * (members.sum(axis=1) / own.sum(axis=1))[:, None]
        slopes = predictors[measured, :, None] * pulls[:, None]
        level = np.log(totals).sum() - standard @ standard / 2
        return level, _TERM_WIDTHS * slopes.reshape(len(own), -1)

    # Fisher scoring. Longer steps, as of a quasi-Newton method, empty a component for good.
    best, stride = np.zeros(_TERM_WIDTHS.size), 1.0
    level, slopes = log_posterior_and_slopes(best)
    for _ in range(_MOST_STEPS):
        fisher, gradient = slopes.T @ slopes + np.eye(best.size), slopes.sum(axis=0) - best
        step = np.linalg.solve(fisher, gradient)
        if stride * step @ gradient < 0.01:
            break
        new_level, new_slopes = log_posterior_and_slopes(trial := best + stride * step)
        if new_level > level:
            best, level, slopes, stride = trial, new_level, new_slopes, min(2 * stride, 1)
        else:
            stride /= 4
    root = np.linalg.inv(np.linalg.cholesky(fisher))
    draws = best + stream(0, "drift shares").standard_normal((_TERM_DRAWS, best.size)) @ root
    return np.mean([shares(each, slice(None)) for each in draws], axis=0)
