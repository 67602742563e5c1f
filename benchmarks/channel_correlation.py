"""Is a search's residual, whitened with its noise, free of correlation between A and E?

Transients are cut out. Each month is Fourier transformed on its own, so this shares
nothing with the search's estimate.

Usage: python benchmarks/channel_correlation.py SEARCH
"""

import sys
from itertools import pairwise

import h5py
import numpy as np
from scipy.signal.windows import tukey

import wdm_gb
from wdm_gb.lisa import XYZ_TO_AET
from wdm_gb.lisa.constants import DAY, YEAR

EDGES = 1e-3 * np.array([0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.2, 2.6, 3.2, 4, 6, 9, 14, 20])
"""Of the bands, in Hz."""
TAPERED = 0.2


def clear_of(transients, times):
    """Return a window that is 0 from three days before each transient to its end."""
    window = np.ones_like(times)
    for time, stop in transients[["time", "stop"]].to_numpy():
        outside = np.maximum(time - 3 * DAY - times, times - stop)
        window *= np.sin(np.pi / 2 * np.clip(outside / DAY, 0, 1)) ** 2
    return window


def correlations(values, covariance):
    """Return the correlation of (2, bins) values before and after whitening."""
    deviations = np.sqrt(np.einsum("ccf->cf", covariance))
    (a, e), rho = values / deviations, covariance[0, 1] / deviations.prod(axis=0)
    white = (e - rho * a) / np.sqrt(1 - rho**2)
    return [np.vdot(a, x).real / np.linalg.norm(a) / np.linalg.norm(x) for x in (e, white)]


def main(folder):
    result = wdm_gb.open_result(folder)
    with h5py.File(f"{folder}/residual.h5") as file:
        tdi = file["obs/tdi"][()].ravel()
    times, channels = tdi["t"], np.nan_to_num(XYZ_TO_AET[:2] @ [tdi[name] for name in "XYZ"])
    dt, rows = times[1] - times[0], []
    size = int(YEAR / 12 / dt)
    clear, frequencies = clear_of(result.transients, times), np.fft.rfftfreq(size, dt)
    for first in range(0, times.size - size + 1, size):
        month = slice(first, first + size)
        window = tukey(size, TAPERED) * clear[month]
        values = np.fft.rfft(window * channels[:, month])
        for band in pairwise(EDGES):
            inside, nodes = slice(*np.searchsorted(frequencies, band)), np.linspace(*band, 12)
            covariance = result.noise.covariance(nodes, times[month][:: size // 30])
            mean = np.average(covariance, axis=2, weights=window[:: size // 30] ** 2)
            at_bins = np.apply_along_axis(
                lambda x, f=frequencies[inside], at=nodes: np.interp(f, at, x), -1, mean
            )
            independent = 2 * at_bins.shape[-1] * np.mean(window**2) ** 2 / np.mean(window**4)
            rows.append([*correlations(values[:, inside], at_bins), independent**-0.5])
    before, after, error = np.reshape(rows, (-1, EDGES.size - 1, 3)).T
    print("from mHz   largest before, after   root mean square in σ before, after   worst in σ")
    for k, low in enumerate(EDGES[:-1]):
        largest = [np.abs(x[k]).max() for x in (before, after)]
        spread = [np.sqrt(np.mean((x[k] / error[k]) ** 2)) for x in (before, after)]
        worst = np.abs(after[k] / error[k]).max()
        print(f"{1e3 * low:8.1f}", *(f"{x:12.2f}" for x in (*largest, *spread, worst)))


if __name__ == "__main__":
    main(sys.argv[1])
