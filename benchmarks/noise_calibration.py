"""How often the intervals of `wdm_gb.noise` hold the truth, over small simulations.

Each has 45 days of an instrument whose levels are drawn at random, a correlated foreground,
and a background that is drawn from zero to a few times the usual limit.

Usage: python benchmarks/noise_calibration.py [SIMULATIONS]
"""

import sys
import tempfile
import warnings

import numpy as np
import pandas as pd

import wdm_gb
from wdm_gb._support.workers import run_all
from wdm_gb.analyses.simulate._noise import NoiseGenerator
from wdm_gb.data.config import NoiseSettings
from wdm_gb.lisa.noise import Instrument, NoiseComponent, foreground_strain, instrument_psd
from wdm_gb.model.noise import modelled_noise

SIZE, DT = 2**17, 30.0


def one(seed):
    rng = np.random.default_rng(seed)
    truth = {
        "readout": 7.9e-12 * rng.lognormal(0, 0.3),
        "acceleration": 2.4e-15 * rng.lognormal(0, 0.3),
        "background": rng.uniform(0, 1e-10),
        "foreground_2mHz": foreground_strain(2e-3, SIZE * DT),
    }
    settings = NoiseSettings(
        foreground=True,
        foreground_correlation=[[0, 0], [0, 0], [0.4, 1]],
        background=truth["background"],
    )
    model = modelled_noise(settings, SIZE * DT, 1.5)
    instrument = NoiseComponent(
        instrument_psd(Instrument(truth["readout"], truth["acceleration"]), 1.5)
    )
    model = wdm_gb.Noise([instrument, *model.parts[1:]], 0.0, SIZE * DT)
    series = np.fft.irfft(NoiseGenerator(model, SIZE, DT).spectrum(rng)) / DT
    data = {"t": DT * np.arange(SIZE), **dict(zip("AET", series, strict=True))}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        report = wdm_gb.noise(data, folder, tdi=1.5, seed=seed, plots=False)
    low, high = report.table["low"], report.table["high"]
    covered = {name: low[name] < value < high[name] for name, value in truth.items()}
    return covered | {"flagged": bool(report.flags)}


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 60
    shares = pd.DataFrame(run_all(one, ((seed,) for seed in range(count)), 2)).mean()
    print(f"Of {count} simulations, the shares within the 90% intervals, and flagged:")
    print(shares.round(2).to_string())
