"""Another group's submission to the DDPC, in the form in which a search is scored."""

from pathlib import Path

import numpy as np
import pandas as pd

from wdm_gb._support.errors import InputError, warn
from wdm_gb.analyses.score._score import Listing, estimated_snr
from wdm_gb.data.conditioning import chosen_orbits
from wdm_gb.data.readers import MOJITO_EPOCH, ddpc_estimates, ddpc_observation
from wdm_gb.lisa import Detector, source_of
from wdm_gb.lisa.binaries import Binaries, constellation_nodes
from wdm_gb.lisa.noise import foreground_psd, instrument_psd


def submitted_listing(table: Path, orbits: str | Path | None) -> Listing:
    """It states no SNRs, so those are estimated against SciRDv1 and the Galaxy."""
    outcome = ddpc_observation(table.parent)
    t0, duration, generation = outcome["t0"], outcome["duration"], outcome["tdi"]
    if orbits is None:
        warn("a submission holds no orbits, so Keplerian ones are taken; see --orbits")
    constellation, _ = chosen_orbits(orbits or "keplerian", t0, duration)
    columns, detections = ddpc_estimates(table)
    if not np.all((columns["f0"] > 0) & (columns["f0"] < 0.1) & (abs(columns["fdot"]) < 1e-9)):
        raise InputError(f"{table}: frequencies must be in Hz, and under 0.1, and drifts in Hz/s")
    confidence = detections.get("detection_statistic", np.nan)
    if not np.all((confidence >= 0) & (confidence <= 1)):
        warn(f"{table.name} has no detection_statistic from 0 to 1, so every row counts")
        confidence = 1.0

    detector, highest = Detector(constellation, generation, "AE"), columns["f0"].max()
    frequencies = np.geomspace(1e-5, 0.1, 4000)
    psd = instrument_psd("scirdv1", generation)(frequencies)
    psd += foreground_psd(duration, generation)(frequencies)
    arrays = constellation_nodes(detector, t0, duration, highest).arrays()
    arrays |= {"frequency": frequencies, "psd": psd[:2, None]}
    binaries = Binaries.of(source_of(columns).later(t0 - MOJITO_EPOCH), duration)
    rows = pd.DataFrame(columns).assign(
        epoch=MOJITO_EPOCH,
        snr=estimated_snr(binaries, arrays).round(2),
        confidence=confidence,
        flags=np.where(detections.get("quality_flag", 0 * columns["f0"]), "quality flag", ""),
    )
    return Listing(table.parent, rows, outcome, arrays)
