"""Match found sources to true ones by LDC's overlap, Re(h₁|h₂)/(‖h₁‖‖h₂‖) in A and E."""

from typing import NamedTuple

import numpy as np

from wdm_gb.lisa import (
    FREQUENCY,
    ORBITAL_SPEED_OVER_C,
    YEAR,
    Nodes,
    TimeGrid,
    half_widths,
    slow_signal,
    time_grid,
)
from wdm_gb.searching._band_model import patch_size

MATCHED_OVERLAP = 0.9
_NEAR_BINS = 3.0
"""Sources whose frequencies at mid-observation are further apart overlap far less than that."""


class Matches(NamedTuple):
    """For each found source, the index of its true one or −1, and its best overlap with any."""

    truth: np.ndarray
    overlap: np.ndarray
    nearest: np.ndarray
    """The index of the true source that has this overlap, or −1."""


def overlaps(row: np.ndarray, others: np.ndarray, grid: TimeGrid) -> np.ndarray:
    """Return the overlap of one source with each of some others; the noise is white across them."""
    signals = np.array(
        [slow_signal(each[None], grid, row[FREQUENCY], 2).ravel() for each in (row, *others)]
    )
    signals /= np.maximum(np.linalg.norm(signals, axis=1, keepdims=True), 1e-100)
    return (signals[1:] @ signals[0].conj()).real


def match(
    found: np.ndarray, true: np.ndarray, nodes: Nodes, first: np.ndarray | None = None
) -> Matches:
    """Give out each true source once, the best overlaps first. Both are rows in linear form.

    The found sources that are marked in `first` choose before the others.
    """
    duration, order = nodes.duration, np.argsort(true[:, FREQUENCY])
    frequencies, grids = true[order, FREQUENCY], {}
    pairs: list[tuple[float, int, int]] = []
    # Within less than a year, a Doppler shift passes for a change of frequency.
    doppler = ORBITAL_SPEED_OVER_C * 2 * (duration < 0.9 * YEAR)
    for index, row in enumerate(found):
        near = _NEAR_BINS + doppler * row[FREQUENCY]
        others = order[
            slice(*np.searchsorted(frequencies, row[FREQUENCY] + np.array([-near, near])))
        ]
        rows = np.vstack([row, true[others]])
        size = patch_size(2 * (near + half_widths(rows, duration).max()))
        if size not in grids:
            grids[size] = time_grid(nodes, (np.arange(size) + 0.5) / size)
        values = overlaps(row, true[others], grids[size])
        pairs += zip(values, [index] * others.size, others, strict=True)

    none, taken = np.full(len(found), -1), set()
    matches = Matches(none, np.zeros(len(found)), none.copy())
    pairs.sort(key=lambda pair: (first is not None and not first[pair[1]], -pair[0]))
    for overlap, index, other in pairs:
        if overlap > matches.overlap[index]:
            matches.overlap[index], matches.nearest[index] = overlap, other
        if overlap > MATCHED_OVERLAP and matches.truth[index] < 0 and other not in taken:
            matches.truth[index] = other
            taken.add(other)
    return matches
