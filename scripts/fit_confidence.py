"""Fit the weights of the search's confidence to simulated Galaxies, and write confidence.json.

    python scripts/fit_confidence.py SEARCH TRUTH [SEARCH TRUTH ...]

Each SEARCH is a finished search's folder, and each TRUTH the file that `wdm-gb simulate` wrote for
it. docs/methods.md lists the simulations behind the present weights.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from wdm_gb.analyses.review import prepared_of
from wdm_gb.analyses.score._matches import match_to_truth
from wdm_gb.analyses.score._score import CONFIDENCE_EDGES, Listing, true_entries, true_sources
from wdm_gb.analyses.search._confidence import WEIGHTS_FILE, predictors
from wdm_gb.analyses.search._products import within_range
from wdm_gb.analyses.search._run import Stages
from wdm_gb.analyses.search._tuning import STAGES
from wdm_gb.data.readers import MISSION_CLOCK
from wdm_gb.model.thresholds import LISTED_CONFIDENCE, LISTED_SNR
from wdm_gb.results import SearchResult, constellation_of
from wdm_gb.results.folders import SearchFolder

RIDGE = 0.1


def examples(search, truth):
    """Return the predictors of all that a search found, listed or not, and which are matched."""
    folder = SearchFolder(Path(search))
    outcome, result = folder.outcome(), SearchResult(folder.path)
    listing = Listing(folder.path, result.catalog, result.noise, constellation_of(result))
    found = Stages(folder.stationary, folder, 1).run(range(STAGES), prepared_of(folder))
    inside = within_range(found.binaries, outcome["fmin"], outcome["fmax"], outcome["duration"])
    binaries, statistics = found = found.take(inside)
    _, true = true_sources(true_entries(Path(truth), None, MISSION_CLOCK, listing), listing)
    matched = match_to_truth(binaries, true, listing.nodes).truth >= 0
    table = pd.DataFrame(predictors(found, outcome["duration"]))
    return table.assign(matched=matched, snr=statistics.snr, search=search)


def main():
    table = pd.concat(map(examples, sys.argv[1::2], sys.argv[2::2]), ignore_index=True)
    named, matched = table.drop(columns=["matched", "snr", "search"]), table["matched"].to_numpy()
    inputs = named.to_numpy()
    # Most of the faint candidates are never listed, so they count for less.
    importance = np.where(table["snr"] < LISTED_SNR, 0.3, 1.0)

    def chances(weights):
        return weights[0] + (1 - weights[0]) * expit(inputs @ weights[1:])

    def loss_and_gradient(weights):
        chance, curve = chances(weights), expit(inputs @ weights[1:])
        likelihood = np.where(matched, chance, 1 - chance) + 1e-12
        pull = importance * np.where(matched, 1, -1) / likelihood * (1 - curve)
        gradient = np.r_[pull.sum(), (1 - weights[0]) * (pull * curve) @ inputs]
        loss = RIDGE * weights @ weights / 2 - importance @ np.log(likelihood)
        return loss, RIDGE * weights - gradient

    start, bounds = (
        np.r_[0.1, np.zeros(inputs.shape[1])],
        [(0, 0.4)] + [(None, None)] * inputs.shape[1],
    )
    weights = minimize(loss_and_gradient, start, jac=True, bounds=bounds).x
    by_name = dict(zip(["floor", *named], weights.round(4), strict=True))
    WEIGHTS_FILE.write_text(json.dumps(by_name, indent=2) + "\n")

    table["confidence"] = chances(weights)
    listed = table[(table["snr"] >= LISTED_SNR) | (table["confidence"] >= LISTED_CONFIDENCE)]
    groups = listed.groupby(["search", pd.cut(listed["confidence"], CONFIDENCE_EDGES)])
    print(
        groups.agg(
            sources=("matched", "size"), mean=("confidence", "mean"), matched=("matched", "mean")
        ).round(3)
    )


if __name__ == "__main__":
    main()
