"""The Daubechies-Meyer window."""

import math
from numbers import Real

import numpy as np

from wdm_gb.wdm._grid import check_even


def check_shape_parameters(a: float, d: float) -> None:
    """Refuse a flat-top width outside (0, 1/2) or an order below 1."""
    if not (isinstance(a, Real) and 0 < a < 0.5):
        raise ValueError(f"a must be a number strictly between 0 and 1/2, got {a!r}")
    if not (isinstance(d, Real) and 1 <= d < math.inf):
        raise ValueError(f"d must be a finite number of at least 1, got {d!r}")


def window(nt: int, a: float = 1 / 3, d: float = 1) -> np.ndarray:
    """φ[l] = √(2/Nt) cos(π/2 ν_d((2l/Nt − a)/(1 − 2a))), for l = 0 … Nt/2.

    ν_d is the regularised incomplete beta function I(d, d), clipped to [0, 1].
    The window is even in l and zero from Nt/2 on.
    """
    check_even(nt, "nt")
    check_shape_parameters(a, d)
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
