"""The content of catalog.csv: medians, 90% intervals and diagnostics of each fitted source."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wdm_gb._support.errors import warn
from wdm_gb.data.readers import CatalogEntry
from wdm_gb.lisa import ALL_PARAMETERS
from wdm_gb.model.catalog import astrophysical_columns, interval_columns
from wdm_gb.results.folders import SEPARATOR, FitFolder, ResultFile, worst_diagnostics, write_rows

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


def _row(result: ResultFile) -> dict[str, Any]:
    attributes = _with_checks(result.attributes)
    row = {
        "name": attributes["source"],
        "domain": attributes["domain"],
        "status": "detected" if attributes["detected"] else "not detected",
        "converged": not attributes["flags"],
        "flags": attributes["flags"],
        "snr": result.truth["snr"],
        "log_bayes_factor": attributes["log_bayes_factor"],
        **worst_diagnostics(result),
    }
    row |= {key: attributes[key] for key in ("residual_variance", "fitted_with", "epoch")}
    row |= {key: result.truth[key] for key in ("data_lost", "snr_lost")}
    source = result.draws
    for name in ALL_PARAMETERS:
        row |= interval_columns(name, getattr(source, name))
    row |= astrophysical_columns(source, bool(attributes["detected"]))
    row["snr_marginalised"] = result.truth.get("snr_marginalised", row["snr"])
    row["neighbours"] = len(result.groups.get("neighbours", {}).get("f0", ()))
    row["assumptions"] = attributes["assumptions"]
    return {
        key: value.item() if isinstance(value, np.generic) else value for key, value in row.items()
    }


def _neighbour_rows(result: ResultFile) -> list[dict[str, Any]]:
    """Return a result's unlisted neighbours as a catalogue, at the start of the data."""
    group, attributes = result.groups.get("neighbours", {}), result.attributes
    return [
        {"neighbour_of": attributes["source"], "epoch": attributes["t0"]}
        | {
            key: float(group[key][index])
            for key in (*ALL_PARAMETERS, "snr", "correlation")
            if key in group
        }
        for index in range(len(group.get("f0", ())))
    ]


def tabulate(
    folder: FitFolder, entries: Sequence[CatalogEntry], failures: dict[str, str]
) -> list[dict[str, Any]]:
    """Write catalog.csv, with a row for each result and each failure, and neighbours.csv."""
    groups = ("posterior", "constant_data", "sample_stats", "r_hat", "ess_bulk", "neighbours")
    rows, neighbours = list[dict[str, Any]](), []
    for name in dict.fromkeys([*(entry.name for entry in entries), *folder.sources()]):
        results = list(folder.results(name, groups).values())
        rows += map(_row, results)
        neighbours += _neighbour_rows(results[-1]) if results else []
        if name in failures:
            rows.append(
                {"name": name, "status": "failed", "converged": False, "flags": failures[name]}
            )
    if neighbours:
        write_rows(folder.path / "neighbours.csv", neighbours)
    write_rows(folder.path / "catalog.csv", rows)
    return rows
