"""The parameters of a galactic binary."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa.constants import ASTRONOMICAL_UNIT, ORBITAL_SPEED_OVER_C, SPEED_OF_LIGHT, YEAR


class _NotGiven(float):
    """The zero of an optional parameter, whose term the templates then leave out."""


class Parameters(NamedTuple):
    """A binary with phase 2π f0 t + π fdot t² + π fddot t³/3 − phi0, in SI units and ICRS.

    A field holds a number, or an array for many binaries or draws. A further parameter is a further
    field with a default. Users see a `Source` instead, which is frozen at eight items.
    """

    f0: Any
    fdot: Any
    amplitude: Any
    ra: Any
    dec: Any
    psi: Any
    iota: Any
    phi0: Any
    fddot: Any = _NotGiven()

    def given(self) -> dict[str, Any]:
        """Return the values by name, without the optional ones that were left out."""
        return {k: x for k, x in self._asdict().items() if not isinstance(x, _NotGiven)}

    def later(self, seconds: Any) -> "Parameters":
        """Return the same binary, described at an epoch that is so many seconds later."""
        cycles = self.f0 * seconds + self.fdot * seconds**2 / 2
        f0, fdot = frequency_at(self, seconds), self.fdot
        if "fddot" in self.given():
            cycles, fdot = cycles + self.fddot * seconds**3 / 6, fdot + self.fddot * seconds
        return self._replace(f0=f0, fdot=fdot, phi0=wrap(self.phi0 - 2 * np.pi * (cycles % 1)))


def frequency_at(source: Parameters, seconds: Any) -> Any:
    """Return f0 + fdot t + fddot t²/2."""
    steady = source.f0 + source.fdot * seconds
    return steady + source.fddot * seconds**2 / 2 if "fddot" in source.given() else steady


def map_fields(function: Callable[[Any], Any], source: Parameters) -> Parameters:
    """Return the source with a function applied to each parameter that it was given."""
    return Parameters(**{name: function(values) for name, values in source.given().items()})


def source_of(values: Mapping[Any, Any]) -> Parameters:
    """Take the parameters by name from a row or a table; an fddot that is all 0 is left out."""
    fddot = np.nan_to_num(values.get("fddot", 0.0))
    return Parameters(*(values[name] for name in PARAMETERS), *[fddot] * bool(np.any(fddot)))


def stacked(sources: Sequence[Parameters]) -> Parameters:
    """Return one source of arrays, which have the `sources` along their last axis."""

    def along_last_axis(name: str) -> np.ndarray:
        values = [getattr(source, name) for source in sources]
        if sources and np.ndim(sources[0].f0):
            values = [np.broadcast_to(each, sources[0].f0.shape) for each in values]
        return np.moveaxis(np.array(values, float), 0, -1)

    return source_of({name: along_last_axis(name) for name in ALL_PARAMETERS})


ALL_PARAMETERS: tuple[str, ...] = Parameters._fields
PARAMETERS = ALL_PARAMETERS[:8]
"""Those that every binary has, in jaxgb's order."""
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


def drift_bins(source: Parameters, duration: float) -> Any:
    """Return a bound on how many bins the frequency moves by in the observation."""
    return (abs(source.fdot) + abs(source.fddot) * duration / 2) * duration**2
