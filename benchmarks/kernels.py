"""The three hottest kernels of `search` and `sample`, as shares of this processor's peak.

python benchmarks/kernels.py

The sizes are those of the densest crowd in two years. The peak is that of fused multiply-adds on
one core, which count as two operations, and is twice as high in single precision.
"""

import time

import numba
import numpy as np

from wdm_gb._support.borrowing import borrowed
from wdm_gb._support.lanes import LANES, aligned, load, multiply_add, total
from wdm_gb.lisa import Detector, named_orbits
from wdm_gb.lisa.binaries import Binaries, constellation_nodes, fill_patterns, time_grid
from wdm_gb.lisa.constants import YEAR
from wdm_gb.model.crowded_band import Drift, FilterBank, Patch, two_by_four
from wdm_gb.model.crowded_band._scan_grid import SkyCells

TIMES, CHANNELS, SIGNALS, SCANNED_TIMES, CELLS = 64, 2, 40, 512, 1200
FREQUENCY, DURATION = 2.6e-3, 2 * YEAR
PATTERN_OPERATIONS = 12 + 3 * 51 + 3 * 102 + 3 * 35 + CHANNELS * 66
"""At one time: the frequency, the spacecraft, the arms, the Michelsons and the channels."""


@numba.njit
def multiply_adds(x, count):
    """Ten sums, so that none has to wait for its last result."""
    a, b, c, d, e = load(x, (0,)), load(x, (1,)), load(x, (2,)), load(x, (3,)), load(x, (4,))
    f, g, h, i, j = -a, -b, -c, -d, -e
    y = load(x, (5,))
    for _ in range(count):
        a, b, c = multiply_add(a, y, y), multiply_add(b, y, y), multiply_add(c, y, y)
        d, e, f = multiply_add(d, y, y), multiply_add(e, y, y), multiply_add(f, y, y)
        g, h = multiply_add(g, y, y), multiply_add(h, y, y)
        i, j = multiply_add(i, y, y), multiply_add(j, y, y)
    return total(a + b + c + d + e + f + g + h + i + j)


@numba.njit
def products(signals, count):
    result = 0.0
    for _ in range(count):
        for j in range(0, len(signals), 4):
            for i in (0, 2):
                one, other = two_by_four(signals, i, i + 1, signals, j)
                result += total(one + other)
        signals[0, 0] = 1 / (1 + result**2)
    return result


@numba.njit
def patterns(row, nodes, out, count):
    for _ in range(count):
        fill_patterns(row, borrowed(nodes), out)


def kernels():
    """Yield the name, the operations in one call, a function of the calls, and the lanes' gain."""
    rng = np.random.default_rng(0)
    yield "peak", 10 * 2 * LANES, lambda n: multiply_adds(np.linspace(0.1, 0.9, 16), n), 1

    signals = aligned((SIGNALS, 2 * CHANNELS * TIMES))
    signals[:] = rng.normal(size=signals.shape)
    yield "inner products", 4 * 2 * signals.size, lambda n: products(signals, n), 1

    nodes = constellation_nodes(Detector(named_orbits("keplerian"), 2, "AE"), 0.0, DURATION, 1e-2)
    short, long = (time_grid(nodes, (np.arange(n) + 0.5) / n) for n in (TIMES, SCANNED_TIMES))
    row = Binaries.blank(1).replace(frequency=FREQUENCY * DURATION, ra=1, dec=1).rows[0]
    out = aligned((4, CHANNELS, 2, TIMES))
    operations = TIMES * PATTERN_OPERATIONS
    yield "antenna patterns", operations, lambda n: patterns(row, short.at_times, out, n), 1

    data, directions = rng.normal(size=(CHANNELS, 2, SCANNED_TIMES)), rng.normal(size=(3, CELLS))
    patch = Patch(long, 0.0, data, np.ones_like(data[:, 0]), np.empty((0, 0, 0)))
    bank = FilterBank(SkyCells(directions, np.zeros(CELLS)), patch, FREQUENCY * DURATION)
    asked = data, 0.0, (0, SCANNED_TIMES), [Drift(0.0, 0.0, np.arange(CELLS))]
    # Two polarisations and two shifts, each a product with the data, a radix-4 FFT, and a power.
    operations = CELLS * 4 * SCANNED_TIMES * (8 * CHANNELS - 2 + 4.25 * np.log2(SCANNED_TIMES) + 4)
    yield "scan", operations, lambda n: [bank.scan(*asked) for _ in range(n)], 2


def main():
    every, best = [*kernels()], {}
    for _ in range(6):
        for name, operations, function, _ in every:
            calls, start = int(2e9 / operations), time.perf_counter()
            function(calls)
            best[name] = min(best.get(name, np.inf), (time.perf_counter() - start) / calls)
    peak = every[0][1] / best["peak"]
    print(f"peak: {peak / 1e9:.0f} GFLOP/s")
    for name, operations, _, gain in every[1:]:
        share = operations / best[name] / (gain * peak)
        print(f"{name}: {operations:.3g} operations in {1e6 * best[name]:.3g} µs, {share:.0%}")


if __name__ == "__main__":
    main()
