"""Find glitches: short, loud transients, by their excess power in WDM pixels.

The pixels are about half an hour long. Each layer is divided by its running median, which
whitens the noise and the steady binaries alike, and follows their slow changes. The power in a
few octaves of layers, again over its running median, is then χ² distributed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import binary_dilation, distance_transform_edt, maximum_filter1d, median_filter
from scipy.stats import chi2

from wdm_gb import wdm
from wdm_gb.lisa.fourier import Taper, Window, runs_of
from wdm_gb.lisa.noise import Spectrum

PIXEL_SECONDS = 2000.0
LEAST_PIXELS = 128
SMOOTH_WINDOW = 0.1, 4
"""a and d of a smooth window, so that a loud glitch does not ring for days."""
_FALSE_ALARM = 1e-12
"""For one octave at one time; a year has about 10⁵ of those."""
_MEDIAN_OVER = 201
_MOST_ROUNDS = 8


class Glitch(NamedTuple):
    """Times in seconds since the start of the data, and the SNR of the loudest pixels."""

    time: float
    start: float
    stop: float
    snr: float


def _local_level(power: np.ndarray, clean: np.ndarray) -> np.ndarray:
    """Return the larger of the medians before and after each time, so that a step is no glitch."""
    size = min(_MEDIAN_OVER, int(clean.sum()) // 4 * 2 + 1)
    running = median_filter(power[clean], size, mode="reflect")
    place = np.cumsum(clean) - 1
    before, after = (
        np.clip(place + shift, 0, running.size - 1) for shift in (-size // 2, size // 2)
    )
    return np.maximum(running[before], running[after])


def steady_power(power: np.ndarray, clean: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Return the power that each of (channels, times, layers) would have with no transient."""
    steady = np.apply_along_axis(_local_level, 1, power, clean) / chi2.median(1)
    steady = np.maximum(steady, floor[:, None])
    # At the edge of a gap, the taper scatters a little of the loudest layer into all others.
    from_edge = distance_transform_edt(np.pad(clean, 1))[1:-1, None]
    at_edge = (2 / np.maximum(from_edge, 2)) ** 6
    return steady + 0.01 * at_edge * steady.max(axis=-1, keepdims=True)


def _significance(
    power: np.ndarray, clean: np.ndarray, floor: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return at each time the largest power over its threshold, and the excess power in all."""
    whitened = np.sum(power / steady_power(power, clean, floor), axis=0)
    layers = whitened.shape[1]
    octaves = [slice(2**k - 1, 2 ** (k + 2) - 1) for k in range(max(layers.bit_length() - 1, 1))]
    over, excess = np.zeros(clean.size), np.zeros(clean.size)
    for octave in [slice(1), *octaves, slice(None)]:
        total, degrees = whitened[:, octave].sum(axis=1), len(power) * len(range(layers)[octave])
        total /= np.maximum(_local_level(total, clean) / chi2.median(degrees), 0.5)
        over = np.maximum(over, total / chi2.isf(_FALSE_ALARM, degrees))
        excess = np.maximum(excess, total - degrees)
    return over, excess


def find_glitches(
    spectrum: np.ndarray, duration: float, window: Window, ramp: float, quietest: Spectrum
) -> list[Glitch]:
    """Search dt × rfft of tapered data, shape (channels, bins from DC up).

    `ramp` is the taper's rise in seconds. No layer is taken to be quieter than the PSD
    `quietest`, or else noise-free data would be all glitches.
    """
    top = spectrum.shape[1]
    nt = 2 * fft.next_fast_len(int(max(duration / PIXEL_SECONDS, LEAST_PIXELS)) // 2, real=True)
    nt = min(nt, top // 8 * 2)
    nf, layers = 2 * math.ceil(top / nt), range(1, int(1.8 * top / nt))
    size, pixel = nt * nf, duration / nt
    # A sharp cut at the highest bin would make every glitch ring.
    roll_off = np.sin(np.pi / 2 * np.clip(10 * (1 - np.arange(top) / top), 0, 1)) ** 2
    series = fft.irfft(spectrum * roll_off, size)
    floor = duration / 2 * quietest(np.asarray(layers) / (2 * pixel))[: len(series)]
    kept = window.power.on_grid(8 * nt)[::8]

    gated, loudness = np.zeros(nt, bool), np.zeros(nt)
    for _ in range(_MOST_ROUNDS):
        # A pixel is centred on its time, so a gate covers half a pixel more on each side.
        runs = np.clip(nf * runs_of(gated) + [-nf, 0], 0, size)
        gate = Taper(size, runs, round(ramp * size / duration)).apply(np.ones(size))
        clean = kept * gate[::nf] > 0.9
        if clean.sum() < LEAST_PIXELS // 4:
            break
        pixels = wdm.forward_band(fft.rfft(series * gate), 0, nt, nf, *SMOOTH_WINDOW, layers=layers)
        over, excess = _significance(pixels**2, clean, floor)
        # Only the core of each is cut; the next round sees whatever it was hiding.
        found = (over > 1) & (over > 0.05 * maximum_filter1d(over, 101))
        if not np.any(found & ~gated):
            break
        gated |= found
        loudness = np.maximum(loudness, found * excess)

    glitches = []
    for start, stop in runs_of(binary_dilation(gated)):
        weights = loudness[start:stop]
        centre = pixel * np.average(np.arange(start, stop), weights=weights)
        glitches.append(Glitch(centre, pixel * start, pixel * (stop - 1), np.sqrt(weights.sum())))
    return glitches
