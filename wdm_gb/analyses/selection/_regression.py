"""Smooth the injections' outcomes by a logistic regression on their traits.

The log odds are a broken line in log SNR. For faint, middling and loud binaries apart, smooth
functions of the other traits are added to it. Every weight has a unit normal prior, so the factor
before a term says how large it is expected to be.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from wdm_gb.analyses.selection._injections import LEAST_SNR
from wdm_gb.analyses.selection._traits import Traits

_KNOTS = np.log([LEAST_SNR, 4, 5, 6, 7, 8.5, 11, 16, 30, 150])
_GUESS = np.array([-9, -5, -2.3, -0.3, 1, 2, 3, 3.5, 4, 4.5])
"""The log odds at those knots, which rule only where there are few injections."""
_REGIMES = np.log([5.5, 10, 25])
_FINE, _BROAD = 0.08, 0.35
"""Widths in log f."""
_NEWTON_STEPS = 30


def _tents(values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return functions that are 1 at their own knot and 0 at the others, one in each column."""
    return np.column_stack([np.interp(values, knots, row) for row in np.eye(knots.size)])


def _bumps(values: np.ndarray, ends: np.ndarray, width: float) -> np.ndarray:
    centres = np.arange(ends[0] - width, ends[1] + 2 * width, width)
    return 0.75 * np.exp(-(((values[:, None] - centres) / width) ** 2) / 2)


def _guess_and_terms(traits: Traits, searched: tuple[float, float]) -> tuple[np.ndarray, ...]:
    log_snr, log_f = np.log(np.maximum(traits.snr, LEAST_SNR)), np.log(traits.frequency)
    fine, broad = (_bumps(log_f, np.log(searched), width) for width in (_FINE, _BROAD))
    expected = np.clip(traits.log_prior, -12, 3)[:, None]
    shared = np.hstack(
        [
            0.3 * fine,
            1.5 * broad,
            0.2 * broad * expected,
            0.5 * _tents(expected[:, 0], np.array([-12, -7, -4, -2, 0, 3])),
            0.5 * _tents(traits.circularity, np.array([0, 0.7, 1])),
        ]
    )
    line = _tents(log_snr, _KNOTS)
    # Summed, so that neighbouring knots move together.
    ramps = np.hstack([0.7 * line[:, ::-1].cumsum(axis=1), 2 * np.ones_like(expected)])
    regimes = (regime[:, None] * shared for regime in _tents(log_snr, _REGIMES).T)
    return line @ _GUESS, np.hstack([ramps, shared / 2, *regimes])


class Regression(NamedTuple):
    """It holds between the two frequencies that were `searched`, in Hz."""

    weights: np.ndarray
    searched: tuple[float, float]

    @classmethod
    def fitted(
        cls, traits: Traits, matched: np.ndarray, searched: tuple[float, float]
    ) -> "Regression":
        """Return the likeliest weights, by Newton's method."""
        guess, terms = _guess_and_terms(traits, searched)
        weights = np.zeros(terms.shape[1])
        for _ in range(_NEWTON_STEPS):
            chances = expit(guess + terms @ weights)
            curvature = terms.T * (chances * (1 - chances)) @ terms + np.eye(weights.size)
            step = np.linalg.solve(curvature, (matched - chances) @ terms - weights)
            # A full step can overshoot where the guess is far off.
            weights += step / max(np.abs(terms @ step).max() / 2, 1)
        return cls(weights, searched)

    def __call__(self, traits: Traits) -> np.ndarray:
        """Return each binary's chance of being matched."""
        chances, loud = np.zeros(traits.snr.size), traits.snr >= LEAST_SNR
        guess, terms = _guess_and_terms(Traits(*(each[loud] for each in traits)), self.searched)
        chances[loud] = expit(guess + terms @ self.weights)
        return chances
