"""Find loud sources anywhere on the sky and at any drift, by a semi-coherent sum.

A coherent scan costs f² times the range of the drift, which is hours above 10 mHz. So the data are
cut into segments short enough for a source to stay within one bin, and their powers are summed
along every track that a Doppler shift and a drift can draw. This is the StackSlide of
continuous-wave searches. The few significant tracks are then scanned coherently, nearby.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.spatial.distance import cdist
from scipy.stats import chi2

from wdm_gb._caches import compiled
from wdm_gb._constants import ORBITAL_SPEED_OVER_C, YEAR
from wdm_gb.binaries import Binaries, time_grid
from wdm_gb.crowd import (
    DRIFT_STEP,
    Crowd,
    Drift,
    FilterBank,
    Patch,
    Peaks,
    as_complex,
    fastest_drift,
    fibonacci_sphere,
    log_drift_prior,
    patch_size,
)
from wdm_gb.lisa.frames import angles

_FALSE_ALARM = 1e-6
"""For one track at one frequency, or less in a band with over a million. False tracks only cost
time, since the follow-up rejects them."""
_LEAST_DRIFT = 40.0
"""Drifts of up to this many bins are searched at every frequency."""
_TRACK_STEP = 0.4
"""Between neighbouring tracks, as a root mean square in a segment's bins."""
_SIDE = 3
"""The half bins to each side of a track that belong to its source."""
_RIVAL_LOSS, _MOST_RIVALS = 0.15, 24
"""A drift can imitate a Doppler shift, so tracks with this share less power count too."""
_NEAR_TRACK, _MOST_FOLLOWED = 1.0, 8000
"""Sky cells within so many steps of a rival are followed up, or else the likeliest of them."""


class Track(NamedTuple):
    """The best trial source, and those of all tracks that hold nearly as much power."""

    best: Binaries
    rivals: Binaries


