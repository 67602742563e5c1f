"""Other explanations of a few neighbouring sources: one more, one fewer, a split, a fresh start.

Each is fitted jointly and judged by its log odds. They are the moves of a reversible-jump sampler,
made greedily.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from wdm_gb.lisa import (
    AMPLITUDES,
    DEC,
    FREQUENCY,
    RA,
    doppler_radians,
    ecliptic_mirror,
    half_widths,
)
from wdm_gb.searching._band_model import BandModel
from wdm_gb.searching._coherent_scan import Peaks
from wdm_gb.searching._joint_fit import JointFit, Patch, joint_fit, marginal_snr_squared
from wdm_gb.searching._prior import SourcePrior
from wdm_gb.searching._scanner import Scanner

GROUP = 5
"""Sources that are refitted together, if so many lie within `NEAR_BINS` of the first."""
NEAR_BINS = 5.0
LEAST_GAIN = 0.3
"""In log odds; a smaller difference is that between two climbs to one peak."""
_ALIAS_BINS = 3.0
"""How far in frequency a source's aliases lie."""
_SPLIT_PHASE = 0.3
"""How far the two halves of a split move on the sky, in radians of Doppler phase."""
_RIVALS = 3
"""Peaks of a scan that are climbed before one is chosen."""
_PEAK_OVERHEAD = 5.0
"""By about this much a peak's score exceeds the log odds of its source, the density apart."""


def mirrored(row: np.ndarray) -> np.ndarray:
    """Return the source across the ecliptic, where its Doppler shift is the same."""
    row = row.copy()
    row[RA], row[DEC] = ecliptic_mirror(row[RA], row[DEC])
    return row


class Site:
    """A neighbourhood that is open for changes. `fit` is the best explanation so far."""

    def __init__(
        self,
        band: BandModel,
        scanner: Scanner,
        row: np.ndarray,
        most: int = GROUP,
        within: float = NEAR_BINS,
    ) -> None:
        self._band, self._scanner = band, scanner
        self._place = band.neighbourhood(row, most, within)
        self.patch = self._place.patch
        self.fit = self.fitted(band.rows[self._place.members])

    def fitted(self, rows: Any, to_beat: float = -math.inf) -> JointFit:
        """Climb from `rows`. The log odds are −∞ if a source has left the patch."""
        fit = joint_fit(np.array(rows).reshape(-1, 8), self.patch, self._band.prior, to_beat)
        valid = fit.log_odds <= to_beat or self._band.holds(fit.rows, self.patch)
        return fit if valid else fit._replace(log_odds=-math.inf)

    def offer(self, trial: JointFit) -> bool:
        """Take a fit if it is clearly better."""
        if better := trial.log_odds > self.fit.log_odds + LEAST_GAIN:
            self.fit = trial
        return better

    def attempt(self, rows: Any) -> bool:
        """Climb from `rows`, and take the fit if it is clearly better."""
        return self.offer(self.fitted(rows, self.fit.log_odds + LEAST_GAIN))

    def close(self) -> None:
        """Put the best explanation in the band."""
        if self.fit.log_odds > -math.inf:
            self._band.replace(self._place, self.fit)

    def loosened(self, rows: Any) -> np.ndarray:
        """Return the sources as the data alone would have them, out of the prior's narrow peaks."""
        return joint_fit(np.array(rows), self.patch, self._band.prior.widened(), steps=6).rows

    def split(self, index: int, rng: np.random.Generator) -> list[np.ndarray]:
        """Return the sources with one of them replaced by two, a little to either side of it."""
        step, row = np.zeros(8), self.fit.rows[index].copy()
        step[FREQUENCY], row[AMPLITUDES] = rng.uniform(0.1, 0.6), 0
        step[[RA, DEC]] = rng.normal(0, _SPLIT_PHASE / doppler_radians(self._band.frequency), 2)
        return [*np.delete(self.fit.rows, index, axis=0), row + step, row - step]

    def pruned(self, fit: JointFit) -> JointFit:
        """Remove the least needed source for as long as that raises the log odds."""
        while len(fit.rows):
            significance = marginal_snr_squared(fit)
            if significance.min() > 30 - 2 * self._band.prior.log_density:
                break
            fewer = self.fitted(np.delete(fit.rows, significance.argmin(), axis=0), fit.log_odds)
            if fewer.log_odds <= fit.log_odds:
                break
            fit = fewer
        return fit

    def regrown(self, gone: np.ndarray, rank: int = 0) -> JointFit:
        """Take some sources out, and add others greedily, first the summit of some `rank`."""
        band, removed = self._band, self.fit.rows[gone]
        wanted = (
            removed[:, FREQUENCY].min() - _ALIAS_BINS,
            removed[:, FREQUENCY].max() + _ALIAS_BINS,
        )
        drifts = self._scanner.drifts_near(removed)
        trial = joint_fit(np.delete(self.fit.rows, gone, axis=0), self.patch, band.prior, steps=0)
        residual = self.fit.residual + band.whitened(removed, self.patch)
        for _ in range(len(removed) + 1):
            rows, scores = self._scanner.scan(self.patch, residual, wanted, drifts)
            # A source that its neighbours have partly absorbed has a low peak.
            least = max(least_score(band) - 4, (0.3 if rank else 0.6) * scores.max(initial=0))
            if not np.any(scores > least):
                break
            found = summits(
                rows[scores > least][:_RIVALS], self.patch._replace(data=residual), band.prior
            )
            row, rank = found[min(rank, len(found) - 1)].rows[0], 0
            more = self.fitted([*trial.rows, row], trial.log_odds + LEAST_GAIN)
            if not more.log_odds > trial.log_odds + LEAST_GAIN:
                break
            trial, residual = more, more.residual
            if abs(trial.log_odds - self.fit.log_odds) < LEAST_GAIN:
                break
        return trial

    def add(self, row: np.ndarray) -> bool:
        """Try one more source, on either side of the ecliptic."""
        before = self.fit.log_odds
        if not self.attempt([*self.fit.rows, row]):
            return False
        *others, new = self.fit.rows
        self.attempt([*others, mirrored(new)])
        if self.fit.log_odds > before + 100:
            for start in (new, mirrored(new)):
                self.attempt(self.loosened([*others, start]))
        return True


