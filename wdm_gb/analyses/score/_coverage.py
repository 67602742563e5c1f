"""Do the catalogue's 90% intervals hold the true values as often as they should?"""

import json
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from wdm_gb._support.files import write_atomically
from wdm_gb.analyses.score._score import FREQUENCY_EDGES, SNR_EDGES
from wdm_gb.lisa.binaries import GHOST_OVERLAP
from wdm_gb.results.folders import FORMAT_VERSION, SearchFolder, read_saved_table, saved_posteriors
from wdm_gb.samplers import rank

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


def write_coverage(folder: SearchFolder, min_confidence: float) -> dict[str, Any] | None:
    """Compare the saved posteriors with matches.csv; None if no confident source has both."""
    table = read_saved_table(folder.path / "matches.csv", ["name", "overlap"]).set_index("name")
    table = table[(table["confidence"] >= min_confidence) & (table["overlap"] > GHOST_OVERLAP)]
    known = table.to_dict("index")
    ranks = pd.DataFrame(
        known[name]
        | {
            f"rank_{key}": rank(key, known[name][f"true_{key}"], getattr(draws, key))
            for key in _CHECKED
        }
        for name, draws, *_ in saved_posteriors(folder, known)
    )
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
    write_atomically(folder.path / "coverage.json", json.dumps(coverage) + "\n")
    return coverage
