"""Another group's submission to the DDPC, in the form in which a search is scored."""

from pathlib import Path

import numpy as np

from wdm_gb._support.errors import InputError, warn
from wdm_gb.analyses.score._score import Listing, estimated_snr
from wdm_gb.data.conditioning import chosen_orbits
from wdm_gb.data.config import NoiseSettings
from wdm_gb.data.readers import ddpc_estimates, ddpc_observation
from wdm_gb.lisa import Detector
from wdm_gb.lisa.binaries import constellation_nodes
from wdm_gb.model.catalog import Catalog, Observation, as_binaries, template_table
from wdm_gb.model.noise import modelled_noise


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
    nodes = constellation_nodes(detector, t0, duration, highest)
    noise = modelled_noise(NoiseSettings(foreground=True), duration, generation)
    flags = np.where(detections.get("quality_flag", 0 * columns["f0"]), "quality flag", "")
    about = {"confidence": confidence, "flags": flags}
    rows = template_table([*columns["name"]], columns | about)
    observation = Observation(t0, duration, generation, outcome["fmin"], outcome["fmax"])
    snr = estimated_snr(as_binaries(rows, observation), noise, nodes).round(2)
    return Listing(table.parent, Catalog(rows.assign(snr=snr), observation), noise, nodes)
