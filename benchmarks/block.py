"""Time a step of `wdm_gb.Block`, against the FFTs that taking a residual and giving a model need.

python benchmarks/block.py                 100 binaries from 3 to 4 mHz, in a year
python benchmarks/block.py DATA SEARCH     all of a search's binaries
"""

import sys
import time
import warnings

import numpy as np
from scipy import fft

import wdm_gb
from wdm_gb.analyses.simulate._series import simulate_series
from wdm_gb.data.readers import open_tdi


def hundred_binaries():
    rng, size, dt = np.random.default_rng(0), 2**18, 120.0

    def entry(number):
        sky = rng.uniform(0, 2 * np.pi), np.arcsin(rng.uniform(-1, 1))
        angles = rng.uniform(0, np.pi), np.arccos(rng.uniform(-1, 1)), rng.uniform(0, 2 * np.pi)
        source = wdm_gb.Source(rng.uniform(3e-3, 4e-3), 3e-17, 1e-22, *sky, *angles)
        return wdm_gb.CatalogEntry(str(number), source)

    entries = [*map(entry, range(100))]
    config = wdm_gb.load_config(None, [f"observation={{samples: {size}, dt: {dt}}}"])
    series = simulate_series(config, 0, entries, True)[0][:2]
    data = {"t": dt * np.arange(size), "A": series[0], "E": series[1]}
    return wdm_gb.Block(data, tdi=1.5, fmin=3e-3, fmax=4e-3, start=entries), series, None


def searched(data, folder):
    series, result = open_tdi(data), wdm_gb.open_result(folder)
    channels = np.array([series.channel(name) for name in "AE"])
    return wdm_gb.Block(data, start=result), channels, result.noise


def seconds(function, count):
    def once():
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    return [once() for _ in range(count)]


def main(*paths):
    block, series, noise = searched(*paths) if paths else hundred_binaries()
    first, *steps = seconds(lambda: block.step(series, noise), 6 if paths else 41)
    transforms = min(seconds(lambda: fft.irfft(fft.rfft(series)), 5))
    print(f"{block}\nthe first step: {first:.1f} s")
    print(f"a later one: {np.mean(steps):.2f} s on average, and at most {max(steps):.2f} s")
    print(f"that is {np.mean(steps) / transforms:.0f} times an FFT and its inverse")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=wdm_gb.InputWarning):
        main(*sys.argv[1:])
