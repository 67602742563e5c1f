"""The noise around one band of a user's data: the stated model, or one fitted there."""

from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.conditioning import ConditionedData, Dataset, is_physical
from wdm_gb.data.config import NoiseSettings
from wdm_gb.lisa import nearest_zero
from wdm_gb.lisa.fourier import Band, Tiling
from wdm_gb.lisa.noise import INSTRUMENTS
from wdm_gb.model.narrow_band._residual import Residual
from wdm_gb.model.narrow_band._setup import Setup
from wdm_gb.model.noise import (
    BandNoise,
    NoiseEstimator,
    modelled_noise,
    noise_arrays,
    noise_left_over,
)

_WRONG_UNITS = 1e6
_TOLERANCE = 0.1
_TIMES = 128
"""Of an estimate. A fit makes few of those, and can afford to follow changes within days."""
_ESTIMATE_IT = "Give the right model, or estimate it with --noise fit"
_STATE_IT = "These data hold no noise to fit, so state a model, such as --noise scirdv1"


@dataclass(frozen=True)
class LocalNoise:
    """`level` is the data's power over the model's, from the median of the `nearby` band."""

    model: BandNoise
    nearby: Band
    level: float
    flags: list[str]
    groups: dict[str, dict[str, Any]]
    """What a result file keeps of an estimate."""


def _nearby(core: Band, wide: Band, setup: Setup) -> Band:
    """Return the part of `wide` within a quarter of the frequency, where the model holds."""
    dataset = setup.dataset
    low, high = (int(min(f, 1 / dataset.series.dt) * dataset.duration) for f in setup.noise.covered)
    start = max(wide.bins.start, 3 * core.bins.start // 4, low)
    stop = min(wide.bins.stop, 5 * core.bins.stop // 4, high)
    zero = int(nearest_zero(core.frequencies[0], dataset.detector.generation) * dataset.duration)
    if zero > core.bins.start:
        return replace(wide, bins=range(start, min(stop, (core.bins.stop + zero) // 2)))
    return replace(wide, bins=range(max(start, (core.bins.start + zero) // 2), stop))


def _level(data: np.ndarray, band: Band, model: BandNoise) -> float:
    periodogram = 2 / band.duration * np.abs(data) ** 2
    return float(np.median(periodogram / model.mean_psd(band.frequencies)) / np.log(2))


def _cause_of_level(data: np.ndarray, band: Band, model: BandNoise, dataset: Dataset) -> str:
    generation, frequency = dataset.detector.generation, band.frequencies.mean(keepdims=True)
    psd = _level(data, band, model) * model.mean_psd(frequency)[0] / model.kept.mean
    if not is_physical(frequency, psd, generation):
        return (
            "No LISA is so loud or so quiet, so check the units, --tdi, and any filter on the data"
        )
    for name, galaxy in product(INSTRUMENTS, (False, True)):
        section = NoiseSettings.model_validate({"model": name, "foreground": galaxy})
        other = BandNoise.of(
            modelled_noise(section, band.duration, generation), band, model.rows, model.window
        )
        if abs(_level(data, band, other) - 1) < _TOLERANCE:
            return f"The data match --noise {name}" + " --set noise.foreground=true" * galaxy
    return _ESTIMATE_IT


def _change_in_time(data: np.ndarray, band: Band, model: BandNoise) -> float:
    """Return by what factor the whitened power changes, or 1 if that could be chance."""
    tiling = Tiling(32)
    layers, kept = tiling.layers_inside(band.bins), tiling.average(model.kept)
    if len(layers) < 8:
        return 1.0
    power = tiling.forward(data, band.bins) ** 2 / model.pixel_variance(layers, tiling)
    # Medians, because binaries are bright layers; that of n χ² values has the error 2.3/√n.
    history = (np.median(power, axis=(0, 2)) / kept)[kept > 0.8 * kept.max()]
    change = float(history.max() / history.min())
    return change if np.log(change) > 9 * 2.3 / np.sqrt(len(power) * len(layers)) else 1.0


def _model_flags(data: np.ndarray, band: Band, model: BandNoise, dataset: Dataset) -> list[str]:
    level = _level(data, band, model)
    if abs(level - 1) > max(_TOLERANCE, 5 / np.sqrt(len(band.bins))):
        return [
            f"noise level: the whitened residual nearby has variance {level:.3g}, not 1, so the "
            f"intervals are too {'narrow' if level > 1 else 'wide'}. "
            + _cause_of_level(data, band, model, dataset)
        ]
    if (change := _change_in_time(data, band, model)) > 2:
        return [
            f"changing noise: its power nearby varies by a factor of {change:.1f} more than the "
            f"model's, so the intervals may be wrong. {_ESTIMATE_IT}"
        ]
    return []


def local_noise(
    core: Band, wide: Band, residual: Residual, setup: Setup, data: ConditionedData
) -> LocalNoise:
    """Compare the model with the data around `core`, and fit it to them if asked to."""
    misread = data.flags
    dataset, frequency = setup.dataset, core.frequencies.mean(keepdims=True)
    band, left_over = _nearby(core, wide, setup), 1.0
    if (unlisted := residual.unlisted) and (searched := unlisted.searched_around(core.bins)):
        inside = range(max(band.bins.start, searched.start), min(band.bins.stop, searched.stop))
        band = replace(band, bins=inside)
        left_over = noise_left_over(unlisted.within(inside).size, len(inside))
    model = BandNoise.of(setup.noise, core, dataset.detector.rows, residual.window)
    values = residual.values(band) / np.sqrt(left_over)
    if not (level := _level(values, band, model)) < _WRONG_UNITS:
        raise InputError(
            "".join(misread)
            or f"the data have {level:.2g} times the power of the noise model, so their units "
            "cannot be fractional frequency: for Hz, give --laser-frequency"
        )
    if data.noiseless and setup.noise_choice != "fit":
        return LocalNoise(model, band, level, [], {})
    # Data that were misread fit no model, and a better model would only hide that.
    if setup.noise_choice != "fit":
        flags = misread or _model_flags(values, band, model, dataset)
        return LocalNoise(model, band, level, flags, {})
    channels, generation = dataset.detector.channels, dataset.detector.generation
    estimator = NoiseEstimator(
        band, residual.window, generation, channels, without_binaries=True, least_times=_TIMES
    )
    estimate = estimator.with_correlations(values)
    fitted, flags = BandNoise.of(estimate, core, model.rows, model.window), []
    psd = fitted.mean_psd(frequency)[0] / model.kept.mean
    # Data that are quieter still get an estimate at the limit itself.
    if not is_physical(frequency, psd / 1.2, generation):
        flags = [
            f"unphysical noise: the fitted spectrum is {level:.2g} times the model's. "
            + (_STATE_IT if data.noiseless else _cause_of_level(values, band, model, dataset))
        ]
    saved = {"channel": list(estimate.channels), **noise_arrays(estimate)}
    groups = {"noise_estimate": saved}
    if (correlation := saved.pop("correlation", None)) is not None:
        pairs = ["".join(pair) for pair in combinations(estimate.channels, 2)]
        axes = {"pair": pairs, "time": saved["time"], "frequency": saved["frequency"]}
        groups["noise_correlation"] = axes | {"correlation": correlation}
    return LocalNoise(fitted, band, 1.0, misread or flags, groups)
