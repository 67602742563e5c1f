"""Search whole Galaxies from a cold start, and print the time, the memory and the score.

python benchmarks/search.py                # simulates 3 months, 1 year and 2 years
python benchmarks/search.py FILE [FILE…]   # files that hold their own truth

With --keep DIR the searches stay there. Times are relative to the first file's.
"""

import argparse
import json
import tempfile
from pathlib import Path

from measure import ROOT, WDM_GB, measure

YEARS = (1, 0.25, 2)


def simulated(folder):
    for years in YEARS:
        path, samples = (
            folder / f"{years}-years.h5",
            f"observation.samples={round(2_102_400 * years)}",
        )
        cost = measure(
            [*WDM_GB, "simulate", ROOT / "configs/galaxy.yaml", "--set", samples, "--out", path],
            cold=True,
        )
        print(f"simulating {path.stem}: {cost}", flush=True)
        yield path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, first = arguments.keep or Path(scratch), None
        for path in arguments.files or simulated(folder):
            out = folder / path.stem
            cost = measure([*WDM_GB, "search", path, "--out", out], cold=True)
            first = first or cost
            measure([*WDM_GB, "score", out, "--truth", path])
            score = json.loads((out / "score.json").read_text())
            print(
                f"{path.name}: {cost}, relative time {cost.seconds / first.seconds:.2f}; "
                f"{score['matched']} matched of {score['listed']} ({score['purity']:.1%}); "
                f"{score['completeness_above_15']:.1%} of those above SNR 15",
                flush=True,
            )


if __name__ == "__main__":
    main()
