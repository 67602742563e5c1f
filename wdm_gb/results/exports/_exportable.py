"""The rows of a catalogue as the exports take them, one at a time and at one epoch."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.workers import Progress
from wdm_gb.lisa import Parameters, source_of
from wdm_gb.model.catalog import Posterior, joined_flags, moved_to
from wdm_gb.results import CatalogResult, FitResult


class Exported(NamedTuple):
    """`evidence` is lisacattools' word for the confidence. `draws` is None if not wanted."""

    name: str
    best: Parameters
    epoch: float
    snr: float
    evidence: float
    flags: str
    parent: str
    draws: Parameters | None
    log_prior: Any


def rows_to_export(
    result: CatalogResult, least_confidence: float, with_draws: bool
) -> pd.DataFrame:
    """Return the chosen templates with all their flags. Of a fit, only sound detections count."""
    catalog = result.catalog
    rows = catalog.templates.assign(flags=catalog.table["flags"])
    if isinstance(result, FitResult):
        for name, flags in rows["flags"][(rows["flags"] != "") & rows["f0"].notna()].items():
            warn(f"left out {name}, which is flagged: {flags}")
        rows = rows[rows["subtracted"] & (rows["flags"] == "")]
    rows, remedy = rows[rows["confidence"] >= least_confidence], ""
    if with_draws and (lacking := ~rows.index.isin([*catalog.posteriors])).any():
        rows = rows[~lacking]
        remedy = f"this format needs posteriors, from `wdm-gb sample {result.path}`"
        if len(rows):
            warn(f"left out {lacking.sum()} sources, since {remedy}")
    if rows.empty:
        raise InputError(joined_flags(f"{result.path} holds no source to export", remedy))
    return rows


def exported(
    rows: pd.DataFrame, posteriors: Mapping[str, Posterior], epoch: float, progress: Progress
) -> Iterator[Exported]:
    """Yield the rows with any of these posteriors, telling how many have been taken."""
    for done, (name, row) in enumerate(moved_to(rows, epoch).to_dict("index").items(), start=1):
        posterior = posteriors.get(name)
        draws = (posterior.at(epoch), posterior.log_prior) if posterior else (None, None)
        about = (row[key] for key in ("epoch", "snr", "confidence", "flags", "parent"))
        yield Exported._make([name, source_of(row), *about, *draws])
        progress(done, len(rows))
