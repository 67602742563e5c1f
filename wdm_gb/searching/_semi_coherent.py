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
from scipy.stats import chi2

from wdm_gb._caches import compiled
from wdm_gb.lisa import (
    DEC,
    DRIFT,
    FREQUENCY,
    ORBITAL_SPEED_OVER_C,
    RA,
    YEAR,
    angles,
    half_widths,
    phasors,
    time_grid,
    unit_vector,
)
from wdm_gb.searching._band_model import BandModel, as_complex, patch_size
from wdm_gb.searching._coherent_scan import (
    DRIFT_STEP,
    Drift,
    FilterBank,
    Peaks,
    fibonacci_sphere,
    log_drift_prior,
    sky_cells,
)
from wdm_gb.searching._joint_fit import Patch
from wdm_gb.searching._prior import fastest_drift

_FALSE_ALARM = 1e-6
"""For one track at one frequency, or less in a band with over a million. False tracks only cost
time, since the follow-up rejects them."""
_LEAST_DRIFT = 40.0
"""Drifts of up to this many bins are searched at every frequency."""
_TRACK_STEP = 0.4
"""Between neighbouring tracks, as a root mean square in a segment's bins."""
_MOST_FOLLOWED = 3000


class Track(NamedTuple):
    """A trial source, and the excess power along its track."""

    row: np.ndarray
    excess: float


def widest_drift(frequency: float, duration: float) -> float:
    """Return the largest drift in bins, of either sign, that is searched at a frequency."""
    return max(fastest_drift(frequency, duration), _LEAST_DRIFT)


@compiled
def _best_tracks(
    power: np.ndarray, offsets: np.ndarray, margin: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return at each frequency the highest sum of `power` along a track, and which track."""
    size = power.shape[1] - 2 * margin
    best, which, total = (
        np.zeros(size, np.float32),
        np.zeros(size, np.int64),
        np.empty(size, np.float32),
    )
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

    def __init__(self, band: BandModel) -> None:
        self._band, years = band, band.duration / YEAR
        self._centre = band.frequency * band.duration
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
        self._rows = np.zeros((cells.size * drifts.size, 8))
        self._rows[:, RA], self._rows[:, DEC] = np.repeat(
            angles(directions[:, cells]), drifts.size, axis=1
        )
        self._rows[:, DRIFT] = np.tile(drifts, cells.size)
        self._offsets = np.rint(2 * self._wander(self._rows) / self._segments).astype(np.int64)

    def _wander(self, rows: np.ndarray) -> np.ndarray:
        """Return each track's frequency in each segment, in bins from that of its row."""
        doppler = self._centre * unit_vector(rows[:, RA], rows[:, DEC]).T @ self._velocity
        return doppler + rows[:, DRIFT, None] * self._clock

    def significant_tracks(self) -> list[Track]:
        """Return the best track of each loud source, the loudest first."""
        band, segments = self._band, self._segments
        patch = band.residual_patch(self._centre, len(band.bins))
        length = len(band.bins) // segments
        edges = np.rint(np.linspace(0, len(band.bins) - length, segments)).astype(int)
        pieces = edges[:, None] + np.arange(length)
        padded = 2 * round(len(band.bins) / segments)
        spectra = fft.fft((as_complex(patch.data) * patch.root)[:, pieces], padded)
        frequencies = patch.carrier + np.arange(padded) * len(band.bins) / padded
        variances = np.sum(patch.root[:, pieces] ** 2, axis=-1)
        power = np.sum(np.abs(spectra) ** 2, axis=0) / variances.mean()
        power *= band.noise.at_bin(self._centre) / band.noise.at_bin(frequencies)

        margin = int(np.abs(self._offsets).max())
        best, which = _best_tracks(
            np.pad(power, [(0, 0), (margin, margin)]).astype(np.float32), self._offsets, margin
        )
        # Segments of unequal weight sum to a scaled χ² with fewer degrees of freedom.
        degrees = 2 * variances.sum() ** 2 / np.sum(variances**2)
        threshold = (
            chi2.isf(min(_FALSE_ALARM, 1 / (len(self._rows) * padded)), degrees)
            / degrees
            * 4
            * segments
        )
        inside = (band.active.start <= frequencies) & (frequencies < band.active.stop)
        tracks: list[Track] = []
        taken = np.zeros((segments, padded + 2 * margin + 4), bool)
        for k in np.argsort(-best, kind="stable"):
            if best[k] < threshold:
                break
            # A track that crosses a louder one may owe its power to that, so it waits its turn.
            path = np.arange(segments), k + margin + 2 + self._offsets[which[k]]
            if inside[k] and not taken[path].any():
                tracks.append(Track(self._rows[which[k]].copy(), best[k] - 4 * segments))
                tracks[-1].row[FREQUENCY] = frequencies[k]
                for side in range(-2, 3):
                    taken[path[0], path[1] + side] = True
        return tracks

    def follow_up(self, track: Track) -> Peaks:
        """Scan coherently around a track, in data from which its own phase is taken out."""
        band, row, spread = self._band, track.row, 2 * self._segments
        centre = self._metric @ unit_vector(row[RA], row[DEC])
        coarse = band.grid(patch_size(4 * spread))[0]
        cells = sky_cells(
            coarse,
            row[FREQUENCY],
            band.prior,
            lambda directions: (
                np.linalg.norm(self._metric @ directions - centre[:, None], axis=0) < 1.5
            ),
        ).take(slice(_MOST_FOLLOWED))
        wide = band.residual_patch(
            row[FREQUENCY],
            patch_size(2 * half_widths(row[None], band.duration)[0] + coarse.clock.size),
        )

        size, carrier = coarse.clock.size, round(row[FREQUENCY]) - coarse.clock.size // 2
        steady = (
            as_complex(wide.data)
            * wide.root
            * as_complex(phasors(row, wide.grid, wide.carrier)).conj()
        )
        offsets = np.arange(size) - size // 2
        shift = np.exp(1j * np.pi * offsets * (1 / size - 1 / wide.grid.clock.size))
        root = band.root(size) * wide.root[0, 0] / band.root(wide.grid.clock.size)[0, 0]
        narrow = fft.ifft(fft.ifftshift(fft.fft(steady)[:, offsets] * shift, axes=-1)) / root
        # Putting the phase back at the few times of the narrow series aliases it, as the filters
        # are.
        narrow *= as_complex(phasors(row, coarse, float(carrier)))

        count = math.ceil(1.2 * self._drift_step / DRIFT_STEP)
        drifts = DRIFT_STEP * (round(row[DRIFT] / DRIFT_STEP) + np.arange(-count, count + 1))
        bank = FilterBank(cells, Patch(coarse, float(carrier), wide.data, root), row[FREQUENCY])
        wanted = row[FREQUENCY] - spread, row[FREQUENCY] + spread
        return bank.scan(
            narrow,
            carrier,
            wanted,
            [
                Drift(*each, np.arange(cells.log_prior.size))
                for each in zip(drifts, log_drift_prior(band.prior, drifts), strict=True)
            ],
        )