def widest_drift(frequency: float, duration: float) -> float:
    """Return the largest drift in bins, of either sign, that is searched at a frequency."""
    return max(fastest_drift(frequency, duration), _LEAST_DRIFT)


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
    """The tracks of one band."""

    def __init__(self, band: Crowd) -> None:
        self._band, years = band, band.duration / YEAR
        self._centre = band.frequency * band.duration
        self._seen: set[tuple[int, int, int]] = set()
        drift = widest_drift(band.frequency, band.duration)
        # The frequency moves by up to this many bins in the observation, and 1/segments of it in
        # one.
        rate = 2 * np.pi * years * self._centre * ORBITAL_SPEED_OVER_C + drift
        self._segments = max(math.ceil(max(np.sqrt(rate), 8 * years)), 4)
        grid = time_grid(band.nodes, (np.arange(self._segments) + 0.5) / self._segments)
        self._velocity, self._clock = band.nodes.velocity @ grid.interpolation, grid.clock

        shift = self._centre / self._segments * self._velocity
        variances, axes = np.linalg.eigh(np.cov(shift, bias=True))
        self._metric = np.sqrt(np.maximum(variances, 0))[:, None] * axes.T / _TRACK_STEP
        directions = fibonacci_sphere(8000)
        cells = np.unique(np.rint(self._metric @ directions), axis=1, return_index=True)[1]
        self._drift_step = _TRACK_STEP * np.sqrt(12) * self._segments
        drifts = self._drift_step * np.arange(
            -round(drift / self._drift_step), round(drift / self._drift_step) + 1
        )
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
        band, size = self._band, len(self._band.bins)
        patch, length = band.residual_patch(self._centre, size), size // self._segments
        pieces = np.rint(np.linspace(0, size - length, self._segments)).astype(int)[
            :, None
        ] + np.arange(length)
        padded = 2 * round(size / self._segments)
        spectra = fft.fft((as_complex(patch.data) * patch.root)[:, pieces], padded)
        frequencies = patch.carrier + np.arange(padded) * size / padded
        variances = np.sum(patch.root[:, pieces] ** 2, axis=-1)
        power = np.sum(np.abs(spectra) ** 2, axis=0) / variances.mean()
        power *= band.noise.at_bin(self._centre) / band.noise.at_bin(frequencies)
        # Segments of unequal weight sum to a scaled χ² with fewer degrees of freedom.
        return (
            power.astype(np.float32),
            frequencies,
            2 * variances.sum() ** 2 / np.sum(variances**2),
        )

    def significant_tracks(self) -> list[Track]:
        """Return the tracks of each loud source, the loudest first."""
        power, frequencies, degrees = self._spectrogram()
        margin, segments = int(np.abs(self._offsets).max()) + _SIDE, np.arange(self._segments)
        power, of_noise = np.pad(power, [(0, 0), (margin, margin)]), 4 * self._segments
        best, which = _best_tracks(power, self._offsets, margin)
        false_alarm = min(_FALSE_ALARM, 1 / (len(self._trials) * frequencies.size))
        significant = best > chi2.isf(false_alarm, degrees) / degrees * of_noise
        significant &= (self._band.active.start <= frequencies) & (
            frequencies < self._band.active.stop
        )

        tracks, taken, sides = [], np.zeros(power.shape, bool), np.arange(-_SIDE, _SIDE + 1)
        for k in np.flatnonzero(significant)[np.argsort(-best[significant], kind="stable")]:
            # A track that crosses a louder one may owe its power to that, so it waits its turn.
            path = k + margin + self._offsets[which[k]]
            if taken[segments, path].any():
                continue
            paths = k + margin + self._offsets
            sums = np.max([power[segments, paths + side].sum(axis=1) for side in sides], axis=0)
            order = np.argsort(-sums, kind="stable")[:_MOST_RIVALS]
            rivals = self._trials[order[sums[order] > best[k] - _RIVAL_LOSS * (best[k] - of_noise)]]
            # One that has been followed up in vain is not followed again.
            if (key := (k, which[k], round(best[k] / 20))) not in self._seen:
                tracks.append(
                    Track(self._trials[which[k]].replace(frequency=frequencies[k]), rivals)
                )
                self._seen.add(key)
            taken[segments[:, None], path[:, None] + sides] = True
            power[taken] = of_noise / self._segments
        return tracks

    def follow_up(self, track: Track, wide: Patch | None = None) -> Peaks:
        """Scan coherently the drifts and the sky cells that lie around a track's rivals.

        The data are the residual, unless a `wide` patch is given.
        """
        prior, frequency, rivals = self._band.prior, track.best.frequency, track.rivals
        size = patch_size(7 * self._segments)
        width = 2 * track.best.half_widths(self._band.duration) + size
        wide = wide or self._band.residual_patch(frequency, patch_size(width))
        patch = self._band.narrowed(wide, track.best, min(size, wide.grid.clock.size))
        places = self._metric @ rivals.direction
        near = cdist(places.T, (self._metric @ self._band.sky_cells.directions).T) < _NEAR_TRACK
        chosen = np.flatnonzero(near.any(axis=0))[:_MOST_FOLLOWED]

        leeway = 0.7 * self._drift_step
        ends = (
            (rivals.drift.min() - leeway) / DRIFT_STEP,
            (rivals.drift.max() + leeway) / DRIFT_STEP,
        )
        values = DRIFT_STEP * np.arange(math.floor(ends[0]), math.ceil(ends[1]) + 1)
        near = near[:, chosen]
        drifts = [
            Drift(
                drift,
                log_prior,
                np.flatnonzero(near[np.abs(rivals.drift - drift) < leeway].any(axis=0)),
            )
            for drift, log_prior in zip(values, log_drift_prior(prior, values), strict=True)
        ]
        bank = FilterBank(self._band.sky_cells.take(chosen), patch, frequency)
        wanted = 2.5 * self._segments
        return bank.scan(
            as_complex(patch.data), patch.carrier, (frequency - wanted, frequency + wanted), drifts
        )
