"""The orbits as a few Chebyshev nodes, from which any smooth function of time is interpolated."""

import math
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from wdm_gb.lisa import arm_phase
from wdm_gb.lisa.constants import SPEED_OF_LIGHT, YEAR

if TYPE_CHECKING:
    from wdm_gb.lisa import Detector

OVERHANG = 0.08
"""The nodes go this share of the duration beyond each end, so that signals can fade out there."""


class Nodes(NamedTuple):
    """The constellation at n nodes; lengths are in light-seconds."""

    clock: np.ndarray
    """(n,): t/T − ½."""
    centre: np.ndarray
    """(xyz, n)."""
    velocity: np.ndarray
    """(xyz, n): that of the centre, over c."""
    offsets: np.ndarray
    """(spacecraft, xyz, n): from the centre."""
    lengths: np.ndarray
    """(link, n), for the links 12, 23, 31, 13, 32 and 21."""
    duration: float
    generation: float

    def arrays(self) -> dict[str, Any]:
        """Return the constellation as a file holds it."""
        return {f"nodes/{name}": values for name, values in self._asdict().items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Nodes":
        """Undo `arrays`."""
        return cls._make(arrays[f"nodes/{name}"] for name in cls._fields)


class TimeGrid(NamedTuple):
    """The times at which signals are wanted, and the nodes that they are interpolated from."""

    nodes: Nodes
    clock: np.ndarray
    """(times,): t/T − ½."""
    centre: np.ndarray
    """(xyz, times): light-seconds over the duration."""
    interpolation: np.ndarray
    """(nodes, times)."""
    at_times: Nodes
    """The constellation at the times themselves; for a few dozen, interpolating saves nothing."""


def _node_clock(count: int) -> np.ndarray:
    return (0.5 + OVERHANG) * chebyshev.chebpts1(count)


def _polynomials(count: int, clock: np.ndarray) -> np.ndarray:
    return chebyshev.chebvander(clock / (0.5 + OVERHANG), count - 1).T


@cache
def _to_series(count: int) -> np.ndarray:
    """Return the matrix from values at the nodes to the terms of their Chebyshev series."""
    return np.linalg.inv(_polynomials(count, _node_clock(count)))


def _interpolation(count: int, clock: np.ndarray) -> np.ndarray:
    return _to_series(count) @ _polynomials(count, clock)


def node_count(frequency: float, duration: float, spare: int = 14) -> int:
    """Return how many nodes follow the antenna pattern; each `spare` one halves the error.

    The pattern has four cycles a year, and more once a wavelength is no longer than an arm.
    """
    cycles = (4 + 2 * arm_phase(frequency)) * duration * (1 + 2 * OVERHANG) / YEAR
    return 4 * math.ceil((math.pi * cycles + spare) / 4)


def constellation_nodes(detector: "Detector", t0: float, duration: float, fmax: float) -> Nodes:
    """Return nodes that suffice up to the frequency `fmax`, for data that start at `t0`."""
    # Imported here, because those who are handed nodes need neither JAX nor lisaorbits.
    from wdm_gb.lisa import geometry_at

    clock = _node_clock(node_count(fmax, duration) + 8)
    geometry = geometry_at(detector.orbits, t0, duration * (clock + 0.5))
    centre, half_span = geometry.centre, duration * (0.5 + OVERHANG)
    series = chebyshev.chebfit(clock / (0.5 + OVERHANG), centre.T, clock.size - 1)
    velocity = chebyshev.chebval(clock / (0.5 + OVERHANG), chebyshev.chebder(series)) / half_span
    offsets = geometry.positions / SPEED_OF_LIGHT - centre
    arrays = clock, centre, velocity, offsets, geometry.lengths / SPEED_OF_LIGHT
    return Nodes._make(
        [*map(np.ascontiguousarray, arrays), float(duration), float(detector.generation)]
    )


def _interpolated(nodes: Nodes, matrix: np.ndarray) -> Nodes:
    return Nodes._make([*(values @ matrix for values in nodes[:-2]), *nodes[-2:]])


_RECENT_GRIDS: dict[tuple, TimeGrid] = {}
"""One band after another asks for the same grids."""
_REMEMBERED_TIMES = 40_000


def time_grid(
    nodes: Nodes, fractions: np.ndarray, count: int | None = None, for_patches: bool = True
) -> TimeGrid:
    """Return the grid at `fractions` of the duration, with antenna patterns from `count` nodes.

    Its `at_times` is empty unless it is `for_patches`, since on a long grid that is half the work.
    """
    key = count, for_patches, *(np.asarray(each).tobytes() for each in (fractions, *nodes))
    grid = _RECENT_GRIDS.pop(key, None) or _new_grid(nodes, fractions, count, for_patches)
    _RECENT_GRIDS[key] = grid
    while sum(each.clock.size + 100 for each in _RECENT_GRIDS.values()) > _REMEMBERED_TIMES:
        del _RECENT_GRIDS[next(iter(_RECENT_GRIDS))]
    return grid


def _new_grid(
    nodes: Nodes, fractions: np.ndarray, count: int | None, for_patches: bool
) -> TimeGrid:
    clock, known = fractions - 0.5, nodes.clock.size
    polynomials = _polynomials(max(known, count or 0), clock)
    series = _interpolated(nodes, _to_series(known))
    centre = series.centre @ polynomials[:known] / nodes.duration
    at_times = _interpolated(series, polynomials[:known, : clock.size * for_patches])
    if count is not None:
        nodes = _interpolated(nodes, _interpolation(known, _node_clock(count)))
    count = nodes.clock.size
    return TimeGrid(nodes, clock, centre, _to_series(count) @ polynomials[:count], at_times)
