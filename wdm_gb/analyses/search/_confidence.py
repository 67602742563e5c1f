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
_IMITABLE_DRIFT, _CLEAR, _USUAL_LOG_PRIOR = 10.0, 12.0, -3.0
"""In bins, and in log odds against all other fits, which have paid for the prior already."""


def predictors(found: Detections, duration: float) -> dict[str, np.ndarray]:
    """Return the regression's inputs by name, each bounded so that no outlier can rule."""
    statistics = found.statistics
    log_mismatch = np.clip(np.log(np.maximum(statistics.mismatch, 1e-9)), -7, 0)
    log_snr = np.log(np.clip(statistics.snr, 5, 100) / 10)
    margin = np.arcsinh(np.clip(statistics.margin, -5, 15))
    log_prior, crowding = (
        np.clip(statistics.log_prior, -15, 4),
        np.clip(statistics.log_density, -4, 0),
    )
    # An odd drift hints at a blend, but only as far as a blend can imitate one.
    is_heavy = (found.binaries.drift > _IMITABLE_DRIFT) & (statistics.margin > _CLEAR)
    log_prior = np.where(is_heavy, np.maximum(log_prior, _USUAL_LOG_PRIOR), log_prior)
    return {
        "constant": np.ones_like(margin),
        # How well is it measured?
        "log_mismatch_by_crowding": log_mismatch * crowding,
        "imitated_share": 1 - 1 / np.clip(statistics.inflation, 1, 6),
        # Do other fits explain its data as well, for its loudness? Does it leave some signal?
        "margin": margin,
        "margin_by_snr": margin * log_snr,
        "log_snr": log_snr,
        "split_margin": np.clip(statistics.split_margin, -2, 6),
        "leftover": np.clip(statistics.leftover, -3, 10),
        # Are binaries like it common? If very common, an unseen one may spoil its fit.
        "log_expected": log_prior + crowding,
        "lookalikes": np.logaddexp(0, log_prior + crowding),
        # Longer data have more binaries just under the threshold.
        "log_years": np.full_like(margin, np.log(np.clip(duration / YEAR, 1, 4))),
    }


def confidence(found: Detections, duration: float) -> np.ndarray:
    """Return each source's chance of being matched."""
    weights = json.loads(WEIGHTS_FILE.read_text())
    odds = sum(weights[name] * values for name, values in predictors(found, duration).items())
    # Even a source that looks hopeless is sometimes right, so the curve starts from a floor.
    measured = weights["floor"] + (1 - weights["floor"]) * expit(odds)
    return np.where(np.isnan(inherited := found.statistics.inherited), measured, inherited)
