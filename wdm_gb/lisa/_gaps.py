"""Gaps in the data, and the taper that closes them."""

from dataclasses import dataclass

import numpy as np

from wdm_gb._errors import InputError

_LEAST_KEPT = 0.1


@dataclass(frozen=True)
class Taper:
    """A window that is zero in the gaps and rises as sin² on both sides of each.

    `gaps` has rows of (first sample, one past the last). `ramp` is the rise in
    samples at a gap, and `end_ramp` at the two ends of the data (0 for periodic data).
    """

    size: int
    gaps: np.ndarray
    ramp: int
    end_ramp: int = 0

    def apply(self, series: np.ndarray) -> np.ndarray:
        """Multiply the last axis in place, replacing whatever the gaps held by zeros."""
        self._ramp(series, 0, self.end_ramp, +1)
        self._ramp(series, self.size, self.end_ramp, -1)
        for start, stop in self.gaps:
            series[..., start:stop] = 0
            self._ramp(series, start, self.ramp, -1)
            self._ramp(series, stop, self.ramp, +1)
        return series

    def _ramp(self, series: np.ndarray, edge: int, length: int, direction: int) -> None:
        rise = np.sin(np.pi / 2 * (np.arange(length) + 0.5) / max(length, 1)) ** 2
        if direction > 0:
            series[..., edge : edge + length] *= rise[: self.size - edge]
        else:
            series[..., max(edge - length, 0) : edge] *= rise[:edge][::-1]

    def values(self) -> np.ndarray:
        """Return the window, refusing one that keeps almost nothing."""
        window = self.apply(np.ones(self.size))
        kept = window @ window / self.size
        if kept < _LEAST_KEPT:
            raise InputError(
                f"the data are nearly all gap: {self.missing:.1%} of the samples are missing and "
                f"{kept:.1%} of the power is left after tapering, where at least "
                f"{_LEAST_KEPT:.0%} is needed"
            )
        return window

    @property
    def missing(self) -> float:
        """The fraction of samples in gaps."""
        return float(np.sum(np.diff(self.gaps, axis=1)) / self.size)


def runs_of(missing: np.ndarray) -> np.ndarray:
    """Return rows of (start, stop) for each run of True."""
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    return edges.reshape(-1, 2)


def scheduled_gaps(
    rng: np.random.Generator, duration: float, every: float, length: float
) -> np.ndarray:
    """Return (start, stop) in seconds of equal gaps at a fixed interval and a random offset."""
    starts = np.arange(rng.uniform(0, every), duration, every)
    return np.stack([starts, starts + length], axis=1)


def unplanned_gaps(
    rng: np.random.Generator, duration: float, rate: float, mean_length: float
) -> np.ndarray:
    """Return (start, stop) in seconds of Poisson gaps with exponential lengths."""
    starts = rng.uniform(0, duration, rng.poisson(rate * duration))
    return np.stack([starts, starts + rng.exponential(mean_length, starts.size)], axis=1)


def gaps_in_samples(intervals: np.ndarray, size: int, dt: float) -> np.ndarray:
    """Merge intervals in seconds into disjoint runs of samples."""
    missing = np.zeros(size, bool)
    for start, stop in np.ceil(intervals / dt).astype(int):
        missing[start:stop] = True
    return runs_of(missing)
