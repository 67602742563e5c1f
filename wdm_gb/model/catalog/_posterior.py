"""One binary's draws, and the medians and intervals that a table gives of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa import Parameters, unwrapped
from wdm_gb.lisa.frames import to_ecliptic, to_galactic, unit_vector

QUANTILES = {"": 0.5, "_low": 0.05, "_high": 0.95}
"""By the ending of a column's name."""
_FEW_DRAWS = 700
"""For so few, all pairs take less time than a tree does."""
_PLACES = ("ecliptic_longitude", "ecliptic_latitude", "galactic_longitude", "galactic_latitude")


class Posterior(NamedTuple):
    """The draws of all chains in a row, at an `epoch`. A fixed parameter is one number."""

    draws: Parameters
    epoch: float
    log_prior: Any = np.nan
    """Of each draw. A change of epoch has the Jacobian 1, so it holds at any."""
    exists: Any = True
    """Is the binary part of each draw of its group?"""
    joint: Mapping[str, np.ndarray] | None = None
    """The draws of the masses and the like, where a list's measurements were priors."""

    def at(self, epoch: float) -> Parameters:
        """Return the draws, described at some epoch."""
        return self.draws if epoch == self.epoch else self.draws.later(epoch - self.epoch)


def coordinates(ra: Any, dec: Any) -> dict[str, Any]:
    """Return the ecliptic and the Galactic ones."""
    ra, dec = np.broadcast_arrays(ra, dec)
    return dict(zip(_PLACES, (*to_ecliptic(ra, dec)[:2], *to_galactic(ra, dec)), strict=True))


def on_lines(values: Mapping[str, Any]) -> dict[str, Any]:
    """Cut each angle opposite the mean of its draws, so that its quantiles make sense."""
    return {
        name: unwrapped("ra" if name.endswith("longitude") else name, x, x) if np.ndim(x) else x
        for name, x in values.items()
    }


def interval_columns(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return each quantity's median and central 90% interval; a fixed value has no interval."""
    drawn = {name: x for name, x in on_lines(values).items() if np.ndim(x)}
    table = (
        np.quantile([*drawn.values()], [*QUANTILES.values()], axis=1).T.tolist() if drawn else []
    )
    quantiles = dict(zip(drawn, table, strict=True))
    return {
        name + end: number
        for name, x in values.items()
        for end, number in zip(
            QUANTILES, quantiles.get(name) or (float(x), np.nan, np.nan), strict=True
        )
    }


def _squared_distances(points: np.ndarray, neighbour: int) -> np.ndarray:
    """Return that from each point to its first, second or later nearest `neighbour`."""
    from scipy.spatial import KDTree, distance

    if len(points) > _FEW_DRAWS:
        return KDTree(points).query(points, [neighbour + 1])[0][:, 0] ** 2
    pairs = distance.cdist(points, points, "sqeuclidean")
    pairs.partition(neighbour)
    return pairs[:, neighbour]


def sky_area(ra: np.ndarray, dec: np.ndarray, level: float = 0.9) -> float:
    """Return the area in square degrees of the smallest credible region.

    Each draw stands for the area out to its k-th neighbour, divided by k.
    """
    directions = unit_vector(ra.ravel(), dec.ravel()).T
    _, _, axes = np.linalg.svd(directions, full_matrices=False)
    outward, *across = axes @ directions.T
    outward *= np.sign(outward.mean())
    # Lambert's projection keeps areas; whitening it keeps neighbourhoods round.
    plane = np.transpose(across) * np.sqrt(2 / (1 + outward))[:, None]
    sigmas = plane.std(axis=0)
    if not sigmas.all():
        return 0.0
    neighbours = max(len(plane) // 100, min(len(plane) // 20, 25), 3)
    circles = np.pi * _squared_distances(plane / sigmas, neighbours)
    areas = np.sort(circles) / neighbours * sigmas.prod()
    return float(areas[: int(level * len(plane))].sum() * np.degrees(1) ** 2)


def posterior_columns(draws: Parameters) -> dict[str, Any]:
    """Return the intervals of the parameters and of the other coordinates, and the sky area."""
    area = sky_area(draws.ra, draws.dec) if np.ndim(draws.ra) and np.ndim(draws.dec) else np.nan
    places = interval_columns(coordinates(draws.ra, draws.dec))
    return interval_columns(draws._asdict()) | {"sky_area_90": area} | places
