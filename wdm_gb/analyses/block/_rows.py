"""Sort a block's draws, whose binaries have no labels, into the rows of a catalogue."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wdm_gb._support.workers import run_here_if_alone
from wdm_gb.analyses.block._layout import Layout
from wdm_gb.analyses.block._noise import BandNoises
from wdm_gb.analyses.block._state import State
from wdm_gb.analyses.block._step import BandModel
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import marginalised_snr_and_drift_error, own_signals, patch_size
from wdm_gb.model.thresholds import LISTED_CONFIDENCE, LISTED_SNR
from wdm_gb.samplers.reversible_jump import (
    GAP_BINS,
    LEAST_PROBABILITY,
    MOST_ROWS,
    Draws,
    Row,
    Sorter,
)

_WIDEST_GROUP = 48.0
"""In bins."""


class BlockRow(NamedTuple):
    """Rows of one `group` were sorted together, which is named by its lowest frequency."""

    row: Row
    snr: float
    drift_error: float
    """In bins, by the data alone."""
    group: float


def _groups(frequency: np.ndarray, draws: int) -> Iterator[slice]:
    """Cut rising frequencies at their widest gaps, until each group is small enough to sort."""
    gaps, waiting = np.diff(frequency), [(0, frequency.size)]
    while waiting:
        start, stop = waiting.pop()
        if stop - start <= max(LEAST_PROBABILITY * draws, 1):
            continue
        cut = start + 1 + int(gaps[start : stop - 1].argmax())
        wide = frequency[stop - 1] - frequency[start] > _WIDEST_GROUP
        if wide or gaps[cut - 1] >= GAP_BINS or stop - start > MOST_ROWS * draws:
            waiting += [(cut, stop), (start, cut)]
        else:
            yield slice(start, stop)


def _sorted(model: BandModel, groups: Sequence[Binaries], size: int) -> list[BlockRow]:
    """The binaries' ids are the numbers of their draws."""
    band, found = model.weighted(), []
    for binaries in groups:
        centre, lowest = binaries.frequency[[0, -1]].mean(), binaries.frequency[0]
        binaries = binaries[np.argsort(binaries.ids, kind="stable")]
        extents = np.abs(binaries.frequency - centre) + binaries.half_widths(band.duration)
        patch = band.residual_patch(centre, patch_size(2 * extents.max() + 8))
        signals = own_signals(binaries, patch).reshape(len(binaries), -1)
        draws = Draws(size, binaries.ids, binaries.table, np.empty((0, 2)), signals)
        for row in Sorter(patch, band.prior, draws).common_rows():
            snr = float(band.snr(row.template)[0])
            clear = snr >= LISTED_SNR or row.confidence >= LISTED_CONFIDENCE
            if clear and row.probability >= LEAST_PROBABILITY:
                alone = row.template, np.ones(1, bool), patch, np.empty((0, patch.data.size))
                (drift_error,) = marginalised_snr_and_drift_error(*alone)[1]
                found.append(BlockRow(row, snr, drift_error, lowest))
    return found


def rows_of(
    draws: Sequence[np.ndarray], layout: Layout, noises: BandNoises, state: State, workers: int
) -> list[BlockRow]:
    """Return the rows that meet a search's terms, by rising frequency at the start of the data."""
    numbers = np.repeat(np.arange(len(draws)), [*map(len, draws)])
    every = Binaries(np.concatenate(draws), numbers).by_frequency()
    groups = (every[each] for each in _groups(every.frequency, len(draws)))
    by_band = groupby(groups, lambda x: int(layout.band_of(x.frequency[len(x) // 2])))
    tasks = ((BandModel.of(layout, noises, state, k), [*own], len(draws)) for k, own in by_band)
    rows = [row for band in run_here_if_alone(_sorted, tasks, workers) for row in band]
    return sorted(rows, key=lambda each: each.row.template.at_start(layout.duration)[0])
