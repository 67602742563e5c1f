"""The chance that a found source matches one real binary: a logistic regression on its evidence.

The weights are fitted to Galaxies that we simulate, by scripts/fit_confidence.py.
"""

import json
from pathlib import Path

import numpy as np
from scipy.special import expit

from wdm_gb.searching._evidence import Evidence

WEIGHTS_FILE = Path(__file__).with_name("confidence.json")


def predictors(evidence: Evidence) -> dict[str, np.ndarray]:
    """Return the regression's inputs by name, each bounded so that no outlier can rule."""
    log_mismatch = np.clip(np.log(np.maximum(evidence.mismatch, 1e-9)), -7, 0)
    log_odds = np.clip(evidence.log_odds, -3, 1e3)
    loudness = np.log(np.clip(evidence.snr, 3, 100) / 10)
    margin = np.arcsinh(np.clip(evidence.margin, -5, 15))
    inflation = np.log(np.clip(evidence.inflation, 1, 6))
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
        "log_prior": np.clip(evidence.log_prior, -15, 4),
        "crowding": np.clip(evidence.log_density, -4, 0),
        "empty_band": np.clip(-evidence.log_density - 5, 0, 4) * expit((10 - log_odds) / 3),
        "leftover": np.clip(evidence.leftover, -3, 10),
    }


def confidence(evidence: Evidence) -> np.ndarray:
    """Return each source's chance of being matched."""
    weights = json.loads(WEIGHTS_FILE.read_text())
    odds = sum(weights[name] * values for name, values in predictors(evidence).items())
    # Even a source that looks hopeless is sometimes right, so the curve starts from a floor.
    return weights["floor"] + (1 - weights["floor"]) * expit(odds)
