"""The earlier catalogue from which an update begins. Its rows are guesses, and no more.

A search that saw most of the same data hands over its whole model of them, which stands for the
first passes. In the last ones its settled rows are only refitted, and the others are challenged.
Those that are less likely than not are dropped and sought anew, since they were fitted in part to
the earlier noise. The rows of any other catalogue compete with the peaks of the first scan.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import digest
from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._tuning import INHERITED_CONFIDENCE, SETTLED_CONFIDENCE
from wdm_gb.lisa import ALL_PARAMETERS, PARAMETERS
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.catalog import Catalog, Observation, as_binaries
from wdm_gb.model.crowded_band import SearchBand
from wdm_gb.model.thresholds import CONFIDENT

_LEAST_SEEN = 0.7
"""The share of the new data that a search must have seen for its phases to hold in the rest."""
_STANDING = ["snr", "confidence", "probability"]
_NONE = Binaries.blank()


class Start(NamedTuple):
    """The `binaries` are in the bins of the new data, and their ids count from 1."""

    names: list[str]
    binaries: Binaries
    has_drift: np.ndarray
    """Whether each row stated one."""
    settled: np.ndarray = np.zeros(0, int)
    """The ids of the rows that were confident and had no flag, in a search of most of the data."""
    seen: tuple[float, float] = (0.0, 1.0)
    """Between these fractions of the new data the rows were measured."""
    searched: tuple[float, float] = (0.0, 0.0)
    """Between these bins an earlier search of most of these data looked."""
    trusted: Binaries = _NONE
    """The sources that are subtracted from the outset."""
    doubtful: np.ndarray = np.zeros(0, int)
    """The ids of those among them that were less likely than not."""
    snr: np.ndarray = np.zeros(0)
    confidence: np.ndarray = np.zeros(0)
    """These two are those of each trusted source."""
    digest: str = ""
    """A short name for all that the search takes from the catalogue."""

    @classmethod
    def of(cls, catalog: Catalog, t0: float, duration: float) -> "Start":
        """Take the rows of any catalogue. Only a frequency and a position are needed."""
        rows, earlier = catalog.templates.dropna(subset=["f0", "ra", "dec"]), catalog.observation
        if left := len(catalog) - len(rows):
            if rows.empty:
                raise InputError("--start: no row has a position, and a guess needs one")
            warn(f"--start: left out the {left} rows that have no position")
        known = rows.fillna(dict.fromkeys(PARAMETERS, 0.0))
        start = cls(
            [*rows.index],
            as_binaries(known, Observation(t0, duration)),
            rows["fdot"].notna().to_numpy(),
        )
        first, last = np.clip(
            (earlier.t0 - t0 + np.array([0, earlier.duration])) / duration, 0, 1
        ).tolist()
        if last > first:
            start = start._replace(seen=(first, last))
        if last - first >= _LEAST_SEEN:
            start = start._with_model(rows, catalog, Observation(t0, duration))
        # Twelve digits, on which every processor agrees.
        values = rows[[*ALL_PARAMETERS, "epoch", "confidence"]].to_csv(float_format="%.12g")
        standing = start.settled.tolist(), start.doubtful.tolist(), start.seen, start.searched
        return start._replace(digest=digest(f"{values} {standing}".encode()))

    def _with_model(self, rows: pd.DataFrame, catalog: Catalog, data: Observation) -> "Start":
        """Take over what a catalogue knows of most of the data."""
        earlier, confident = catalog.observation, rows["confidence"] >= SETTLED_CONFIDENCE
        sound = (confident & (rows["flags"] == "") & rows["subtracted"]).to_numpy(bool)
        binaries, trusted = self.binaries, sound
        if earlier.fmax > 0:
            faint = as_binaries(catalog.unlisted, data)
            binaries = Binaries.joined(binaries, Binaries(faint.rows, faint.ids + len(rows)))
            rows = pd.concat([rows[_STANDING], catalog.unlisted[_STANDING]])
            trusted = rows["confidence"].notna().to_numpy()
        snr, confidence, probability = rows[_STANDING].to_numpy(float)[trusted].T
        order = np.argsort((binaries := binaries[trusted]).frequency, kind="stable")
        return self._replace(
            settled=1 + np.flatnonzero(sound),
            searched=(earlier.fmin * data.duration, earlier.fmax * data.duration),
            trusted=binaries[order],
            doubtful=binaries.ids[
                np.where(np.isnan(probability), confidence, probability) < CONFIDENT
            ],
            snr=np.nan_to_num(snr[order]),
            confidence=confidence[order],
        )

    @property
    def digest_of_release_1_2(self) -> str:
        """It has only the frequencies and drifts, and serves only to resume those folders."""
        values = self.binaries.rows[:, :2].astype(np.float32), self.settled
        return digest(b"".join(map(np.ndarray.tobytes, values)) + repr(self.names).encode())

    def guesses(self, band: SearchBand) -> Binaries:
        """Return the rows that a band tries as new sources."""
        near, trusted = (x[x.within(band.active)] for x in (self.binaries, self.trusted))
        return near[~np.isin(near.ids, trusted.ids)]

    def sure_among(self, ids: np.ndarray) -> Detections:
        """Return those of some settled rows that may keep their confidence."""
        sure = np.isin(self.trusted.ids, ids) & (self.confidence >= INHERITED_CONFIDENCE)
        return Detections.without_statistics(
            self.trusted[sure], self.snr[sure], self.confidence[sure]
        )

    def covers(self, band: SearchBand) -> bool:
        """Did the earlier search scan this band?"""
        return self.searched[0] <= (band.core.start + band.core.stop) / 2 <= self.searched[1]

    def needs_first_passes(self, low: float, high: float) -> bool:
        """Does any band between two bins lack the earlier search's model?"""
        is_covered = self.searched[0] <= low and high <= self.searched[1]
        return not is_covered or len(self.trusted) < len(self.binaries)

    def stands_for_first_pass(self, band: SearchBand) -> bool:
        """Does its model of the band serve as it is, until the transients are turned down?"""
        return self.covers(band) and not len(self.guesses(band))


COLD = Start([], _NONE, np.zeros(0, bool))
"""No catalogue at all."""
