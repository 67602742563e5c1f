"""The WDM basis written out from its definition: slow and obvious."""

import numpy as np
from scipy.special import betainc


def meyer(bins, nt, a, d):
    ramp = np.clip((np.abs(2 * bins / nt) - a) / (1 - 2 * a), 0, 1)
    return np.sqrt(2 / nt) * np.cos(np.pi / 2 * betainc(d, d, ramp))


def basis(nt, nf, a=1 / 3, d=1):
    """Return g̃[n, m, l], with l in the order of numpy.fft.fft."""
    size = nt * nf
    bins = np.fft.ifftshift(np.arange(-size // 2, size // 2))
    atoms = np.zeros((nt, nf + 1, size), complex)
    for n in range(nt):
        shift = np.exp(-2j * np.pi * (n * bins % nt) / nt)
        for m in range(nf + 1):
            above, below = (meyer(bins + s * m * nt // 2, nt, a, d) for s in (-1, 1))
            c = 1j if (n + m) % 2 else 1
            if m == 0:
                atoms[n, m] = shift**2 * above
            elif m == nf:
                atoms[n, m] = shift**2 * (above + below)
            else:
                atoms[n, m] = shift * (c * above + np.conj(c) * below)
    return atoms / np.sqrt(2)


def forward(x, nt, a=1 / 3, d=1):
    atoms = basis(nt, x.shape[-1] // nt, a, d)
    return np.einsum("...l,nml->...nm", np.fft.fft(x), atoms.conj()).real


def inverse(w, a=1 / 3, d=1):
    atoms = basis(w.shape[-2], w.shape[-1] - 1, a, d)
    return np.fft.ifft(np.einsum("...nm,nml->...l", w, atoms)).real
