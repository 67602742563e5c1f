"""A search that begins from an earlier catalogue."""

import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest

import wdm_gb
from tests.analyses.search.test_faults import DURATION, LOUD, NARROW, SIZE, TIMES, michelsons
from tests.comparisons import assert_close
from tests.support import ROOT, rewrite_search, wdm_gb_command
from wdm_gb import CatalogEntry, InputError
from wdm_gb.analyses.search._start import Start
from wdm_gb.results.folders import read_arrays

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

OPTIONS = {"tdi": 1.5, "orbits": "equal", "plots": False} | NARROW
APART = [
    LOUD._replace(f0=LOUD.f0 + bins / DURATION, amplitude=4e-23, ra=ra, fdot=1e-16)
    for bins, ra in ((-200, 4.0), (-90, 4.5), (100, 5.0))
]


def search(xyz, out, samples=SIZE, **options):
    data = {"t": TIMES[:samples], **dict(zip("XYZ", xyz[:, :samples], strict=True))}
    rows = wdm_gb.search(data, out, **OPTIONS | options).rows
    return pd.DataFrame([row for row in rows if row["confidence"] >= 0.5])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def xyz():
    return michelsons(APART)


@pytest.fixture(scope="module")
def earlier(xyz, tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    search(xyz, folder, 7 * SIZE // 8)
    return folder


def test_right_rows_are_kept_a_wrong_one_is_dropped_and_a_missing_one_is_new(
    xyz, earlier, tmp_path
):
    old = shutil.copytree(earlier, tmp_path / "old")
    table = wdm_gb.open_result(old).catalog.templates.reset_index()
    table.loc[0, ["name", "f0", "amplitude"]] = "wrong", LOUD.f0, 1e-21
    rewrite_search(old, table.set_index("name"))
    before = contents(old)
    np.savez(tmp_path / "data.npz", t=TIMES, **dict(zip("XYZ", xyz, strict=True)))
    options = [
        "--tdi",
        1.5,
        "--orbits",
        "equal",
        "--fmin",
        NARROW["fmin"],
        "--fmax",
        NARROW["fmax"],
    ]
    arguments = "search", tmp_path / "data.npz", "--out", tmp_path / "new", *options, "--no-plots"
    printed = wdm_gb_command(*arguments, "--start", old).stdout
    assert "1 new, 2 kept, 0 split, 1 gone" in printed
    rows = pd.read_csv(tmp_path / "new/sources.csv", keep_default_na=False)
    assert list(rows["parent"]) == ["", *table["name"][1:]]
    assert_close(rows["f0"], [each.f0 for each in APART], atol=0.3 / DURATION)
    assert contents(old) == before
    assert "other inputs (start)" in wdm_gb_command(*arguments, status=2).stderr

    assert [row["parent"] for row in wdm_gb.sample(tmp_path / "new").rows] == list(rows["parent"])
    exported = pd.read_hdf(wdm_gb.export(tmp_path / "new", "lisacattools")[0], "detections")
    assert list(exported["parent"]) == list(rows["parent"])


def test_an_update_in_jobs_gives_the_same_rows(xyz, earlier, tmp_path):
    whole = search(xyz, tmp_path / "whole", start=earlier)
    for job in ("1:1/1", "3:2/2"):
        search(xyz, tmp_path / "jobs", start=earlier, job=job)
    assert search(xyz, tmp_path / "jobs", start=earlier).equals(whole)


def test_a_blend_that_longer_data_resolve_is_split(tmp_path):
    first = LOUD._replace(amplitude=2.5e-23)
    pair = [first, first._replace(f0=first.f0 + 0.7 / DURATION, phi0=first.phi0 + 0.55)]
    xyz = michelsons(pair)
    (blend,) = search(xyz, tmp_path / "old", SIZE // 4)["name"]
    assert list(search(xyz, tmp_path / "new", start=tmp_path / "old")["parent"]) == [blend] * 2


def test_stars_with_only_a_frequency_and_a_position_are_recognised(xyz, tmp_path):
    unknown = dict.fromkeys(("fdot", "amplitude", "psi", "iota", "phi0"), np.nan)
    stars = [
        CatalogEntry(name, source._replace(**unknown))
        for name, source in zip(("007", "=HM Cnc", "silent"), (*APART[:2], LOUD), strict=True)
    ]
    assert list(search(xyz, tmp_path, start=stars)["parent"]) == ["007", "=HM Cnc", ""]


def test_a_folder_of_the_last_release_serves_as_a_start(tmp_path):
    release = ROOT / "tests" / "releases" / "0f10b9b"
    old = shutil.copytree(release / "finished", tmp_path / "old")
    rows = wdm_gb.search(
        release / "data.h5", tmp_path / "new", fmin=1e-3, fmax=2.2e-3, plots=False, start=old
    ).rows
    assert [row["parent"] for row in rows] == list(pd.read_csv(old / "sources.csv")["name"])


@pytest.mark.parametrize("within", ["", "sources.csv"])
def test_an_update_is_not_written_over_its_start(within, xyz, earlier):
    with pytest.raises(InputError, match="choose another --out"):
        search(xyz, earlier, start=earlier / within, replace=True)


def test_a_doubtful_row_is_sought_anew_and_keeps_its_line(xyz, earlier, tmp_path):
    old = shutil.copytree(earlier, tmp_path / "old")
    rewrite_search(old, confidence=[1, 0.4, 0.6])
    catalog = wdm_gb.open_result(old).catalog
    start = Start.of(catalog, 0.0, DURATION)
    assert start.settled.tolist() == [1]
    assert sorted(start.trusted.ids) == [*range(1, 4 + len(catalog.unlisted))]
    assert [key for key in start.doubtful if key <= 3] == [2]
    assert start.snr[np.argsort(start.trusted.ids)][:3].tolist() == list(catalog.templates["snr"])
    assert list(search(xyz, tmp_path / "new", start=catalog)["parent"]) == list(catalog.table.index)
    passes = sorted(tmp_path.glob("new/work/stage-*/*.h5"))
    ids = np.concatenate([read_arrays(path)["ids"] for path in passes])
    assert {1, 2, 3} & set(ids) == {1, 3}
    assert passes[0].parent.name == "stage-3"


def test_a_row_that_its_chain_found_likely_is_not_dropped(earlier):
    catalog = wdm_gb.open_result(earlier).catalog
    rows = catalog.templates.assign(confidence=0.4, probability=[0.9, 0.3, np.nan])
    start = Start.of(dataclasses.replace(catalog, templates=rows), 0.0, DURATION)
    assert [key for key in start.doubtful if key <= 3] == [2, 3]


def test_a_sure_row_keeps_its_confidence_only_if_the_new_data_confirm_it(xyz, earlier, tmp_path):
    old = shutil.copytree(earlier, tmp_path / "old")
    phases = wdm_gb.open_result(old).catalog.templates["phi0"] + [0, 1, 0]
    rewrite_search(old, confidence=[0.9812, 0.9812, 0.9512], phi0=phases)
    kept, wrong, unsure = search(xyz, tmp_path / "new", start=old)["confidence"]
    assert kept == 0.9812
    assert min(wrong, unsure) > 0.99


def test_what_a_crowd_mispredicts_of_the_new_data_is_not_taken_for_noise(tmp_path):
    rng, crowd = np.random.default_rng(4), []
    for bins in rng.uniform(-330, 330, 220):
        ra, psi, phi0 = rng.uniform(0, 2 * np.pi, 3)
        source = LOUD._replace(f0=LOUD.f0 + bins / DURATION, fdot=0.0, ra=ra, psi=psi, phi0=phi0)
        crowd.append(source._replace(amplitude=rng.uniform(1e-23, 4e-23)))
    xyz = michelsons(crowd)
    search(xyz, tmp_path / "old", 3 * SIZE // 4)
    search(xyz, tmp_path / "new", start=tmp_path / "old")
    noise = wdm_gb.open_result(tmp_path / "new").noise
    seen, unseen = (
        noise.covariance(LOUD.f0, DURATION * np.linspace(*ends, 20))[0, 0].mean()
        for ends in ((0.05, 0.7), (0.8, 0.95))
    )
    assert_close(unseen / seen, 1, atol=0.3)
