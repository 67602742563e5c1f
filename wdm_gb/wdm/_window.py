"""The two windows: Daubechies and Meyer's, and the orthogonalised Gaussian.

Either gives an orthonormal Wilson basis, because Σ_r φ(ξ + r) φ(ξ + r + 2j) = δ_j0 at every
frequency ξ, counted in layers (Daubechies, Jaffard and Journé 1991). Meyer's is zero beyond the
next layer and falls slowly in time. The Gaussian falls exponentially in both.
"""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

from wdm_gb.wdm._grid import check_even

_ZAK_PERIOD = 256
"""In layers: so long that the periodic copies of a Gaussian window do not touch."""


class Shape(NamedTuple):
    """Meyer's window with `a` and `d`, unless there is a Gaussian's `nu`."""

    a: float
    d: float
    nu: float | None = None

    @classmethod
    def of(cls, a: float, d: float, window: str = "meyer", nu: float = 0.5) -> "Shape":
        """Refuse an unknown window, and parameters outside their ranges."""
        if not (isinstance(a, Real) and 0 < a < 0.5):
            raise ValueError(f"a must be a number strictly between 0 and 1/2, got {a!r}")
        if not (isinstance(d, Real) and 1 <= d < math.inf):
            raise ValueError(f"d must be a finite number of at least 1, got {d!r}")
        if not (isinstance(nu, Real) and 0.25 <= nu <= 1):
            raise ValueError(f"nu must be a number from 1/4 to 1, got {nu!r}")
        if (name := str(window).lower()) not in ("meyer", "gaussian"):
            raise ValueError(f"window must be 'meyer' or 'gaussian', got {window!r}")
        if name == "meyer" and nu != 0.5:
            raise ValueError("nu shapes the Gaussian window: pass window='gaussian' with it")
        return cls(float(a), float(d), float(nu) if name == "gaussian" else None)

    @property
    def half_width(self) -> int:
        """In layers. The Gaussian's tail, exp(−πν|ξ|), is below 1e-15 there."""
        return 1 if self.nu is None else math.ceil(11 / self.nu)


def window(nt: int, a: float = 1 / 3, d: float = 1) -> np.ndarray:
    """Meyer's window, φ[l] = √(2/Nt) cos(π/2 ν_d((2l/Nt − a)/(1 − 2a))).

    ν_d is the regularised incomplete beta function I(d, d), clipped to [0, 1].

    Args:
        nt: the even number of time bins. Layers are nt/2 Fourier bins apart.
        a: the half-width of the flat top, in layers, between 0 and 1/2.
        d: the order of the taper, at least 1.

    Returns:
        φ[l] for l = 0 … nt/2. It is even in l, and zero from nt/2 on.
    """
    check_even(nt, "nt")
    Shape.of(a, d)
    half = nt // 2
    lower = np.arange(half // 2 + 1)
    ramp = np.clip((lower / half - a) / (1 - 2 * a), 0, 0.5)
    if d != 1:
        from scipy.special import betainc

        ramp = betainc(d, d, ramp)
    # Both halves of the taper share one angle, so φ[l]² + φ[Nt/2 − l]² holds to rounding.
    angle = np.where(2 * lower == half, np.pi / 4, np.pi / 2 * ramp)
    taper = np.empty(half + 1)
    taper[half - lower] = np.sin(angle)
    taper[lower] = np.cos(angle)
    return taper * math.sqrt(2 / nt)


def gaussian_window(nt: int, nu: float = 0.5) -> np.ndarray:
    """The orthogonalised Gaussian window of Pearson et al., arXiv:2609.05601.

    With G(θ) = Σ_r exp(−πν(ξ + r)²) exp(−irθ), the Zak transform of a Gaussian, the window's own
    is G(θ)/√((|G(θ)|² + |G(θ + π)|²)/2). No window nearer to the Gaussian gives a Wilson basis.

    Args:
        nt: the even number of time bins. Layers are nt/2 Fourier bins apart.
        nu: from 1/4 to 1. At 1/2 an atom is as many pixels long as it is wide; a smaller value
            makes it shorter in time and wider in frequency.

    Returns:
        φ[l] from l = 0 to where it has fallen below 1e-15, about 11/nu layers. It is even in l.
    """
    check_even(nt, "nt")
    half, layers = nt // 2, Shape.of(1 / 3, 1, "gaussian", nu).half_width
    frequency = np.fft.fftfreq(_ZAK_PERIOD, 1 / _ZAK_PERIOD)[:, None] + np.arange(half) / half
    zak = np.fft.fft(np.exp(-np.pi * nu * frequency**2), axis=0)
    power = (np.abs(zak) ** 2 + np.roll(np.abs(zak) ** 2, _ZAK_PERIOD // 2, axis=0)) / 2
    values = np.fft.ifft(zak / np.sqrt(power), axis=0).real
    return np.append(values[:layers], 0.0) * math.sqrt(2 / nt)
