"""unexplained.csv: the stretches of frequency whose data the catalogue does not account for."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from wdm_gb.analyses.review._bands import BandReview, Stretch
from wdm_gb.analyses.review._tracks import tracks_in
from wdm_gb.analyses.review._unsearched import unsearched_excess
from wdm_gb.data.conditioning import quietest_psd
from wdm_gb.model.catalog import Catalog, as_binaries, rows_named
from wdm_gb.model.crowded_band import Prepared
from wdm_gb.results import STRETCH_COLUMNS, with_rows
from wdm_gb.results.folders import SearchFolder, as_rows

_RAISED_NOISE = 1.5
"""A band whose noise is so many times that of its neighbours is listed as a whole."""
CUT_SHORT = "the search used up its rounds while it still found sources, so more may be missing"
_RISING = "a track that rises too fast for a Galactic binary, as an inspiral of black holes does"
_FALLING = "a track that falls, as a drifting instrumental line or some harmonics of an EMRI do"
_CAUSES = {
    "poor fit": "a source that no steady binary fits",
    "blend": "binaries too close together to be told apart",
    "wandering phase": "a binary in a triple, a very fast chirp, or a drifting line",
}


def _flagged(catalog: Catalog) -> list[Stretch]:
    """Flagged rows have taken their power out of the residual, but have not explained it."""
    rows, duration = rows_named(catalog, None), catalog.observation.duration
    causes = rows["flags"].str.extract(f"(?:^|; )({'|'.join(_CAUSES)}):")[0].dropna().map(_CAUSES)
    binaries = as_binaries(rows := rows.loc[causes.index], catalog.observation)
    ends = (binaries.frequency + np.outer([-1, 1], binaries.half_widths(duration))) / duration
    return [Stretch(*each) for each in zip(*ends, rows["snr"], causes, strict=True)]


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
            cause,
        )
        for band, ratio in zip(prepared.bands, ratios, strict=True)
        if ratio > _RAISED_NOISE
    ]


def _tracks(prepared: Prepared, reviews: Sequence[BandReview]) -> list[Stretch]:
    """Search each unbroken run of bands for them."""
    duration, stretches = prepared.nodes.duration, []
    for run in prepared.searched:
        inside = [band for band in prepared.bands if band.core.start in run]
        spectrum = np.hstack([reviews[band.number].residual for band in inside])
        for track in tracks_in(
            spectrum, range(inside[0].core.start, inside[-1].core.stop), duration
        ):
            ends = (track.time + np.outer([-0.5, 0.5], track.length)).clip(0, 1)
            stretches.append(
                Stretch(
                    float(track.frequency.min() / duration),
                    float(track.frequency.max() / duration),
                    round(math.sqrt(max(track.power.sum(), 0)), 1),
                    _RISING if track.drift > 0 else _FALLING,
                    float(prepared.t0 + duration * ends.min()),
                    float(prepared.t0 + duration * ends.max()),
                    track.drift / duration**2,
                )
            )
    return stretches


def _joined(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Join those that overlap, under the cause of the loudest. Their SNRs add in quadrature."""
    joined: list[list[Stretch]] = []
    for stretch in sorted(stretches, key=lambda stretch: stretch.fmin):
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


def write_unexplained(
    folder: SearchFolder,
    catalog: Catalog,
    prepared: Prepared,
    reviews: Sequence[BandReview],
    residual: Mapping[str, np.ndarray],
    cut_short: Sequence[Sequence[float]],
) -> None:
    """`cut_short` has the ranges in Hz in which the search used up its rounds."""
    low, high = catalog.observation.fmin, catalog.observation.fmax
    excess = [each for review in reviews for each in review.stretches]
    joined = _joined([*_raised_noise(prepared, reviews), *excess, *_flagged(catalog)])
    joined += _tracks(prepared, reviews)
    stretches = [each for each in joined if each.fmin < high and low < each.fmax]
    stretches += unsearched_excess(residual, catalog.observation, prepared.searched)
    stretches += (Stretch(fmin, fmax, 0.0, CUT_SHORT) for fmin, fmax in cut_short)
    table = pd.DataFrame(stretches, columns=Stretch._fields).sort_values("fmin", kind="stable")
    rows = as_rows(with_rows(table, catalog)[STRETCH_COLUMNS])
    folder.write_table("unexplained.csv", rows, STRETCH_COLUMNS)
