"""The noise that is left when the listed sources are subtracted, as a search saves it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.model.crowded_band import BandInput, CrowdedBand, Prepared
from wdm_gb.results.folders import SearchFolder, write_arrays

_FRACTIONS = np.arange(64) / 64
"""S(t, f) is saved at these shares of the duration, and at three frequencies of each band."""
_SPECTRUM_POINTS = 1500


class BandNoiseTables(NamedTuple):
    """A band's noise in A and E at a few `frequencies`; and rows of frequency, data, residual."""

    frequencies: np.ndarray
    psd: np.ndarray
    correlation: np.ndarray
    periodograms: np.ndarray

    @classmethod
    def of(cls, given: BandInput, crowd: CrowdedBand) -> "BandNoiseTables":
        core, duration = given.band.core, crowd.duration
        bins = core.start + len(core) * np.array([1, 3, 5]) / 6
        psd = crowd.noise_at_times(_FRACTIONS)[:2, :, None] * crowd.noise_shape(bins)
        covariance = crowd.noise.covariance(bins / duration, duration * _FRACTIONS)
        correlation = covariance[:1, 1] / np.sqrt(covariance[0, 0]) / np.sqrt(covariance[1, 1])
        both = np.array([given.data[:2], crowd.residual_spectrum[:2]])[
            ..., np.asarray(core) - crowd.bins.start
        ]
        power = 2 / duration * np.mean(np.abs(both) ** 2, axis=1) / given.window.power.mean
        return cls(
            bins / duration, psd, correlation, np.vstack([np.asarray(core) / duration, power])
        )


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


def write_noise(folder: SearchFolder, prepared: Prepared, bands: Sequence[BandNoiseTables]) -> None:
    """Write noise.h5, and its mean over time as noise.csv."""
    duration = prepared.nodes.duration
    frequency, psd, correlation, periodograms = (
        np.concatenate(x, axis=-1) for x in zip(*bands, strict=True)
    )
    arrays = {"time": prepared.t0 + duration * _FRACTIONS, "frequency": frequency, "psd": psd}
    arrays["correlation"] = correlation
    _write(folder, arrays | prepared.nodes.arrays() | _averaged(periodograms))
    # The table is held level out to the edges of the bands, so that it covers every source.
    edges = np.array([prepared.bands[0].active.start, prepared.bands[-1].active.stop]) / duration
    means = np.vstack([psd, correlation * np.sqrt(psd[0]) * np.sqrt(psd[1])]).mean(axis=1)
    table = np.vstack(
        [np.r_[edges[0], frequency, edges[1]], np.pad(means, [(0, 0), (1, 1)], "edge")]
    )
    rows = [dict(zip(("f", "A", "E", "AE"), row, strict=True)) for row in table.T.tolist()]
    folder.write_table("noise.csv", rows)


def renew_spectrum(folder: SearchFolder, bands: Sequence[BandNoiseTables]) -> None:
    """Put a new residual's spectrum in noise.h5. The noise stays that of the SNRs and the draws."""
    _write(
        folder, folder.arrays("noise.h5") | _averaged(np.hstack([x.periodograms for x in bands]))
    )


def _write(folder: SearchFolder, arrays: dict[str, Any]) -> None:
    write_arrays(path := folder.path / "noise.h5", arrays)
    folder.note_files([path])
