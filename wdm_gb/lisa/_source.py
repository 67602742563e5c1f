"""The eight parameters of a galactic binary."""

import math
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._constants import ASTRONOMICAL_UNIT, ORBITAL_SPEED_OVER_C, SPEED_OF_LIGHT, YEAR


class Source(NamedTuple):
    """A binary with phase 2π f0 t + π fdot t² − phi0, in jaxgb's order.

    A field holds a number, or an array when the source stands for many draws. To JAX it is a
    pytree, so `jax.grad` returns a `Source` of derivatives and `jax.vmap` takes one of arrays.

    Args:
        f0: the gravitational wave's frequency at t = 0, the epoch, in Hz.
        fdot: its drift in Hz/s.
        amplitude: the strain amplitude 2 (G Mc)^(5/3) (π f0)^(2/3)/(c⁴ D).
        ra: right ascension (ICRS) in radians.
        dec: declination (ICRS) in radians.
        psi: the polarisation angle (ICRS) in radians.
        iota: the orbit's inclination in radians; 0 and π are face-on.
        phi0: the phase at the epoch in radians.
    """

    f0: Any
    fdot: Any
    amplitude: Any
    ra: Any
    dec: Any
    psi: Any
    iota: Any
    phi0: Any

    def later(self, seconds: float) -> "Source":
        """Return the same binary, described at a later epoch.

        Args:
            seconds: from the old epoch to the new.
        """
        cycles = self.f0 * seconds + self.fdot * seconds**2 / 2
        phi0 = wrap(self.phi0 - 2 * np.pi * (cycles % 1))
        return self._replace(f0=self.f0 + self.fdot * seconds, phi0=phi0)


PARAMETERS = Source._fields
LINEAR_FIT = ("f0", "fdot", "amplitude", "phi0")
"""The parameters that are free when the sky position and orientation are known."""
CIRCULAR = ("phi0", "ra")


def wrap(angle: Any, period: float = 2 * math.pi) -> Any:
    """Map an angle into [−period/2, period/2), leaving those inside it untouched."""
    return angle - period * ((angle / period + 0.5) // 1)


def circular_mean(angles: np.ndarray, period: float = 2 * math.pi) -> float:
    """Return the direction of the mean of unit vectors."""
    turn = 2 * math.pi / period
    return float(np.angle(np.mean(np.exp(1j * turn * angles))) / turn)


def unwrapped(name: str, values: Any, draws: np.ndarray) -> Any:
    """Put values of a circular parameter on a line, cut opposite the mean of `draws`.

    Other parameters pass unchanged.
    """
    if name not in CIRCULAR:
        return values
    centre = circular_mean(draws)
    if name == "ra":
        centre %= 2 * math.pi
    return centre + wrap(values - centre)


def modulation_bins(f0: float, duration: float) -> float:
    """Return the half-width in bins that Doppler shift and antenna rotation give a line."""
    return (f0 * ORBITAL_SPEED_OVER_C + 4 / YEAR) * duration


def doppler_radians(f0: float) -> float:
    """Return 2π f0 R/c, the amplitude of the Doppler phase for a source in the ecliptic."""
    return 2 * math.pi * f0 * ASTRONOMICAL_UNIT / SPEED_OF_LIGHT
