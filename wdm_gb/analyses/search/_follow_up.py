"""From a semi-coherent track to the coherent peak of its source.

The track's frequency, drift and Doppler shift are climbed on the summed power of the segments, and
the segments are then made twice as long, again and again. Each step leaves errors that are well
within the next one's peak, so the cost does not grow with the number of coherent templates. Once a
segment lasts two months the antenna pattern matters, and an F-statistic scan nearby takes over.
"""

import math
from typing import NamedTuple

import numpy as np

from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.frames import ECLIPTIC_TO_ICRS, angles
from wdm_gb.model.crowded_band import (
    DRIFT_STEP,
    CrowdedBand,
    Drift,
    FilterBank,
    Patch,
    Peaks,
    as_complex,
    as_parts,
    log_drift_prior,
    patch_size,
)
from wdm_gb.model.population import inspiral_curvature

_LEAST_SEGMENTS_A_YEAR = 6
_STEPS = 3
"""Of Gauss and Newton's method, at each length of the segments."""
_RADIUS = 2.2 / YEAR
"""In Hz: by this root mean square, the antenna pattern can bend the frequency's track."""
_MOST_SCANS, _PEAKS = 2, 4
CANDIDATE_LOSS = 0.15
"""A drift can imitate a Doppler shift, so tracks with this share less power count too."""


class Track(NamedTuple):
    """The trial sources whose tracks hold most of one excess of power, the best first."""

    candidates: Binaries
    segments: int


