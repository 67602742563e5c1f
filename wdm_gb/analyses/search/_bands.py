"""Cut the searched frequencies into bands, and decide which band owns which source.

Even and odd bands alternate. A band may change the sources in its core and a little beyond, while
all others are subtracted as they stand. So bands of one stage never touch the same source, none is
lost or doubled at an edge, and the result does not depend on who works on which band.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy import fft

from wdm_gb._support.errors import InputError
from wdm_gb.analyses.search._semi_coherent import usual_drift
from wdm_gb.analyses.search._tuning import BEYOND_BINS, CORE_BINS, SPARSE_FROM
from wdm_gb.data.conditioning import Dataset, LeftOut, beyond_the_filters, null_of_the_arms
from wdm_gb.lisa import modulation_bins
from wdm_gb.lisa.constants import DAY, YEAR
from wdm_gb.model.crowded_band import (
    DEFAULT_FMAX,
    DEFAULT_FMIN,
    HIGHEST,
    LOWEST,
    SearchBand,
)

_SHORTEST, _LONGEST = 30 * DAY, 5 * YEAR
_LEAST_BINS = 256
"""Fewer tell too little of the noise."""


def search_range(
    fmin: float | None, fmax: float | None, duration: float, dt: float
) -> tuple[float, float]:
    """Return the frequencies to search in Hz, refusing what the data cannot give."""
    if not _SHORTEST <= duration <= _LONGEST:
        raise InputError(
            f"the data last {duration / DAY:.4g} days; a search needs at least "
            f"{_SHORTEST / DAY:g}, to tell sources apart by LISA's motion, and takes at most "
            f"{_LONGEST / YEAR:g} years"
        )
    nyquist = 0.5 / dt
    for option, value in (("--fmin", fmin), ("--fmax", fmax)):
        if value is not None and not LOWEST <= value <= min(nyquist * (1 + 1e-9), HIGHEST):
            raise InputError(
                f"{option}: must lie in {LOWEST:g} … {min(nyquist, HIGHEST):.6g} Hz, since the "
                f"data's Nyquist frequency is {nyquist:.6g} Hz and the limit is {HIGHEST:g}; got "
                f"{value:g}"
            )
    low, high = fmin or DEFAULT_FMIN, min(fmax or DEFAULT_FMAX, nyquist)
    if low >= high:
        raise InputError(
            f"the range {low:g} … {high:g} Hz is empty: give --fmin below --fmax and Nyquist"
        )
    return low, high


def _half_width(frequency: float, duration: float) -> float:
    return modulation_bins(frequency, duration) + usual_drift(frequency, duration) / 2


def _core_width(start: float, duration: float) -> float:
    frequency = start / duration
    # Across a band the noise must be no more than a slope, which limits it at low frequencies.
    usual = min(CORE_BINS * max(frequency / SPARSE_FROM, 1) ** 2, start / 3)
    return max(usual, 8 * _half_width(frequency, duration))


def _trusted_bins(left_out: Sequence[LeftOut], duration: float, nyquist_bin: int) -> list[range]:
    """Return the unbroken stretches of bins between those that are left out."""
    trusted, start = [], 1
    for low, high, _ in sorted(left_out):
        trusted.append(range(start, min(math.floor(low * duration), nyquist_bin)))
        start = max(start, math.ceil(high * duration))
    return [bins for bins in (*trusted, range(start, nyquist_bin)) if len(bins) >= _LEAST_BINS]


def plan_bands(
    low: float, high: float, duration: float, nyquist_bin: int, left_out: Sequence[LeftOut] = ()
) -> list[SearchBand]:
    """Return bands that cover the frequencies from `low` to `high`, in rising order.

    None seeks sources in a stretch that is `left_out`, not even in its margins.
    """
    bands: list[SearchBand] = []
    for trusted in _trusted_bins(left_out, duration, nyquist_bin):
        start, stop = max(low, trusted.start / duration), min(high, trusted.stop / duration)
        if start >= stop:
            continue
        # A narrow range still gets a whole band, which its noise estimate needs.
        spare = (
            max(
                _core_width(start * duration, duration) - (stop - start) * duration, 2 * BEYOND_BINS
            )
            / 2
        )
        last = min(stop * duration + spare, trusted.stop - 1)
        first_edge = min(start * duration - spare, last - _core_width(last, duration) / 2)
        edges = [max(first_edge, trusted.start)]
        while edges[-1] < last:
            edges.append(edges[-1] + _core_width(edges[-1], duration))
        if len(edges) > 2 and edges[-1] - last > last - edges[-2]:
            edges.pop()
        fitted = edges[0] + (np.array(edges) - edges[0]) * (last - edges[0]) / (
            edges[-1] - edges[0]
        )
        for first, end in pairwise(np.rint(fitted).astype(int).tolist()):
            margin = int(
                min(
                    max((end - first) / 16, 2 * _half_width(end / duration, duration)),
                    (end - first) / 3,
                )
            )
            active = range(max(first - margin, trusted.start), min(end + margin, trusted.stop))
            size = fft.next_fast_len(int(1.75 * len(active)))
            lowest = (active.start + active.stop - size) // 2
            bands.append(
                SearchBand(len(bands), range(first, end), active, range(lowest, lowest + size))
            )
    return bands


def bands_of_stage(bands: Sequence[SearchBand], stage: int) -> Sequence[SearchBand]:
    """Return the bands that have a pass in a stage."""
    return bands[stage % 2 :: 2]


def bands_around(places: Iterable[range], dataset: Dataset) -> list[SearchBand]:
    """Return bands that cover those of some ranges of bins that can be searched at all."""
    duration, stretches = dataset.duration, list[list[int]]()
    left_out = [null_of_the_arms(dataset, HIGHEST), *beyond_the_filters(dataset)]
    for bins in (ordered := sorted(places, key=lambda bins: bins.start)):
        frequency = bins.start / duration
        clear = not any(0.99 * low < frequency < 1.01 * high for low, high, _ in left_out)
        if not (clear and _SHORTEST <= duration <= _LONGEST and LOWEST <= frequency <= HIGHEST):
            continue
        # Bands of separate stretches must not meet, and each grows to a whole band's width.
        if stretches and bins.start - stretches[-1][1] < 1.5 * _core_width(bins.start, duration):
            stretches[-1][1] = max(bins.stop, stretches[-1][1])
        else:
            stretches.append([bins.start, bins.stop])
    planned = (
        band
        for start, stop in stretches
        for band in plan_bands(
            start / duration, stop / duration, duration, dataset.size // 2, left_out
        )
    )
    return [
        band._replace(number=number, core=_part_within(band.core, ordered))
        for number, band in enumerate(planned)
    ]


def _part_within(core: range, places: Sequence[range]) -> range:
    """Blends are sorted out in the core, and matter only at the places themselves."""
    inside = [bins for bins in places if bins.start < core.stop and core.start < bins.stop]
    if not inside:
        return core[:1]
    return range(max(inside[0].start, core.start), min(max(b.stop for b in inside), core.stop))
