"""The whole search, on a tiny seeded Galaxy and on single hard cases."""

import json
import re
import signal
from itertools import pairwise

import h5py
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import wdm_gb
from tests.analyses.fit.test_fit import fit
from tests.comparisons import close_to
from tests.processes.test_interruptions import start, stop, wait_for
from tests.support import COMMAND, EXAMPLE, config, wdm_gb_command
from wdm_gb import CatalogEntry, InputError, InputWarning
from wdm_gb.analyses.search._bands import plan_bands
from wdm_gb.data.readers import open_tdi
from wdm_gb.lisa import XYZ_TO_AET, Detector, Template, named_orbits
from wdm_gb.lisa.fourier import Band
from wdm_gb.lisa.noise import instrument_psd
from wdm_gb.results.folders import _residual_file

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

YEAR_AT_100_S = "observation={samples: 315360, dt: 100}"
RANGE = {"fmin": 3.9e-3, "fmax": 4.1e-3}
BIN = 1 / 31_536_000


def simulate(path, *overrides, **options):
    return wdm_gb.simulate(path, config("galaxy", YEAR_AT_100_S, *overrides), **options)


def found(data, out, **options):
    rows = wdm_gb.search(data, out, plots=False, **options).rows
    return [row for row in rows if row["confidence"] >= 0.5]


@pytest.fixture(scope="module")
def galaxy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("galaxy é")
    simulate(
        folder / "data.h5",
        "galaxy={abundance: 0.15, fmin: 3.88e-3, fmax: 4.12e-3}",
        "gaps.every_days=14",
    )
    wdm_gb.search(folder / "data.h5", folder / "search", **RANGE)
    return folder


def test_a_tiny_galaxy_is_found_and_scored(galaxy):
    printed = wdm_gb_command("score", galaxy / "search", "--truth", galaxy / "data.h5").stdout
    score = json.loads((galaxy / "search/score.json").read_text())
    assert score["true"] > 80
    assert min(score["purity"], score["completeness"]) > 0.93
    assert score["completeness_above_15"] > 0.97
    assert re.search(rf"all +{score['listed']} +{score['matched']} ", printed)
    pictures = {path.stem: imread(path) for path in (galaxy / "search").glob("*.png")}
    assert pictures.keys() == {"spectrum", "sky", "amplitudes", "noise_map", "score"}
    assert all(picture.std() > 0.03 for picture in pictures.values())


def test_the_score_is_the_overlap_of_jaxgbs_templates(galaxy):
    wdm_gb.score(galaxy / "search", galaxy / "data.h5", plots=False)
    ours, true = (
        {e.name: e.source for e in wdm_gb.read_catalog(galaxy / name)}
        for name in ("search/sources.csv", "data.h5")
    )
    for row in (
        pd.read_csv(galaxy / "search/matches.csv").dropna().nsmallest(5, "overlap").itertuples()
    ):
        middle = round(row.f0 / BIN)
        band = Band(range(middle - 200, middle + 200), 1 / BIN)
        template = Template(Detector(named_orbits("equal"), 1.5, "AE"), band, middle, 1024)
        first, second = template(ours[row.name]), template(true[row.truth])
        overlap = np.vdot(first, second).real / np.linalg.norm(first) / np.linalg.norm(second)
        assert row.overlap == close_to(overlap, abs=2e-3)


def test_the_residual_is_the_instruments_noise_and_fit_opens_it_and_the_list(galaxy, tmp_path):
    table = pd.read_csv(galaxy / "search/noise.csv")
    assert np.mean(
        table["A"] / instrument_psd("sangria", 1.5)(table["f"].to_numpy())[0]
    ) == close_to(1, abs=0.08)
    listed = wdm_gb.read_catalog(galaxy / "search/sources.csv", fmin=3.95e-3, fmax=4.05e-3)
    loudest = max(listed, key=lambda entry: entry.snr)
    (row,) = fit(
        galaxy / "search/residual.h5",
        tmp_path,
        catalog=[loudest],
        noise=galaxy / "search/noise.csv",
        domain="wdm",
    ).rows
    assert (row["status"], row["flags"]) == ("not detected", "")
    assert "26 gaps" in row["assumptions"]


def test_a_killed_search_resumes_to_the_same_catalogue_with_any_workers(galaxy, tmp_path):
    options = ["--out", tmp_path, "--fmin", RANGE["fmin"], "--fmax", RANGE["fmax"], "--no-plots"]
    process = start([*COMMAND, *map(str, ["search", galaxy / "data.h5", *options, "--workers", 1])])
    wait_for(tmp_path / "work/stage-3/band-0000.h5", process)
    stop(process, signal.SIGKILL)
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("work/stage-[12]/*.h5")}
    damaged = tmp_path / "work/stage-3/band-0000.h5"
    damaged.write_bytes(damaged.read_bytes()[:1000])
    for job in ("3:2/2", "3:1/2", None):
        wdm_gb.search(galaxy / "data.h5", tmp_path, plots=False, job=job, workers=2, **RANGE)
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    assert (tmp_path / "sources.csv").read_text() == (galaxy / "search/sources.csv").read_text()
    with pytest.raises(InputError, match=r"other inputs \(domain\)"):
        wdm_gb.search(galaxy / "data.h5", tmp_path, domain="frequency", **RANGE)


