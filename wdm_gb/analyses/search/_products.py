"""What a finished search writes: its sources, what they leave, and what is wrong with either."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from wdm_gb._support.workers import in_workers
from wdm_gb.analyses.search._channels import mislabelled_channels
from wdm_gb.analyses.search._confidence import confidence
from wdm_gb.analyses.search._detections import Detections
from wdm_gb.analyses.search._lineage import parents
from wdm_gb.analyses.search._noise_tables import noise_tables
from wdm_gb.analyses.search._request import Request
from wdm_gb.analyses.search._residual_file import write_residual
from wdm_gb.analyses.search._review import BandReview, Stretch, review_band, unexplained
from wdm_gb.analyses.search._unsearched import unsearched_excess
from wdm_gb.data.conditioning import Glitch, Transient
from wdm_gb.data.readers import open_tdi
from wdm_gb.lisa import source_of
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import (
    LISTED_CONFIDENCE,
    LISTED_SNR,
    BandInput,
    Prepared,
    source_names,
)
from wdm_gb.results.folders import SOURCE_COLUMNS, SearchFolder, write_arrays, write_rows

_NO_BINARY = ("wandering phase", "wrong channels")
_LEAST_CONFIDENCE = 0.2
"""For a row that a check has shown to be no binary as it is listed."""


def is_listed(found: Detections, duration: float) -> np.ndarray:
    """Faint, doubtful sources help to fit their neighbours, but would only clutter the list."""
    return (found.statistics.snr >= LISTED_SNR) | (confidence(found, duration) >= LISTED_CONFIDENCE)


def within_range(binaries: Binaries, low: float, high: float, duration: float) -> np.ndarray:
    """Return which sources start between two frequencies; the bands reach a little further."""
    f0 = binaries.at_start(duration)[0]
    return (low <= f0) & (f0 <= high)


def _rows(table: Mapping[str, Any], epoch: float, later: float) -> list[dict[str, Any]]:
    """Return the rows of sources.csv, with the table's values moved to an epoch that is `later`."""
    sources, count = source_of(table), len(table["name"])
    sources = sources.later(later) if later else sources
    columns = {**table, **sources.given(), "fddot": sources.fddot, "epoch": epoch}
    values = (np.broadcast_to(columns[key], count).tolist() for key in SOURCE_COLUMNS)
    return [dict(zip(SOURCE_COLUMNS, row, strict=True)) for row in zip(*values, strict=True)]


def _table(
    listed: Detections, reviews: Sequence[BandReview], mistake: str, duration: float
) -> dict[str, Any]:
    """Return the columns of sources.csv at the start of the data."""
    snr, flags = dict[int, float](), dict[int, list[str]]()
    for review in reviews:
        snr |= review.snr
        # Two bands see a source in their margins, and each has other neighbours of it.
        flags |= {key: own for key, own in review.flags.items() if own or key not in flags}
    shared = [f"wrong channels: {mistake}"] if mistake else []
    ids, sources = listed.binaries.ids.tolist(), listed.binaries.sources(duration)
    texts = ["; ".join(shared + flags.get(key, [])) for key in ids]
    chances = confidence(listed, duration)
    refuted = np.array([text.startswith(_NO_BINARY) for text in texts], bool)
    return sources.given() | {
        "name": source_names(sources.f0),
        "snr": np.round(
            [snr.get(key, x) for key, x in zip(ids, listed.statistics.snr, strict=True)], 2
        ),
        "confidence": np.where(refuted, np.minimum(chances, _LEAST_CONFIDENCE), chances).round(4),
        "flags": texts,
    }


def write_transients(folder: SearchFolder, transients: Sequence[Transient], t0: float) -> None:
    """Write transients.csv, and the glitches among them as glitches.csv."""
    rows = [
        each._asdict() | {key: t0 + getattr(each, key) for key in ("time", "start", "stop")}
        for each in transients
    ]
    write_rows(folder.path / "transients.csv", rows, Transient._fields)
    if glitches := [
        {key: row[key] for key in Glitch._fields} for row in rows if row["kind"] == "glitch"
    ]:
        write_rows(folder.path / "glitches.csv", glitches)


def write_products(
    request: Request,
    prepared: Prepared,
    found: Detections,
    epoch: float,
    folder: SearchFolder,
    workers: int,
    progress: Callable[[int], None],
) -> list[str]:
    """Review the bands and write the results. Return what the user must be told of all rows."""
    nodes = prepared.nodes
    chosen = np.flatnonzero(is_listed(found, nodes.duration))
    # Sources just beyond the range are no part of the list, but neither are they noise.
    listed, reviews = found.take(chosen), []
    tasks = (
        (BandInput.of(prepared, band, listed.binaries, request.stationary), prepared.t0)
        for band in prepared.bands
    )
    with closing(in_workers(review_band, tasks, workers)) as finished:
        for review in finished:
            reviews.append(review)
            progress(len(reviews))
    reviews.sort(key=lambda review: review.number)
    mistake = mislabelled_channels(prepared, listed, request.stationary)

    inside = within_range(listed.binaries, request.low, request.high, nodes.duration)
    dataset = request.dataset(nodes.generation)
    write_residual(folder.path / "residual.h5", dataset, prepared, listed.binaries[inside])
    arrays, noise_rows = noise_tables(prepared, [review.noise for review in reviews])
    write_arrays(folder.path / "noise.h5", arrays)
    write_rows(folder.path / "noise.csv", noise_rows)
    choices = {"listed": chosen[inside], "subtracted": chosen, "revised": True}
    write_arrays(folder.found_file, found.arrays() | choices)
    stretches = [
        each
        for each in unexplained(prepared, reviews)
        if each.fmin < request.high and request.low < each.fmax
    ]
    residual = open_tdi(folder.path / "residual.h5")
    stretches += unsearched_excess(residual, request.low, request.high, nodes.generation)
    rows = [each._asdict() for each in sorted(stretches, key=lambda each: each.fmin)]
    write_rows(folder.path / "unexplained.csv", rows, Stretch._fields)
    table = _table(listed.take(inside), reviews, mistake, nodes.duration)
    table["parent"] = parents(listed.binaries[inside], request.start, nodes)
    write_rows(
        folder.path / "sources.csv", _rows(table, epoch, epoch - prepared.t0), SOURCE_COLUMNS
    )
    told = f"every row is flagged, since the loudest sources show that {mistake}: mend the file"
    return [told] if mistake else []


def rows_at(folder: SearchFolder, epoch: float) -> list[dict[str, Any]]:
    """Return the rows of sources.csv, having moved them to an epoch if they had another."""
    table = {str(name): column.to_numpy() for name, column in folder.sources().items()}
    stored = next(iter(table["epoch"]), epoch)
    rows = _rows(table, epoch, epoch - stored)
    if epoch != stored:
        write_rows(folder.path / "sources.csv", rows, SOURCE_COLUMNS)
    return rows
