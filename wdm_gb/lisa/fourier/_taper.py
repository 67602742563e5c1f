"""Gaps in the data, and the taper that closes them."""

from dataclasses import dataclass

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.lisa.constants import HOUR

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
        steps = np.arange(min(length, self.size))
        samples = edge + steps if direction > 0 else edge - 1 - steps
        # Periodic data go on at their other end, where a gap would else leave a sharp edge.
        inside = ((samples >= 0) & (samples < self.size)) | (self.end_ramp == 0)
        rise = np.sin(np.pi / 2 * (steps + 0.5) / max(length, 1)) ** 2
        series[..., samples[inside] % self.size] *= rise[inside]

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


def merged_runs(*parts: np.ndarray) -> np.ndarray:
    """Return the sorted, disjoint runs that cover all the given rows of (start, stop)."""
    runs = np.concatenate(parts)
    starts, stops = np.sort(runs[:, 0]), np.sort(runs[:, 1])
    apart = starts[1:] > stops[:-1]
    return np.stack(
        [np.r_[starts[:1], starts[1:][apart]], np.r_[stops[:-1][apart], stops[-1:]]], axis=1
    )


def rise_time(shortest: float, frequency: float, gaps: int) -> float:
    """Return the seconds over which a taper must rise for an analysis at `frequency`.

    TDI 1.5 noise is red, S ∝ 1/f², so every edge leaks the loud lowest frequencies into the
    band. A sin² rise over K periods adds 1/(96K⁴) to the power there, relatively. This keeps
    the sum over all edges below 1%, by doubling from an hour, so that nearby bands share a taper.
    """
    periods = max((2 * gaps / 0.96) ** 0.25, 2.0)
    needed = periods / frequency
    return shortest if shortest >= needed else HOUR * 2.0 ** np.ceil(np.log2(needed / HOUR))
