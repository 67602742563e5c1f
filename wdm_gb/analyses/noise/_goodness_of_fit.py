"""Does the model leave white, uncorrelated pixels, at every frequency and at every time?"""

from typing import Any

import numpy as np
from scipy.ndimage import binary_dilation, uniform_filter1d
from scipy.stats import chi2

from wdm_gb.analyses.noise._model import Model
from wdm_gb.lisa.constants import DAY

_FALSE_ALARM = 1e-4
_IN_FREQUENCY, _IN_TIME = 0.005, 0.03
"""The shares of the power by which the model may be off. A background is steady, so an error in
time matters less."""
_BRIGHT, _MOST_BRIGHT = 1e-4, 0.1
"""The chance below which three neighbouring cells are bright, and the share that may be."""
_STRETCHES = 4
"""Of frequency, in each of which the times are tested."""


def _whitened(model: Model, expected: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's departure from the model, and its weight: (element, time, frequency)."""
    departures = model.cells.covariance - expected
    return np.asarray(model.whitened(expected, departures)), np.asarray(model.weights)


def without_bright_cells(model: Model, variables: np.ndarray) -> Model:
    """Leave out the tracks of mergers' inspirals, which are too faint to pass for transients."""
    white, weights = _whitened(model, model.covariance(variables))
    excess, degrees = (
        uniform_filter1d(x[:2].sum(0), 3, mode="constant") * 3 for x in (white * weights, weights)
    )
    degrees = np.maximum(degrees, 1e-9)
    bright = (chi2.sf(2 * (excess + degrees), 2 * degrees) < _BRIGHT) & (excess > 0.2 * degrees)
    # What is bright at most times is a feature of the spectrum.
    bright &= bright.mean(axis=0) <= 0.5
    # So many are no transients, but a model that does not fit.
    if (bright := binary_dilation(bright)).mean() > _MOST_BRIGHT:
        return model
    return model._replace(cells=model.cells._replace(counts=model.cells.counts * ~bright))


def _sigmas(
    sums: np.ndarray, weights: np.ndarray, tolerated: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return mean departures, and the same in standard deviations; NaN where there are no data."""
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = sums / np.where(weights > 1, weights, np.nan)
        return mean, mean / np.sqrt(1 / weights + tolerated**2)


def _fails(sigmas: np.ndarray) -> bool:
    count = np.isfinite(sigmas).sum()
    together, worst = chi2.sf(np.nansum(sigmas**2), count), chi2.sf(np.nanmax(sigmas**2), 1)
    # A mean of few pixels has a longer tail than a Gaussian.
    return bool(together < _FALSE_ALARM or 100 * count * worst < _FALSE_ALARM)


def misfit_flags(model: Model, expected: Any) -> list[str]:
    """Test the means over time at each frequency, and over wide bands at each time."""
    (white, weights), frequencies = _whitened(model, expected), model.cells.frequencies.mean(axis=0)
    names = [f"{channel}'s power" for channel in "AET"]
    names += [f"the correlation of {one} and {other}" for one, other in ("AE", "AT", "ET")]
    flags = []
    mean, sigmas = _sigmas(np.sum(white * weights, axis=1), weights.sum(axis=1), _IN_FREQUENCY)
    if _fails(sigmas):
        element, place = np.unravel_index(np.nanargmax(np.abs(sigmas)), sigmas.shape)
        flags.append(
            f"poor fit: the model does not describe the spectrum. At worst {names[element]} is off "
            f"by {mean[element, place]:+.1%} at {1e3 * frequencies[place]:.3g} mHz"
        )
    starts = np.arange(_STRETCHES) * frequencies.size // _STRETCHES
    sums, weights = (np.add.reduceat(x, starts, axis=2) for x in (white * weights, weights))
    mean, sigmas = _sigmas(sums, weights, _IN_TIME)
    if _fails(sigmas):
        worst = np.unravel_index(np.nanargmax(np.abs(sigmas)), sigmas.shape)
        flags.append(
            f"changing noise: the model does not follow it. At worst {names[worst[0]]} is off by "
            f"{mean[worst]:+.1%} near day {model.cells.times[worst[1]].mean() / DAY:.0f}, above "
            f"{1e3 * frequencies[starts[worst[2]]]:.3g} mHz"
        )
    return flags


def whitened_power(model: Model, expected: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return by channel and frequency the data's power over the model's, and its error."""
    ratio = np.asarray(model.cells.covariance / expected)[:3]
    weights = _whitened(model, expected)[1][:3]
    power = _sigmas(np.sum(ratio * weights, axis=1), weights.sum(axis=1))[0]
    return power, np.where(np.isnan(power), np.nan, np.maximum(weights.sum(axis=1), 1) ** -0.5)