def least_score(band: BandModel) -> float:
    """Return the F + log prior from which a scan's peak is worth a fit."""
    return _PEAK_OVERHEAD - band.prior.log_density


def summits(rows: np.ndarray, patch: Patch, prior: SourcePrior) -> list[JointFit]:
    """Climb each of a scan's peaks alone, and return the distinct summits, the highest first.

    A source that is seen best in two seasons has aliases a bin or so away, with most of its power.
    On the scan's coarse grid, one of those is often the highest.
    """
    fits = sorted(
        (joint_fit(row[None], patch, prior, steps=6) for row in rows), key=lambda fit: -fit.log_odds
    )
    distinct = (
        fit for higher, fit in pairwise(fits) if np.abs(higher.rows - fit.rows)[0, :4].max() > 0.1
    )
    return [fits[0], *distinct]


def add_peaks(band: BandModel, scanner: Scanner, peaks: Sequence[Peaks]) -> int:
    """Add the sources behind the peaks of some scans, the highest first, and return how many."""
    if not peaks:
        return 0
    rows, scores = map(np.concatenate, zip(*peaks, strict=True))
    waiting, widths, added = scores > least_score(band), half_widths(rows, band.duration), 0
    while waiting.any():
        best = np.flatnonzero(waiting)[scores[waiting].argmax()]
        apart = np.abs(rows[:, FREQUENCY] - rows[best, FREQUENCY])
        rivals = np.flatnonzero(waiting & (apart <= _ALIAS_BINS) & (scores > 0.6 * scores[best]))
        rivals = rivals[np.argsort(-scores[rivals], kind="stable")[:_RIVALS]]
        waiting[rivals] = waiting[best] = False
        summit = summits(
            rows[rivals], band.neighbourhood(rows[best], 0, _ALIAS_BINS).patch, band.prior
        )[0]
        # A peak that has sunk since the scan was a part of some source that has been added.
        if summit.amplitudes @ summit.amplitudes > scores[best] and band.is_active(summit.rows[0]):
            site = Site(band, scanner, summit.rows[0], GROUP - 1)
            if site.add(summit.rows[0]):
                added += 1
                # Lower peaks under the same source wait for the next scan.
                waiting &= (apart > widths + widths[best]) | (scores > scores[best] / 2)
            site.close()
    return added
