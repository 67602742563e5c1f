"""Where the spacecraft are, at the times at which the response is wanted."""

from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import jax
import numpy as np

from wdm_gb._constants import ARM_LENGTH, SPEED_OF_LIGHT
from wdm_gb.lisa._third_party import lisaorbits

# Links 12, 23, 31, 13, 32, 21, as jaxgb and lisaorbits order them.
_RECEIVERS = np.array([0, 1, 2, 0, 2, 1])
_EMITTERS = np.array([1, 2, 0, 2, 1, 0])


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Geometry:
    """The constellation at n times, which count from the start of the data."""

    times: Any  # (n,)
    positions: Any  # (spacecraft, xyz, n)
    directions: Any  # (link, xyz, n)
    lengths: Any  # (link, n)
    rigid: bool = field(metadata={"static": True})

    @property
    def centre(self) -> Any:
        """The centre of the constellation in light-seconds, shape (3, n)."""
        return self.positions.mean(axis=0) / SPEED_OF_LIGHT


@cache
def named_orbits(name: str) -> lisaorbits.Orbits:
    """Return lisaorbits' "equal" or "keplerian" orbits, with their default settings."""
    return {"equal": lisaorbits.EqualArmlengthOrbits, "keplerian": lisaorbits.KeplerianOrbits}[
        name
    ]()


def interpolated_orbits(times: np.ndarray, positions: np.ndarray) -> lisaorbits.Orbits:
    """Return orbits through ICRS positions of shape (times, spacecraft, xyz)."""
    # Light leaves a few seconds before the first sample, so the splines must reach past it.
    return lisaorbits.InterpolatedOrbits(times, positions, extrapolate=True, t_init=times[0])


def geometry_at(orbits: lisaorbits.Orbits, t0: float, times: np.ndarray) -> Geometry:
    """Return the constellation at `times` seconds after `t0`."""
    positions = orbits.compute_position(t0 + times).transpose(1, 2, 0)
    rigid = isinstance(orbits, lisaorbits.EqualArmlengthOrbits)
    if rigid:
        lengths, emitted = np.full((6, times.size), ARM_LENGTH), positions[_EMITTERS]
    else:
        delays = orbits.compute_ltt(t0 + times).T
        lengths = delays * SPEED_OF_LIGHT
        emitted = np.stack(
            [
                orbits.compute_position(t0 + times - delay, [emitter + 1])[:, 0].T
                for delay, emitter in zip(delays, _EMITTERS, strict=True)
            ]
        )
    directions = (positions[_RECEIVERS] - emitted) / lengths[:, None]
    return Geometry(times, positions, directions, lengths, rigid)


@lru_cache(maxsize=16)
def even_geometry(orbits: lisaorbits.Orbits, t0: float, duration: float, size: int) -> Geometry:
    """Return the constellation at `size` even times, as jaxgb spaces them."""
    return geometry_at(orbits, t0, np.arange(size) * (duration / size))


@lru_cache(maxsize=16)
def chebyshev_geometry(
    orbits: lisaorbits.Orbits, t0: float, duration: float, size: int
) -> Geometry:
    """Return the constellation at Chebyshev points of the first kind."""
    return geometry_at(orbits, t0, duration * (np.polynomial.chebyshev.chebpts1(size) + 1) / 2)
