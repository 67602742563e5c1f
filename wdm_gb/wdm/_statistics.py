"""Noise-weighted sums over pixels, for stationary or slowly varying noise."""

from collections.abc import Callable

import numpy as np

from wdm_gb.wdm._backend import Array, as_real, in_double, namespace
from wdm_gb.wdm._grid import check_even


def pixel_variance(
    psd: Callable[[np.ndarray], Array] | Array, nt: int, nf: int, dt: float
) -> Array:
    """N S(f_m)/(2 dt), the variance of interior pixels in noise of one-sided PSD S.

    `psd` is a function of frequency in Hz, or its values at the layer centres
    f_m = m/(2 nf dt) with shape (..., nf + 1). The result has that shape, in
    float64. Edge pixels are stored twice, so each copy has half of this variance.
    """
    check_even(nt, "nt")
    check_even(nf, "nf")
    if not dt > 0:
        raise ValueError(f"dt must be positive, got {dt!r}")
    if callable(psd):
        # Many PSDs diverge at DC, a layer that the inner product leaves out.
        with np.errstate(divide="ignore", invalid="ignore"):
            psd = psd(np.arange(nf + 1) / (2 * nf * dt))
    values = in_double(as_real(psd, "psd"))
    if values.shape[-1:] != (nf + 1,):
        raise ValueError(f"psd must have shape (..., {nf + 1}), got {values.shape}")
    return values * (nt * nf / (2 * dt))


def inner_product(first: Array, second: Array, variance: Array) -> Array:
    """(a|b) = Σ a[n, m] b[n, m]/variance[n, m], over the interior layers.

    The arguments broadcast against (..., nt, nf + 1); the last two axes are summed, in float64.
    """
    first, second, variance = (in_double(x)[..., 1:-1] for x in (first, second, variance))
    products = first * second / variance
    return namespace(products).sum(products, axis=(-2, -1))


def snr(w: Array, variance: Array) -> Array:
    """√(w|w), the optimal signal-to-noise ratio."""
    return inner_product(w, w, variance) ** 0.5
