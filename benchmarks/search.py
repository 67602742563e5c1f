"""Time the search and `sample` against release 1.1, on the same data and in one run.

python benchmarks/search.py DATA [--truth FILE] [--fmin HZ --fmax HZ] [--sample] [--keep DIR]

The release is taken from git, so this needs a clone. Each side first compiles its code on a narrow
band, which is not timed. The truth is by default the data's own.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measure import ROOT, WDM_GB, measure

RELEASE = "0f10b9b"


def checked_out(commit, folder):
    folder.mkdir(parents=True, exist_ok=True)
    git = ["git", "-C", ROOT, "archive", commit, "wdm_gb"]
    archive = subprocess.run(git, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def costs_of(code, out, arguments):
    """`python -m` takes the package from the folder that it is run in."""
    search = [*WDM_GB, "search", arguments.data.resolve(), "--no-plots"]
    measure([*search, "--out", out / "warm", "--fmin", 4.5e-3, "--fmax", 4.51e-3], cwd=code)
    band = [f"--{key}={x}" for key in ("fmin", "fmax") if (x := getattr(arguments, key))]
    costs = {"search": measure([*search, "--out", out, *band], cwd=code)}
    if arguments.sample:
        # The release held the number of sources fixed, and had no such option.
        alike = ["--fixed-number"] * (code == ROOT)
        costs["sample"] = measure([*WDM_GB, "sample", out, *alike], cwd=code)
    measure([*WDM_GB, "score", out, "--truth", arguments.truth or arguments.data])
    score = json.loads((out / "score.json").read_text())
    print(f"{out.name}: {score['matched']} matched of {score['listed']}")
    print(*(f"  {step}: {cost}" for step, cost in costs.items()), sep="\n", flush=True)
    return costs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--truth", type=Path)
    parser.add_argument("--fmin", type=float)
    parser.add_argument("--fmax", type=float)
    parser.add_argument("--sample", action="store_true")
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        now = costs_of(ROOT, folder / "now", arguments)
        then = costs_of(checked_out(RELEASE, folder / "code"), folder / "release", arguments)
    for step in now:
        print(f"{step}: {then[step].seconds / now[step].seconds:.1f} times as fast")


if __name__ == "__main__":
    main()
