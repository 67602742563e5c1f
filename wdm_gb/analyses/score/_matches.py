"""Match found sources to true ones by LDC's overlap, Re(h₁|h₂)/(‖h₁‖‖h₂‖) in A and E."""

from typing import NamedTuple

import numpy as np

from wdm_gb.lisa.binaries import Binaries, Nodes, overlaps, time_grid
from wdm_gb.lisa.constants import ORBITAL_SPEED_OVER_C, YEAR
from wdm_gb.model.crowded_band import patch_size
from wdm_gb.model.thresholds import MATCHED_OVERLAP

_NEAR_BINS = 3.0
"""Sources whose frequencies at mid-observation are further apart overlap far less than that."""


class Matches(NamedTuple):
    """For each found source, the index of its true one or −1, and its best overlap with any."""

    truth: np.ndarray
    overlap: np.ndarray
    nearest: np.ndarray
    """The index of the true source that has this overlap, or −1."""


def match_to_truth(
    found: Binaries, true: Binaries, nodes: Nodes, first: np.ndarray | None = None
) -> Matches:
    """Give out each true source once, the best overlaps first.

    The found sources that are marked in `first` choose before the others.
    """
    duration, order = nodes.duration, np.argsort(true.frequency)
    frequencies, grids = true.frequency[order], {}
    pairs: list[tuple[float, int, int]] = []
    # Within less than a year, a Doppler shift passes for a change of frequency.
    doppler = ORBITAL_SPEED_OVER_C * 2 * (duration < 0.9 * YEAR)
    for index, binary in enumerate(found):
        near = _NEAR_BINS + doppler * binary.frequency
        others = order[
            slice(*np.searchsorted(frequencies, binary.frequency + np.array([-near, near])))
        ]
        widest = Binaries.joined(binary, true[others]).half_widths(duration).max()
        size = patch_size(2 * (near + widest))
        if size not in grids:
            grids[size] = time_grid(nodes, (np.arange(size) + 0.5) / size)
        values = overlaps(binary, true[others], grids[size])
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
