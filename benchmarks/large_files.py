"""Fit 20 listed sources in a file of Sangria's size, and in one ten times longer.

python benchmarks/large_files.py      # needs 2.3 GB in the temporary folder
"""

import csv
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np
from measure import WDM_GB, measure

SAMPLES, DT = 6_307_200, 5.0


def write_catalog(path, count):
    """Spread sources over 1 to 20 mHz; every fourth is far too faint to detect."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        writer = csv.writer(file)
        writer.writerow(["name", "f0", "fdot", "amplitude", "ra", "dec", "psi", "iota", "phi0"])
        for index, f0 in enumerate(np.geomspace(1e-3, 2e-2, count)):
            amplitude = 1e-25 if index % 4 == 3 else 3e-22 * max(2e-3 / f0, 0.3)
            angles = rng.uniform([0, -1.2, 0, 0.2, -3], [6, 1.2, 3, 2.9, 3])
            writer.writerow([f"s{index}", f0, 5e-8 * f0 ** (11 / 3), amplitude, *angles])


def oversample(source, target, factor):
    """Write the same year at a finer cadence, a channel and a piece at a time."""
    with h5py.File(source) as old, h5py.File(target, "w") as new:
        new.attrs.update(old.attrs)
        old.copy("sky", new)
        table = new.create_dataset("obs/tdi", (factor * SAMPLES, 1), old["obs/tdi"].dtype)
        table.attrs["units"] = "dimensionless"
        columns = {"t": DT / factor * np.arange(factor * SAMPLES)}
        for name in "XYZ":
            columns[name] = factor * np.fft.irfft(
                np.fft.rfft(old["obs/tdi"][name][:, 0]), factor * SAMPLES
            )
        for piece in (slice(i * SAMPLES, (i + 1) * SAMPLES) for i in range(factor)):
            table[piece] = np.rec.fromarrays([x[piece] for x in columns.values()], table.dtype)[
                :, None
            ]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_catalog(folder / "list.csv", 20)
        grid = ["--set", f"observation={{samples: {SAMPLES}, dt: {DT}}}"]
        measure(
            [*WDM_GB, "simulate", "--catalog", folder / "list.csv", "--out", folder / "1.h5", *grid]
        )
        # A child starts with its parent's peak memory, so the long file is made elsewhere.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(oversample, folder / "1.h5", folder / "10.h5", 10).result()
        costs = {}
        for factor in (1, 10):
            out = folder / f"fit-{factor}"
            costs[factor] = measure(
                [*WDM_GB, "fit", folder / f"{factor}.h5", "--out", out], cold=True
            )
            rows = list(csv.DictReader((out / "catalog.csv").open()))
            found, flagged = (
                sum(r["status"] == "detected" for r in rows),
                sum(bool(r["flags"]) for r in rows),
            )
            print(
                f"{factor * SAMPLES:,} samples: {costs[factor]}; {found} of {len(rows)} "
                f"detected, {flagged} flagged"
            )
        growth = (costs[10].megabytes - costs[1].megabytes) / (9 * SAMPLES * 8 / 2**20)
        print(f"memory grew by {growth:.2f} times the growth of one channel")


if __name__ == "__main__":
    main()
