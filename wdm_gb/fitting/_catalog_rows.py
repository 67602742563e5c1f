"""The content of catalog.csv: medians, 90% intervals and diagnostics of each fitted source."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wdm_gb.config import DOMAINS
from wdm_gb.lisa import PARAMETERS, unwrapped
from wdm_gb.readers import CatalogEntry
from wdm_gb.results import FitFolder, Result


def _row(result: Result) -> dict[str, Any]:
    attributes = result.attributes
    row = {
        "name": attributes["source"],
        "domain": attributes["domain"],
        "status": "detected" if attributes["detected"] else "not detected",
        "converged": not attributes["flags"],
        "flags": attributes["flags"],
        "snr": result.truth["snr"],
        "log_bayes_factor": attributes["log_bayes_factor"],
        "r_hat": max(result.groups["r_hat"].values()),
        "ess_bulk": min(result.groups["ess_bulk"].values()),
        "divergences": int(result.groups["sample_stats"]["diverging"].sum()),
    }
    row |= {key: attributes[key] for key in ("residual_variance", "fitted_with", "epoch")}
    row |= {key: result.truth[key] for key in ("data_lost", "snr_lost")}
    for name in PARAMETERS:
        low, median, high = None, result.truth[name], None
        if (draws := result.posterior.get(name)) is not None:
            low, median, high = np.quantile(unwrapped(name, draws, draws), [0.05, 0.5, 0.95])
        row |= {name: median, f"{name}_low": low, f"{name}_high": high}
    return {
        key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()
    }


def tabulate(
    folder: FitFolder, entries: Sequence[CatalogEntry], failures: dict[str, str]
) -> list[dict[str, Any]]:
    """Write catalog.csv: a row for each result in the folder, and one for each failure."""
    groups = ("posterior", "constant_data", "sample_stats", "r_hat", "ess_bulk")
    rows = []
    for name in (entry.name for entry in entries):
        rows += [
            _row(result) for domain in DOMAINS if (result := folder.read(name, domain, groups))
        ]
        if name in failures:
            rows.append(
                {"name": name, "status": "failed", "converged": False, "flags": failures[name]}
            )
    folder.write_catalog(rows)
    return rows
