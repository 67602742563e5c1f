"""A population of galactic binaries that is by default close to that of LDC's Sangria."""

import numpy as np

from wdm_gb.data.config import Galaxy
from wdm_gb.lisa import Parameters
from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.frames import GALACTIC_TO_ICRS, angles
from wdm_gb.lisa.inspiral import inspiral_fddot, inspiral_fdot, strain_amplitude

SUN_DISTANCE = 8.1
"""From the Galactic centre, in kiloparsecs, as are the other lengths here."""
_BULGE_RADIUS, _DISC_RADIUS = 0.8, 2.5
_DETACHED = 2059 / (3.5e-3 ** (-8 / 3) - 4e-3 ** (-8 / 3))
"""N(> f) = this × f^(−8/3), as for steady inspirals, with 2059 from 3.5 to 4 mHz."""
_CONTACT = 0.05
"""A detached binary ends at this many Hz times its chirp mass in solar masses."""
_ACCRETING, _ACCRETING_BAND, _ACCRETING_SLOPE = 42_000, (1e-3, 8e-3), 3.6
_FOREGROUND_BAND = 5e-5, 1e-3
"""Below it the instrument drowns the Galaxy. A population that starts above it is a slice."""
_STAND_INS_PER_BIN, _SAMPLE_SIZE, _RESOLVED_POWER = 4, 200_000, 1000
"""A binary with so many times the mean power would be resolved, and not be foreground."""


def _power_law(
    rng: np.random.Generator, scale: float, slope: float, low: float, high: float
) -> np.ndarray:
    """Draw a Poisson population with N(> f) = scale × f^(−slope) between two frequencies."""
    above, beyond = low**-slope, max(high, low) ** -slope
    return rng.uniform(beyond, above, rng.poisson(scale * (above - beyond))) ** (-1 / slope)


def _positions(rng: np.random.Generator, count: int, section: Galaxy) -> np.ndarray:
    """Return Galactic (xyz, count) from the Sun, in a Gaussian bulge and an exponential disc."""
    radius, angle = rng.gamma(2, _DISC_RADIUS, count), rng.uniform(0, 2 * np.pi, count)
    height = rng.logistic(0, section.disc_height / 2, count)
    disc = np.stack([radius * np.cos(angle), radius * np.sin(angle), height])
    bulge = rng.normal(0, _BULGE_RADIUS / np.sqrt(2), (3, count))
    return np.where(rng.uniform(size=count) < section.bulge_share, bulge, disc) + np.array(
        [[SUN_DISTANCE], [0], [0]]
    )


def draw_galaxy(rng: np.random.Generator, section: Galaxy) -> Parameters:
    """Return the binaries that a config's section describes, by rising f0, as arrays.

    Detached ones chirp by gravitational waves alone. Accreting ones drift down as fast as they
    would else chirp up. `abundance` scales the number of both.
    """
    fmin, fmax, abundance = section.fmin, section.fmax, section.abundance
    detached = _power_law(rng, abundance * _DETACHED, 8 / 3, fmin, min(fmax, _CONTACT))
    masses = np.minimum(
        section.mass_scale * (0.17 + 0.07 * rng.lognormal(0, 0.88, detached.size)), 1.0
    )
    alive = detached < _CONTACT * masses
    low, high = _ACCRETING_BAND
    scale = abundance * _ACCRETING / (low**-_ACCRETING_SLOPE - high**-_ACCRETING_SLOPE)
    accreting = _power_law(rng, scale, _ACCRETING_SLOPE, max(fmin, low), min(fmax, high))

    f0 = np.concatenate([detached[alive], accreting])
    mass = np.concatenate([masses[alive], 0.075 * (accreting / 2.5e-3) ** 1.1])
    fdot = np.where(np.arange(f0.size) < alive.sum(), 1, -1) * inspiral_fdot(f0, mass)
    positions = _positions(rng, f0.size, section)
    amplitude = strain_amplitude(f0, mass, KILOPARSEC * np.linalg.norm(positions, axis=0))
    ra, dec = angles(GALACTIC_TO_ICRS @ positions)
    psi, cos_iota = rng.uniform(0, np.pi, f0.size), rng.uniform(-1, 1, f0.size)
    phi0 = rng.uniform(-np.pi, np.pi, f0.size)
    values = np.stack([f0, fdot, amplitude, ra, dec, psi, np.arccos(cos_iota), phi0])
    sources = Parameters(*values[:, np.argsort(f0)])
    if section.second_derivative:
        return sources._replace(fddot=inspiral_fddot(sources.f0, sources.fdot))
    return sources


def draw_foreground(rng: np.random.Generator, section: Galaxy, duration: float) -> Parameters:
    """Return faint stand-ins for the tens of millions of binaries below the section's fmin.

    Together they have the power of those binaries at each frequency and from each direction.
    """
    low, high = _FOREGROUND_BAND[0], section.fmin
    count = round(_STAND_INS_PER_BIN * (high - low) * duration)
    if high > _FOREGROUND_BAND[1] or not count:
        return Parameters(*np.empty((8, 0)))
    in_band = _DETACHED * (low ** (-8 / 3) - high ** (-8 / 3))
    thinned = {"abundance": _SAMPLE_SIZE / in_band, "fmin": low, "fmax": high}
    sample = draw_galaxy(rng, section.model_copy(update=thinned))
    powers = sample.amplitude**2 / sample.f0 ** (4 / 3)
    powers = np.minimum(powers, _RESOLVED_POWER * powers.mean())

    chosen = rng.choice(powers.size, count, p=powers / powers.sum())
    f0 = np.sort(rng.uniform(low, high, count))
    each_stands_for = 8 / 3 * section.abundance * _DETACHED * f0 ** (-11 / 3) * (high - low) / count
    amplitude = np.sqrt(each_stands_for * powers.mean()) * f0 ** (2 / 3)
    psi, phi0 = rng.uniform(0, np.pi, count), rng.uniform(-np.pi, np.pi, count)
    iota = np.arccos(rng.uniform(-1, 1, count))
    return Parameters(f0, 0 * f0, amplitude, sample.ra[chosen], sample.dec[chosen], psi, iota, phi0)
