"""One band's sources, its residual and its noise: the posterior that a search climbs."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize_scalar

from wdm_gb._support.caches import compiled
from wdm_gb.data.conditioning import evenness
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import (
    CURVATURE,
    DRIFT,
    FREQUENCY,
    Binaries,
    Nodes,
)
from wdm_gb.lisa.fourier import Band, Window
from wdm_gb.model.crowded_band._joint_fit import JointFit
from wdm_gb.model.crowded_band._known_noise import KnownNoise
from wdm_gb.model.crowded_band._lines import line_products
from wdm_gb.model.crowded_band._patch import Patch, patch_size
from wdm_gb.model.crowded_band._weighted_band import SMALL_CHANGE, WeightedBand
from wdm_gb.model.noise import NoiseEstimator
from wdm_gb.model.population import Population, local_prior

# The prior is learned from the band's own sources, allowing for the fainter ones that stay unseen.
_FAINT_SNR, _ALL_OVER_FOUND, _TYPICAL_OVER_FOUND = 7.0, 4.0, 0.7
_BLURRING_SNR = 60.0
"""Laplace's approximation needs a smooth prior on the drift. A fainter source cannot tell."""
NONE_FOUND = 0.2
"""An empty band counts as holding so many sources."""


class Neighbourhood(NamedTuple):
    """A patch that holds the signals of some `members` of the band, and not those of the rest."""

    members: Binaries
    indices: np.ndarray
    """Theirs among the band's sources, until the next change is accepted."""
    patch: Patch
    signal: np.ndarray
    """The members' whitened signal."""


@compiled
def _furthest(rows: np.ndarray, centre: float, modulation: tuple[float, float]) -> float:
    """Return how many bins from `centre` the signals end; `Binaries.half_widths` is slower.

    The `modulation` in bins is the first number plus the second times the frequency.
    """
    furthest = 0.0
    for row in rows:
        swept = abs(row[DRIFT]) / 2 + abs(row[CURVATURE]) / 8
        half_width = modulation[0] + modulation[1] * row[FREQUENCY] + swept
        furthest = np.maximum(furthest, abs(row[FREQUENCY] - centre) + half_width)
    return furthest


