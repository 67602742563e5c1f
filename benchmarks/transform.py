"""Time our WDM transform beside other packages, interleaved in one run.

python benchmarks/transform.py      # writes benchmarks/transform.csv
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from wdm_gb import wdm

HEADLINE = [(2**12, 1024), (2**14, 1024), (2**16, 1024), (2**17, 32), (2**20, 1024), (2**22, 1024)]
SWEEP = [(2**power, 1024) for power in range(12, 25, 2)]
GIVE_UP_SECONDS = 3
"""A method this slow at one size is left out of the larger ones."""


def methods(n, nt):
    """Yield (name, direction, function, shape of one input, array library, takes batches)."""
    from WDM.code.discrete_wavelet_transform.WDM import WDM_transform
    from wdm_transform import transforms as paper
    from WDMWaveletTransforms import wavelet_transforms as digman

    nf = n // nt
    series, packed, square = (n,), (nt, nf + 1), (nt, nf)
    for label, xp in (("NumPy", np), ("JAX", jnp)):
        yield f"wdm_gb ({label})", "forward", lambda x: wdm.forward(x, nt), series, xp, True
        yield f"wdm_gb ({label})", "inverse", wdm.inverse, packed, xp, True
    for label, xp in (("NumPy", np), ("JAX", jnp)):
        name, keys = (
            f"wdm-transform ({label})",
            {"a": 1 / 3, "d": 1, "dt": 1, "backend": label.lower()},
        )
        yield (
            name,
            "forward",
            lambda x, k=keys: paper.from_time_to_wdm(x, nt=nt, nf=nf, **k),
            series,
            xp,
            True,
        )
        yield name, "inverse", lambda w, k=keys: paper.from_wdm_to_time(w, **k), packed, xp, True
    name = "WDMWaveletTransforms"
    yield (
        name,
        "forward",
        lambda x: digman.transform_wavelet_freq_time(x, nf, nt),
        series,
        np,
        False,
    )
    yield name, "inverse", lambda w: digman.inverse_wavelet_freq_time(w, nf, nt), square, np, False
    moore = WDM_transform(dt=1.0, Nf=nf, N=n, q=min(16, nt // 2))
    yield "wdm-gw-wavelets", "forward", moore.dwt, series, jnp, False
    if n * nf <= 2**26:  # Its cost grows as N·Nf.
        yield "wdm-gw-wavelets", "inverse", moore.idwt, square, jnp, False
    yield "bare rfft", "forward", np.fft.rfft, series, np, True
    yield "bare rfft", "inverse", np.fft.irfft, (n // 2 + 1,), np, True


def seconds(function, argument):
    start = time.perf_counter()
    jax.block_until_ready(function(argument))
    return time.perf_counter() - start


def time_size(n, nt, repeats, given_up):
    rng, trials, inputs = np.random.default_rng(0), {}, {}
    for name, direction, function, shape, xp, batches in methods(n, nt):
        if (name, direction) in given_up:
            continue
        if (shape, xp) not in inputs:
            three = xp.asarray(rng.standard_normal((3, *shape)))
            inputs[shape, xp] = three, list(three)
        three, singles = inputs[shape, xp]
        trials[name, direction, 1] = function, singles[0]
        looped = (lambda xs, f=function: [f(x) for x in xs]), singles
        trials[name, direction, 3] = (function, three) if batches else looped
    times = {key: [] for key in trials}
    for repeat in range(repeats + 1):
        for key, trial in trials.items():
            # The first call compiles; a method that is hopelessly slow is timed only once.
            if repeat < 2 or key[:2] not in given_up:
                times[key].append(seconds(*trial))
            if repeat and times[key][-1] > GIVE_UP_SECONDS:
                given_up.add(key[:2])
    jax.clear_caches()
    return [
        {
            "method": name,
            "direction": direction,
            "batch": batch,
            "milliseconds": 1e3 * np.median(values[1:]),
        }
        for (name, direction, batch), values in times.items()
    ]


def peak_memory(direction, library, n=2**24, nt=1024):
    """Return the peak that one call adds, its input included, as a multiple of that input."""
    shape = n if direction == "forward" else (nt, n // nt + 1)
    code = f"""
import jax, numpy
from wdm_gb import wdm
def peak():
    return 1024 * int(next(x for x in open('/proc/self/status') if 'VmHWM' in x).split()[1])
wdm.inverse(wdm.forward({library}.ones(2**16), 32))
before = peak()
x = {library}.ones({shape})
jax.block_until_ready(wdm.{direction}(x, *{[nt] if direction == "forward" else []}))
print((peak() - before) / x.nbytes)
"""
    return float(subprocess.check_output([sys.executable, "-c", code]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--headline", action="store_true", help="a few sizes only, and write no file"
    )
    options, rows = parser.parse_args(), []
    for sizes, repeats in [(HEADLINE, 9)] + [(SWEEP, 3)] * (not options.headline):
        given_up = set()
        for n, nt in sizes:
            print(f"N = {n}, Nt = {nt}", file=sys.stderr)
            labels = {"sweep": sizes is SWEEP, "n": n, "nt": nt}
            rows += [labels | row for row in time_size(n, nt, repeats, given_up)]
    table = pd.DataFrame(rows)
    if not options.headline:
        table.to_csv(Path(__file__).with_suffix(".csv"), index=False, float_format="%.4g")

    single = table[~table["sweep"] & (table["batch"] == 1)]
    times = single.pivot(index=["direction", "n", "nt"], columns="method", values="milliseconds")
    fastest_peer = times.filter(regex="^(?!wdm_gb|bare)").min(axis=1)
    for library in ("NumPy", "JAX"):
        times[f"speed-up ({library})"] = fastest_peer / times[f"wdm_gb ({library})"]
    print(times.T.to_string(float_format="%.2f"))
    for direction in ("forward", "inverse"):
        for library in ("numpy", "jax.numpy"):
            print(
                f"peak memory at 2^24, {direction}, {library}: "
                f"{peak_memory(direction, library):.1f} × input"
            )


if __name__ == "__main__":
    main()
