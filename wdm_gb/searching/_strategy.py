"""The order of the moves in one band: first find the sources, then sort out those that blend."""

import math

import numpy as np

from wdm_gb.lisa import DRIFT, FREQUENCY, half_widths
from wdm_gb.searching._band_model import BandModel
from wdm_gb.searching._coherent_scan import DRIFT_STEP, Peaks
from wdm_gb.searching._joint_fit import JointFit, joint_fit, variance_inflation
from wdm_gb.searching._moves import LEAST_GAIN, NEAR_BINS, Site, add_peaks, mirrored, summits
from wdm_gb.searching._scanner import Scanner
from wdm_gb.searching._semi_coherent import Track, TrackSearch

_MOST_ROUNDS = 14
_ENTANGLED = 1.3
"""A source whose neighbours inflate its variance by less than this is looked at only once."""
_REGROWTHS = ((2, 0), (3, 0), (1, 1), (4, 0))
"""For each sweep, how many sources are taken out, and the rank of the first summit put in."""
_CLEARED, _CLEARED_EVERY = 10, 4
"""So many sources are found anew together, around every so many."""
_SPLIT_SNR = 10.0
_WELL_COVERED = 0.9
"""Where the coherent scan covers less of the prior, the semi-coherent one runs in every round."""
_MOST_PIECES, _PIECE_INFLATION = 24, 2.0
_BLENDED = 1.6
"""From this inflation of its variance on, a loud source gets a random walk."""
_WALK_GROUP, _WALK_BINS, _WALK_STEPS, _TEMPERATURE = 7, 7.0, 10, 8.0


def _first_snr(fit: JointFit) -> float:
    return float(np.linalg.norm(fit.amplitudes[:4]))


