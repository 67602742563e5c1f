"""Find mergers and glitches by their excess power in WDM pixels, and take them out of the data.

Each layer is divided by its running median, which whitens the noise and the steady binaries alike.
Power is then summed in boxes of pixels, the smallest first. While the binaries are in the data, a
transient is cut out as a gap, which their templates can follow. From a residual, only its pixels
need to go. They are scaled down to the noise's level and not set to zero, since a noise estimate
would then take those times for quiet ones, and trust them most.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import binary_dilation, distance_transform_edt, maximum_filter1d

from wdm_gb._support.threads import by_channel
from wdm_gb.data.conditioning._excess import excess_power, highest_ratio
from wdm_gb.data.conditioning._plausibility import quietest_psd
from wdm_gb.data.conditioning._transient_kinds import LoudPixels, Transient, group_transients
from wdm_gb.lisa.fourier import Band, Taper, Tiling, Window, runs_of

_PIXEL_SECONDS = (2000.0, 16_000.0)
"""Short pixels suit glitches and mergers, and long ones the days of inspiral before a merger."""
_BOXES = sorted(
    (box for box in product((1, 3, 9, 27), repeat=2) if math.prod(box) <= 81), key=math.prod
)
"""In times and layers."""
_FALSE_ALARM = 1e-11
"""For one box; a year has about 10⁷ of those."""
_LEAST_PIXELS, _MEDIAN_OVER, _MOST_CUTS = 128, 201, 8
_MEDIANS_PER_WINDOW = 4
"""Windows that overlap by more would give nearly the same medians."""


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


def local_level(power: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """Return the larger of the medians before and after each time, so that a step is no glitch.

    `power` has the shape (times, layers), and only its `clean` times count.
    """
    size = min(_MEDIAN_OVER, int(clean.sum()) // 4 * 2 + 1)
    stride = max(size // _MEDIANS_PER_WINDOW, 1)
    mirrored = np.pad(power[clean].T, [(0, 0), (size // 2, size // 2)], "symmetric")
    windows = sliding_window_view(mirrored, size, axis=1)[:, ::stride]
    medians = np.array([np.partition(layer, size // 2)[:, size // 2] for layer in windows]).T
    # Rounded outwards, so that neither window reaches across the time itself.
    place = np.cumsum(clean) - 1
    before, after = (place - size // 2) // stride, -(-(place + size // 2) // stride)
    return np.maximum(medians.take(before, 0, mode="clip"), medians.take(after, 0, mode="clip"))


def _steady_power(power: np.ndarray, clean: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Return the power that each of (times, layers) would have with no transient."""
    steady = np.maximum(local_level(power, clean) / highest_ratio(1, 0.5), floor)
    # At the edge of a gap, the taper scatters a little of the loudest layer into all others.
    from_edge = distance_transform_edt(np.pad(clean, 1))[1:-1, None]
    at_edge = (2 / np.maximum(from_edge, 2)) ** 6
    return steady + 0.01 * at_edge * steady.max(axis=-1, keepdims=True)


def _tiling(times: float) -> Tiling:
    """The window is a smooth one, so that a loud glitch does not ring for days."""
    return Tiling(2 * fft.next_fast_len(max(int(times / 2), 1)), 0.1, 4)


class _Pixels(NamedTuple):
    """The first two have the shape (channels, times, layers), and the others (times, layers)."""

    values: np.ndarray
    steady: np.ndarray
    """The power that they would have with no transient."""
    ratio: np.ndarray
    """Of their power to that, averaged over the channels."""
    loud: np.ndarray


def _judged_pixels(
    spectrum: np.ndarray,
    band: Band,
    tiling: Tiling,
    clean: np.ndarray,
    generation: float,
    within: tuple[float, float],
    longest: int = 27,
) -> _Pixels:
    """Return the pixels of a spectrum, of which only those `within` two frequencies can be loud.

    Boxes are at most `longest` pixels long. No layer is taken to be quieter than the quietest
    instrument, or else noise-free data would be all transients.
    """
    frequencies, pixels = tiling.centres(band)[1], tiling.of_channels(spectrum, band.bins)
    floor = band.duration / 2 * quietest_psd(generation)(frequencies)[: len(pixels)]
    power, channels = pixels**2, range(len(pixels))
    steady = by_channel(lambda k: _steady_power(power[k], clean, floor[k]), channels, power[0].size)
    ratio = np.mean(np.divide(power, steady, out=power), axis=0)
    counted = np.where((within[0] <= frequencies) & (frequencies <= within[1]), ratio, 1)
    boxes = (x for x in _BOXES if x[0] <= longest)
    return _Pixels(pixels, steady, ratio, excess_power(counted, boxes, len(pixels), _FALSE_ALARM))


