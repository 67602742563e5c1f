"""Measure, for each source, all that tells whether it is one real binary."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.special import logsumexp

from wdm_gb.lisa import FREQUENCY, half_widths
from wdm_gb.searching._joint_fit import (
    JointFit,
    Patch,
    as_complex,
    joint_fit,
    own_indices,
    variance_inflation,
)
from wdm_gb.searching._moves import NEAR_BINS, Site, mirrored
from wdm_gb.searching._overlaps import MATCHED_OVERLAP, overlaps
from wdm_gb.searching._prior import sky_and_drift_prior
from wdm_gb.searching._strategy import BandSearch

_DECISIVE = 15.0
"""An explanation whose log odds are this much lower is as good as impossible."""


class Evidence(NamedTuple):
    """Each field is a number, or an array over sources."""

    snr: Any
    log_odds: Any
    """For the source against none, with its neighbours refitted."""
    margin: Any
    """The log odds of the explanations that hold a source like it, against those that do not."""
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


def _holds_the_like(fit: JointFit, row: np.ndarray, patch: Patch) -> bool:
    near = fit.rows[np.abs(fit.rows[:, FREQUENCY] - row[FREQUENCY]) < NEAR_BINS]
    return bool(np.any(overlaps(row, near, patch.grid) > MATCHED_OVERLAP))


def _weigh(search: BandSearch, row: np.ndarray) -> Evidence:
    band, site = search.band, Site(search.band, search.scanner, row)
    fit = (
        site.fit
        if site.fit.log_odds > -math.inf
        else joint_fit(row[None], site.patch, band.prior, steps=0)
    )
    site.fit, others, floor = fit, fit.rows[1:], fit.log_odds - _DECISIVE
    snr, inflation = band.snr(row[None])[0], variance_inflation(fit)[0]

    without, split = site.fitted(others), site.fitted(site.split(0, search.rng), floor)
    rivals = [without, split, site.fitted([mirrored(fit.rows[0]), *others], floor)]
    if snr < 50 or inflation > 1.3:
        rivals += [site.regrown(np.arange(count), 1) for count in (1, 2)[: len(fit.rows)]]
    unlike = [
        each.log_odds
        for each in rivals
        if each.log_odds > floor and not _holds_the_like(each, row, site.patch)
    ]

    slope, precision = np.empty(3), np.zeros((3, 3))
    log_prior = sky_and_drift_prior(row, band.prior, slope, precision) - band.prior.drift[0, 0]
    own = np.ix_(*[own_indices(len(fit.rows))[0]] * 2)
    measured = fit.fisher[own].copy()
    measured[5:, 5:] -= precision
    mismatch = max(np.sum(measured * np.linalg.inv(fit.fisher)[own]), 4) / (2 * snr**2 + 1)

    power = np.abs(fft.fft(as_complex(fit.residual), norm="ortho")) ** 2
    near = np.abs(site.patch.carrier + np.arange(power.shape[1]) - row[FREQUENCY]) < half_widths(
        row[None], band.duration
    )
    leftover = (power[:, near].mean() / 2 - 1) * np.sqrt(power[:, near].size) if near.any() else 0.0
    return Evidence(
        snr,
        min(fit.log_odds - without.log_odds, snr**2 / 2),
        fit.log_odds - logsumexp([floor, *unlike]),
        mismatch,
        inflation,
        fit.log_odds - max(split.log_odds, floor),
        log_prior,
        band.prior.log_density,
        leftover,
    )


def weigh_sources(search: BandSearch) -> np.ndarray:
    """Return the fields of `Evidence` as columns, with a row for each source of the band."""
    return np.reshape(
        [_weigh(search, row) for row in search.band.rows], (-1, len(Evidence._fields))
    )
