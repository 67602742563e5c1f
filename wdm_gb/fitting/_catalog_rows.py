"""The content of catalog.csv: medians, 90% intervals and diagnostics of each fitted source."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wdm_gb._errors import warn
from wdm_gb.config import DOMAINS
from wdm_gb.lisa import PARAMETERS, unwrapped
from wdm_gb.readers import CatalogEntry
from wdm_gb.results import SEPARATOR, FitFolder, Result, write_rows

_SAMPLER_REMEDY = (
    "the sampler cannot be trusted here; most often the posterior has several peaks or a curved "
    "ridge, so raise sampler.draws and sampler.target_accept, or narrow the priors"
)


def _with_checks(attributes: dict[str, Any]) -> dict[str, Any]:
    """Judge a result of release 1.0, which stored its residual's variance but no verdict."""
    if "assumptions" in attributes:
        return attributes
    variance = attributes["residual_variance"]
    poor = f"poor fit: the residual has variance {variance:.2g}. Fit into a new folder to learn why"
    flags = filter(None, [poor * (variance > 1.5), attributes["flags"]])
    unchecked = "release 1.0 wrote this result, without today's checks; a new folder gets them"
    return attributes | {"flags": "; ".join(flags), "assumptions": unchecked}


def warn_about(rows: Sequence[Mapping[str, Any]]) -> None:
    """Repeat what is stored with the results: each assumption once, and each flag once a source."""
    messages: dict[str, str] = {}
    for row in (row for row in rows if row["status"] != "failed"):
        messages |= {text: text for text in row["assumptions"].split(SEPARATOR) if text}
        flags = [flag for flag in row["flags"].split("; ") if flag]
        explained = [flag for flag in flags if ": " in flag]
        if not explained and flags:
            explained = [f"{_SAMPLER_REMEDY} ({', '.join(flags)})"]
        for flag in explained:
            messages.setdefault(row["name"] + re.split("[:;]", flag)[0], f"{row['name']}: {flag}")
    for message in messages.values():
        warn(message)


def _row(result: Result) -> dict[str, Any]:
    attributes = _with_checks(result.attributes)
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
    row["assumptions"] = attributes["assumptions"]
    return {
        key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()
    }


def tabulate(
    folder: FitFolder, entries: Sequence[CatalogEntry], failures: dict[str, str]
) -> list[dict[str, Any]]:
    """Write catalog.csv: a row for each result in the folder, and one for each failure."""
    groups = ("posterior", "constant_data", "sample_stats", "r_hat", "ess_bulk")
    rows = []
    for name in dict.fromkeys([*(entry.name for entry in entries), *folder.sources()]):
        rows += [
            _row(result) for domain in DOMAINS if (result := folder.read(name, domain, groups))
        ]
        if name in failures:
            rows.append(
                {"name": name, "status": "failed", "converged": False, "flags": failures[name]}
            )
    write_rows(folder.path / "catalog.csv", rows)
    return rows
