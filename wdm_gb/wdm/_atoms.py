"""Single basis functions, in frequency and in time."""

import numpy as np

from wdm_gb.wdm._band import inverse_band


def frequency_atom(
    n: int,
    m: int,
    nt: int,
    nf: int,
    a: float = 1 / 3,
    d: float = 1,
    *,
    window: str = "meyer",
    nu: float = 0.5,
) -> np.ndarray:
    """Return g̃_nm[l] at the rfft bins l = 0 … N/2; negative bins are their conjugates.

    Args:
        n: the time bin, within 0 … nt − 1.
        m: the layer, within 0 … nf.
        nt: the even number of time bins.
        nf: the even index of the Nyquist layer, N // nt.
        a: for Meyer's window, the half-width of its flat top in layers, between 0 and 1/2.
        d: for Meyer's window, the order of its taper, at least 1.
        window: "meyer" or "gaussian".
        nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.
    """
    if not (0 <= n < nt and 0 <= m <= nf):
        raise ValueError(f"pixel (n, m) must lie within (0 … {nt - 1}, 0 … {nf}), got ({n}, {m})")
    pixel = np.zeros((nt, 1))
    pixel[n] = 1
    return inverse_band(pixel, m, nf, a, d, bins=range(nt * nf // 2 + 1), window=window, nu=nu)


def time_atom(
    n: int,
    m: int,
    nt: int,
    nf: int,
    a: float = 1 / 3,
    d: float = 1,
    *,
    window: str = "meyer",
    nu: float = 0.5,
) -> np.ndarray:
    """Return g_nm[k] for k = 0 … N − 1, such that w[n, m] = N Σ_k x[k] g_nm[k].

    Args:
        n: the time bin, within 0 … nt − 1.
        m: the layer, within 0 … nf.
        nt: the even number of time bins.
        nf: the even index of the Nyquist layer, N // nt.
        a: for Meyer's window, the half-width of its flat top in layers, between 0 and 1/2.
        d: for Meyer's window, the order of its taper, at least 1.
        window: "meyer" or "gaussian".
        nu: for the Gaussian window, from 1/4 to 1; a smaller value is shorter in time.
    """
    return np.fft.irfft(frequency_atom(n, m, nt, nf, a, d, window=window, nu=nu))
