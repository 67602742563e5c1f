"""Score a search against the truth: matched sources, purity and completeness."""

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wdm_gb._support.errors import InputError, warn
from wdm_gb._support.files import write_atomically
from wdm_gb.analyses.score._coverage import FREQUENCY_EDGES, SNR_EDGES, write_coverage
from wdm_gb.analyses.score._matches import match_to_truth
from wdm_gb.data.readers import AssumedEpoch, CatalogEntry, Clock, Selection, at_epoch, read_truth
from wdm_gb.lisa import ALL_PARAMETERS, PARAMETERS, as_parameters, stacked
from wdm_gb.lisa.binaries import Binaries, Nodes, mean_powers
from wdm_gb.model.catalog import Catalog, as_binaries
from wdm_gb.model.noise import Noise
from wdm_gb.model.thresholds import GHOST_OVERLAP
from wdm_gb.results.folders import FORMAT_VERSION, write_rows

CONFIDENCE_EDGES = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 1.0)
_RESOLVABLE, _LOUD = 7.0, 15.0
_FAINTEST = 1.0
"""True sources below this listed or estimated SNR are not even compared."""


def estimated_snr(binaries: Binaries, noise: Noise, nodes: Nodes) -> np.ndarray:
    """Return SNRs against the noise's mean over time."""
    mean_psd = 1 / np.mean(1 / noise.psd(binaries.at_start(nodes.duration)[0])[:2], axis=0)
    return np.sqrt(nodes.duration * mean_powers(binaries, nodes) / mean_psd)


class Listing(NamedTuple):
    """A catalogue with the noise and the orbits of its data, and the `folder` for its score."""

    folder: Path
    catalog: Catalog
    noise: Noise
    nodes: Nodes


def true_entries(
    truth: Any, epoch: float | None, clock: Clock, listing: Listing
) -> list[CatalogEntry]:
    """Read the true sources in and around the listing's band."""
    t0, duration, _, fmin, fmax, _ = listing.catalog.observation
    selection = Selection((), 0.9 * fmin, 1.1 * fmax, _FAINTEST, duration)
    entries = at_epoch(read_truth(truth, selection), epoch, clock)
    if t0 and any(isinstance(entry.epoch, AssumedEpoch) for entry in entries):
        warn("the truth states no epoch, so its values are taken to hold at t = 0; see --epoch")
    return entries


def true_sources(
    entries: Sequence[CatalogEntry], listing: Listing
) -> tuple[pd.DataFrame, Binaries]:
    """Return a table of names, frequencies and SNRs (the listed ones if any), and the binaries."""
    t0, duration = listing.catalog.observation[:2]
    sources = stacked([as_parameters(entry.source) for entry in entries])
    if (lacking := np.argwhere(np.isnan(sources[:8]).T)).size:
        row, column = lacking[0]
        raise InputError(
            f"--truth: source {entries[row].name} has no {PARAMETERS[column]}, and all eight are "
            "needed"
        )
    sources = sources.later(t0 - np.array([entry.epoch for entry in entries]))
    binaries, snr = Binaries.of(sources, duration), np.array([entry.snr for entry in entries])
    snr = np.where(np.isnan(snr), estimated_snr(binaries, listing.noise, listing.nodes), snr)
    return pd.DataFrame(
        {"name": [entry.name for entry in entries], "f0": sources.f0, "snr": snr}
    ), binaries


def _share(hits: pd.Series) -> float | None:
    return round(float(hits.mean()), 4) if len(hits) else None


def _counts(
    listed: pd.DataFrame, true: pd.DataFrame, least_snr: float = _RESOLVABLE
) -> dict[str, Any]:
    resolvable, loud = true[true["snr"] > least_snr], true[true["snr"] > _LOUD]
    return {
        "listed": len(listed),
        "matched": int(listed["matched"].sum()),
        "purity": _share(listed["matched"]),
        "mean_confidence": _share(listed["confidence"]),
        "true": len(resolvable),
        "completeness": _share(resolvable["found"]),
        "true_above_15": len(loud),
        "completeness_above_15": _share(loud["found"]),
    }


