"""How a Galaxy's binaries drift, learned from a catalogue whose drifts are mostly noise.

A binary's *chirp* is its fdot over that of an inspiral of one solar mass, so Mc^(5/3) if it is
detached, and negative if it drifts down. Its distribution is a mixture of normal components.
Their shares depend on the frequency, and on the strength, since heavy binaries are the louder ones.
Given those two, being found says nothing more about a chirp, so no selection has to be undone.
"""

from typing import NamedTuple

import numpy as np

_RISING = np.geomspace(0.05, 1.4, 23) ** (5 / 3)
_FALLING = -(np.geomspace(0.05, 1.4, 9) ** (5 / 3))
_MEANS = np.r_[_FALLING[::-1], _RISING, 0, 0]
_WIDTHS = np.r_[-0.4 * _FALLING[::-1], 0.16 * _RISING, 10, 1000]
_TAIL_SHARES = np.array([1e-5, 1e-7])
"""Those of the last two components are fixed, so that the data alone measure a freak."""
_GUESS_MASS, _GUESS_LOG_WIDTH, _GUESS_FALLING = 0.25, 0.6, 0.05
"""Until the catalogue says otherwise, chirp masses are log-normal, and this share drifts down."""
_SIZE, _ROUGHNESS = 3.0, 0.5
"""The standard deviations of the changes to the guess's log shares, and of their curvature."""
_BLEND_ERROR = 3.0
"""A row that is not one binary misses the drift by about so many times its stated error."""


class Chirps(NamedTuple):
    """What a catalogue has measured; each field is an array over its rows."""

    chirp: np.ndarray
    error: np.ndarray
    confidence: np.ndarray
    frequency: np.ndarray
    strength: np.ndarray


class Mixtures(NamedTuple):
    """A normal mixture for each row; each field has shape (rows, components)."""

    shares: np.ndarray
    means: np.ndarray
    widths: np.ndarray


def _log_guess() -> np.ndarray:
    from scipy.special import log_softmax

    def log_normal(chirps: np.ndarray) -> np.ndarray:
        masses = np.abs(chirps) ** 0.6
        return log_softmax(-((np.log(masses / _GUESS_MASS) / _GUESS_LOG_WIDTH) ** 2) / 2)

    return np.r_[np.log(_GUESS_FALLING) + log_normal(_FALLING[::-1]), log_normal(_RISING)]


def _errors(measured: Chirps) -> np.ndarray:
    """Return the error if a row is one binary and if it is not, with shape (rows, 2, 1)."""
    return np.multiply.outer(measured.error, [[1.0], [_BLEND_ERROR]])


def _log_likelihoods(measured: Chirps) -> np.ndarray:
    """Return each row's under each component, with shape (rows, one binary or not, components)."""
    variances = _errors(measured) ** 2 + _WIDTHS**2
    chances = np.clip([measured.confidence, 1 - measured.confidence], 1e-4, 1).T[..., None]
    squared = (measured.chirp[:, None, None] - _MEANS) ** 2 / variances
    return np.log(chances) - (squared + np.log(variances)) / 2


def _logs(measured: Chirps) -> np.ndarray:
    return np.log([measured.frequency, measured.strength])


class ChirpRegression(NamedTuple):
    """The components' log shares change linearly with log f and log strength, about a `centre`."""

    centre: np.ndarray = np.zeros(2)
    weights: np.ndarray = np.zeros((3, len(_MEANS) - len(_TAIL_SHARES)))

    def predictors(self, measured: Chirps) -> np.ndarray:
        return np.vstack([np.ones(measured.chirp.size), _logs(measured) - self.centre[:, None]]).T

    def posteriors(self, measured: Chirps) -> Mixtures:
        """Return each row's posterior of the chirp, with this distribution as its prior."""
        from scipy.special import log_softmax, softmax

        log_shares = log_softmax(_log_guess() + self.predictors(measured) @ self.weights, axis=1)
        log_shares = np.hstack([log_shares, np.tile(np.log(_TAIL_SHARES), (len(log_shares), 1))])
        errors = _errors(measured)
        trust = _WIDTHS**2 / (_WIDTHS**2 + errors**2)
        shares = softmax(_log_likelihoods(measured) + log_shares[:, None], axis=(1, 2))
        means, widths = _MEANS + trust * (measured.chirp[:, None, None] - _MEANS), np.sqrt(trust)
        return Mixtures(*(x.reshape(len(errors), -1) for x in (shares, means, errors * widths)))


def learned_chirps(measured: Chirps) -> ChirpRegression:
    """Return the likeliest distribution, by a multinomial logistic regression."""
    from scipy.optimize import minimize
    from scipy.special import logsumexp, softmax

    if not measured.chirp.size:
        return ChirpRegression()
    guess, free = _log_guess(), len(_MEANS) - len(_TAIL_SHARES)
    # Rows that measure nothing must not set the middle of the regression.
    counts = 1 / (1 + (measured.error / _GUESS_MASS ** (5 / 3)) ** 2)
    regression = ChirpRegression(np.average(_logs(measured), axis=1, weights=counts))
    predictors = regression.predictors(measured)
    curvature = np.delete(np.diff(np.eye(free), 2, axis=0), len(_FALLING) + np.array([-2, -1]), 0)
    precision = np.eye(free) / _SIZE**2 + curvature.T @ curvature / _ROUGHNESS**2
    # In these coordinates the prior is a standard normal, and the climb is short.
    root = np.linalg.inv(np.linalg.cholesky(precision))
    likelihoods = softmax(logsumexp(_log_likelihoods(measured), axis=1), axis=1)
    of_tails = likelihoods[:, free:] @ _TAIL_SHARES

    def loss_and_gradient(terms: np.ndarray) -> tuple[float, np.ndarray]:
        shares = softmax(guess + predictors @ (terms.reshape(-1, free) @ root), axis=1)
        members = shares * likelihoods[:, :free]
        totals = members.sum(axis=1) + of_tails + 1e-300
        members /= totals[:, None]
        pulls = members - shares * members.sum(axis=1, keepdims=True)
        gradient = terms - (predictors.T @ pulls @ root.T).ravel()
        return terms @ terms / 2 - np.log(totals).sum(), gradient

    start = np.zeros(predictors.shape[1] * free)
    best = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", tol=1e-7).x
    return regression._replace(weights=best.reshape(-1, free) @ root)
