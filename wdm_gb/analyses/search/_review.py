"""After the last turn, test the fit of every listed source and of every stretch of the residual.

docs/flags.md says what a user should do about each flag.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from wdm_gb.analyses.search._noise_tables import BandNoiseTables
from wdm_gb.data.conditioning import quietest_psd
from wdm_gb.lisa import correlation_flags
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import (
    BandInput,
    CrowdedBand,
    Excess,
    Prepared,
    excess_power,
    inflation_among_all,
    misfit,
    wandering,
)

_BLENDED, _ENTANGLED = 6.0, 2.0
"""By these factors its neighbours inflate the variance of a source that is flagged, and of one that
may be a piece of something else."""
_LOUD_NEIGHBOUR = 10.0
"""An excess may be the leftover of a source that is so many times louder."""
_SURE_LINE = 20.0
"""Below this SNR a binary can be as narrow as a line, within the noise."""
_RAISED_NOISE = 1.5
_CAUSES = {
    "poor fit": "a source that no steady binary fits",
    "blend": "binaries too close together to be told apart",
    "wandering phase": "a binary in a triple, a very fast chirp, or a drifting line",
}


class Stretch(NamedTuple):
    """A row of unexplained.csv, in Hz and in seconds on the data's clock."""

    fmin: float
    fmax: float
    snr: float
    start: float | None
    stop: float | None
    cause: str


class BandReview(NamedTuple):
    """`snr` and `flags` are by the sources' ids."""

    number: int
    snr: dict[int, float]
    flags: dict[int, list[str]]
    stretches: list[Stretch]
    noise: BandNoiseTables


def _flags(crowd: CrowdedBand, binary: Binaries, inflation: float, is_piece: bool) -> list[str]:
    flags = []
    if is_piece:
        flags.append(
            "wandering phase: this row and its neighbours add up to one source whose phase follows "
            "no steady drift, so none of them is a binary as listed"
        )
    if inflation > _BLENDED:
        flags.append(
            f"blend: its neighbours can imitate it, and make it {math.sqrt(inflation):.1f} times "
            "less certain, so the signal may be divided wrongly among them"
        )
    if left := misfit(crowd, binary):
        flags.append(f"poor fit: the residual has SNR {left:.0f} left along its track")
    return flags


def _cause(crowd: CrowdedBand, excess: Excess) -> str:
    if excess.is_line:
        return "an instrumental line" + ", or a faint binary" * (excess.snr < _SURE_LINE)
    if excess.times:
        return "a transient, or a very fast chirp passing through"
    middle, binaries = (excess.bins.start + excess.bins.stop) / 2, crowd.binaries
    near = np.abs(binaries.frequency - middle) < binaries.half_widths(crowd.duration)
    if np.any(crowd.snr(binaries)[near] > _LOUD_NEIGHBOUR * excess.snr):
        return "the leftover of a loud source"
    return "a binary that was missed or fitted badly"


def review_band(given: BandInput, t0: float) -> BandReview:
    """Check a band in which only the listed sources are subtracted."""
    crowd, core = given.crowd(), given.band.core
    binaries, duration, ids = crowd.binaries, crowd.duration, crowd.binaries.ids.tolist()
    inflation, snr = inflation_among_all(crowd), crowd.snr(binaries)
    pieces = wandering(crowd, inflation > _ENTANGLED)
    flags = list(map(partial(_flags, crowd), binaries, inflation, pieces))

    stretches = []
    for excess in excess_power(crowd):
        if (excess.bins.start + excess.bins.stop) // 2 in core:
            start, stop = (
                (t0 + duration * x for x in excess.times) if excess.times else (None, None)
            )
            low, high = (excess.bins.start - 0.5) / duration, (excess.bins.stop - 0.5) / duration
            stretches.append(Stretch(low, high, excess.snr, start, stop, _cause(crowd, excess)))
    # Flagged rows have taken their power out of the residual, but have not explained it.
    for binary, own, row_snr in zip(binaries, flags, snr, strict=True):
        if own and binary.within(core):
            low, high = (
                binary.frequency + np.array([-1, 1]) * binary.half_widths(duration)
            ) / duration
            stretches.append(Stretch(low, high, row_snr, None, None, _CAUSES[own[0].split(":")[0]]))
    grid = crowd.grid(crowd.coarse_size)[0]
    delays = grid.nodes.lengths @ grid.interpolation
    for own, frequency in zip(flags, binaries.frequency / duration, strict=True):
        own += correlation_flags(frequency, delays, crowd.nodes.generation)
    return BandReview(
        given.band.number,
        dict(zip(ids, snr.tolist(), strict=True)),
        dict(zip(ids, flags, strict=True)),
        stretches,
        BandNoiseTables.of(given, crowd),
    )


def _raised_noise(prepared: Prepared, reviews: Sequence[BandReview]) -> list[Stretch]:
    """Power that fills a whole band passes for its noise, but stands out from its neighbours."""
    quietest, duration = quietest_psd(prepared.nodes.generation), prepared.nodes.duration
    levels = np.array([np.mean(r.noise.psd / quietest(r.noise.frequencies)[0]) for r in reviews])
    ratios = levels / median_filter(levels, 5, mode="nearest")
    cause = "noise that is raised over the whole stretch"
    return [
        Stretch(
            band.core.start / duration,
            band.core.stop / duration,
            math.sqrt(4 * len(band.core) * (ratio - 1)),
            None,
            None,
            cause,
        )
        for band, ratio in zip(prepared.bands, ratios, strict=True)
        if ratio > _RAISED_NOISE
    ]


def unexplained(prepared: Prepared, reviews: Sequence[BandReview]) -> list[Stretch]:
    """Join the stretches that overlap, under the cause of the loudest, and return them in order."""
    joined: list[list[Stretch]] = []
    every = [*_raised_noise(prepared, reviews), *(x for each in reviews for x in each.stretches)]
    for stretch in sorted(every, key=lambda stretch: stretch.fmin):
        if joined and stretch.fmin <= max(each.fmax for each in joined[-1]):
            joined[-1].append(stretch)
        else:
            joined.append([stretch])
    return [
        max(parts, key=lambda part: part.snr)._replace(
            fmin=float(parts[0].fmin),
            fmax=float(max(part.fmax for part in parts)),
            snr=round(math.hypot(*(part.snr for part in parts)), 1),
        )
        for parts in joined
    ]
