"""The chance that a found source matches one real binary: a logistic regression on its evidence.

The weights are fitted to Galaxies that we simulate, by scripts/fit_confidence.py.
"""

import json
from pathlib import Path

import numpy as np
from scipy.special import expit

from wdm_gb._constants import YEAR
from wdm_gb.searching._evidence import Weighed

WEIGHTS_FILE = Path(__file__).with_name("confidence.json")


def predictors(found: Weighed, duration: float) -> dict[str, np.ndarray]:
    """Return the regression's inputs by name, each bounded so that no outlier can rule."""
    evidence = found.evidence
    log_mismatch = np.clip(np.log(np.maximum(evidence.mismatch, 1e-9)), -7, 0)
    log_odds = np.clip(evidence.log_odds, -3, 1e3)
    loudness = np.log(np.clip(evidence.snr, 3, 100) / 10)
    margin = np.arcsinh(np.clip(evidence.margin, -5, 15))
    inflation = np.log(np.clip(evidence.inflation, 1, 6))
    log_prior, crowding = np.clip(evidence.log_prior, -15, 4), np.clip(evidence.log_density, -4, 0)
    # The unseen binaries that spoil a fit grow in number at low frequencies and with the duration.
    pitch = np.log(np.clip(found.binaries.frequency / duration, 1e-3, 6e-3) / 3e-3)
    length = np.full_like(pitch, np.log(np.clip(duration / YEAR, 0.25, 4)))
    return {
        "constant": np.ones_like(log_mismatch),
        "loudness": loudness,
        "loudness_squared": loudness**2,
        "log_mismatch": log_mismatch,
        "large_mismatch": np.maximum(log_mismatch + 3, 0),
        "log_odds": np.arcsinh(log_odds / 3),
        "margin": margin,
        "margin_by_loudness": margin * loudness,
        "inflation": inflation,
        "inflation_squared": inflation**2,
        "inflation_by_loudness": inflation * loudness,
        "split_margin": np.clip(evidence.split_margin, -2, 6),
        "log_prior": log_prior,
        "crowding": crowding,
        "crowding_by_mismatch": crowding * log_mismatch,
        "lookalikes": np.logaddexp(0, log_prior + crowding),
        "frequency": pitch,
        "frequency_by_crowding": pitch * crowding,
        "frequency_by_prior": pitch * log_prior,
        "frequency_by_duration": pitch * length,
        "duration": length,
        "duration_squared": length**2,
        "empty_band": np.clip(-evidence.log_density - 5, 0, 4) * expit((10 - log_odds) / 3),
        "leftover": np.clip(evidence.leftover, -3, 10),
    }


def confidence(found: Weighed, duration: float) -> np.ndarray:
    """Return each source's chance of being matched."""
    weights = json.loads(WEIGHTS_FILE.read_text())
    odds = sum(weights[name] * values for name, values in predictors(found, duration).items())
    # Even a source that looks hopeless is sometimes right, so the curve starts from a floor.
    return weights["floor"] + (1 - weights["floor"]) * expit(odds)
