"""Read the spacecraft's positions from an orbit file."""

from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

from wdm_gb._support.errors import InputError
from wdm_gb.data.readers._hdf5 import is_hdf5, is_written, lookup, number_attribute, open_hdf5
from wdm_gb.lisa.constants import ARM_LENGTH, ASTRONOMICAL_UNIT, DAY, HOUR
from wdm_gb.lisa.frames import ECLIPTIC_TO_ICRS

_LONGEST_STEP = 15 * DAY
"""Splines through points so far apart give the delays to a few milliseconds."""


def _in_icrs(positions: np.ndarray) -> np.ndarray:
    """Rotate positions that lie in the x-y plane: older files are ecliptic, and none says so."""
    centre = positions.mean(axis=1)
    equatorial = np.abs(centre @ ECLIPTIC_TO_ICRS[:, 2]).max()
    return positions if equatorial <= np.abs(centre[:, 2]).max() else positions @ ECLIPTIC_TO_ICRS.T


def _thinned(size: int, dt: float) -> slice:
    """Splines through one point every few hours are accurate to metres."""
    return slice(None, None, int(np.clip(6 * HOUR / dt, 1, max(size // 8, 1))))


def _stored_positions(file: h5py.File) -> tuple[np.ndarray, np.ndarray] | None:
    """Return times and positions from any of the four layouts."""
    clock, crafts = lookup(file, "tcb/t"), [lookup(file, f"tcb/sc_{craft}") for craft in (1, 2, 3)]
    if all(map(is_written, [clock, *crafts])) and len(clock) > 1:
        # lisaorbits 1, as in Spritz.
        every = _thinned(len(clock), abs(float(clock[1] - clock[0])) or 1.0)
        columns = np.array([[craft[every][axis] for axis in "xyz"] for craft in crafts])
        return clock[every], np.moveaxis(columns, 2, 0)
    clock, *crafts = (
        lookup(file, f"raw/orbits/{name}")
        for name in ("times", "sc_position_1", "sc_position_2", "sc_position_3")
    )
    if all(map(is_written, [clock, *crafts])):
        # mojito-processor.
        every = _thinned(len(clock), abs(float(clock[1] - clock[0])) or 1.0)
        return clock[every], np.stack([craft[every] for craft in crafts], axis=1)
    whole = lookup(file, "tcb/x")
    parts = (
        [whole]
        if whole is not None
        else [lookup(file, f"orbits/sc_position_{n}") for n in (1, 2, 3)]
    )
    sampling = file if whole is not None else lookup(file, "orbits/sampling")
    t0, dt = number_attribute("t0", sampling), number_attribute("dt", sampling)
    if t0 is None or not dt or not all(map(is_written, parts)):
        return None
    every = _thinned(len(parts[0]), dt)
    positions = np.stack([part[every] for part in parts], axis=1).reshape(-1, 3, 3)
    return t0 + dt * np.arange(len(parts[0]))[every], positions


def _check_times(times: np.ndarray, start: float, stop: float, path: Path) -> None:
    """Refuse a table that is too short or too coarse. Its last step may be missing."""
    steps = np.diff(times)
    if len(times) < 6 or times[0] > start + DAY or times[-1] + steps[-1] < stop - DAY:
        raise InputError(
            f"{path}: the orbit table is too short: it has {len(times)} points over "
            f"{times[0]:.10g} … {times[-1]:.10g} s, but the data need at least 6 over "
            f"{start:.10g} … {stop:.10g} s"
        )
    if (longest := steps[(times[1:] > start) & (times[:-1] < stop)].max(initial=0)) > _LONGEST_STEP:
        raise InputError(
            f"{path}: the orbit table is too coarse: it has a step of {longest / DAY:.3g} days, "
            f"and the delays need one of at most {_LONGEST_STEP / DAY:g}"
        )


def read_orbits(path: Path, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
    """Return times and ICRS positions (times, spacecraft, xyz) from a lisaorbits or Mojito file."""
    if not is_hdf5(path):
        raise InputError(f"{path}: an orbit file must be HDF5, from lisaorbits or Mojito")
    stored = None
    with open_hdf5(path) as file, suppress(ValueError, IndexError):
        stored = _stored_positions(file)
    if stored is None or not np.all(np.diff(stored[0]) > 0):
        raise InputError(
            f"{path}: found no orbits under tcb/ (lisaorbits), or orbits/ or raw/orbits/ (Mojito)"
        )
    times, positions = (np.asarray(each, float) for each in stored)
    _check_times(times, start, stop, path)
    if (damaged := np.flatnonzero(~np.isfinite(positions).all(axis=(1, 2)))).size:
        raise InputError(f"{path}: the position at {times[damaged[0]]:.10g} s is not a number")
    arms = np.linalg.norm(positions - np.roll(positions, 1, axis=1), axis=-1) / ARM_LENGTH
    if not np.all(np.abs(arms - 1) < 0.05) or np.abs(positions).max() > 2 * ASTRONOMICAL_UNIT:
        raise InputError(
            f"{path}: the orbits must be in metres, with arms within 5% of {ARM_LENGTH:g} m"
        )
    return times, _in_icrs(positions)
