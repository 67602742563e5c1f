"""Does each source explain its part of the data, as one binary of its own?"""

import math

import numpy as np

from wdm_gb.data.conditioning import highest_ratio
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.binaries import Binaries, slow_signal
from wdm_gb.lisa.constants import YEAR
from wdm_gb.model.crowded_band._crowd import CrowdedBand
from wdm_gb.model.crowded_band._joint_fit import JointFit, joint_fit, variance_inflation
from wdm_gb.model.crowded_band._measurements import Measurement, measurements_of
from wdm_gb.model.crowded_band._patch import as_complex, patch_size

_FALSE_ALARM = 1e-7
_MODEL_ERROR = 1e-4
"""The share of a source's SNR² that our own approximations may leave behind."""
_MOST_NEIGHBOURS = 40
_LEAST_SNR = 10.0
"""A fainter source is too poorly measured to be the pattern of others."""
_SIDEBAND_REACH = 100 / YEAR
"""In Hz; that far off lie the sidebands of an outer orbit of four days."""
_ALIKE = 0.05
"""The mismatch, with the frequency set aside and beyond that of noise, of two sidebands."""
_LEFT_BY_WANDERING = 0.15
"""Of what the other sources add to one. Unrelated binaries leave at least 0.21, since their sum
beats in amplitude as much as in phase."""


def misfit(crowd: CrowdedBand, binary: Binaries) -> float:
    """Return the SNR that the residual has left along a source's track, if it is significant."""
    size = patch_size(16 * crowd.duration / YEAR)
    wide = crowd.residual_patch(
        binary.frequency, patch_size(2 * binary.half_widths(crowd.duration) + size)
    )
    left = crowd.narrowed(wide, binary, min(size, wide.grid.clock.size)).data
    allowed = (
        left.size * highest_ratio(left.size, _FALSE_ALARM)
        + _MODEL_ERROR * crowd.snr(binary)[0] ** 2
    )
    power = np.sum(left**2)
    return math.sqrt(power - left.size) if power > allowed else 0.0


def _fit_around(crowd: CrowdedBand, centre: Binaries) -> tuple[JointFit, np.ndarray]:
    """Return the joint fit of a source's surroundings, and the indices of its middle sources."""
    width = modulation_bins(crowd.frequency, crowd.duration)
    place = crowd.neighbourhood(centre, _MOST_NEIGHBOURS, 2 * width)
    # Only those near the middle have all their neighbours in the fit.
    near = np.flatnonzero(np.abs(place.members.frequency - centre.frequency) <= width / 3)
    return joint_fit(place.members, place.patch, crowd.prior, steps=0), near


def inflation_among(crowd: CrowdedBand, centre: Binaries) -> tuple[Binaries, np.ndarray]:
    """Return the sources near one, and how many times less certain the others make each."""
    fit, near = _fit_around(crowd, centre)
    return fit.binaries[near], variance_inflation(fit)[near]


def measured_among_all(crowd: CrowdedBand) -> dict[int, Measurement]:
    """Return the same by id for every source, with its errors."""
    measured = dict[int, Measurement]()
    for binary in crowd.binaries.by_frequency():
        if binary.ids not in measured:
            fit, near = _fit_around(crowd, binary)
            own = measurements_of(fit, near, crowd.prior)
            measured |= zip(fit.binaries.ids[near].tolist(), own, strict=True)
    return measured


def _is_one_source(crowd: CrowdedBand, group: Binaries) -> bool:
    """Is the group's signal that of its first, with a phase that wanders in any way at all?"""
    pattern = group[0]
    extent = np.abs(group.frequency - pattern.frequency) + group.half_widths(crowd.duration)
    patch = crowd.residual_patch(pattern.frequency, patch_size(2 * extent.max()))
    one, total = (as_complex(crowd.whitened(each, patch)) for each in (pattern, group))
    products = np.sum(one.conj() * total, axis=0) / np.linalg.norm(one)
    power = np.vdot(total, total).real
    left, added = power - np.sum(np.abs(products)) ** 2, power - abs(products.sum()) ** 2
    return bool(left < _LEFT_BY_WANDERING * added)


def wandering(crowd: CrowdedBand, blended: np.ndarray) -> np.ndarray:
    """Return which sources are pieces of one whose phase follows no steady drift.

    A binary in a triple has sidebands, and each is a flawless binary in the same direction and with
    the same orientation. Where the pieces lie too close to be told apart, they are `blended`.
    """
    binaries, pieces = crowd.binaries, np.zeros(len(crowd.binaries), bool)
    if len(binaries) < 3:
        return pieces
    size = patch_size(4 * modulation_bins(crowd.frequency, crowd.duration))
    grid, snr = crowd.grid(size), crowd.snr(binaries)
    shapes = np.array([slow_signal(x.table, grid, x.frequency, 2).ravel() for x in binaries])
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    alike = 1 - np.abs(shapes @ shapes.conj().T) < _ALIKE + 8 * np.add.outer(snr**-2, snr**-2)
    apart = np.abs(binaries.frequency - binaries.frequency[:, None])
    widths = binaries.half_widths(crowd.duration)
    alike &= apart < _SIDEBAND_REACH * crowd.duration
    touching = apart < widths + widths[:, None]
    for index in np.flatnonzero(snr > _LEAST_SNR):
        for members in (
            alike[index],
            alike[index] | (touching[index] & blended),
            touching[index],
        ):
            # The pattern must be the loudest, since any two alike differ only in their phase.
            order = np.flatnonzero(members)[np.argsort(-snr[members], kind="stable")]
            if order.size > 2 and order[0] == index and _is_one_source(crowd, binaries[order]):
                pieces |= members
    return pieces
