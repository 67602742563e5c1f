"""`Source`: a binary's parameters as users give and get them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wdm_gb._support.errors import warn
from wdm_gb.lisa._parameters import ALL_PARAMETERS, PARAMETERS, Parameters


class _EightItems(NamedTuple):
    f0: Any
    fdot: Any
    amplitude: Any
    ra: Any
    dec: Any
    psi: Any
    iota: Any
    phi0: Any


class Source(_EightItems):
    """A binary with phase 2π f0 t + π fdot t² + π fddot t³/3 − phi0.

    It unpacks into eight values, in jaxgb's order. Few binaries need `fddot`, so that is given by
    name and is no item of the tuple: `Source(**source._asdict())` keeps it, and `Source(*source)`
    warns that it is lost. A field holds a number, or an array when the source stands for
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
        values = dict(zip(PARAMETERS, self[:], strict=True))
        return values if self._fddot is None else values | {"fddot": self._fddot}

    def _asdict(self) -> dict[str, Any]:
        return self.given()

    def __iter__(self) -> Iterator[Any]:
        if isinstance(self._fddot, float | np.ndarray) and np.any(self._fddot):
            warn("unpacking a Source leaves out its fddot; take it by name, or use _asdict()")
        return super().__iter__()

    def __getnewargs__(self) -> tuple:
        return self[:]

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

    __hash__ = tuple.__hash__

    def later(self, seconds: Any) -> "Source":
        """Return the same binary, described at a later epoch.

        Args:
            seconds: from the old epoch to the new; a number, or one for each source.
        """
        return as_source(as_parameters(self).later(seconds))


def as_parameters(source: Source) -> Parameters:
    """Take a user's binary in."""
    return Parameters(**source.given())


def as_source(parameters: Parameters) -> Source:
    """Hand a binary out."""
    return Source(**parameters.given())
