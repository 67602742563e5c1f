"""Sample a finished search with a fixed number, and hold some of those posteriors to NUTS.

python benchmarks/catalogue.py SEARCH TRUTH [--nuts 200]

SEARCH is left as it is, but for its posteriors. NUTS runs in a copy, on confident sources that
stand alone, which a seed picks.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import WDM_GB, measure

CHECKED = ("f0", "fdot", "amplitude", "dec", "iota")
CHAINS = ["--set", "sampler={warmup: 100, draws: 200}"]


def against_nuts(fast, nuts):
    """Print how the medians and the widths of the 90% intervals differ."""
    for name in CHECKED:
        ours, theirs = (table[f"{name}_high"] - table[f"{name}_low"] for table in (fast, nuts))
        shifts = np.abs(fast[name] - nuts[name]) / (theirs / 3.29)
        print(
            f"{name}: medians differ by {shifts.median():.2f} sigma, and for 95% by under "
            f"{shifts.quantile(0.95):.2f}; widths over NUTS's at 5, 50 and 95%: "
            f"{(ours / theirs).quantile([0.05, 0.5, 0.95]).round(2).tolist()}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("search", type=Path)
    parser.add_argument("truth", type=Path)
    parser.add_argument("--nuts", type=int, default=200)
    arguments = parser.parse_args()
    cost = measure([*WDM_GB, "sample", arguments.search, "--fixed-number"], cold=True)
    measure([*WDM_GB, "score", arguments.search, "--truth", arguments.truth])
    fast = pd.read_csv(arguments.search / "catalog.csv", index_col="name")
    coverage = json.loads((arguments.search / "coverage.json").read_text())["coverage_90"]
    print(f"{fast['method'].value_counts().to_dict()}: {cost}; coverage {coverage}", flush=True)

    alone = fast[(fast["confidence"] >= 0.5) & (fast["method"] == "importance")]
    chosen = alone.sample(frac=1, random_state=0).index[: arguments.nuts]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch) / "search"
        shutil.copytree(arguments.search, copy, ignore=shutil.ignore_patterns("posteriors"))
        slow = measure([*WDM_GB, "sample", copy, *CHAINS, *(f"--source={name}" for name in chosen)])
        nuts = pd.read_csv(copy / "catalog.csv", index_col="name")
    ratio = slow.core_seconds / len(nuts) / (cost.core_seconds / len(fast))
    print(f"NUTS: {slow}, {ratio:.0f} times as much a source; {nuts['flags'].count()} flagged")
    against_nuts(fast.loc[nuts.index], nuts)


if __name__ == "__main__":
    main()
