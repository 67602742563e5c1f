"""Read the spacecraft's positions from an orbit file."""

from pathlib import Path

import numpy as np

from wdm_gb._errors import InputError
from wdm_gb.lisa import ARM_LENGTH, ASTRONOMICAL_UNIT, DAY, ECLIPTIC_TO_ICRS, HOUR
from wdm_gb.readers._hdf5 import is_hdf5, lookup, number_attribute, open_hdf5


def _in_icrs(positions: np.ndarray) -> np.ndarray:
    """Rotate positions that lie in the x-y plane: older files are ecliptic, and none says so."""
    centre = positions.mean(axis=1)
    equatorial = np.abs(centre @ ECLIPTIC_TO_ICRS[:, 2]).max()
    return positions if equatorial <= np.abs(centre[:, 2]).max() else positions @ ECLIPTIC_TO_ICRS.T


def read_orbits(path: Path, start: float, stop: float) -> tuple[np.ndarray, np.ndarray]:
    """Return times and ICRS positions (times, spacecraft, xyz) from a lisaorbits or Mojito file."""
    if not is_hdf5(path):
        raise InputError(f"{path}: an orbit file must be HDF5, from lisaorbits or Mojito")
    with open_hdf5(path) as file:
        whole = lookup(file, "tcb/x")
        parts = [lookup(file, f"orbits/sc_position_{craft}") for craft in (1, 2, 3)]
        sampling = file if whole is not None else lookup(file, "orbits/sampling")
        t0, dt = number_attribute("t0", sampling), number_attribute("dt", sampling)
        if t0 is None or not dt or (whole is None and any(part is None for part in parts)):
            raise InputError(
                f"{path}: found no orbits: tcb/x (lisaorbits 2 or later) or orbits/ (Mojito)"
            )
        size = len(whole if whole is not None else parts[0])
        # Splines through one point every few hours are accurate to metres.
        every = slice(None, None, int(np.clip(6 * HOUR / dt, 1, max(size // 8, 1))))
        positions = (
            whole[every] if whole is not None else np.stack([p[every] for p in parts], axis=1)
        )
    times = t0 + dt * np.arange(size)[every]
    if len(times) < 6 or times[0] > start + DAY or times[-1] < stop - DAY - dt:
        raise InputError(
            f"{path}: the orbits have {size} points over {t0:.10g} … "
            f"{t0 + dt * (size - 1):.10g} s, "
            f"but the data need at least 6 over {start:.10g} … {stop:.10g} s"
        )
    arms = np.linalg.norm(positions - np.roll(positions, 1, axis=1), axis=-1) / ARM_LENGTH
    if not np.all(np.abs(arms - 1) < 0.05) or np.abs(positions).max() > 2 * ASTRONOMICAL_UNIT:
        raise InputError(
            f"{path}: the orbits must be in metres, with arms within 5% of {ARM_LENGTH:g} m"
        )
    return times, _in_icrs(positions)
