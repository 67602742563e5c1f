"""Find tones that sweep through the residual too fast for a binary, such as an inspiral's.

A band sees such a tone only briefly, and takes it for noise. In the WDM pixels of the whole
residual it is a track. Two pixels in a row make a cell, whose power in A and E is χ² with four
degrees of freedom. Each cell scores the log likelihood ratio for holding a tone, and Viterbi's
algorithm finds the paths with the highest sum, less the log probability of their steps.

A path moves by one or two layers in each step, so each tiling serves a factor of two in the drift.
In noise a path's likelihood ratio has the mean 1, so of 10⁸ cells in all tilings one starts a path
with a score over s with a chance below 10⁸ exp(−s).
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy

from wdm_gb.data.conditioning import highest_ratio
from wdm_gb.lisa.fourier import Tiling

_FEWEST_CELLS, _FEWEST_LAYERS = 20, 24
"""With n cells in time, a path drifts by n² to 2n² bins. Slower tones are the search's."""
_FASTEST = 3e-9
"""In Hz/s."""
_DEGREES, _TONE_POWER = 4, 6.0
"""The score is tuned to a tone that adds this SNR² to a cell."""
_MOST_SCORE = 4.0
"""Of one cell, so that a short burst makes no track."""
_LEAST_SCORE = 25.0
_LOG_STEPS = np.log([0.05, 0.45, 0.45, 0.05])
"""Of moving by no layer, one, two and three."""
_BLOCK, _QUIETEST = 96, 0.3
"""So many layers give the noise of one time, which counts as at least this share of the usual."""
_SEASONS, _LEVEL_CELLS = 40, 400
"""The noise is measured anew in so many stretches of time, from so many cells."""
_MOST_PATHS = 40
"""In one tiling and direction."""
_CLOSE = 3.0
"""In cells."""


class Track(NamedTuple):
    """Arrays by cell: the `time` and `length` as shares of the duration, and the bin and SNR²."""

    time: np.ndarray
    length: np.ndarray
    frequency: np.ndarray
    power: np.ndarray

    @property
    def drift(self) -> float:
        """The mean, in bins."""
        return float(np.polyfit(self.time, self.frequency, 1)[0])

    def near(self, other: "Track") -> np.ndarray:
        """Return which of the other's cells lie close to one of this track's."""
        lengths = np.maximum.outer(other.length, self.length)
        heights = 1 / np.minimum.outer(other.length, self.length)
        at_once = np.abs(other.time[:, None] - self.time) <= _CLOSE * lengths
        alike = np.abs(other.frequency[:, None] - self.frequency) <= _CLOSE * heights
        return np.any(at_once & alike, axis=1)

    def extended(self, other: "Track") -> "Track":
        """Add the other's cells from the times that this one lacks."""
        new = ~np.any(np.abs(other.time[:, None] - self.time) < 0.75 * self.length, axis=1)
        order = np.argsort(np.r_[self.time, other.time[new]])
        return Track._make(np.r_[a, b[new]][order] for a, b in zip(self, other, strict=True))


