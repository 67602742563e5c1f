"""One source's posterior over frequency, drift and sky, with its amplitudes integrated out.

A point is (frequency, drift, x, y). The first two absorb the Doppler phase that they can imitate.
x and y project the sky stereographically about the source's place on the ecliptic, so that its
mirror image is at −y. A source with a curvature has a fifth coordinate, its fddot in units of
that prior's scale, in which a loud source's posterior is Gaussian.
"""

import math

import numpy as np

from wdm_gb.analyses.sample._amplitudes import draw_amplitudes, log_isotropic_prior
from wdm_gb.analyses.sample._likelihood import SourceLikelihood
from wdm_gb.analyses.sample._prior import prior_bins
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.frames import ECLIPTIC_TO_ICRS, angles
from wdm_gb.model.crowded_band import imitated_doppler
from wdm_gb.model.population import Prior
from wdm_gb.samplers import Peak, heaviest_distinct

_STEP = 1e-5
_CLIMBS = 8
_NEGLIGIBLE = 10.0
"""A peak whose log mass is this far below the best one's is forgotten."""
_BATCH = 100
"""Trials at a time, so that their signals fit the processor's cache."""


class SourcePosterior:
    def __init__(self, likelihood: SourceLikelihood, best: Binaries, prior: Prior) -> None:
        self._likelihood, self._best, self._prior = likelihood, best, prior
        grid, pole = likelihood.patch.grid, ECLIPTIC_TO_ICRS[:, 2]
        self._duration, self._direction = grid.nodes.duration, best.direction
        along = np.cross(pole, self._direction + 1e-9)
        along /= np.linalg.norm(along)
        self._axes = np.stack([along, pole, np.cross(along, pole)], axis=1)
        weights = np.linalg.norm(likelihood.signal, axis=(0, 1))
        self._doppler = imitated_doppler(best, grid, weights)
        amplitude = prior["amplitude"]
        self._amplitude = amplitude._replace(scale=amplitude.scale / likelihood.unit)
        # A wide Gaussian on the amplitudes keeps M invertible, and is divided out again.
        self._ridge = 1 / (9 * np.sum((best.amplitudes / likelihood.unit) ** 2) + 200)

    def binaries(self, points: np.ndarray) -> Binaries:
        """Return the points as binaries with no amplitudes."""
        x, y = points[:, 2:4].T
        quarter = (x**2 + y**2) / 4
        directions = self._axes @ np.array([x, y, 1 - quarter]) / (1 + quarter)
        imitated = (directions.T - self._direction) @ self._doppler.T
        frequency, drift = ([self._best.frequency, self._best.drift] + points[:, :2] - imitated).T
        ra, dec = angles(directions)
        curvature = 0.0
        if "fddot" in self._prior:
            curvature = self._prior["fddot"].scale * points[:, 4] * self._duration**3
        return Binaries.blank(len(points)).replace(
            frequency=frequency, drift=drift, ra=ra, dec=dec, curvature=curvature
        )

    def points(self, binaries: Binaries) -> np.ndarray:
        """Undo `binaries`, but with the best fit's curvature."""
        directions = binaries.direction
        x, y, outward = self._axes.T @ directions
        shifts = np.column_stack(
            [binaries.frequency - self._best.frequency, binaries.drift - self._best.drift]
        )
        shifts += (directions.T - self._direction) @ self._doppler.T
        columns = [shifts, 2 * x / (1 + outward), 2 * y / (1 + outward)]
        if "fddot" in self._prior:
            fddot = np.full(x.size, self._best.curvature / self._duration**3)
            columns.append(fddot / self._prior["fddot"].scale)
        return np.column_stack(columns)

    def _log_prior(self, points: np.ndarray, binaries: Binaries) -> np.ndarray:
        f0, fdot = binaries.at_start(self._duration)
        in_bins = self._prior["f0"].log_density(f0) - 3 * math.log(self._duration)
        in_bins += self._prior["fdot"].log_density(fdot)
        if each := self._prior.get("fddot"):
            in_bins += each.log_density(each.scale * points[:, 4]) + math.log(each.scale)
        return in_bins - 2 * np.log1p(np.sum(points[:, 2:4] ** 2, axis=1) / 4) - math.log(4 * np.pi)

    def _log_amplitude_prior(self, right: np.ndarray, left: np.ndarray) -> np.ndarray:
        undone = self._ridge * (right**2 + left**2) / 2
        return log_isotropic_prior(right, left, self._amplitude) + undone

    def __call__(
        self, points: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the log of an unbiased estimate of prior × likelihood ratio, and whole rows."""
        trials, likelihood = self.binaries(points), self._likelihood
        batches = (trials[start : start + _BATCH] for start in range(0, len(trials), _BATCH))
        products = (likelihood.products(likelihood.basis(batch)) for batch in batches)
        overlaps, grams = map(np.concatenate, zip(*products, strict=True))
        covariances = np.linalg.inv(grams + self._ridge * np.eye(4))
        means = np.matvec(covariances, overlaps)
        log_mean, amplitudes = draw_amplitudes(means, covariances, self._log_amplitude_prior, rng)
        trials = trials.replace(amplitudes=likelihood.unit * amplitudes)
        log_volume = np.linalg.slogdet(2 * np.pi * covariances).logabsdet / 2
        log_ratio = np.vecdot(means, overlaps) / 2 + log_volume + log_mean
        return self._log_prior(points, trials) + log_ratio, trials.rows

    def _value_gradient_fisher(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """With the amplitudes at their best, by variable projection."""
        size = points.shape[1]
        around = (points[:, None] + _STEP * np.eye(size + 1, size, -1)).reshape(-1, size)
        trials = self.binaries(around)
        basis = self._likelihood.basis(trials).reshape(len(points), size + 1, 4, -1)
        log_prior = self._log_prior(around, trials).reshape(-1, size + 1)
        overlaps, gram = self._likelihood.products(basis[:, 0])
        inverse = np.linalg.inv(gram + self._ridge * np.eye(4))
        best = np.matvec(inverse, overlaps)
        slopes = np.einsum("pa,pkav->pkv", best, basis[:, 1:] - basis[:, :1]) / _STEP
        pulls, products = self._likelihood.products(np.concatenate([basis[:, 0], slopes], axis=1))
        mixed = products[:, 4:, :4]
        gradient = (
            pulls[:, 4:] - np.matvec(mixed, best) + (log_prior[:, 1:] - log_prior[:, :1]) / _STEP
        )
        floor = np.diag([*np.power(prior_bins(self._best, self._duration), -2.0), 1, 1, 1][:size])
        fisher = products[:, 4:, 4:] - mixed @ inverse @ mixed.mT + floor
        return log_prior[:, 0] + np.vecdot(best, overlaps) / 2, gradient, fisher

    def peaks(self, starts: Binaries) -> list[Peak]:
        """Climb from all starts at once, and return the distinct peaks, the heaviest first."""
        points, fractions = self.points(starts), np.ones((len(starts), 1))
        values, gradients, fishers = state = self._value_gradient_fisher(points)
        for _ in range(_CLIMBS):
            steps = np.linalg.solve(fishers, gradients[..., None])[..., 0]
            gains = np.vecdot(steps, gradients)
            if np.all((gains < 0.05) | (values + 10 * gains < values.max() - _NEGLIGIBLE)):
                break
            trial = self._value_gradient_fisher(points + fractions * steps)
            better = trial[0] > values
            points[better] += (fractions * steps)[better]
            for kept, new in zip(state, trial, strict=True):
                kept[better] = new[better]
            fractions = np.where(better[:, None], np.minimum(2 * fractions, 1), fractions / 4)
        covariances = np.linalg.inv(fishers)
        log_masses = values + np.linalg.slogdet(covariances).logabsdet / 2
        return heaviest_distinct(
            map(Peak, points, (covariances + covariances.mT) / 2, log_masses), _NEGLIGIBLE
        )
