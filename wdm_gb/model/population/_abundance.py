"""How many binaries there are and how loud, as parameters that a sampler draws.

Around each of the population's knots, the binaries are a Poisson process with one density per bin.
Their scale σ, the SNR that each would have face-on, is log-logistic above a least value.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wdm_gb.model.population._distributions import AmplitudePrior
from wdm_gb.model.population._mixtures import KNOTS

LEAST_SNR = 3.5
"""Binaries that would be fainter even face-on are part of the noise."""
_GUESS, _GUESS_WIDTHS = np.log([10.0, 1.5]), np.array([2.0, 0.5])
"""The normal prior of the logs of σ's median and tail index."""
_SHAPE, _MEAN_DENSITY = 0.1, 0.1
"""The gamma prior of the density per bin. An empty stretch counts as holding `_SHAPE` binaries."""
_TRIALS = 10


def nearest_knot(frequency: float) -> int:
    return int(np.abs(np.log(KNOTS / frequency)).argmin())


def _log_posterior(logs: np.ndarray, log_scales: np.ndarray) -> float:
    log_median, log_index = logs
    found = math.exp(log_index) * (log_scales - log_median)
    least = math.exp(log_index) * (math.log(LEAST_SNR) - log_median)
    each = log_index + found - 2 * np.logaddexp(0, found) + np.logaddexp(0, least)
    return float(each.sum() - np.sum(((logs - _GUESS) / _GUESS_WIDTHS) ** 2) / 2)


class Abundance(NamedTuple):
    """By knot: the `density` of binaries per bin, and the `median` and `tail_index` of σ."""

    density: np.ndarray
    median: np.ndarray
    tail_index: np.ndarray

    @classmethod
    def guessed(cls) -> "Abundance":
        """Return the middle of the prior."""
        return cls(*np.outer([_MEAN_DENSITY, *np.exp(_GUESS)], np.ones(KNOTS.size)))

    def near(self, frequency: float) -> tuple[float, AmplitudePrior]:
        """Return the binaries per bin, and the prior of their amplitudes in units of SNR."""
        density, median, index = (float(each[nearest_knot(frequency)]) for each in self)
        return density, AmplitudePrior(median, index, LEAST_SNR)

    def drawn(
        self, bands: Sequence[tuple[float, float, np.ndarray]], rng: np.random.Generator
    ) -> "Abundance":
        """Return a Gibbs step, given each band's frequency, its bins, and its binaries' log σ."""
        density, logs = self.density.copy(), np.log(np.column_stack(self[1:]))
        knots = [nearest_knot(frequency) for frequency, _, _ in bands]
        for knot in sorted(set(knots)):
            own = [band for band, each in zip(bands, knots, strict=True) if each == knot]
            log_scales = np.concatenate([band[2] for band in own])
            rate = _SHAPE / _MEAN_DENSITY + sum(band[1] for band in own)
            density[knot] = max(rng.gamma(_SHAPE + log_scales.size) / rate, 1e-100)
            level = _log_posterior(logs[knot], log_scales)
            for _ in range(_TRIALS):
                trial = logs[knot] + rng.standard_normal(2) * [2, 1] / math.sqrt(
                    1 + log_scales.size
                )
                if math.log(1 - rng.random()) < (new := _log_posterior(trial, log_scales)) - level:
                    logs[knot], level = trial, new
        return Abundance(density, *np.exp(logs).T)
