"""Scan the prior with the F-statistic, to find a source without being told where it is.

A signal is linear in one complex amplitude, or in two if psi and iota are free. With overlaps
x = (h_i|d) and Gram matrix M = (h_i|h_j), the log likelihood ratio maximised over them is

    F = ½ x†M⁻¹x,

about SNR²/2 at the source (Jaranowski, Królak and Schutz 1998). It is evaluated on a grid of
f0 and fdot at each sky position. The amplitude's prior is added to M's diagonal.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from wdm_gb._support.errors import InputError
from wdm_gb.lisa import Parameters, doppler_radians
from wdm_gb.lisa.frames import ecliptic_mirror, fibonacci_sphere, unit_vector
from wdm_gb.model.likelihood import Likelihood
from wdm_gb.model.population import Circle, Prior, support

MOST_CANDIDATES = 12
_MOST_SKY_POINTS = 20_000
_MOST_CELLS = 4_000_000


class Axis(NamedTuple):
    """Equal cells along f0 or fdot."""

    low: float
    step: float
    cells: int

    @classmethod
    def over(cls, prior: Prior, name: str, fixed: float, widest_step: float) -> "Axis":
        if name not in prior:
            return cls(fixed, 0.0, 1)
        low, high = support(prior[name])
        cells = max(int(np.ceil((high - low) / widest_step)), 12)
        return cls(low, (high - low) / cells, cells)

    def centres(self, index: np.ndarray | None = None) -> np.ndarray:
        return self.low + self.step * ((np.arange(self.cells) if index is None else index) + 0.5)

    def halved(self) -> "Axis":
        return Axis(self.low, self.step / 2, 2 * self.cells)


class Scan(NamedTuple):
    """What the scan found: local maxima, best first, and where the mass can be."""

    candidates: list[Parameters]
    f0: Axis
    fdot: Axis
    cells: np.ndarray
    """Rows of (f0, fdot) indices that may hold mass, at the best sky position."""
    log_likelihood_ratio: float
    """The highest F, about SNR²/2."""
    log_posterior: float
    """The highest F + log prior, with the prior scaled to 1 at its top."""


def _margin(f_statistic: float) -> float:
    """How far below the best cell mass may hide: grid mismatch, then e⁻¹²."""
    return 0.15 * f_statistic + 12


class _FStatistic:
    """Overlaps of the data with signals at every cell, from one product of matrices."""

    def __init__(self, likelihood: Likelihood, guess: Parameters, prior: Prior) -> None:
        self._likelihood, self._prior = likelihood, prior
        template = likelihood.template
        duration, times = template.band.duration, template.geometry.times
        self.f0 = Axis.over(prior, "f0", guess.f0, 0.25 / duration)
        self.fdot = Axis.over(prior, "fdot", guess.fdot, 0.5 / duration**2)
        if self.f0.cells * self.fdot.cells > _MOST_CELLS:
            raise InputError(
                f"the priors on f0 and fdot need {self.f0.cells} × {self.fdot.cells} search cells, "
                f"more than the limit of {_MOST_CELLS}: narrow prior.f0 or prior.fdot"
            )
        self._tones = np.exp(2j * np.pi * np.outer(times, self.f0.centres() - guess.f0))
        self._chirps = np.exp(1j * np.pi * np.outer(self.fdot.centres() - guess.fdot, times**2))
        self._filtered = template.from_band(likelihood.domain.adjoint(likelihood.whitened_data))
        self._log_prior = np.zeros((self.f0.cells, self.fdot.cells))
        for name, values in (("f0", self.f0.centres()[:, None]), ("fdot", self.fdot.centres())):
            if name in prior:
                self._log_prior += prior[name].log_density(values)
        self._log_prior -= self._log_prior.max()
        self._orientation_free = bool({"psi", "iota"} & prior.keys())

    def _match(self, source: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """Return overlaps (signals, f0, fdot) and the signals' complex Gram matrix."""
        unit = source._replace(amplitude=1.0, phi0=0.0)
        circular = [unit._replace(psi=0.0, iota=iota) for iota in (0.0, np.pi)]
        sources = circular if self._orientation_free else [unit]
        slow = np.stack([self._likelihood.template.slow(each) for each in sources])
        both = self._likelihood.whiten_slow(np.stack([slow, 1j * slow])).reshape(2, len(slow), -1)
        gram = both[0] @ both[0].T + 1j * both[1] @ both[0].T
        if "amplitude" in self._prior:
            gram += np.eye(len(slow)) / self._prior["amplitude"].scale ** 2
        product = np.sum(self._filtered * slow.conj(), axis=1)
        overlaps = (product[:, None] * self._chirps.conj()) @ self._tones.conj()
        return overlaps.swapaxes(1, 2), gram

    def evaluate(self, source: Parameters) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the log posterior and best amplitudes of each cell, and the highest F."""
        overlaps, gram = self._match(source)
        amplitudes = np.tensordot(np.linalg.inv(gram), overlaps, 1)
        f_statistic = np.sum((overlaps.conj() * amplitudes).real, axis=0) / 2
        return f_statistic + self._log_prior, amplitudes, float(f_statistic.max())

    def source_at(self, source: Parameters, cell: tuple, amplitudes: np.ndarray) -> Parameters:
        """Return the source that a cell stands for, with fixed parameters as they were."""
        values = {"f0": self.f0.centres()[cell[0]], "fdot": self.fdot.centres()[cell[1]]}
        best = amplitudes[:, cell[0], cell[1]]
        # Exactly zero data would leave the amplitude, and so its phase, undefined.
        best = np.where(best == 0, 1e-40, best)
        if self._orientation_free:
            right, left = np.sqrt(np.abs(best))
            phases = -np.angle(best)
            psi = (phases[1] - phases[0]) / 4
            if not isinstance(self._prior.get("psi"), Circle):
                psi += np.pi / 2 * np.round((source.psi - psi) / (np.pi / 2))
            values |= {
                "amplitude": (right + left) ** 2,
                "iota": 2 * np.arctan(np.sqrt(left / right)),
                "psi": psi,
                "phi0": phases[0] + 2 * psi,
            }
        else:
            values |= {"amplitude": np.abs(best[0]), "phi0": -np.angle(best[0])}
        return source._replace(**{k: float(v) for k, v in values.items() if k in self._prior})


def _sky_spacing(f0: float) -> float:
    """The step in radians that changes the Doppler phase, or the antenna pattern, by little."""
    return min(0.7 / doppler_radians(f0), 0.3)


def _sky_points(guess: Parameters, prior: Prior, whole_sky: bool) -> Iterator[Parameters]:
    yield guess
    if not {"ra", "dec"} & prior.keys():
        return
    ra, dec = map(np.atleast_1d, ecliptic_mirror(guess.ra, guess.dec))
    if whole_sky:
        count = int(4 * np.pi / _sky_spacing(guess.f0) ** 2)
        if count > _MOST_SKY_POINTS:
            raise InputError(
                f"an all-sky search at {guess.f0:.4g} Hz needs {count} points, more than the "
                f"limit of {_MOST_SKY_POINTS}: give the source's sky position"
            )
        ra, dec = fibonacci_sphere(count)
        ra %= 2 * np.pi
    for point in zip(ra, dec, strict=True):
        free = {name: x for name, x in zip(("ra", "dec"), point, strict=True) if name in prior}
        if all(prior[name].log_density(x) > -18 for name, x in free.items()):
            yield guess._replace(**free)


def _local_maxima(log_posterior: np.ndarray, floor: float) -> list[tuple]:
    cells = np.argwhere(
        (log_posterior == maximum_filter(log_posterior, 5)) & (log_posterior > floor)
    )
    return sorted(map(tuple, cells), key=lambda cell: -log_posterior[cell])[:MOST_CANDIDATES]


def scan(likelihood: Likelihood, guess: Parameters, prior: Prior, whole_sky: bool = False) -> Scan:
    """Search f0 and fdot over their priors, with amplitudes and phases fitted linearly.

    Of the free parameters `guess` supplies only a demodulation frequency and, unless
    `whole_sky`, the sky position that is tried together with its ecliptic mirror.
    """
    # One Gram matrix serves every cell, which it could not do among marginalised neighbours.
    grid = _FStatistic(likelihood.with_fixed_neighbours(), guess, prior)
    points = list(_sky_points(guess, prior, whole_sky))
    if len(points) > 1:
        points.sort(key=lambda point: -grid.evaluate(point)[0].max())
    log_posterior, amplitudes, f_statistic = grid.evaluate(points[0])
    floor = log_posterior.max() - _margin(f_statistic)
    found = [
        (log_posterior[cell], grid.source_at(points[0], cell, amplitudes))
        for cell in _local_maxima(log_posterior, floor)
    ]
    cells = np.argwhere(log_posterior > floor)

    taken = [unit_vector(points[0].ra, points[0].dec)]
    for point in points[1:]:
        direction = unit_vector(point.ra, point.dec)
        if np.linalg.norm(np.array(taken) - direction, axis=1).min() < 2 * _sky_spacing(guess.f0):
            continue
        log_posterior, amplitudes, _ = grid.evaluate(point)
        if log_posterior.max() < floor or len(taken) == MOST_CANDIDATES:
            break
        taken.append(direction)
        cell = np.unravel_index(log_posterior.argmax(), log_posterior.shape)
        found.append((log_posterior[cell], grid.source_at(point, cell, amplitudes)))
    found.sort(key=lambda pair: -pair[0])
    candidates = [source for _, source in found[:MOST_CANDIDATES]]
    return Scan(candidates, grid.f0, grid.fdot, cells, f_statistic, found[0][0])
