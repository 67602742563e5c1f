"""Reduce a residual's WDM pixels to the channels' sample covariance in cells of time and frequency.

A cell of n independent pixels keeps all that they tell of a covariance that is constant in it.
Pixels are first divided by a reference spectrum, so that what is averaged hardly changes in a cell.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

from wdm_gb._support.errors import InputError
from wdm_gb.data.conditioning import ConditionedData, transients_to_turn_down
from wdm_gb.lisa.constants import YEAR
from wdm_gb.lisa.fourier import Band, Tiling
from wdm_gb.lisa.noise import foreground_psd, instrument_psd

ELEMENTS = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])
"""The rows and columns of a covariance's six elements: AA, EE, TT, AE, AT and ET."""
STEPS_PER_CELL = 3
"""The arms and the foreground are followed at so many times in each cell."""
T_FROM = 4e-3
"""Below this frequency in Hz, T is so quiet that it holds mostly what leaks from A and E."""
_CELLS_PER_YEAR, _PIXELS_PER_STEP, _LEAST_CELLS = 16, 4, 4
_WIDTH = 0.05
"""Of a cell, in log frequency."""
_LEAST_KEPT = 0.7
"""A pixel of whose power the taper leaves less is not used."""
_DOUBT_PER_SOURCE = 2.0
"""Of the eight degrees of freedom that a binary's fit takes, so many are unsure: they are taken
unevenly in time, and a blend leaves some of its signal. Crowded cells count for so much less."""
_BRIGHT_LAYER = 4.5
"""A layer that is so many standard deviations above its neighbours holds a binary or a line."""


class Cells(NamedTuple):
    """Arrays run over (time, frequency), after any axis of their own."""

    covariance: np.ndarray
    """By `ELEMENTS`, over the `reference` spectrum."""
    counts: np.ndarray
    """Of pixels, less for the doubt about the binaries' fits."""
    has_t: np.ndarray
    """By frequency."""
    frequencies: np.ndarray
    """(2, frequency): two in each cell, whose mean stands for that over its layers."""
    times: np.ndarray
    """(time, step): seconds since the start."""
    shares: np.ndarray
    """(time, step): of each cell's pixels."""
    sources: np.ndarray
    """By frequency: the subtracted binaries over the real numbers in A and E."""
    bright_share: float
    """Of the layers, those that were left out."""


def reference(frequencies: np.ndarray, duration: float, generation: float) -> np.ndarray:
    """Return the spectra of A, E and T by which data and model are divided."""
    parts = instrument_psd("sangria", generation), foreground_psd(duration, generation)
    return np.sum([part(frequencies.ravel()) for part in parts], 0).reshape(3, *frequencies.shape)


def _pixels(
    data: ConditionedData, tiling: Tiling, low: float, high: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return pixels over the reference with transients turned down, their times' use, and f."""
    dataset, duration = data.dataset, data.dataset.duration
    generation = dataset.detector.generation
    bins = range(min(int(1.1 * high * duration), dataset.size // 2))
    window, _, values = data.spectrum(
        data.rise_for(low), np.asarray(bins), "AET" if data.has_t else "AE"
    )
    for gains in transients_to_turn_down(values[:2], duration, window, generation)[0]:
        values = values - gains.removed(values, bins)
    frequencies = tiling.centres(Band(bins, duration))[1]
    inside, kept = (low <= frequencies) & (frequencies <= high), tiling.average(window.power)
    # The transform is periodic, so the first pixel holds the end of the data too.
    used = (kept > _LEAST_KEPT) & (np.arange(tiling.nt) > 0)
    variance = duration / 2 * reference(frequencies[inside], duration, generation)[: len(values)]
    variance = variance[:, None] * np.where(used, kept, np.inf)[:, None]
    return tiling.forward(values, bins)[..., inside] / np.sqrt(variance), used, frequencies[inside]


def _bright_layers(pixels: np.ndarray, used: np.ndarray) -> np.ndarray:
    """A binary's power spills into the layers beside its own, so those go too."""
    power = np.mean(pixels[:2, used] ** 2, axis=0)
    power /= median_filter(power.mean(axis=0), 31, mode="nearest") + 1e-300
    # The foreground changes in time, which a hundred layers together show for each of them.
    for block in np.array_split(power, max(power.shape[1] // 100, 1), axis=1):
        block /= block.mean(axis=1, keepdims=True) + 1e-300
    mean = power.mean(axis=0)
    # The cube root of χ² is nearly normal (Wilson and Hilferty).
    sigmas = (np.cbrt(mean / median_filter(mean, 31, mode="nearest")) - 1) * 3 * np.sqrt(used.sum())
    return binary_dilation(sigmas > _BRIGHT_LAYER)


def cells_of(data: ConditionedData, low: float, high: float, subtracted: np.ndarray) -> Cells:
    """Take the data from `low` to `high` Hz, less binaries at the frequencies `subtracted`."""
    duration = data.dataset.duration
    count = max(round(_CELLS_PER_YEAR * duration / YEAR), _LEAST_CELLS)
    tiling = Tiling(count * STEPS_PER_CELL * _PIXELS_PER_STEP)
    pixels, used, frequencies = _pixels(data, tiling, low, high)
    if frequencies.size < 10 or used.sum() < tiling.nt / 4:
        raise InputError(
            f"{low:g} … {high:g} Hz has {frequencies.size} WDM layers, and {used.mean():.0%} of "
            "the time is clear of gaps; the noise needs at least 10 layers and 25%"
        )
    clear, has_t = ~_bright_layers(pixels, used), len(pixels) == 3
    steps = (np.log(frequencies / low) // _WIDTH).astype(int)
    members = (steps == np.unique(steps)[:, None]) * 1.0
    layers, spacing = (members * clear).sum(axis=1), tiling.nt / 2 / duration
    mean = (members * (clear + 1e-9)) / (layers + 1e-9 * members.sum(axis=1))[:, None]
    middles = mean @ frequencies
    spread = np.sqrt(np.sum(mean * (frequencies - middles[:, None]) ** 2, axis=1))

    pixels = np.pad(pixels, [(0, 3 - len(pixels)), (0, 0), (0, 0)])
    products = np.array([pixels[a] * pixels[b] @ mean.T for a, b in zip(*ELEMENTS, strict=True)])
    in_steps = used.reshape(count, STEPS_PER_CELL, -1).sum(axis=-1)
    in_cells = np.maximum(in_steps.sum(axis=1, keepdims=True), 1e-9)
    times = (np.arange(tiling.nt) * duration / tiling.nt).reshape(count, STEPS_PER_CELL, -1)
    edges = np.r_[frequencies, frequencies[-1] + spacing] - spacing / 2
    per_layer = np.histogram(subtracted, edges)[0] / (2 * tiling.nt)
    sources, counts = mean @ per_layer, in_cells * layers
    return Cells(
        products.reshape(6, count, -1, middles.size).sum(axis=2) / in_cells,
        counts / (1 + counts.sum(axis=0) * (_DOUBT_PER_SOURCE * sources) ** 2),
        has_t & (middles > T_FROM),
        middles + np.outer([-1, 1], spread),
        times.mean(axis=-1),
        (in_steps + 1e-9 / STEPS_PER_CELL) / (in_steps.sum(axis=1, keepdims=True) + 1e-9),
        sources,
        1 - float(clear.mean()),
    )