def _worst(listed: pd.DataFrame, true: pd.DataFrame) -> dict[str, Any]:
    """Count the errors that the totals hide: loud rows that are nothing, and loud misses."""
    ghosts, flagged = listed["overlap"] < GHOST_OVERLAP, listed["flags"] != ""
    return {
        "ghosts_above_20": int((ghosts & (listed["snr"] > 20)).sum()),
        "loudest_unflagged_ghost": float(
            np.max(listed["snr"][ghosts & ~flagged].to_numpy(float), initial=0)
        ),
        "missed_above_100": int((~true["found"] & (true["snr"] > 100)).sum()),
        "flagged_among_matched": _share(flagged[listed["matched"]]),
    }


def _ranges(edges: Sequence[float], column: str, *tables: pd.DataFrame) -> Iterator[tuple]:
    """Yield each range that holds a row, with the tables' rows in it."""
    for low, high in pairwise(edges):
        parts = [
            t[t[column].between(low, high, "both" if high == edges[-1] else "left")] for t in tables
        ]
        if any(map(len, parts)):
            yield {"low": low, "high": high}, *parts


def score_listing(
    listing: Listing, truth: Sequence[CatalogEntry], min_confidence: float
) -> dict[str, Any]:
    """Write score.json, matches.csv and, if there are draws, coverage.json; return the score."""
    (folder, catalog, _, nodes), seen = listing, listing.catalog.observation
    found, binaries = catalog.templates.reset_index(), as_binaries(catalog.templates, seen)
    true, true_binaries = true_sources(truth, listing)
    # The confident sources choose first, so that a doubtful one takes no true source from them.
    confident = (found["confidence"] >= min_confidence).to_numpy(bool)
    matches = match_to_truth(binaries, true_binaries, nodes, confident)
    found["matched"], found["overlap"] = matches.truth >= 0, matches.overlap.round(4)
    found["truth"] = [true["name"].iat[index] if index >= 0 else "" for index in matches.truth]
    true["found"] = np.isin(np.arange(len(true)), matches.truth[confident])
    listed, true = found[confident], true[true["f0"].between(seen.fmin, seen.fmax)]

    score = {
        "format_version": FORMAT_VERSION,
        "min_confidence": min_confidence,
        **_counts(listed, true),
        **_worst(listed, true),
        "by_frequency": [
            edges | _counts(*parts)
            for edges, *parts in _ranges(FREQUENCY_EDGES, "f0", listed, true)
        ],
        "by_snr": [
            edges | _counts(some, others, 0)
            for edges, some, others in _ranges(SNR_EDGES, "snr", listed, true)
        ],
        "by_confidence": [
            edges
            | {
                "sources": len(part),
                "mean": _share(part["confidence"]),
                "matched_share": _share(part["matched"]),
            }
            for edges, part in _ranges(CONFIDENCE_EDGES, "confidence", found)
        ],
    }
    known = matches.nearest >= 0
    since = found["epoch"].to_numpy(float)[known] - seen.t0
    nearest = true_binaries[matches.nearest[known]].sources(nodes.duration).later(since)
    true_columns = [f"true_{name}" for name in ALL_PARAMETERS]
    for name, column in zip(ALL_PARAMETERS, true_columns, strict=True):
        found[column] = np.nan
        found.loc[known, column] = getattr(nearest, name)
    columns = [*"name f0 snr confidence matched overlap truth".split(), *true_columns, "flags"]
    write_rows(folder / "matches.csv", found[columns].to_dict("records"), columns)
    write_atomically(folder / "score.json", json.dumps(score, indent=2) + "\n")
    coverage = write_coverage(folder, found[confident], catalog.posteriors)
    return score | ({"coverage": coverage} if coverage else {})