def _climb(candidates: Binaries, patch: Patch, segments: int) -> tuple[Binaries, np.ndarray]:
    """Return the candidates at the peaks of their summed power, and its excess over noise."""
    clock, years = patch.grid.clock, patch.grid.nodes.duration / YEAR
    # The constellation's centre stays in the ecliptic, so only two components of a direction count.
    plane, pole = ECLIPTIC_TO_ICRS[:, :2], ECLIPTIC_TO_ICRS[:, 2:]
    delays, data = plane.T @ patch.grid.centre, as_complex(patch.data) * patch.root
    slopes = 2 * np.pi * np.vstack([clock, clock**2 / 2, candidates.frequency[0] * delays])
    values = np.column_stack(
        [candidates.frequency, candidates.drift, candidates.direction.T @ plane]
    )
    stiffness = np.diag([segments**-2, segments**-3, 1, 1])
    fewest = max(round(_LEAST_SEGMENTS_A_YEAR * years), 3)

    def unwound() -> np.ndarray:
        frequency, drift, emitted = values[:, :1], values[:, 1:2], clock + values[:, 2:] @ delays
        bend = drift / 2 + emitted * inspiral_curvature(frequency, drift) / 6
        cycles = emitted * (frequency + emitted * bend) - patch.carrier * (clock + 0.5)
        return data * np.exp(-2j * np.pi * (cycles % 1))[:, None]

    while True:
        member = np.arange(clock.size) * segments // clock.size == np.arange(segments)[:, None]
        # Each segment has a phase of its own, so only a slope's change within it counts.
        centred = slopes - slopes @ member.T / member.sum(axis=1) @ member
        metrics = (member[:, None] * centred) @ centred.T / member.sum(axis=1)[:, None, None]
        scaled = member / np.sqrt(np.sum(patch.root**2) / (len(data) * segments))
        for _ in range(_STEPS):
            steady = unwound()
            sums = steady @ scaled.T
            gradient = np.sum((steady * (sums.conj() @ scaled)).imag, axis=1) @ centred.T
            fisher = np.tensordot(np.sum(np.abs(sums) ** 2, axis=1), metrics, 1) + stiffness
            values += np.linalg.solve(fisher, gradient[..., None])[..., 0]
            values[:, 2:] /= np.maximum(np.linalg.norm(values[:, 2:], axis=1, keepdims=True), 1)
        if segments <= fewest:
            break
        segments = max(segments // 2, fewest)
    height = np.sqrt(np.maximum(1 - np.sum(values[:, 2:] ** 2, axis=1), 0))
    ra, dec = angles(plane @ values[:, 2:].T + pole * height)
    climbed = candidates.replace(frequency=values[:, 0], drift=values[:, 1], ra=ra, dec=dec)
    return climbed, np.sum(np.abs(unwound() @ scaled.T) ** 2, axis=(1, 2)) - 2 * len(
        data
    ) * segments


def _bend_metric(crowd: CrowdedBand) -> np.ndarray:
    """Return the root mean square change of a track, in radii, as a map of direction and drift."""
    grid = crowd.grid(crowd.coarse_size)
    doppler = crowd.frequency * crowd.duration * grid.nodes.velocity @ grid.interpolation
    variances, axes = np.linalg.eigh(np.cov(np.vstack([doppler, grid.clock]), bias=True))
    return np.sqrt(np.maximum(variances, 0))[:, None] * axes.T / _radius(crowd)


def _radius(crowd: CrowdedBand) -> float:
    """In bins. However short the data are, it must span the steps of the coherent scan."""
    return max(_RADIUS * crowd.duration, 2.0)


class NearbyScan:
    """The F-statistic in all sky cells and at all drifts whose tracks lie near that of `guess`."""

    def __init__(self, crowd: CrowdedBand, wide: Patch, guess: Binaries) -> None:
        self._crowd = crowd
        self._guess = guess.replace(curvature=inspiral_curvature(guess.frequency, guess.drift))
        size = min(patch_size(16 * _radius(crowd)), wide.grid.clock.size)
        self.patch = crowd.narrowed(wide, self._guess, size)
        cells, metric = crowd.sky_cells, _bend_metric(crowd)
        count = math.ceil(6 * _radius(crowd) / DRIFT_STEP)
        offsets = DRIFT_STEP * np.arange(-count, count + 1)
        on_sky, in_drift = metric[:, :3] @ (cells.directions.T - guess.direction).T, metric[:, 3]
        squared = np.sum(on_sky**2, axis=0) + 2 * np.outer(offsets, in_drift @ on_sky)
        squared += (offsets**2 * (in_drift @ in_drift))[:, None]
        near = squared <= max(squared.min(), 1)
        chosen, drifts = np.flatnonzero(near.any(axis=0)), guess.drift + offsets
        self._drifts = [
            Drift(drift, log_prior, np.flatnonzero(row[chosen]))
            for drift, log_prior, row in zip(
                drifts, log_drift_prior(crowd.prior, drifts), near, strict=True
            )
            if row.any()
        ]
        self._bank = FilterBank(cells.take(chosen), self.patch, guess.frequency)
        self._wanted = guess.frequency - size / 4, guess.frequency + size / 4

    def peaks(self, wide: Patch) -> Peaks:
        """Return the highest peaks in a patch that holds the guess, or in `patch` itself."""
        clock = self.patch.grid.clock
        data = as_complex(self._crowd.narrowed(wide, self._guess, clock.size).data)
        straight = data * np.exp(-1j * np.pi / 3 * self._guess.curvature * clock**3)
        peaks = self._bank.scan(as_parts(straight), self.patch.carrier, self._wanted, self._drifts)
        return peaks.take(slice(_PEAKS))


def follow_up(crowd: CrowdedBand, track: Track) -> list[Peaks]:
    """Return the coherent peaks in the residual that lie behind a track."""
    first, size = track.candidates[0], patch_size(7 * track.segments)
    width = patch_size(2 * first.half_widths(crowd.duration) + size)
    wide = crowd.residual_patch(first.frequency, width)
    patch = crowd.narrowed(wide, first, min(size, wide.grid.clock.size))
    climbed, excess = _climb(track.candidates, patch, track.segments)
    places = (_bend_metric(crowd) @ np.vstack([climbed.direction, climbed.drift])).T
    found, scanned = list[Peaks](), list[int]()
    for index in np.argsort(-excess, kind="stable")[
        : np.sum(excess > (1 - CANDIDATE_LOSS) * excess.max())
    ]:
        apart = np.linalg.norm(places[scanned] - places[index], axis=1).min(initial=np.inf)
        if apart > 0.5 and len(scanned) < _MOST_SCANS:
            scanned.append(index)
            found.append(NearbyScan(crowd, patch, climbed[index]).peaks(patch))
    return found
