"""Find loud sources anywhere on the sky and at any drift, by a semi-coherent sum.

A coherent scan costs f² times the range of the drift, which is hours above 10 mHz. So the data are
cut into segments short enough for a source to stay within one bin, and their powers are summed
along every track that a Doppler shift and a drift can draw. This is the StackSlide of
continuous-wave searches. `follow_up` then makes the few significant tracks coherent.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from wdm_gb._support.caches import compiled
from wdm_gb.analyses.search._follow_up import CANDIDATE_LOSS, Track, follow_up
from wdm_gb.data.conditioning import highest_ratio
from wdm_gb.lisa.binaries import Binaries, time_grid
from wdm_gb.lisa.constants import ORBITAL_SPEED_OVER_C, YEAR
from wdm_gb.lisa.frames import angles, fibonacci_sphere, unit_vector
from wdm_gb.model.crowded_band import CrowdedBand, Peaks, SearchBand
from wdm_gb.model.population import fastest_drift

_FALSE_ALARM = 1e-6
"""For one track at one frequency, or less in a band with over a million. False tracks only cost
time, since the follow-up rejects them."""
_LEAST_DRIFT = 40.0
"""Drifts of up to this many bins count as usual at every frequency."""
_TRACK_STEP = 0.4
"""Between neighbouring tracks, as a root mean square in a segment's bins."""
_SIDES = np.arange(-3, 4)
"""The half bins around a track that belong to its source."""
_MOST_CANDIDATES = 8
_COHERENT, _PRIOR_LOSS = 0.4, 10.0
"""The least share of a track's power that a binary must explain, and what its score may have lost
to the prior. Below that the track only crosses some source, or follows its side lobes."""


def usual_drift(frequency: float, duration: float) -> float:
    """Return the drift in bins, of either sign, up to which the search is at its most sensitive."""
    return max(fastest_drift(frequency, duration), _LEAST_DRIFT)


def widest_drift(band: CrowdedBand | SearchBand) -> float:
    """Return the drift in bins beyond which a source leaves the bins that its band reads."""
    return (len(band.bins) - len(band.active)) / 2


def track_searches(crowd: CrowdedBand) -> list["TrackSearch"]:
    """Cover the usual drifts, and with shorter segments all others that the band can hold."""
    usual = usual_drift(crowd.frequency, crowd.duration)
    ranges = [(0.0, usual), (usual, widest_drift(crowd))]
    return [
        TrackSearch(crowd, slowest, fastest) for slowest, fastest in ranges if slowest < fastest
    ]


