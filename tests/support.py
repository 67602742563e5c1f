"""What several test modules share: the paper's example, small configs, and the command."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from wdm_gb.config import load_config
from wdm_gb.lisa import Source
from wdm_gb.study._injection import simulate_seed, tiled

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "wdm_gb"]
DURATION = 131072 / 6e-3
EXAMPLE = Source(1.38599e-3, 9.39e-15, 1.297e-22, 4.50, 0.98, 2.70, 0.58, 1.74)
SHORT_CHAINS = ["sampler.warmup=200", "sampler.draws=300"]


def config(name, *overrides):
    return load_config(ROOT / "configs" / f"{name}.yaml", overrides)


def simulated(name, *overrides, seed=0):
    """Return a seed's simulation and its band_data."""
    settings = config(name, *overrides)
    simulation = simulate_seed(settings, seed)
    return simulation, tiled(simulation, settings)


def complex_noise(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def wdm_gb_command(*arguments, status=0, **options):
    """Run the real command, and check its exit status and that it showed no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def sigmas_from(truth, draws, circular=False):
    """Return how many posterior standard deviations the draws' mean lies from the truth."""
    offsets = np.asarray(draws) - truth
    if circular:
        offsets = np.angle(np.exp(1j * offsets))
    return abs(offsets.mean()) / offsets.std()
