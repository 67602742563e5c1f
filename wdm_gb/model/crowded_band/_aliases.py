"""Other places on the sky that give nearly the same phase.

Over a few months the Doppler shift is close to a straight line in time. A binary anywhere on the
sky can then imitate another by its frequency and drift, and only the antenna pattern differs.
"""

import numpy as np

from wdm_gb.lisa.binaries import Binaries, TimeGrid
from wdm_gb.lisa.constants import YEAR

ALIASED_DURATION = 0.4 * YEAR
"""Longer data show enough of the orbit to tell directions apart."""
_DIRECTIONS = 48
"""About 30° apart, over which the antenna pattern changes little."""


def imitated_doppler(
    binary: Binaries, grid: TimeGrid, weights: np.ndarray | None = None
) -> np.ndarray:
    """Return the frequency and drift in bins that a change of direction imitates, (2, xyz)."""
    cycles = binary.frequency * grid.centre.T
    return np.polynomial.polynomial.polyfit(grid.clock, cycles, 2, w=weights)[1:] * [[1], [2]]


def sky_aliases(binary: Binaries, grid: TimeGrid) -> Binaries:
    """Return binaries all over the sky whose phase is most like one's; none for long data."""
    if grid.nodes.duration > ALIASED_DURATION:
        return Binaries.blank()
    # A Fibonacci lattice.
    steps = np.arange(_DIRECTIONS) + 0.5
    others = Binaries.blank(_DIRECTIONS).replace(
        ra=np.pi * (1 + 5**0.5) * steps % (2 * np.pi), dec=np.arcsin(2 * steps / _DIRECTIONS - 1)
    )
    shifts = imitated_doppler(binary, grid) @ (others.direction.T - binary.direction).T
    return others.replace(frequency=binary.frequency - shifts[0], drift=binary.drift - shifts[1])
