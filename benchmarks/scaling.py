"""How cost and memory grow with the length of the data, the number of seeds and the noise.

python benchmarks/scaling.py
"""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from measure import ROOT, WDM_GB, measure
from threadpoolctl import threadpool_limits

import wdm_gb


def run(folder, name, seeds, *options):
    config = ROOT / f"configs/{name}.yaml"
    return measure(
        [*WDM_GB, "run", config, "--seeds", seeds, "--out", tempfile.mkdtemp(dir=folder), *options]
    )


def memory_against_seeds(folder):
    for seeds in ("0-99", "0-999"):
        print(f"paper, seeds {seeds}: {run(folder, 'paper', seeds)}")
    print(f"calibration, seeds 0-99, with faint sources: {run(folder, 'calibration', '0-99')}")


def two_jobs(folder):
    alone = run(folder, "paper", "0-39", "--workers", 1).seconds
    with ThreadPoolExecutor() as pool:
        jobs = [pool.submit(run, folder, "paper", "0-39", "--workers", 1) for _ in range(2)]
        together = max(job.result().seconds for job in jobs)
    print(f"two separate jobs give {2 * alone / together:.2f} times the throughput of one")


def seconds_per_seed(cases, seeds):
    """Return each case's mean time to simulate and to infer a seed, interleaved and compiled."""
    from wdm_gb.analyses.study._injection import simulate_seed
    from wdm_gb.analyses.study._seed import infer_seed

    times = {label: [] for label in cases}
    for seed in range(seeds):
        for label, (name, *overrides) in cases.items():
            config = wdm_gb.load_config(ROOT / f"configs/{name}.yaml", overrides)
            infer_seed(config, seed)
            start = time.process_time()
            simulate_seed(config, seed)
            middle = time.process_time()
            infer_seed(config, seed)
            times[label].append((middle - start, time.process_time() - middle))
    return {label: np.mean(values, axis=0) for label, values in times.items()}


def cost_against_length():
    dt = 1 / 6e-3
    cases = {
        "N = 131072": ["paper"],
        "ten times the rate": ["paper", "observation.samples=1310720", f"observation.dt={dt / 10}"],
        "ten times the duration": [
            "paper",
            "observation.samples=1310720",
            "observation.waveform_samples=256",
        ],
    }
    for label, (simulation, whole) in seconds_per_seed(cases, 6).items():
        print(f"{label}: simulation and FFT {simulation:.3f} s, fit {whole - simulation:.3f} s")


def cost_against_noise():
    for name, steady in {
        "modulated": "noise.foreground_modulation=null",
        "harsh": "noise.instrument_modulation=null",
        "gaps": "gaps={}",
    }.items():
        cases = {
            "troubled": [name, "domains=[frequency, wdm, covariance]"],
            "stationary": [name, steady, "domains=[frequency, wdm]"],
        }
        troubled, stationary = (whole for _, whole in seconds_per_seed(cases, 12).values())
        print(
            f"{name}, three domains: {troubled:.2f} s a seed, {troubled / stationary:.2f} "
            "times a stationary one"
        )


def main():
    # These come first, while this process is small: a child starts with its parent's peak.
    with tempfile.TemporaryDirectory() as name:
        two_jobs(Path(name))
        memory_against_seeds(Path(name))
    with threadpool_limits(1):
        cost_against_length()
        cost_against_noise()


if __name__ == "__main__":
    main()
