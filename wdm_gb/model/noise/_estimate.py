"""Estimate a smooth S(t, f) from the WDM pixels of the data themselves.

log S is a reference spectrum plus a cubic spline in time and a parabola in frequency,
fitted by Whittle's likelihood. The spline has as many knots as the Bayesian
information criterion supports, and none for stationary noise. Binaries are bright
layers and glitches bright pixels; both are left out.
"""

import numpy as np
from scipy.interpolate import BSpline

from wdm_gb._support.errors import InputError
from wdm_gb.lisa.constants import CHANNELS
from wdm_gb.lisa.fourier import Band, Tiling
from wdm_gb.model.noise._band_noise import BandNoise
from wdm_gb.model.noise._noise import Noise

_SPLINE_SIZES = (4, 6, 8, 12, 16, 24, 32, 48)
_LEAST_LAYERS = 24
_DEGREES_PER_SOURCE = 9.0
"""What a source takes out of the noise: its eight parameters, and some for having been chosen."""
_BRIGHT_LAYER, _BRIGHT_PIXEL = 3.5, 5.5
"""In standard deviations above the fit."""


def _design(shape: tuple[int, int], splines: int, tilting: bool) -> np.ndarray:
    """Return the basis functions at each pixel, shape (nt, layers, terms)."""
    time, frequency = np.linspace(0, 1, shape[0]), np.linspace(-1, 1, shape[1])
    in_time = np.ones((shape[0], 1))
    if splines:
        knots = np.pad(np.linspace(0, 1, splines - 2), 3, "edge")
        in_time = BSpline.design_matrix(time, knots, 3).toarray()
    flat = np.ones((shape[0], 1))
    factors = [(in_time, 0), (in_time if tilting else flat, 1), (flat, 2)]
    return np.concatenate(
        [t[:, None] * frequency[:, None] ** power for t, power in factors], axis=-1
    )


def _fit(
    power: np.ndarray, use: np.ndarray, design: np.ndarray, start: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return the information criterion and the fitted log power, by Fisher scoring."""
    basis, values = design[use], power[use]
    # The ridge holds a spline that lies wholly in a gap at the overall level.
    solver = np.linalg.solve(basis.T @ basis + 0.1 * np.eye(basis.shape[1]), basis.T)
    level = np.mean(start[use])
    log_power = start[use]
    for _ in range(20):
        before = log_power
        coefficients = solver @ (before - level + np.minimum(values * np.exp(-before) - 1, 30))
        log_power = level + basis @ coefficients
        if np.abs(log_power - before).max() < 1e-3:
            break
    deviance = np.sum(log_power + values * np.exp(-log_power))
    return float(deviance + basis.shape[1] * np.log(values.size)), level + design @ coefficients


def _quiet(ratio: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Return the usable pixels that are neither bright nor in a bright layer."""
    means = ratio[usable].mean(axis=0)
    limit = np.median(means) * (1 + _BRIGHT_LAYER * np.sqrt(2 / usable.sum()))
    return usable[:, None] & (means <= limit) & (ratio < _BRIGHT_PIXEL**2)


def _log_power(power: np.ndarray, usable: np.ndarray) -> np.ndarray:
    # Medians over layers start the fit where no source can have pulled it; χ² has median 0.455.
    rows = np.median(power, axis=1, keepdims=True) / 0.455
    if not np.all(rows[usable] > 0):
        raise InputError("--noise fit: the data hold no noise to fit")
    log_power = np.log(np.where(usable[:, None], rows, 1)) + np.zeros_like(power)
    shapes = [(0, False)] + [(size, False) for size in _SPLINE_SIZES if 2 * size <= usable.sum()]
    for _ in range(2):
        use = _quiet(power * np.exp(-log_power), usable)
        fits = {s: _fit(power, use, _design(power.shape, *s), log_power) for s in shapes}
        best = min(fits, key=lambda shape: fits[shape][0])
        log_power, shapes = fits[best][1], [best, (best[0], True)]
    return log_power


def estimate_spectrum(data: np.ndarray, band: Band, reference: BandNoise) -> Noise:
    """Fit S(t, f) to a band's data, relative to the spectrum and window of `reference`."""
    tilings = (Tiling(nt) for nt in (256, 128, 64, 32, 16))
    tiling = next(
        (
            t
            for t in tilings
            if len(t.layers_inside(band.bins)) >= _LEAST_LAYERS * (1 + (t.nt > 32))
        ),
        None,
    )
    if tiling is None:
        raise InputError(f"--noise fit: {len(band.bins)} bins around the source are too few to fit")
    layers = tiling.layers_inside(band.bins)
    variance, kept = reference.pixel_variance(layers, tiling), tiling.average(reference.kept)
    usable = kept > 0.3 * kept.max()
    power = tiling.forward(data, band.bins) ** 2 / variance / np.where(usable, kept, 1)[:, None]
    relative = np.exp([_log_power(channel, usable) for channel in power])
    (times, frequencies), channels = (
        tiling.centres(band),
        "".join(CHANNELS[k] for k in reference.rows),
    )
    psd = relative * variance * 2 / band.duration
    return Noise.from_table(frequencies, psd, band.t0 + times, channels)


def noise_left_over(sources: int, bins: int) -> float:
    """Return the share of the noise power in A and E that fitting so many sources leaves."""
    return max(1 - _DEGREES_PER_SOURCE * sources / (4 * bins), 0.5)
