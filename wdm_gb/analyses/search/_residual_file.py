"""residual.h5: the data less the listed sources."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import firwin, resample_poly

from wdm_gb.data.conditioning import Dataset
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.binaries import Binaries, constellation_nodes, signals_in_time
from wdm_gb.lisa.constants import HOUR
from wdm_gb.lisa.fourier import Taper
from wdm_gb.model.crowded_band import Prepared
from wdm_gb.results.folders import write_tdi

_LONGEST_RESIDUAL = 2**24
"""A longer series is written at a lower rate, which still holds all that can be searched."""
_LEAST_RATE = 0.1
_FILTER_SAMPLES = 24
"""The half-length of the low-pass filter, at the lower rate."""


def _channels(dataset: Dataset, gaps: np.ndarray, names: str) -> tuple[np.ndarray, float]:
    """Return the data with NaN in the gaps, and their cadence."""
    step = (
        max(int(1 / _LEAST_RATE / dataset.series.dt), 1) if dataset.size > _LONGEST_RESIDUAL else 1
    )
    spread, channels = _FILTER_SAMPLES * (step > 1), []
    for name in names:
        values = dataset.series.channel(name)[: dataset.size]
        if step > 1:
            Taper(dataset.size, gaps, 0).apply(values)
            taps = firwin(2 * spread * step + 1, 1 / step, window=("kaiser", 12))
            values = resample_poly(values, 1, step, window=taps)[: dataset.size // step]
        for start, stop in [(0, 0), *gaps // step, (values.size, values.size)]:
            values[max(start - spread, 0) : stop + spread] = np.nan
        channels.append(values)
    return np.array(channels), step * dataset.series.dt


def write_residual(path: Path, dataset: Dataset, prepared: Prepared, binaries: Binaries) -> None:
    """Write the data less the sources, as a file that states all that `fit` needs to know."""
    series = dataset.series
    names = "AET" if set("XYZ") <= series.columns or "T" in series.columns else "AE"
    values, dt = _channels(dataset, prepared.gaps, names)
    duration, orbits = values.shape[1] * dt, dataset.detector.orbits
    nodes = constellation_nodes(
        dataset.detector, series.t0, duration, prepared.bands[-1].bins.stop / dataset.duration
    )
    values -= signals_in_time(
        Binaries.of(binaries.sources(dataset.duration), duration),
        nodes,
        values.shape[1],
        len(names),
    )
    channels = dict(
        zip("XYZ", XYZ_TO_AET.T @ values, strict=True)
        if names == "AET"
        else zip(names, values, strict=True)
    )
    stated: dict[str, Any] = {"tdi_generation": dataset.detector.generation}
    table = None
    if isinstance(dataset.orbits, Path):
        times = series.t0 + np.linspace(0, duration, int(duration / (6 * HOUR)))
        table = times, orbits.compute_position(times)
    else:
        stated["orbits"] = dataset.orbits
    write_tdi(path, channels, series.t0, dt, stated, orbits=table)
