"""The noise that is left when the listed sources are subtracted, and their SNRs against it."""

from typing import Any, NamedTuple

import numpy as np

from wdm_gb.binaries import Binaries
from wdm_gb.crowd import BandInput, Prepared

_TIMES = 64
"""S(t, f) is saved at this many even times, and at three frequencies of each band."""
_SPECTRUM_POINTS = 1500


class FinalNoise(NamedTuple):
    """`arrays` are those of noise.h5, and `table` is their mean over time, for `fit --noise`."""

    arrays: dict[str, Any]
    table: list[dict[str, float]]
    snr: np.ndarray


def _averaged(periodograms: np.ndarray) -> dict[str, np.ndarray]:
    """Average rows of frequency, data and residual in narrow steps of log f."""
    frequency = periodograms[0]
    starts = np.unique(
        np.searchsorted(frequency, np.geomspace(frequency[0], frequency[-1], _SPECTRUM_POINTS)[:-1])
        // 16
        * 16
    )
    means = np.add.reduceat(periodograms, starts, axis=1) / np.diff([*starts, frequency.size])
    return dict(
        zip(("spectrum/frequency", "spectrum/data", "spectrum/residual"), means, strict=True)
    )


def final_noise(prepared: Prepared, binaries: Binaries, stationary: bool) -> FinalNoise:
    """Estimate the noise in every band once more, with only these sources gone."""
    duration, fractions = prepared.nodes.duration, np.arange(_TIMES) / _TIMES
    frequencies, maps, periodograms, snr = [], [], [], np.zeros(len(binaries))
    for band in prepared.bands:
        given, own = (
            BandInput.of(prepared, band, binaries, stationary),
            binaries.within(band.active),
        )
        crowd = given.crowd()
        snr[own] = crowd.snr(binaries[own])
        bins = band.core.start + len(band.core) * np.array([1, 3, 5]) / 6
        frequencies.append(bins / duration)
        maps.append(crowd.noise.at_times(fractions)[..., None] * crowd.noise.at_bin(bins))
        both = np.array([given.data, crowd.residual_spectrum])[
            ..., np.asarray(band.core) - band.bins.start
        ]
        power = 2 / duration * np.mean(np.abs(both) ** 2, axis=1) / given.window.power.mean
        periodograms.append(np.vstack([np.asarray(band.core) / duration, power]))

    frequency, psd = np.concatenate(frequencies), np.concatenate(maps, axis=-1)
    arrays = {"time": prepared.t0 + duration * fractions, "frequency": frequency, "psd": psd}
    arrays |= prepared.nodes.arrays() | _averaged(np.hstack(periodograms))
    # The table is held level out to the edges of the bands, so that it covers every source.
    edges = np.array([prepared.bands[0].active.start, prepared.bands[-1].active.stop]) / duration
    table = np.vstack(
        [np.r_[edges[0], frequency, edges[1]], np.pad(psd.mean(axis=1), [(0, 0), (1, 1)], "edge")]
    )
    return FinalNoise(arrays, [dict(zip("fAE", row, strict=True)) for row in table.T.tolist()], snr)
