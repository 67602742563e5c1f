"""Measure, for each source, all that tells whether it is one real binary."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.analyses.search._site import BandSearch, Site
from wdm_gb.analyses.search._tuning import DECISIVE
from wdm_gb.lisa.binaries import CURVATURE, Binaries, stored_binaries
from wdm_gb.model.crowded_band import (
    JointFit,
    Patch,
    as_complex,
    inverse,
    joint_fit,
    own_indices,
    own_signals,
    variance_inflation,
)
from wdm_gb.model.population import sky_and_drift_prior
from wdm_gb.model.thresholds import BLENDED, MATCHED_OVERLAP, UNAMBIGUOUS_SNR


class Statistics(NamedTuple):
    """Each field is a number, or an array over sources."""

    snr: Any
    log_odds: Any
    """For the source against none, with its neighbours refitted."""
    margin: Any
    """The log odds of the fits that hold a source like it, against those that do not."""
    mismatch: Any
    """The expected 1 − overlap with the true signal, from the joint Fisher matrix."""
    inflation: Any
    """How many times less certain its neighbours make it."""
    split_margin: Any
    """The log odds against its being two sources."""
    log_prior: Any
    """Of its position and drift, against the likeliest."""
    log_density: Any
    """Of the sources in a bin of its band."""
    leftover: Any
    """The residual's power near it, in standard deviations above that of noise."""
    inherited: Any = math.nan
    """The confidence that it keeps from an earlier search. Then only its SNR is measured."""


class Detections(NamedTuple):
    """Binaries with their `Statistics`, of which only the SNR is known until their last pass."""

    binaries: Binaries
    statistics: Statistics

    @classmethod
    def without_statistics(
        cls, binaries: Binaries, snr: Any = 0.0, inherited: Any = math.nan
    ) -> "Detections":
        zeros = np.zeros(len(binaries))
        blank = Statistics._make([zeros] * len(Statistics._fields))
        return cls(binaries, blank._replace(snr=zeros + snr, inherited=zeros + inherited))

    @classmethod
    def joined(cls, *parts: "Detections") -> "Detections":
        """Return all of the parts, by rising frequency."""
        binaries = Binaries.joined(*(part.binaries for part in parts))
        statistics = Statistics(*np.hstack([part.statistics for part in parts]))
        return cls(binaries, statistics).take(np.argsort(binaries.frequency, kind="stable"))

    def take(self, chosen: Any) -> "Detections":
        return Detections(
            self.binaries[chosen], Statistics(*(each[chosen] for each in self.statistics))
        )

    def arrays(self) -> dict[str, Any]:
        """Return all as a file holds it."""
        rows = np.column_stack([self.binaries.rows[:, :CURVATURE], *self.statistics])
        return {"rows": rows, "curvature": self.binaries.curvature, "ids": self.binaries.ids}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], first_id: int) -> "Detections":
        """Undo `arrays`. The files of release 1.2 and before lack the last column."""
        columns = np.broadcast_arrays(*Statistics(*arrays["rows"][:, CURVATURE:].T))
        return cls(stored_binaries(arrays, first_id), Statistics(*columns))


def _holds_the_like(fit: JointFit, binary: Binaries, patch: Patch) -> bool:
    signals = own_signals(Binaries.joined(binary, fit.binaries), patch).reshape(-1, patch.data.size)
    products, powers = signals[1:] @ signals[0], np.vecdot(signals, signals)
    return bool(np.any(products > MATCHED_OVERLAP * np.sqrt(powers[1:] * powers[0])))


def _statistics_of(search: BandSearch, binary: Binaries) -> Statistics:
    crowd, site = search.crowd, Site(search, binary)
    fit = site.start
    if fit.log_odds == -math.inf:
        fit = joint_fit(binary, site.patch, crowd.prior, steps=0)
    others, floor = fit.binaries[1:], fit.log_odds - DECISIVE
    snr, inflation = crowd.snr(binary)[0], variance_inflation(fit)[0]

    without, split = site.fitted(others), site.fitted(site.halved(fit, 0), floor)
    mirrored = site.fitted(Binaries.joined(fit.binaries[0].mirrored(), others), floor)
    alternatives = [without, split, mirrored]
    if inflation > BLENDED:
        alternatives.append(site.regrown(fit, np.arange(2), 1))
    if snr < UNAMBIGUOUS_SNR:
        alternatives.append(site.regrown(fit, np.arange(1), 1))
    unlike = [
        each.log_odds
        for each in alternatives
        if each.log_odds > floor and not _holds_the_like(each, binary, site.patch)
    ]

    log_prior, _, precision = sky_and_drift_prior(binary.rows, crowd.prior)
    log_prior -= crowd.prior.drift[:, 0].max()
    places = own_indices(len(fit.binaries), len(fit.fisher))[0, :8]
    own = places[:, None], places
    measured = fit.fisher[own].copy()
    measured[5:, 5:] -= precision
    mismatch = max(np.sum(measured * inverse(fit.fisher)[own]), 4) / (2 * snr**2 + 1)

    power = np.abs(np.fft.fft(as_complex(fit.residual), norm="ortho")) ** 2
    apart = np.abs(site.patch.carrier + np.arange(power.shape[1]) - binary.frequency)
    near = apart < binary.half_widths(crowd.duration)
    leftover = (power[:, near].mean() / 2 - 1) * np.sqrt(power[:, near].size) if near.any() else 0.0
    return Statistics(
        snr,
        min(fit.log_odds - without.log_odds, snr**2 / 2),
        fit.log_odds - np.logaddexp.reduce([floor, *unlike]),
        mismatch,
        inflation,
        fit.log_odds - max(split.log_odds, floor),
        log_prior,
        crowd.prior.log_density,
        leftover,
    )


def with_statistics(search: BandSearch, binaries: Binaries) -> Detections:
    """Return some of the band's sources with their statistics."""
    table = np.reshape(
        [_statistics_of(search, each) for each in binaries], (-1, len(Statistics._fields))
    )
    return Detections(binaries, Statistics(*table.T))
