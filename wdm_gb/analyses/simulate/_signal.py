"""One binary's signal in the time domain, through jaxgb's response."""

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline

from wdm_gb.lisa import (
    Detector,
    Parameters,
    drift_bins,
    even_geometry,
    map_fields,
    modulation_bins,
    slow_tdi,
)
from wdm_gb.lisa.constants import ARM_LENGTH, SPEED_OF_LIGHT


def signal_in_time(source: Parameters, detector: Detector, size: int, dt: float) -> np.ndarray:
    """Return A, E and T at `size` samples from t = 0. Unlike a template, it is not periodic."""
    duration = size * dt
    width = modulation_bins(source.f0, duration) + drift_bins(source, duration)
    count = 2 ** int(np.ceil(np.log2(16 * width + 256)))
    geometry = even_geometry(detector.orbits, 0.0, duration * (1 + 2 / count), count)
    slow = slow_tdi(map_fields(np.float64, source), geometry, source.f0, detector.generation)
    spline = make_interp_spline(geometry.times, np.asarray(slow).T, k=5)
    # The TDI filter in time: 1 − D², times 1 − D⁴ for TDI 2.
    signs = np.array([1, -1, -1, 1] if detector.generation == 2 else [1, -1])
    delays = 2 * ARM_LENGTH / SPEED_OF_LIGHT * np.arange(signs.size)
    weights = signs * np.exp(-2j * np.pi * source.f0 * delays)
    filtered = np.tensordot(weights, spline(geometry.times - delays[:, None]), 1)
    spline = CubicSpline(geometry.times, filtered)
    signal = np.empty((3, size))
    for start in range(0, size, 2**18):
        times = dt * np.arange(start, min(start + 2**18, size))
        rotation = np.exp(2j * np.pi * source.f0 * times)
        signal[:, start : start + times.size] = (spline(times).T * rotation).real
    return signal
