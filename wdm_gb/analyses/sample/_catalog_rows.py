"""The content of a search's catalog.csv, which has the columns of a fit's and a few more."""

from collections.abc import Mapping
from contextlib import closing
from itertools import batched
from typing import Any

import pandas as pd

from wdm_gb._support.errors import InputError
from wdm_gb._support.workers import in_workers
from wdm_gb.lisa import ALL_PARAMETERS, Parameters
from wdm_gb.model.catalog import DETECTION, add_masses, interval_columns, mass_columns, sky_columns
from wdm_gb.results.folders import (
    CONFIDENT,
    SEPARATOR,
    SearchFolder,
    joined_flags,
    names_in,
    posterior_files,
    read_saved_table,
    revised_sources,
    saved_posteriors,
    write_rows,
)

_DOUBTFUL = (
    "doubtful: its confidence is {:.2f}, so this may be a blend of two binaries, and its "
    "intervals may hold neither"
)
_ONLY_OF_A_FIT = ("residual_variance", "fitted_with", "data_lost", "snr_lost")
_LEADING = (
    "name",
    "domain",
    "status",
    "converged",
    "flags",
    "snr",
    "confidence",
    "method",
    "probability",
    "group",
)
_PER_TASK = 2000
_TEXT = ("flags", "group", "mass_and_distance_assume", "assumptions")


def _row(listed: Mapping[str, Any], draws: Parameters, checks: Mapping[str, Any]) -> dict[str, Any]:
    confidence, probability = listed["confidence"], listed["probability"]
    # Either may be NaN: a group's chain gives no Bayes factor, and a fixed number no probability.
    detected = not (checks["log_bayes_factor"] <= DETECTION or probability < CONFIDENT)
    doubtful = _DOUBTFUL.format(confidence) * (confidence < CONFIDENT)
    flags = joined_flags(doubtful, listed["flags"])
    row = {key: value for key, value in checks.items() if not key.startswith("template_")}
    row |= {key: listed[key] for key in ("snr", "confidence", "probability", "epoch")}
    row |= {"flags": flags, "converged": not flags, "parent": listed["parent"]}
    row["status"] = "detected" if detected else "not detected"
    for name in ALL_PARAMETERS:
        row |= interval_columns(name, getattr(draws, name))
    row |= sky_columns(draws) | mass_columns()
    return row | dict.fromkeys(_ONLY_OF_A_FIT)


def _current_rows(folder: SearchFolder) -> dict[str, dict[str, Any]]:
    """Return the rows of catalog.csv that nothing has outdated; all anew would take a minute."""
    path = folder.path / "catalog.csv"
    try:
        written, table = (
            path.stat().st_mtime_ns,
            read_saved_table(path, [*_LEADING, *_TEXT, "fddot", "parent"]),
        )
    except (FileNotFoundError, InputError):
        return {}
    if (folder.path / "sources.csv").stat().st_mtime_ns >= written:
        return {}
    old, new = set[str](), set[str]()
    for file in posterior_files(folder):
        (old if file.stat().st_mtime_ns < written else new).update(names_in(file) or ())
    kept = table[table["name"].isin(old - new)].astype(dict.fromkeys(_TEXT, object))
    return {row["name"]: row for row in kept.fillna(dict.fromkeys(_TEXT, "")).to_dict("records")}


def _rows_of(folder: SearchFolder, listed: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Reduce the draws of some rows, in a worker."""
    record = folder.record()
    shared = {"assumptions": SEPARATOR.join(record["outcome"]["assumptions"])}
    leading = dict.fromkeys(_LEADING) | {"domain": record["inputs"]["domain"]}
    return {
        name: leading | {"name": name} | _row(listed[name], draws, checks) | shared
        for name, draws, _, checks in saved_posteriors(folder, listed)
    }


def write_catalog(folder: SearchFolder, workers: int) -> list[dict[str, Any]]:
    """Write and return a row for each source that has been sampled, in the order of sources.csv."""
    revised, rows = revised_sources(folder), _current_rows(folder)
    listed, anywhere = (
        revised.set_index("name").to_dict("index"),
        SearchFolder(folder.path.absolute()),
    )
    lacking = batched(((name, row) for name, row in listed.items() if name not in rows), _PER_TASK)
    with closing(in_workers(_rows_of, ((anywhere, dict(x)) for x in lacking), workers)) as finished:
        for some in finished:
            rows |= some
    ordered = [
        {key: None if pd.isna(value) else value for key, value in rows[name].items()}
        for name in listed
        if name in rows
    ]
    add_masses(ordered)
    templates = revised.astype(object).where(revised.notna(), None).to_dict("records")
    write_rows(folder.path / "templates.csv", templates, revised.columns)
    write_rows(folder.path / "catalog.csv", ordered, _LEADING)
    return ordered
