"""The one test of a residual: where does its power exceed the noise's by more than chance allows?

Whitened noise, summed over any box of bins or pixels, is χ² distributed. A fit's flags, a search's
unexplained stretches and the transients are all boxes that fail this test.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter, maximum_filter1d, uniform_filter
from scipy.special import chdtri


@lru_cache(4096)
def highest_ratio(degrees: float, false_alarm: float) -> float:
    """Return the power over its mean that noise exceeds with the chance `false_alarm`."""
    return float(chdtri(degrees, false_alarm) / degrees)


def evenness(weights: np.ndarray) -> float:
    """Return the share of the bins that stay independent under weights (channel, time)."""
    return float(np.mean(weights.mean(axis=1) ** 2 / np.mean(weights**2, axis=1)))


def excess_power(
    ratio: np.ndarray,
    boxes: Iterable[tuple[int, ...]],
    degrees: float,
    false_alarm: float,
    independent: float = 1.0,
    least_ratio: float = 1.0,
) -> np.ndarray:
    """Return which cells lie in a box that holds too much power; each counts only in its first.

    `ratio` is each cell's power over the noise's, with so many `degrees` of freedom. Only a share
    of neighbouring cells may be `independent`. A box must also exceed the `least_ratio`.
    """
    rest, covered = ratio.copy(), np.zeros(ratio.shape, bool)
    for box in boxes:
        free = degrees * max(independent * math.prod(box), 1)
        limit = max(highest_ratio(free, false_alarm), least_ratio)
        if (found := uniform_filter(rest, box, mode="constant") > limit).any():
            # Few rows are near such a box, and joining them brings no two within its reach.
            rows = maximum_filter1d(found.reshape(len(found), -1).any(axis=1), 2 * box[0] + 1)
            covered[rows] |= maximum_filter(found[rows], box)
            rest[covered] = 1
    return covered