def transients_to_cut(
    spectrum: np.ndarray, duration: float, window: Window, ramp: float, generation: float
) -> list[Transient]:
    """Search dt × rfft (channels, bins from DC up) of data whose taper rises in `ramp` s."""
    top, band = spectrum.shape[1], Band(range(spectrum.shape[1]), duration)
    tiling = _tiling(min(max(duration / _PIXEL_SECONDS[0], _LEAST_PIXELS), top / 4))
    nt, nf, pixel = tiling.nt, 2 * math.ceil(top / tiling.nt), duration / tiling.nt
    # A sharp cut at the highest bin would make every glitch ring.
    roll_off = np.sin(np.pi / 2 * np.clip(10 * (1 - np.arange(top) / top), 0, 1)) ** 2
    rolled_off = spectrum * roll_off
    series, kept = fft.irfft(rolled_off, nt * nf), window.power.on_grid(8 * nt)[::8]
    gated, excess, within = np.zeros(nt, bool), np.zeros(nt), (0.0, 0.9 * top / duration)
    for _ in range(_MOST_CUTS):
        # A pixel is centred on its time, so a gate covers half a pixel more on each side.
        runs = np.clip(nf * runs_of(gated) + [-nf, 0], 0, nt * nf)
        gate = Taper(nt * nf, runs, round(ramp * nf / pixel)).apply(np.ones(nt * nf))
        if (clean := kept * gate[::nf] > 0.9).sum() < _LEAST_PIXELS // 4:
            break
        rest = fft.rfft(series * gate)[:, :top] if gated.any() else rolled_off
        pixels = _judged_pixels(rest, band, tiling, clean, generation, within, longest=1)
        power = len(rest) * np.sum(pixels.ratio - 1, axis=1, where=pixels.loud)
        # Only the core of each is cut; the next round sees whatever it was hiding.
        found = power > np.maximum(0.05 * maximum_filter1d(power, 101), 0)
        if not np.any(found & ~gated):
            break
        gated, excess = gated | found, np.maximum(excess, found * power)
    cuts = []
    for start, stop in runs_of(binary_dilation(gated)):
        time = pixel * np.average(np.arange(start, stop), weights=excess[start:stop])
        snr = math.sqrt(excess[start:stop].sum())
        cuts.append(Transient("unclear", time, pixel * start, pixel * (stop - 1), *within, snr))
    return cuts


def transients_to_turn_down(
    residual: np.ndarray, duration: float, window: Window, generation: float
) -> tuple[list[PixelGains], list[Transient]]:
    """Search dt × rfft (A and E, bins from DC up) of a residual. Apply the gains in order."""
    band, loud, within = Band(range(residual.shape[1]), duration), [], (0.0, math.inf)
    gains = list[PixelGains]()
    for length in _PIXEL_SECONDS:
        tiling = _tiling(duration / length)
        times, frequencies = tiling.centres(band)
        clean = window.power.on_grid(8 * tiling.nt)[::8] > 0.9
        if not frequencies.size or clean.sum() < _LEAST_PIXELS:
            continue
        pixels, steady, ratio, covered = _judged_pixels(
            residual, band, tiling, clean, generation, within
        )
        # What short pixels leave at the ends of the spectrum would ring for days in long ones.
        within = 1.2 * frequencies[0], frequencies[-1] - 0.2 * frequencies[0]
        if not covered.any():
            continue
        # A pixel holds one phase of its atom. The other tells the polarisation.
        both = pixels[:, covered] + 1j * tiling.of_channels(-1j * residual, band.bins)[:, covered]
        (when, where), power = np.nonzero(covered), len(pixels) * ratio[covered]
        lengths = np.full(when.size, duration / tiling.nt)
        a, e = both / np.sqrt(steady[:, covered].mean(axis=0))
        loud.append(LoudPixels(times[when], lengths, frequencies[where], a, e, power))
        factors = np.ones(covered.shape)
        factors[covered] = np.maximum(power / 2, 1) ** -0.5
        gains.append(PixelGains(tiling, factors))
        if length != _PIXEL_SECONDS[-1]:
            residual = residual - tiling.inverse((1 - factors) * pixels, band.bins)
    if not loud:
        return [], []
    every = LoudPixels(*map(np.concatenate, zip(*loud, strict=True)))
    return gains, group_transients(every, duration)
