"""Fit 20 listed sources in files of Sangria's size, of ten times that, and of a full Mojito's.

python benchmarks/large_files.py      # needs 6.5 GB in the temporary folder
"""

import csv
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np
from measure import WDM_GB, measure

SAMPLES, DT = 6_307_200, 5.0
LASER = 2.816e14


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


def oversample(source, target, size):
    """Write the same year in more samples, in Mojito's layout, a channel at a time."""
    with h5py.File(source) as old, h5py.File(target, "w") as new:
        new.attrs["laser_frequency"] = LASER
        new.create_group("tdis/sampling").attrs.update(t0=0.0, dt=DT * SAMPLES / size, size=size)
        for name in "XYZ":
            spectrum = np.fft.rfft(LASER * old["obs/tdi"][name][:, 0], norm="forward")
            new[f"tdis/{name}2"] = np.fft.irfft(spectrum, size, norm="forward")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        catalog, short = ["--catalog", folder / "list.csv"], folder / "short.h5"
        write_catalog(folder / "list.csv", 20)
        grid = ["--set", f"observation={{samples: {SAMPLES}, dt: {DT}, tdi: 2}}"]
        measure([*WDM_GB, "simulate", *catalog, "--out", short, *grid])
        costs = {}
        for size in (SAMPLES, 10 * SAMPLES, 40 * SAMPLES):
            data, out = short if size == SAMPLES else folder / "long.h5", folder / f"fit-{size}"
            if size > SAMPLES:
                # A child starts with its parent's peak memory, so the long file is made elsewhere.
                with ProcessPoolExecutor(1) as pool:
                    pool.submit(oversample, short, data, size).result()
            costs[size] = measure(
                [*WDM_GB, "fit", data, *catalog, "--orbits", "equal", "--out", out], cold=True
            )
            rows = list(csv.DictReader((out / "catalog.csv").open()))
            found = sum(row["status"] == "detected" for row in rows)
            flagged = sum(bool(row["flags"]) for row in rows)
            print(
                f"{size:,} samples: {costs[size]}; {found} of {len(rows)} detected, {flagged} "
                "flagged"
            )
        growth = (costs[40 * SAMPLES].megabytes - costs[SAMPLES].megabytes) / (
            39 * SAMPLES * 8 / 2**20
        )
        print(f"memory grew by {growth:.2f} times the growth of one channel")


if __name__ == "__main__":
    main()