class CrowdedBand(WeightedBand):
    """A band answers for the sources in `active`, the middle of its `bins`.

    `spectrum` is dt × rfft of the tapered data, less all other sources. Only `accept` adds
    binaries, and it numbers new ones from `first_id` up.
    """

    def __init__(
        self,
        spectrum: np.ndarray,
        bins: range,
        active: range,
        binaries: Binaries,
        nodes: Nodes,
        window: Window,
        stationary: bool,
        population: Population,
        first_id: int = 1,
        known: KnownNoise | None = None,
    ) -> None:
        super().__init__(bins, active, len(spectrum), nodes, window)
        self._known, self._next_id = known or KnownNoise.independent(len(spectrum)), first_id
        self.binaries, self.population = self._identified(binaries), population
        self._data = self._in_slow_time(spectrum)
        self._changes, self._has_injections = np.zeros(len(bins)), False
        still, moving = (modulation_bins(bins / self.duration, self.duration) for bins in (0, 1))
        self._modulation = still, moving - still
        self.estimate_noise(stationary)

    def estimate_noise(self, stationary: bool) -> None:
        """Do so now and in every later `refresh`, as constant in time or not."""
        about = self.window, self.nodes.generation, self._known.channels, stationary
        self._estimate = NoiseEstimator(Band(self.active, self.duration), *about)
        self._is_fresh = False
        self.refresh()

    def refresh(self) -> None:
        """Compute the residual exactly, and estimate the noise and the density of sources anew."""
        if self._is_fresh:
            return
        self._is_fresh = True
        residual = self._data - self._tapered_signal(self.binaries)
        self.residual_spectrum = self.duration / 2 * fft.fft(residual, norm="forward")
        if not self._has_injections:
            self._learn_noise_and_prior()
        self._gradient = self._gradient_of(residual)

    def _learn_noise_and_prior(self) -> None:
        first = self.active.start - self.bins.start
        spectrum = self.residual_spectrum[:, first : first + len(self.active)]
        estimate = self._estimate(spectrum, len(self.binaries))
        noise, self.noise_ratio = self._known.joined_with(estimate, len(self.active))
        self.use_noise(noise)
        density = _ALL_OVER_FOUND * (len(self.binaries) + NONE_FOUND) / len(self.active)
        found_snr = np.exp(np.mean(np.log([*self.snr(self.binaries), *[_FAINT_SNR] * 3])))
        about = density, _TYPICAL_OVER_FOUND * found_snr, _BLURRING_SNR
        self.prior = local_prior(self.population, self.frequency, self.duration, *about)

    def inject(self, binaries: Binaries, forgotten: np.ndarray) -> None:
        """Add signals to the data, and give some of the band's sources back to the residual.

        Each is a trial of its own, so the noise and the prior stay those of one more source.
        """
        more = math.log1p(1 / (len(self.binaries) + NONE_FOUND))
        self.prior = self.prior._replace(log_density=self.prior.log_density + more)
        self._data += self._tapered_signal(binaries)
        self.binaries, self._has_injections = self.binaries[~forgotten], True
        self._is_fresh = False
        self.refresh()

    def neighbourhood(self, centre: Binaries, most: int, within: float) -> Neighbourhood:
        """Return the sources whose frequencies are nearest to that of `centre`."""
        distances = np.abs(self.binaries.frequency - centre.frequency)
        (near,) = (distances < within + abs(centre.drift) / 2).nonzero()
        nearest = near[distances[near].argsort(kind="stable")[:most]]
        members = self.binaries[nearest]
        # The patch must hold every member whole, or no trial with it could be accepted.
        half_width = max(
            _furthest(members.table, centre.frequency, self._modulation),
            _furthest(centre.table, centre.frequency, self._modulation) + within,
        )
        patch = self.residual_patch(centre.frequency, patch_size(2 * half_width + 8))
        signal = self.whitened(members, patch)
        return Neighbourhood(members, nearest, patch._replace(data=patch.data + signal), signal)

    def holds(self, binaries: Binaries, patch: Patch) -> bool:
        """Do the sources lie within the patch, so that none is an alias?"""
        half = patch.grid.clock.size / 2
        return _furthest(binaries.table, patch.carrier + half, self._modulation) < half + 2

    def accept(self, place: Neighbourhood, fit: JointFit) -> None:
        """Put the fit's sources in the place of the neighbourhood's."""
        patch, old = place.patch, place.members
        change = patch.data - fit.residual - place.signal
        size, first = patch.grid.clock.size, round(patch.carrier) - self.bins.start
        self._changes[first + size // 2] += np.vdot(change, change)
        self.exchange(old, fit.binaries, patch, change)
        others, self._is_fresh = self.binaries.without(place.indices), False
        self.binaries = Binaries.joined(others, self._identified(fit.binaries))

    def changed_bins(self) -> np.ndarray:
        """Return at each bin the SNR² of the changes around it, since this was last asked."""
        width = 2 * math.ceil(modulation_bins(self.frequency, self.duration) / 2) + 1
        changes, self._changes = self._changes, np.zeros(len(self.bins))
        return width * uniform_filter1d(changes, width, mode="constant")

    def subtract_line(self, frequency: float) -> None:
        """Take out of the data a steady line, which lies within a quarter bin of `frequency`."""
        weighted, gram = line_products(
            fft.ifft(self._gradient, norm="forward"),
            self._inverse * self._kept,
            self._mixing(len(self.bins), 0.0),
        )

        def tone(offset: float) -> np.ndarray:
            return np.exp(2j * np.pi * (frequency - self.bins.start + offset) * self._fractions)

        def amplitudes(offset: float) -> np.ndarray:
            return np.linalg.solve(gram, weighted @ tone(offset).conj())

        def power(offset: float) -> float:
            return np.vdot(best := amplitudes(offset), gram @ best).real

        offset = minimize_scalar(lambda x: -power(x), bounds=(-0.25, 0.25)).x
        line = self._taper * np.outer(amplitudes(offset), tone(offset))
        self._data -= line
        self._is_fresh = False
        self._changes[int(frequency) - self.bins.start] += SMALL_CHANGE
        self._gradient -= self._gradient_of(line)

    def residual_power(self) -> tuple[np.ndarray, float]:
        """Return each bin's SNR², which noise makes 2 for each channel, and their `evenness`."""
        power = np.sum(np.abs(self._gradient) ** 2 / self._weights.mean[:, None], axis=0)
        return power / self.noise_shape(np.asarray(self.bins)), evenness(self._inverse * self._kept)

    def _identified(self, binaries: Binaries) -> Binaries:
        if binaries.ids.all():
            return binaries
        ids, new = binaries.ids.copy(), np.flatnonzero(binaries.ids == 0)
        ids[new], self._next_id = self._next_id + np.arange(new.size), self._next_id + new.size
        return Binaries(binaries.rows, ids)