def _cell_powers(spectrum: np.ndarray, bins: range, cells: int) -> tuple[np.ndarray, range]:
    """Return χ² by (time, layer), with the noise's spectrum and its history divided out."""
    tiling, median = Tiling(2 * cells, 0.1), _DEGREES * highest_ratio(_DEGREES, 0.5)
    power = np.sum(tiling.of_channels(spectrum, bins) ** 2, axis=0)
    power = power[::2] + power[1::2]
    # A layer's own median takes out a steady line. Where it is low, that is chance.
    own = np.median(power, axis=0)
    power /= np.maximum(own, scipy.ndimage.median_filter(own, 15, mode="reflect")) + 1e-300
    for block in np.array_split(power, max(power.shape[1] // _BLOCK, 1), axis=1):
        history = np.median(block, axis=1, keepdims=True)
        block *= median / np.maximum(history, _QUIETEST)
    # The foreground waxes and wanes, and does so differently at each frequency.
    times = max(cells // _SEASONS, 1)
    box, usual = (times, math.ceil(_LEVEL_CELLS / times)), np.minimum(power, 3 * _DEGREES)
    level = scipy.ndimage.uniform_filter(usual, box, mode="reflect") / _DEGREES
    power /= np.maximum(level, 1)
    return power, tiling.layers_inside(bins)


def _scores(power: np.ndarray) -> np.ndarray:
    """Return the log ratio of the non-central χ² density to the central one."""
    known = np.linspace(0.01, 40, 200)
    root = np.sqrt(_TONE_POWER * known)
    ratios = np.log(2 * scipy.special.i1(root) / root) - _TONE_POWER / 2
    return np.minimum(ratios, _MOST_SCORE)[np.minimum(5 * power + 0.5, 199).astype(np.intp)]


def _best_rising_path(scores: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Return its score, and its times and layers. It may begin and end anywhere."""
    reach, layers = len(_LOG_STEPS) - 1, scores.shape[1]
    totals = np.pad(scores, [(0, 0), (reach, 0)], constant_values=-np.inf)
    for before, now in zip(totals[:-1], totals[1:, reach:], strict=True):
        carried = np.zeros(layers)
        for step, log_chance in enumerate(_LOG_STEPS):
            np.maximum(
                carried, before[reach - step : reach - step + layers] + log_chance, out=carried
            )
        now += carried
    path = [np.unravel_index(totals.argmax(), totals.shape)]
    while path[-1][0]:
        time, layer = path[-1]
        options = totals[time - 1, layer - np.arange(reach + 1)] + _LOG_STEPS
        if options.max() <= 0:
            break
        path.append((time - 1, layer - options.argmax()))
    times, places = np.array(path[::-1]).T
    return float(totals.max()), times, places - reach


def _paths(spectrum: np.ndarray, bins: range, cells: int) -> Iterator[tuple[float, Track]]:
    power, layers = _cell_powers(spectrum, bins, cells)
    scores = _scores(power)
    # A falling track rises if time runs backwards.
    for sense in (1, -1):
        for _ in range(_MOST_PATHS):
            score, times, places = _best_rising_path(scores[::sense])
            if score < _LEAST_SCORE:
                break
            times, places = np.arange(cells)[::sense][times][::sense], places[::sense]
            around = np.clip(places + np.arange(-2, 3)[:, None], 0, len(layers) - 1)
            scores[times, around] = -_TONE_POWER / 2
            excess = np.sum(power[times, around] - _DEGREES, axis=0)
            frequency = cells * np.asarray(layers, float)[places]
            yield (
                score,
                Track((times + 0.25) / cells, np.full(times.size, 1 / cells), frequency, excess),
            )


def tracks_in(spectrum: np.ndarray, bins: range, duration: float) -> list[Track]:
    """Search some `bins` of dt × rfft of the residual's A and E."""
    most = min(math.sqrt(_FASTEST) * duration, len(bins) / _FEWEST_LAYERS)
    lengths = _FEWEST_CELLS * 2 ** np.arange(0, math.log2(max(most / _FEWEST_CELLS, 1)), 0.5)
    paths = [x for n in lengths for x in _paths(spectrum, bins, scipy.fft.next_fast_len(round(n)))]
    tracks = list[Track]()
    # One tone shows in several tilings, and in pieces if its drift changes.
    for _, path in sorted(paths, key=lambda each: -each[0]):
        is_piece = [
            (near := track.near(path)).mean() > 0.3
            or (near.any() and 0.2 < path.drift / track.drift < 5)
            for track in tracks
        ]
        joined = [*(x for x, same in zip(tracks, is_piece, strict=True) if same), path]
        tracks = [x for x, same in zip(tracks, is_piece, strict=True) if not same]
        tracks.append(reduce(Track.extended, joined))
    return tracks
