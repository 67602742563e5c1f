"""How strong a Galaxy's binaries are, the unseen ones included, learned from those found.

A binary's strength is its amplitude over f^(2/3), which depends only on its mass and distance. Its
distribution is log-logistic: a peak for the bulge, and a power-law tail for the nearby disc.
Each found binary is a draw from the part of it in which it would have been loud enough to count.
"""

from typing import NamedTuple

import numpy as np

from wdm_gb.lisa import Parameters
from wdm_gb.model.population._distributions import LogLogistic
from wdm_gb.model.population._drifts import strength
from wdm_gb.model.population._mixtures import nearness
from wdm_gb.model.thresholds import SURE_SNR

_GUESS_INDEX = 1.5
_GUESS_WIDTHS = np.array([1.0, 0.5])
"""The doubt in the logs of the guessed median and index, which rule where few sources are found."""


class Census(NamedTuple):
    """The loud sources of a search. Each would not count with a strength below its `threshold`."""

    frequency: np.ndarray
    strength: np.ndarray
    threshold: np.ndarray

    @classmethod
    def of(cls, sources: Parameters, snr: np.ndarray) -> "Census":
        """Count the best fits that are loud enough."""
        loud = snr > SURE_SNR
        strengths = strength(sources.f0, sources.amplitude)[loud]
        return cls(sources.f0[loud], strengths, strengths * SURE_SNR / snr[loud])

    def distribution(self, frequency: float, guessed_median: float) -> LogLogistic:
        """Return the likeliest distribution of the strength near a frequency."""
        from scipy.optimize import minimize
        from scipy.special import log_expit

        counts = nearness(self.frequency, frequency)
        near = counts > 1e-4
        logs = np.log([self.strength[near], self.threshold[near]])
        guess = np.log([guessed_median, _GUESS_INDEX])

        def loss(trial: np.ndarray) -> float:
            log_median, log_index = trial
            found, least = np.exp(log_index) * (logs - log_median)
            each = log_index + log_expit(found) + log_expit(-found) - log_expit(-least)
            return np.sum(((trial - guess) / _GUESS_WIDTHS) ** 2) / 2 - counts[near] @ each

        best = minimize(loss, guess, method="Nelder-Mead", tol=0.01).x
        return LogLogistic(*np.exp(best).tolist())