class BandSearch:
    """Searches one band, whose model it changes in place."""

    def __init__(self, band: BandModel, rng: np.random.Generator) -> None:
        self.band, self.rng, self.scanner = band, rng, Scanner(band)
        self._tracks = TrackSearch(band)

    def _by_frequency(self, within: range) -> np.ndarray:
        rows = self.band.rows[np.argsort(self.band.rows[:, FREQUENCY], kind="stable")]
        return rows[
            (within.start - NEAR_BINS < rows[:, FREQUENCY])
            & (rows[:, FREQUENCY] < within.stop + NEAR_BINS)
        ]

    def _refit(self) -> None:
        """Refit every source with its neighbours, and remove those that are not needed."""
        covered = -math.inf
        for row in self._by_frequency(self.band.bins):
            if row[FREQUENCY] > covered:
                site = Site(self.band, self.scanner, row)
                covered = np.median([row[FREQUENCY], *site.fit.rows[:, FREQUENCY]]) + 0.5
                site.fit = site.pruned(site.fit)
                site.close()

    def _round(self, tracks: bool) -> int:
        """Scan, add, refit, and estimate the noise anew. Return how many sources were added."""
        peaks = self.scanner.scan_band()
        if tracks:
            followed = map(self._tracks.follow_up, self._tracks.significant_tracks())
            peaks += [Peaks(rows[:4], scores[:4]) for rows, scores in followed]
        added = add_peaks(self.band, self.scanner, peaks)
        self._refit()
        self.band.refresh()
        return added

    def find_sources(self) -> None:
        """Add sources until the residual shows next to none. The noise falls as they leave it."""
        for count in range(_MOST_ROUNDS):
            added = self._round(tracks=count < 2 or self.scanner.coverage < _WELL_COVERED)
            if added <= 0.03 * len(self.band.rows):
                break
        self._merge_pieces()

    def _rearrange(self, row: np.ndarray, sweep: int) -> None:
        """Try other explanations of one source and its nearest neighbours."""
        site = Site(self.band, self.scanner, row)
        if len(site.fit.rows) and (sweep == 0 or variance_inflation(site.fit)[0] > _ENTANGLED):
            if sweep % 2 == 0:
                site.attempt([mirrored(site.fit.rows[0]), *site.fit.rows[1:]])
                site.attempt(site.loosened(site.fit.rows))
            if _first_snr(site.fit) > _SPLIT_SNR:
                site.attempt(site.split(0, self.rng))
            count, rank = _REGROWTHS[sweep]
            apart = np.abs(site.fit.rows[:, FREQUENCY] - row[FREQUENCY])
            site.offer(
                site.regrown(np.argsort(apart + self.rng.uniform(size=apart.size))[:count], rank)
            )
        site.fit = site.pruned(site.fit)
        site.close()

    def _clear(self, row: np.ndarray) -> None:
        """Find a stretch of sources anew, which undoes a loud one that was fitted in pieces."""
        site = Site(self.band, self.scanner, row, _CLEARED, self.scanner.half_width)
        if len(site.fit.rows) > 1 and variance_inflation(site.fit).max() > _ENTANGLED:
            site.offer(site.pruned(site.regrown(np.arange(len(site.fit.rows)))))
            site.close()

    def _merge(self, row: np.ndarray) -> None:
        """Seek one source in the place of many, at drifts and in cells that the scans leave out.

        A loud source that was first fitted wrongly is soon covered by a dozen templates.
        """
        band = self.band
        site = Site(band, self.scanner, row, _MOST_PIECES, half_widths(row[None], band.duration)[0])
        pieces = site.fit.rows
        if len(pieces) < 3 or np.sum(variance_inflation(site.fit) > _PIECE_INFLATION) < 3:
            return
        loudest = pieces[np.argsort(-band.snr(pieces))[:6]]
        peaks = self._tracks.follow_up(Track(loudest[0], loudest), site.patch)
        whole = summits(peaks.rows[:3], site.patch, band.prior)[0].rows[0]
        beside = joint_fit(np.vstack([whole, pieces]), site.patch, band.prior, steps=0).rows
        site.offer(site.pruned(site.fitted(beside[band.snr(beside) > 4])))
        site.close()

    def _merge_pieces(self) -> None:
        unusual = np.abs(self.band.rows[:, DRIFT]) > self.scanner.fastest_drift + DRIFT_STEP
        snr = self.band.snr(self.band.rows) * (unusual | (self.scanner.coverage < _WELL_COVERED))
        for row in self.band.rows[np.argsort(-snr)[: np.sum(snr > 2 * _SPLIT_SNR)]]:
            self._merge(row)

    def _walk(self, row: np.ndarray) -> None:
        """Wander among the explanations of a loud blend by Metropolis steps, and keep the best.

        The right one may differ in three or four sources at once, with only worse ones between.
        """
        site, rng = Site(self.band, self.scanner, row, _WALK_GROUP, _WALK_BINS), self.rng
        best = site.fit
        if (
            len(best.rows) < 2
            or variance_inflation(best)[0] < _BLENDED
            or _first_snr(best) < _SPLIT_SNR
        ):
            return
        for _ in range(_WALK_STEPS):
            apart = np.abs(site.fit.rows[:, FREQUENCY] - row[FREQUENCY])
            order = np.argsort(apart + 3 * rng.uniform(size=apart.size))
            if rng.uniform() < 0.3:
                trial = site.fitted(site.split(order[0], rng))
            else:
                trial = site.regrown(order[: rng.integers(1, 5)], int(rng.integers(3)))
            if trial.log_odds > best.log_odds - 3 * _TEMPERATURE:
                trial = site.pruned(trial)
            if (
                len(trial.rows)
                and trial.log_odds > site.fit.log_odds - _TEMPERATURE * rng.exponential()
            ):
                site.fit = trial
            best = trial if trial.log_odds > best.log_odds + LEAST_GAIN else best
        site.fit = best
        site.close()

    def resolve_blends(self, core: range) -> None:
        """Sweep over the sources in the `core` a few times, with the noise now known."""
        for sweep in range(len(_REGROWTHS) if len(self.band.rows) else 0):
            if sweep % 2 == 0:
                self._merge_pieces()
                for row in self._by_frequency(core)[sweep::_CLEARED_EVERY]:
                    self._clear(row)
            for row in self._by_frequency(core):
                self._rearrange(row, sweep)
                if sweep % 2:
                    self._walk(row)
            self.band.refresh()
            if sweep % 2:
                self._round(tracks=False)
