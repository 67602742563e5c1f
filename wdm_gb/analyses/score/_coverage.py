"""Do the catalogue's 90% intervals hold the true values as often as they should?"""

import json
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wdm_gb._support.files import write_atomically
from wdm_gb.model.catalog import Posterior
from wdm_gb.model.thresholds import GHOST_OVERLAP
from wdm_gb.results.folders import FORMAT_VERSION
from wdm_gb.samplers import rank

FREQUENCY_EDGES = (0.0, 1e-3, 2e-3, 3e-3, 4e-3, 5e-3, 6e-3, 10e-3, 1.0)
SNR_EDGES = (0.0, 5.0, 7.0, 10.0, 15.0, 30.0, 100.0, 1e9)
_CHECKED = ("f0", "fdot", "amplitude", "ra", "dec", "iota")
_LEAST_SOURCES = 30
"""In a band that is to be named as the worst."""
_LEVELS = np.linspace(0, 1, 101)


def _covered(ranks: pd.DataFrame) -> dict[str, Any]:
    inside = (ranks[[f"rank_{name}" for name in _CHECKED]] - 0.5).abs() <= 0.45
    return {
        "sources": len(ranks),
        "coverage_90": dict(zip(_CHECKED, inside.mean().round(4), strict=True)),
    }


def _by(ranks: pd.DataFrame, column: str, edges: Sequence[float]) -> list[dict[str, Any]]:
    parts = (
        (low, high, ranks[ranks[column].between(low, high, "left")])
        for low, high in pairwise(edges)
    )
    return [{"low": low, "high": high} | _covered(part) for low, high, part in parts if len(part)]


def write_coverage(
    folder: Path, listed: pd.DataFrame, posteriors: Mapping[str, Posterior]
) -> dict[str, Any] | None:
    """Compare the draws of the `listed` rows with their truths; None if no row has both."""

    def with_ranks(row: dict[str, Any]) -> dict[str, Any]:
        draws = posteriors[row["name"]].at(row["epoch"])
        return row | {f"rank_{k}": rank(k, row[f"true_{k}"], getattr(draws, k)) for k in _CHECKED}

    real = listed[(listed["overlap"] > GHOST_OVERLAP) & listed["name"].isin([*posteriors])]
    ranks = pd.DataFrame(map(with_ranks, real.to_dict("records")))
    if ranks.empty:
        return None
    bands = _by(ranks, "f0", FREQUENCY_EDGES)
    judged = [band for band in bands if band["sources"] >= _LEAST_SOURCES] or bands
    coverage = {
        "format_version": FORMAT_VERSION,
        **_covered(ranks),
        "by_frequency": bands,
        "by_snr": _by(ranks, "snr", SNR_EDGES),
        "worst_band": max(
            judged, key=lambda band: max(abs(x - 0.9) for x in band["coverage_90"].values())
        ),
        "pp": {
            key: np.mean(ranks[f"rank_{key}"].to_numpy() <= _LEVELS[:, None], axis=1)
            .round(4)
            .tolist()
            for key in _CHECKED
        },
    }
    write_atomically(folder / "coverage.json", json.dumps(coverage) + "\n")
    return coverage
