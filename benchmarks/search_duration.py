"""How the search's cost grows with the duration, in slices of simulated Galaxies.

python benchmarks/search_duration.py

Each slice is searched by one worker with its code compiled. Times are relative to one year's.
"""

import json
import tempfile
from pathlib import Path

from measure import ROOT, WDM_GB, measure

YEARS = (1, 0.25, 2)
SLICES = {"crowded": (3.4e-3, 3.55e-3, 120), "sparse": (14e-3, 16e-3, 30)}
"""The lowest and the highest frequency in Hz, and the cadence in seconds."""


def search_slice(folder, low, high, dt, years):
    data = folder / "data.h5"
    settings = [
        f"--set=observation={{samples: {round(31_536_000 * years / dt)}, dt: {dt}}}",
        f"--set=galaxy={{abundance: 1, fmin: {0.93 * low}, fmax: {1.02 * high}}}",
    ]
    measure([*WDM_GB, "simulate", ROOT / "configs/galaxy.yaml", *settings, "--out", data])
    options = ["--fmin", low, "--fmax", high, "--workers", 1, "--no-plots"]
    cost = measure([*WDM_GB, "search", data, "--out", folder, *options])
    measure([*WDM_GB, "score", folder, "--truth", data])
    return cost, json.loads((folder / "score.json").read_text())


def main():
    for name, limits in SLICES.items():
        first = None
        for years in YEARS:
            with tempfile.TemporaryDirectory() as scratch:
                cost, score = search_slice(Path(scratch), *limits, years)
            first = first or cost
            print(
                f"{name}, {years} years: {cost}, "
                f"relative time {cost.core_seconds / first.core_seconds:.2f}; "
                f"{score['matched']} matched of {score['listed']}; "
                f"{score['completeness_above_15']} of the {score['true_above_15']} above SNR 15",
                flush=True,
            )


if __name__ == "__main__":
    main()
