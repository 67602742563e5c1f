"""Single basis functions, in frequency and in time."""

import numpy as np

from wdm_gb.wdm._band import inverse_band


def frequency_atom(n: int, m: int, nt: int, nf: int, a: float = 1 / 3, d: float = 1) -> np.ndarray:
    """g̃_nm[l] at the rfft bins l = 0 … N/2; negative bins are their conjugates."""
    if not (0 <= n < nt and 0 <= m <= nf):
        raise ValueError(f"pixel (n, m) must lie within (0 … {nt - 1}, 0 … {nf}), got ({n}, {m})")
    pixel = np.zeros((nt, 1))
    pixel[n] = 1
    return inverse_band(pixel, m, nf, a, d, bins=range(nt * nf // 2 + 1))


def time_atom(n: int, m: int, nt: int, nf: int, a: float = 1 / 3, d: float = 1) -> np.ndarray:
    """g_nm[k] for k = 0 … N − 1, such that w[n, m] = N Σ_k x[k] g_nm[k]."""
    return np.fft.irfft(frequency_atom(n, m, nt, nf, a, d))
