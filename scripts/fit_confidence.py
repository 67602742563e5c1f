"""Fit the weights of the search's confidence to simulated Galaxies, and write confidence.json.

    python scripts/fit_confidence.py SEARCH TRUTH [SEARCH TRUTH ...]

Each SEARCH is a finished search's folder, and each TRUTH the file that `wdm-gb simulate` wrote for
it. docs/search.md lists the simulations behind the present weights.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from wdm_gb.results import SearchFolder, read_arrays
from wdm_gb.searching._confidence import WEIGHTS_FILE, predictors
from wdm_gb.searching._evidence import Evidence
from wdm_gb.searching._overlaps import match
from wdm_gb.searching._prepared import Prepared
from wdm_gb.searching._run import run_stages, within_range
from wdm_gb.searching._score import true_sources

RIDGE = 0.1


def examples(search, truth):
    """Return the predictors of all that a search found, listed or not, and which are matched."""
    folder = SearchFolder(Path(search))
    outcome, arrays = folder.finished()
    prepared = Prepared.from_arrays(read_arrays(folder.prepared_file))
    rows = run_stages(prepared, False, folder, 1, lambda done, total: None)
    rows = rows[within_range(rows, outcome["fmin"], outcome["fmax"], outcome["duration"])]
    _, true_rows = true_sources(Path(truth), None, outcome, arrays)
    matched = match(rows[:, :8].copy(), true_rows, prepared.nodes).truth >= 0
    return pd.DataFrame(predictors(Evidence(*rows[:, 8:].T))).assign(matched=matched, search=search)


def main():
    table = pd.concat(map(examples, sys.argv[1::2], sys.argv[2::2]))
    inputs, matched = table.drop(columns=["matched", "search"]), table["matched"].to_numpy(float)

    def loss(weights):
        odds = inputs.to_numpy() @ weights
        value = RIDGE * weights @ weights / 2 - np.sum(log_expit(odds * (2 * matched - 1)))
        return value, RIDGE * weights + inputs.to_numpy().T @ (expit(odds) - matched)

    weights = minimize(loss, np.zeros(inputs.shape[1]), jac=True).x
    WEIGHTS_FILE.write_text(
        json.dumps(dict(zip(inputs, weights.round(4), strict=True)), indent=2) + "\n"
    )
    table["confidence"] = expit(inputs.to_numpy() @ weights)
    ranges = pd.cut(table["confidence"], [0, 0.2, 0.4, 0.6, 0.8, 0.9, 1])
    print(
        table.groupby(["search", ranges])
        .agg(sources=("matched", "size"), mean=("confidence", "mean"), matched=("matched", "mean"))
        .round(3)
    )


if __name__ == "__main__":
    main()
