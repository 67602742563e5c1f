"""Find mergers and glitches in the WDM pixels of a residual, and turn down only those pixels.

With the binaries gone, a transient stands against the noise alone. Each layer is whitened by its
running median, and power is summed in boxes of pixels, the smallest first. The pixels of a
significant box are scaled down to the noise's level. They are not set to zero, since a noise
estimate would then take those times for quiet ones, and trust them most.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import fft

from wdm_gb.data.conditioning._excess import excess_power
from wdm_gb.data.conditioning._glitches import (
    LEAST_PIXELS,
    PIXEL_SECONDS,
    SMOOTH_WINDOW,
    steady_power,
)
from wdm_gb.data.conditioning._transient_kinds import LoudPixels, Transient, group_transients
from wdm_gb.lisa.fourier import Band, Tiling, Window
from wdm_gb.lisa.noise import Spectrum

_PIXEL_LENGTHS = (PIXEL_SECONDS, 8 * PIXEL_SECONDS)
"""Short pixels suit glitches and mergers, and long ones the days of inspiral before a merger."""
_BOXES = sorted(
    (box for box in product((1, 3, 9, 27), repeat=2) if math.prod(box) <= 81), key=math.prod
)
"""In times and layers."""
_FALSE_ALARM = 1e-11
"""For one box; a year has about 10⁷ of those."""


class PixelGains(NamedTuple):
    """What the pixels of a tiling are multiplied by, shape (times, layers from 1 up)."""

    tiling: Tiling
    gains: np.ndarray

    def removed(self, residual: np.ndarray, bins: range) -> np.ndarray:
        """Return the part of some bins of a residual that the gains take away."""
        layers = self.tiling.layers_inside(bins)
        if not np.any((gains := self.gains[:, layers.start - 1 : layers.stop - 1]) < 1):
            return np.zeros_like(residual)
        return self.tiling.inverse((1 - gains) * self.tiling.forward(residual, bins), bins)


def find_transients(
    residual: np.ndarray, duration: float, window: Window, quietest: Spectrum
) -> tuple[list[PixelGains], list[Transient]]:
    """Search dt × rfft of a tapered residual, shape (A and E, bins from DC up).

    The gains are to be applied in their order. No layer is taken to be quieter than the PSD
    `quietest`, or else noise-free data would be all transients.
    """
    bins, gains, loud = range(residual.shape[1]), [], []
    lowest, highest = 0.0, math.inf
    for length in _PIXEL_LENGTHS:
        tiling = Tiling(2 * fft.next_fast_len(max(int(duration / length / 2), 1)), *SMOOTH_WINDOW)
        times, frequencies = tiling.centres(Band(bins, duration))
        clean = window.power.on_grid(8 * tiling.nt)[::8] > 0.9
        if not frequencies.size or clean.sum() < LEAST_PIXELS:
            continue
        pixels = tiling.forward(residual, bins)
        steady = steady_power(pixels**2, clean, duration / 2 * quietest(frequencies)[:2])
        power = np.sum(pixels**2 / steady, axis=0)
        # What short pixels leave at the ends of the spectrum would ring for days in long ones.
        ratio = np.where((lowest <= frequencies) & (frequencies <= highest), power / 2, 1)
        covered = excess_power(ratio, _BOXES, 2, _FALSE_ALARM)
        lowest, highest = 1.2 * frequencies[0], frequencies[-1] - 0.2 * frequencies[0]
        if not covered.any():
            continue
        # A pixel holds one phase of its atom. The other tells the polarisation.
        both = pixels[:, covered] + 1j * tiling.forward(-1j * residual, bins)[:, covered]
        when, where = np.nonzero(covered)
        lengths = np.full(when.size, duration / tiling.nt)
        a, e = both / np.sqrt(steady[:, covered].mean(axis=0))
        loud.append(LoudPixels(times[when], lengths, frequencies[where], a, e, power[covered]))
        gains.append(PixelGains(tiling, np.where(covered, np.maximum(power / 2, 1) ** -0.5, 1)))
        residual = residual - gains[-1].removed(residual, bins)
    return gains, group_transients(
        LoudPixels(*map(np.concatenate, zip(*loud, strict=True)))
    ) if loud else []
