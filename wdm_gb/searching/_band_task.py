"""One turn of one band, in a worker."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from wdm_gb._errors import explaining_numerical_errors
from wdm_gb._random_streams import stream
from wdm_gb.lisa import (
    Nodes,
    Window,
    scatters_into,
    tapered_spectrum,
)
from wdm_gb.results import write_arrays
from wdm_gb.searching._band_model import BandModel
from wdm_gb.searching._bands import STAGES, SearchBand
from wdm_gb.searching._evidence import Evidence, weigh_sources
from wdm_gb.searching._prepared import Prepared
from wdm_gb.searching._strategy import BandSearch


class BandTask(NamedTuple):
    """`rows` are the sources near the band, as they stood when the stage began."""

    band: SearchBand
    stage: int
    data: np.ndarray
    window: Window
    nodes: Nodes
    rows: np.ndarray
    stationary: bool


def band_task(
    prepared: Prepared, band: SearchBand, stage: int, rows: np.ndarray, stationary: bool
) -> BandTask:
    """Gather what a worker needs, of the data and of all sources found so far."""
    near = scatters_into(rows, band.bins, len(prepared.gaps) > 0)
    return BandTask(band, stage, *prepared.data(band), prepared.nodes, rows[near, :8], stationary)


def band_model(task: BandTask) -> BandModel:
    """Return the band with its own sources, and with all others subtracted for good."""
    band, own = task.band, task.band.owns(task.rows)
    data = task.data - tapered_spectrum(task.rows[~own], band.bins, task.nodes, task.window)
    return BandModel(
        data, band.bins, band.active, task.rows[own], task.nodes, task.window, task.stationary
    )


def search_one_band(task: BandTask, path: Path) -> None:
    """Save the sources that the band owns after its turn, with their evidence."""
    band = task.band
    with explaining_numerical_errors(f"the band at {band.core.start / task.nodes.duration:.6g} Hz"):
        search = BandSearch(band_model(task), stream(band.number, f"search stage {task.stage}"))
        search.find_sources()
        evidence = np.zeros((len(search.band.rows), len(Evidence._fields)))
        if task.stage >= STAGES - 2:
            search.resolve_blends(band.core)
            evidence = weigh_sources(search)
    write_arrays(path, {"rows": np.hstack([search.band.rows, evidence])})
