"""Read the output of mojito-processor: filtered, resampled, cut into segments, and windowed.

The windows are divided out, which float64 does exactly, and the segments are joined again. The few
samples at which a window vanishes become gaps.
"""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import scipy

from wdm_gb._support.errors import InputError, warn
from wdm_gb.data.readers._dates import MISSION_CLOCK
from wdm_gb.data.readers._filters import Filters
from wdm_gb.data.readers._hdf5 import attribute, is_written, lookup, number_attribute, open_hdf5
from wdm_gb.data.readers._table import Piece
from wdm_gb.data.readers._tdi_series import TdiSeries, check_size

_WINDOWS = ("tukey", "planck", "hann", "hamming", "blackman", "blackmanharris")
_LEAST_WINDOW = 1e-9
_MOJITO_RATE = 0.4
"""In Hz, that of the files that most analysts process."""


class _Segment(NamedTuple):
    place: str
    t0: float
    dt: float
    size: int


def _setting(file: h5py.File, step: str, name: str, default: float | None) -> Any:
    """Return a number of `pipeline_params`, or else the default of mojito-processor 0.6."""
    group = lookup(file, f"pipeline_params/{step}")
    return default if attribute(name, group) in (None, "None") else number_attribute(name, group)


@lru_cache(maxsize=1)
def _window(kind: str | None, alpha: float, size: int) -> np.ndarray:
    """Return the window, with NaN where it has left nothing."""
    if kind == "planck":
        ramp = np.clip(alpha, 1e-9, 0.5) * (size - 1)
        x = np.minimum(np.minimum(np.arange(size), np.arange(size)[::-1]) / ramp, 1)
        with np.errstate(divide="ignore"):
            window = scipy.special.expit(1 / (1 - x) - 1 / x)
    else:
        shape = ("tukey", alpha) if kind == "tukey" else kind or "boxcar"
        window = scipy.signal.get_window(shape, size, fftbins=False)
    return np.where(window > _LEAST_WINDOW, window, np.nan)


def _stated_window(path: Path, file: h5py.File, first: float) -> tuple[str | None, float]:
    """Return the window's name and its alpha. `first` is the first sample of a segment."""
    if (group := lookup(file, "pipeline_params/window")) is None or not group.attrs:
        if first == 0:
            raise InputError(
                f"{path}: the data have a window, but pipeline_params does not say which; give "
                "mojito-processor's write() the same settings as its pipeline"
            )
        return None, 0.0
    if (kind := str(attribute("window", group) or "tukey").lower()) not in _WINDOWS:
        raise InputError(f"{path}: the window {kind!r} is none of {', '.join(_WINDOWS)}")
    return kind, _setting(file, "window", "alpha", 0.05 if kind == "planck" else 0.025)


def _filters(path: Path, file: h5py.File, segment: _Segment) -> Filters:
    """The file does not state the rate at which it was filtered, but its light times keep it."""
    rate, times = 1 / segment.dt, lookup(file, f"raw/{Path(segment.place).name}/ltts/times")
    lowpass = _setting(file, "filter", "lowpass_cutoff", None)
    original = (len(times) - 1) / (times[-1] - times[0]) if np.size(times) > 1 else 0.0
    if original < rate * (1 + 1e-6):
        resampled = original < rate * (1 - 1e-6) and _setting(file, "downsample", "target_fs", None)
        if resampled:
            warn(f"{path.name} does not show its rate before resampling; assuming Mojito's")
        original = max(rate, _MOJITO_RATE if resampled else 0)
    filters = Filters(
        float(f"{original:.9g}"),
        rate,
        _setting(file, "filter", "highpass_cutoff", 5e-6),
        lowpass,
        int(_setting(file, "filter", "order", 2)),
        _setting(file, "downsample", "kaiser_window", 31.0),
    )
    if not (0 < filters.highpass < (lowpass or original / 3) < original / 2 and filters.order > 0):
        raise InputError(f"{path}: pipeline_params states a filter that cannot be: {filters}")
    return filters


def _segments(path: Path, groups: list[Any], names: str) -> list[_Segment]:
    segments = []
    for group in groups:
        t0, dt = number_attribute("t0", group), number_attribute("dt", group)
        shapes = {np.shape(lookup(group, name)) for name in names}
        if t0 is None or not dt or len(shapes) > 1 or len(shape := shapes.pop()) != 1:
            raise InputError(f"{path}: {group.name} needs t0, dt and {names} of one length")
        segments.append(_Segment(group.name, t0, dt, shape[0]))
    segments.sort(key=lambda segment: segment.t0)
    first, end = segments[0], 0
    for segment in segments:
        start = (segment.t0 - first.t0) / first.dt
        if segment.dt != first.dt or abs(start - round(start)) > 0.01 or round(start) < end:
            raise InputError(
                f"{path}: {segment.place} starts at {segment.t0:.12g} s with a step of "
                f"{segment.dt:g} s, which does not continue the times of {first.place}"
            )
        end = round(start) + segment.size
    return segments


def processed_series(path: Path, file: h5py.File, place: str | None) -> TdiSeries:
    """Return all segments as one series, or only the one at `place`."""
    groups = [lookup(file, place)] if place else list(lookup(file, "processed").values())
    if not groups or not all(isinstance(group, h5py.Group) for group in groups):
        raise InputError(f"{path}: found no segment at {place or 'processed'}")
    # The times are called t, so here the case matters.
    names = "".join(name for name in "XYZAET" if is_written(groups[0].get(name)))
    if not names:
        raise InputError(f"{path}: {groups[0].name} has none of the channels X, Y, Z, A and E")
    segments = _segments(path, groups, names)
    _, t0, dt, _ = segments[0]
    starts = [round((segment.t0 - t0) / dt) for segment in segments]
    check_size(path, size := starts[-1] + segments[-1].size)
    window = _stated_window(path, file, groups[0][names[0]][0])

    def pieces(spans: list[slice]) -> Iterator[Piece]:
        with open_hdf5(path) as file:
            for span in spans:
                piece = {name: np.full(span.stop - span.start, np.nan) for name in names}
                for start, segment in zip(starts, segments, strict=True):
                    low, high = max(span.start, start), min(span.stop, start + segment.size)
                    own = slice(low - start, high - start)
                    for name in names * (low < high):
                        values = (
                            file[segment.place][name][own] / _window(*window, segment.size)[own]
                        )
                        piece[name][low - span.start : high - span.start] = values
                yield piece

    stated = {
        "tdi": 2.0,
        "units": "fractional frequency",
        "orbits": path if is_written(lookup(file, "raw/orbits/times")) else None,
    }
    return TdiSeries(
        path,
        "Mojito, processed",
        size,
        t0,
        dt,
        frozenset(names),
        pieces,
        stated=stated,
        clock=MISSION_CLOCK,
        filters=_filters(path, file, segments[0]),
    )
