"""The chance that a found source matches one real binary: a logistic regression on its statistics.

The weights are fitted to Galaxies that we simulate, by scripts/fit_confidence.py.
"""

import json
from pathlib import Path

import numpy as np
from scipy.special import expit

from wdm_gb.analyses.search._detections import Detections
from wdm_gb.lisa.constants import YEAR

WEIGHTS_FILE = Path(__file__).with_name("confidence.json")


def predictors(found: Detections, duration: float) -> dict[str, np.ndarray]:
    """Return the regression's inputs by name, each bounded so that no outlier can rule."""
    statistics = found.statistics
    log_mismatch = np.clip(np.log(np.maximum(statistics.mismatch, 1e-9)), -7, 0)
    log_odds = np.clip(statistics.log_odds, -3, 1e3)
    log_snr = np.log(np.clip(statistics.snr, 3, 100) / 10)
    margin = np.arcsinh(np.clip(statistics.margin, -5, 15))
    inflation = np.log(np.clip(statistics.inflation, 1, 6))
    log_prior = np.clip(statistics.log_prior, -15, 4)
    crowding = np.clip(statistics.log_density, -4, 0)
    # The unseen binaries that spoil a fit grow in number at low frequencies and with the duration.
    log_frequency = np.log(np.clip(found.binaries.frequency / duration, 1e-3, 6e-3) / 3e-3)
    length = np.full_like(log_frequency, np.log(np.clip(duration / YEAR, 0.25, 4)))
    return {
        "constant": np.ones_like(log_mismatch),
        "snr": log_snr,
        "snr_squared": log_snr**2,
        "log_mismatch": log_mismatch,
        "large_mismatch": np.maximum(log_mismatch + 3, 0),
        "log_odds": np.arcsinh(log_odds / 3),
        "margin": margin,
        "margin_by_snr": margin * log_snr,
        "inflation": inflation,
        "inflation_squared": inflation**2,
        "inflation_by_snr": inflation * log_snr,
        "split_margin": np.clip(statistics.split_margin, -2, 6),
        "log_prior": log_prior,
        "crowding": crowding,
        "crowding_by_mismatch": crowding * log_mismatch,
        "lookalikes": np.logaddexp(0, log_prior + crowding),
        "frequency": log_frequency,
        "frequency_by_crowding": log_frequency * crowding,
        "frequency_by_prior": log_frequency * log_prior,
        "frequency_by_duration": log_frequency * length,
        "duration": length,
        "duration_squared": length**2,
        "empty_band": np.clip(-statistics.log_density - 5, 0, 4) * expit((10 - log_odds) / 3),
        "leftover": np.clip(statistics.leftover, -3, 10),
    }


def confidence(found: Detections, duration: float) -> np.ndarray:
    """Return each source's chance of being matched."""
    weights = json.loads(WEIGHTS_FILE.read_text())
    odds = sum(weights[name] * values for name, values in predictors(found, duration).items())
    # Even a source that looks hopeless is sometimes right, so the curve starts from a floor.
    return weights["floor"] + (1 - weights["floor"]) * expit(odds)
