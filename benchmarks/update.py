"""Time an update against a cold search of the same data.

python benchmarks/update.py DATA [--truth FILE] [--share 0.875] [--keep DIR]

The earlier search sees that share of the data, by default 21 months of 24. One update starts from
its best fits, and another from its catalogue as `sample` has revised it. With --keep, the searches
stay in DIR, and one whose cost is recorded there is not done again.
"""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

from measure import WDM_GB, Cost, measure

from wdm_gb.data.conditioning import DataOptions
from wdm_gb.results.folders import write_tdi


def shortened(data, share, path):
    """Write the start of the data, and return the option that gives it their orbits."""
    dataset = DataOptions.of(data, None, None).described()
    series, size = dataset.series, round(share * dataset.size)
    channels = {name: series.channel(name)[:size] for name in "AE"}
    write_tdi(path, channels, series.t0, series.dt, {"tdi_generation": dataset.detector.generation})
    return "--orbits", dataset.orbits


def searched(data, out, *options):
    if not (record := out / "cost.json").exists():
        cost = measure([*WDM_GB, "search", data, "--out", out, *options])
        record.write_text(json.dumps(cost))
    return Cost(*json.loads(record.read_text()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--truth", type=Path)
    parser.add_argument("--share", type=float, default=21 / 24)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, data = arguments.keep or Path(scratch), arguments.data
        orbits = shortened(data, arguments.share, folder / "earlier.h5")
        searched(folder / "earlier.h5", folder / "earlier", *orbits)
        if not (folder / "sampled").exists():
            measure([*WDM_GB, "sample", shutil.copytree(folder / "earlier", folder / "sampled")])
        cold = searched(data, folder / "cold")
        for name, start in {"cold": None, "update": "earlier", "revised": "sampled"}.items():
            cost = searched(data, folder / name, "--start", folder / start) if start else cold
            measure([*WDM_GB, "score", folder / name, "--truth", arguments.truth or data])
            score = json.loads((folder / name / "score.json").read_text())
            print(f"{name}: {cost}; {score['matched']} matched of {score['listed']}")
            print(f"  {cost.seconds / cold.seconds:.2f} of the cold search's time", flush=True)


if __name__ == "__main__":
    main()