def test_sources_on_the_edges_of_bands_are_found_once_and_a_loud_one_leaves_no_ghosts(tmp_path):
    bands = plan_bands(*RANGE.values(), 1 / BIN, 10**6)
    edges = [
        edge
        for first, second in pairwise(bands)
        for edge in (second.active.start, first.core.stop, first.active.stop)
    ]
    entries = [
        CatalogEntry(
            str(index), EXAMPLE._replace(f0=edge * BIN, fdot=0.0, ra=index, amplitude=3e-23)
        )
        for index, edge in enumerate(edges)
    ]
    entries[1] = entries[1]._replace(source=entries[1].source._replace(amplitude=2e-21))
    simulate(tmp_path / "data.h5", "gaps.every_days=14", catalog=entries)
    rows = found(tmp_path / "data.h5", tmp_path, **RANGE)
    assert max(row["snr"] for row in rows) > 2000
    assert (
        len(rows)
        == wdm_gb.score(tmp_path, tmp_path / "data.h5", plots=False)["matched"]
        == len(edges)
    )


def test_a_long_residual_is_thinned_and_still_empty(tmp_path, monkeypatch):
    monkeypatch.setattr(_residual_file, "_LONGEST_RESIDUAL", 2**19)
    loud = [CatalogEntry("S", EXAMPLE._replace(f0=5e-3, amplitude=1e-21))]
    simulate(tmp_path / "data.h5", "observation={samples: 1048578, dt: 2.5}", catalog=loud)
    options = {"fmin": 4.95e-3, "fmax": 5.05e-3}
    assert len(found(tmp_path / "data.h5", tmp_path, **options)) == 1
    assert open_tdi(tmp_path / "residual.h5").dt == 10
    assert not found(tmp_path / "residual.h5", tmp_path / "again", **options)


def test_pure_noise_gives_nothing(tmp_path):
    simulate(tmp_path / "data.h5", "galaxy.abundance=0", "source.amplitude=1e-30")
    assert not [
        r
        for r in wdm_gb.search(tmp_path / "data.h5", tmp_path, fmin=5e-4, fmax=1.2e-3).rows
        if r["confidence"] >= 0.5
    ]
    assert wdm_gb.score(tmp_path, tmp_path / "data.h5")["listed"] == 0
    assert all(
        pd.read_csv(tmp_path / f"{name}.csv").empty for name in ("unexplained", "transients")
    )


@pytest.mark.parametrize(("f0", "drift"), [(2e-3, -25), (24e-3, 200)])
def test_a_fast_drift_of_either_sign_in_mojitos_layout(f0, drift, tmp_path):
    from tests.data.readers.test_tdi_files import write_mojito

    size, dt, skipped = 2**20, 16.0, 50_000
    duration = (size - skipped) * dt
    source = EXAMPLE._replace(f0=f0, fdot=drift / duration**2, amplitude=1.5e-22)
    simulate(
        tmp_path / "all.h5",
        f"observation={{samples: {size}, dt: {dt}, tdi: 2, orbits: keplerian}}",
        catalog=[CatalogEntry("S", source)],
    )
    series = open_tdi(tmp_path / "all.h5")
    write_mojito(
        tmp_path / "l1.h5",
        skipped * dt,
        dt,
        XYZ_TO_AET.T @ [series.channel(c)[skipped:] for c in "AET"],
    )
    (row,) = found(tmp_path / "l1.h5", tmp_path, fmin=0.99 * f0, fmax=1.01 * f0, epoch=0.0)
    assert row["fdot"] * duration**2 == close_to(drift, abs=1.5)
    assert wdm_gb.score(tmp_path, tmp_path / "all.h5", plots=False)["matched"] == 1
    assert not found(tmp_path / "residual.h5", tmp_path / "again", fmin=0.99 * f0, fmax=1.01 * f0)


def test_an_unstated_generation_is_read_from_the_spectrum_and_a_wrong_one_is_refused(tmp_path):
    simulate(
        tmp_path / "data.h5",
        "observation.tdi=2",
        catalog=[CatalogEntry("S", EXAMPLE._replace(f0=2e-3))],
    )
    with h5py.File(tmp_path / "data.h5", "a") as file:
        del file.attrs["tdi_generation"]
        file.move("sky/cat", "sky/vgb/cat")
    options = {"fmin": 1.99e-3, "fmax": 2.01e-3}
    with pytest.raises(InputError, match="Give --tdi 2"):
        found(tmp_path / "data.h5", tmp_path, tdi=1.5, **options)
    with pytest.warns(InputWarning, match="spectrum is that of TDI 2"):
        found(tmp_path / "data.h5", tmp_path, **options)
    assert wdm_gb.score(tmp_path, tmp_path / "data.h5", plots=False)["matched"] == 1


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (2**13, {}, "last 9.481 days; a search needs at least 30"),
        (2**15, {"fmin": 6e-3}, "--fmin: must lie in 0.0001 … 0.005 Hz"),
        (2**15, {"fmax": float("nan")}, "--fmax: must lie in"),
        (2**15, {"fmin": 3e-3, "fmax": 2e-3}, "is empty"),
        (2**15, {"domain": "both"}, "expected wdm or frequency"),
        (2**15, {"job": "5:1/2"}, "--job: expected"),
    ],
)
def test_a_search_that_cannot_work_is_refused_and_writes_nothing(
    samples, options, message, tmp_path
):
    simulate(tmp_path / "data.h5", f"observation.samples={samples}", "galaxy.abundance=0")
    with pytest.raises(InputError, match=message):
        wdm_gb.search(tmp_path / "data.h5", tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
    with pytest.raises(InputError, match="holds no finished search"):
        wdm_gb.score(tmp_path / "out", tmp_path / "data.h5")
