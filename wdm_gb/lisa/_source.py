"""The parameters of a galactic binary."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wdm_gb.lisa.constants import ASTRONOMICAL_UNIT, ORBITAL_SPEED_OVER_C, SPEED_OF_LIGHT, YEAR


class _Fields(NamedTuple):
    f0: Any
    fdot: Any
    amplitude: Any
    ra: Any
    dec: Any
    psi: Any
    iota: Any
    phi0: Any


class Source(_Fields):
    """A binary with phase 2π f0 t + π fdot t² + π fddot t³/3 − phi0.

    It unpacks into eight values, in jaxgb's order. Few binaries need `fddot`, so that is given by
    name and is no item of the tuple. A field holds a number, or an array when the source stands for
    many draws. To JAX it is a pytree, so `jax.grad` returns a `Source` of derivatives and
    `jax.vmap` takes one of arrays; once `open_data` has run, an fddot that was given is a leaf too.

    Args:
        f0: the gravitational wave's frequency at t = 0, the epoch, in Hz.
        fdot: its drift in Hz/s.
        amplitude: the strain amplitude 2 (G Mc)^(5/3) (π f0)^(2/3)/(c⁴ D).
        ra: right ascension (ICRS) in radians.
        dec: declination (ICRS) in radians.
        psi: the polarisation angle (ICRS) in radians.
        iota: the orbit's inclination in radians; 0 and π are face-on.
        phi0: the phase at the epoch in radians.
        fddot: the second derivative of the frequency in Hz/s²; by default 0.
    """

    _fddot: Any = None

    def __new__(
        cls,
        f0: Any,
        fdot: Any,
        amplitude: Any,
        ra: Any,
        dec: Any,
        psi: Any,
        iota: Any,
        phi0: Any,
        *,
        fddot: Any = None,
    ) -> "Source":
        source = super().__new__(cls, f0, fdot, amplitude, ra, dec, psi, iota, phi0)
        if fddot is not None:
            source._fddot = fddot
        return source

    @property
    def fddot(self) -> Any:
        """The second derivative of the frequency in Hz/s²."""
        return 0.0 if self._fddot is None else self._fddot

    def given(self) -> dict[str, Any]:
        """Return the eight parameters by name, and fddot if it was given."""
        return self._asdict() | ({} if self._fddot is None else {"fddot": self._fddot})

    def _replace(self, /, **changes: Any) -> "Source":
        if unknown := changes.keys() - ALL_PARAMETERS:
            raise ValueError(f"Got unexpected field names: {sorted(unknown)}")
        return Source(**self.given() | changes)

    def __repr__(self) -> str:
        return f"Source({', '.join(f'{name}={x!r}' for name, x in self.given().items())})"

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and bool(self.fddot == getattr(other, "fddot", 0))

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = _Fields.__hash__

    def later(self, seconds: Any) -> "Source":
        """Return the same binary, described at a later epoch.

        Args:
            seconds: from the old epoch to the new; a number, or one for each source.
        """
        cycles = self.f0 * seconds + self.fdot * seconds**2 / 2
        f0, fdot = frequency_at(self, seconds), self.fdot
        if self._fddot is not None:
            cycles, fdot = cycles + self.fddot * seconds**3 / 6, fdot + self.fddot * seconds
        return self._replace(f0=f0, fdot=fdot, phi0=wrap(self.phi0 - 2 * np.pi * (cycles % 1)))


def frequency_at(source: Source, seconds: Any) -> Any:
    """Return f0 + fdot t + fddot t²/2."""
    steady = source.f0 + source.fdot * seconds
    return steady if source._fddot is None else steady + source.fddot * seconds**2 / 2


def map_fields(function: Callable[[Any], Any], source: Source) -> Source:
    """Return the source with a function applied to each parameter that it was given."""
    return Source(**{name: function(values) for name, values in source.given().items()})


def source_of(values: Mapping[Any, Any]) -> Source:
    """Take the parameters by name from a row or a table; an fddot that is all 0 is left out."""
    fddot = np.nan_to_num(values.get("fddot", 0.0))
    return Source(*(values[name] for name in PARAMETERS), fddot=fddot if np.any(fddot) else None)


def stacked(sources: Sequence[Source]) -> Source:
    """Return one source of arrays, which have the `sources` along their last axis."""

    def along_last_axis(name: str) -> np.ndarray:
        values = [getattr(source, name) for source in sources]
        if sources and np.ndim(sources[0].f0):
            values = [np.broadcast_to(each, sources[0].f0.shape) for each in values]
        return np.moveaxis(np.array(values, float), 0, -1)

    return source_of({name: along_last_axis(name) for name in ALL_PARAMETERS})


PARAMETERS: tuple[str, ...] = Source._fields
ALL_PARAMETERS = (*PARAMETERS, "fddot")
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


def drift_bins(source: Source, duration: float) -> Any:
    """Return a bound on how many bins the frequency moves by in the observation."""
    return (abs(source.fdot) + abs(source.fddot) * duration / 2) * duration**2
