"""What a worker is given to sample."""

from pathlib import Path
from typing import NamedTuple

from wdm_gb.analyses.sample._groups import Listed
from wdm_gb.data.config import Config
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.model.crowded_band import BandInput


class PosteriorTask(NamedTuple):
    """`sources` gives by name the binaries that are to be sampled."""

    band: BandInput
    sources: dict[str, Binaries]
    listed: dict[int, Listed] | None
    """The band's rows by id, or None if their number is held fixed."""
    residual_file: Path
    """It states the orbits, which only NUTS needs."""
    t0: float
    config: Config
