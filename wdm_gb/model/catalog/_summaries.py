"""What astronomers ask of a posterior: where the source is, how heavy, and how far away."""

from typing import Any

import numpy as np

from wdm_gb.lisa import Parameters, unwrapped
from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.frames import to_ecliptic, to_galactic
from wdm_gb.lisa.inspiral import inspiral_mass_and_distance
from wdm_gb.samplers import sky_area

DETECTION = 3.0
"""The log Bayes factor above which a source counts as detected."""
INSPIRAL = "a purely gravitational inspiral"
MEASURED_SIGMAS = 3.0
"""fdot counts as measured and positive from this many standard deviations above zero."""
_PLACES = ("ecliptic_longitude", "ecliptic_latitude", "galactic_longitude", "galactic_latitude")


def interval_columns(name: str, values: Any) -> dict[str, Any]:
    """Return the median and the central 90% interval of draws; a fixed value has no interval."""
    low, median, high = None, values, None
    if np.ndim(values):
        line = unwrapped("ra" if name.endswith("longitude") else name, values, values)
        low, median, high = np.quantile(line, [0.05, 0.5, 0.95]).tolist()
    return {name: median, f"{name}_low": low, f"{name}_high": high}


def sky_columns(source: Parameters) -> dict[str, Any]:
    """Return the sky area and other coordinates; a field of `source` has draws, or is fixed."""
    ra, dec = np.broadcast_arrays(source.ra, source.dec)
    on_sky = np.ndim(source.ra) and np.ndim(source.dec)
    row: dict[str, Any] = {"sky_area_90": sky_area(ra, dec) if on_sky else None}
    for name, values in zip(
        _PLACES, (*to_ecliptic(ra, dec)[:2], *to_galactic(ra, dec)), strict=True
    ):
        row |= interval_columns(name, values)
    return row


def mass_columns(mass: Any = None, distance: Any = None, assumed: str = "") -> dict[str, Any]:
    """Return the columns for draws in solar masses and kiloparsecs, which by default are empty."""
    row = interval_columns("chirp_mass", mass) | interval_columns("distance", distance)
    return row | {"mass_and_distance_assume": assumed}


def astrophysical_columns(source: Parameters, detected: bool) -> dict[str, Any]:
    """Return the derived columns of a fit's catalog.csv, under the prior of the draws."""
    row, fdot = sky_columns(source), source.fdot
    if not (detected and np.ndim(fdot) and np.median(fdot) > MEASURED_SIGMAS * np.std(fdot)):
        return row | mass_columns()
    rising = np.where(fdot > 0, fdot, np.nan)
    mass, metres = inspiral_mass_and_distance(source.f0, rising, source.amplitude)
    return row | mass_columns(mass[fdot > 0], metres[fdot > 0] / KILOPARSEC, INSPIRAL)