@compiled
def _best_tracks(
    power: np.ndarray, offsets: np.ndarray, margin: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return at each frequency the highest sum of `power` along a track, and which track."""
    size = power.shape[1] - 2 * margin
    best = np.zeros(size, np.float32)
    which = np.zeros(size, np.int64)
    total = np.empty(size, np.float32)
    for track in range(len(offsets)):
        total[:] = 0
        for segment in range(len(power)):
            shifted = power[segment, margin + offsets[track, segment] :]
            for k in range(size):
                total[k] += shifted[k]
        for k in range(size):
            if total[k] > best[k]:
                best[k], which[k] = total[k], track
    return best, which


class TrackSearch:
    """The tracks of one band, for drifts of either sign from `slowest` up to `fastest` bins."""

    def __init__(self, band: CrowdedBand, slowest: float, fastest: float) -> None:
        self._slowest = slowest
        self._band, years = band, band.duration / YEAR
        self._centre = band.frequency * band.duration
        self._in_vain: set[tuple[int, int]] = set()
        # The frequency moves by up to this many bins in the observation, and 1/segments of it in
        # one.
        rate = 2 * np.pi * years * self._centre * ORBITAL_SPEED_OVER_C + fastest
        self._segments = max(math.ceil(max(np.sqrt(rate), 8 * years)), 4)
        self._of_noise = 2 * band.channels * self._segments
        grid = time_grid(band.nodes, (np.arange(self._segments) + 0.5) / self._segments)
        self._velocity, self._clock = band.nodes.velocity @ grid.interpolation, grid.clock

        shift = self._centre / self._segments * self._velocity
        variances, axes = np.linalg.eigh(np.cov(shift, bias=True))
        metric = np.sqrt(np.maximum(variances, 0))[:, None] * axes.T / _TRACK_STEP
        directions = unit_vector(*fibonacci_sphere(4000))
        cells = np.unique([2**32, 2**16, 1] @ np.rint(metric @ directions), return_index=True)[1]
        self._step = _TRACK_STEP * np.sqrt(12) * self._segments
        steps = round(fastest / self._step)
        drifts = self._step * np.arange(-steps, steps + 1)
        ra, dec = np.repeat(angles(directions[:, cells]), drifts.size, axis=1)
        self._trials = Binaries.blank(ra.size).replace(
            drift=np.tile(drifts, cells.size), ra=ra, dec=dec
        )
        self._offsets = np.rint(2 * self._wander(self._trials) / self._segments).astype(np.int64)

    def _wander(self, trials: Binaries) -> np.ndarray:
        """Return each track's frequency in each segment, in bins from that at mid-observation."""
        doppler = self._centre * trials.direction.T @ self._velocity
        return doppler + trials.drift[:, None] * self._clock

    def _spectrogram(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the power (segments, half bins), its frequencies, and the degrees of freedom."""
        band = self._band
        carrier, series, root = band.residual_series(self._centre, len(band.bins))
        length = (size := series.shape[1]) // self._segments
        pieces = np.rint(np.linspace(0, size - length, self._segments)).astype(int)[
            :, None
        ] + np.arange(length)
        padded = 2 * round(size / self._segments)
        spectra = fft.fft((series * root)[:, pieces], padded)
        frequencies = carrier + np.arange(padded) * size / padded
        variances = np.sum(root[:, pieces] ** 2, axis=-1)
        power = np.sum(np.abs(spectra) ** 2, axis=0) / variances.mean()
        power *= band.noise_shape(self._centre) / band.noise_shape(frequencies)
        # Segments of unequal weight sum to a scaled χ² with fewer degrees of freedom.
        return (
            power.astype(np.float32),
            frequencies,
            2 * variances.sum() ** 2 / np.sum(variances**2),
        )

    def peaks(self, scanned: Sequence[Peaks]) -> list[Peaks]:
        """Follow up the significant tracks, the loudest first, and return the peaks behind them.

        A track is passed over if a coherent peak that has been `scanned` already explains it.
        """
        power, frequencies, degrees = self._spectrogram()
        margin, segments = np.abs(self._offsets).max() + _SIDES[-1], np.arange(self._segments)
        power, of_noise = np.pad(power, [(0, 0), (margin, margin)]), self._of_noise
        best, which = _best_tracks(power, self._offsets, margin)
        false_alarm = min(_FALSE_ALARM, 1 / (len(self._trials) * frequencies.size))
        threshold = highest_ratio(degrees, false_alarm) * of_noise
        significant = np.flatnonzero(best > threshold)

        found = []
        for k in significant[np.argsort(-best[significant], kind="stable")]:
            # Louder tracks have been blanked, and one that owed its power to them is passed over.
            path = k + margin + self._offsets[which[k]]
            excess = power[segments, path].sum() - of_noise
            if excess < max(threshold - of_noise, (best[k] - of_noise) / 2):
                continue
            trial = self._trials[which[k]].replace(frequency=frequencies[k])
            key = k // 2, int(math.log2(best[k]))
            is_new = key not in self._in_vain and not self._is_explained(trial, excess, scanned)
            if is_new and self._is_wanted(trial):
                around = frequencies[k] + _SIDES * (frequencies[1] - frequencies[0])
                peaks = self._coherent_peaks(self._rivals_at(k + margin, around, power), excess)
                found += peaks
                self._in_vain |= set() if peaks else {key}
            power[segments[:, None], path[:, None] + _SIDES] = of_noise / self._segments
        return found

    def _is_explained(self, trial: Binaries, excess: float, scanned: Sequence[Peaks]) -> bool:
        near = (
            scores[np.abs(trials.frequency - trial.frequency) < self._segments / 2]
            for trials, scores in scanned
        )
        return any(np.any(2 * (scores + _PRIOR_LOSS) > excess) for scores in near)

    def _is_wanted(self, trial: Binaries) -> bool:
        """A source beside the active bins is fitted too, or false ones would take its power."""
        active, reach = self._band.active, trial.half_widths(self._band.duration) + self._segments
        touches = active.start - reach < trial.frequency < active.stop + reach
        # A slower one is for the search with longer segments.
        return bool(touches and abs(trial.drift) >= self._slowest - self._step)

    def _coherent_peaks(self, track: Track, excess: float) -> list[Peaks]:
        """Return the follow-up's peaks, unless one binary explains too little of the power."""
        found = follow_up(self._band, track)
        highest = max((each.scores.max(initial=0) for each in found), default=0)
        return found if 2 * (highest + _PRIOR_LOSS) > _COHERENT * excess else []

    def _rivals_at(self, column: int, frequencies: np.ndarray, power: np.ndarray) -> Track:
        segments, paths = np.arange(self._segments), column + self._offsets
        sums = np.array([power[segments, paths + side].sum(axis=1) for side in _SIDES])
        excess = sums.max(axis=0) - self._of_noise
        order = np.argsort(-excess, kind="stable")[:_MOST_CANDIDATES]
        order = order[excess[order] >= (1 - CANDIDATE_LOSS) * excess.max()]
        candidates = self._trials[order].replace(frequency=frequencies[sums.argmax(axis=0)[order]])
        return Track(candidates, self._segments)
