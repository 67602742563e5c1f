"""The searches that release 0f10b9b wrote open whole, and those that were killed get finished."""

import shutil
from pathlib import Path

import h5py
import pandas as pd
import pytest

import wdm_gb
from tests.comparisons import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SEARCH = {"fmin": 1e-3, "fmax": 2.2e-3, "plots": False}


@pytest.fixture(autouse=True)
def release(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("0f10b9b"), tmp_path / "release"))


def contents(folder, *patterns):
    return {path: path.read_bytes() for each in patterns for path in Path(folder).rglob(each)}


def assert_columns_are_kept(new, old):
    numbers = old.select_dtypes("number").dropna(axis=1, how="all").columns
    assert_close(new[numbers].to_numpy(float), old[numbers].to_numpy(float), rtol=1e-12)
    new, old = (each[old.columns.difference(numbers)].astype(object) for each in (new, old))
    assert new.fillna("").equals(old.fillna(""))


def test_a_finished_search_is_drawn_scored_exported_and_sampled_as_it_stands():
    results = "*.nc", "band-*.h5", "found.h5", "sources.csv"
    before, catalog = contents("finished", *results), pd.read_csv("finished/catalog.csv")
    assert len(wdm_gb.plot("finished", sources=["GB01.550598"])) >= 2
    assert len(wdm_gb.plot("finished")) >= 8
    score = wdm_gb.score("finished", "data.h5", plots=False)
    assert score["matched"] == score["coverage"]["sources"] == 4
    assert len(wdm_gb.read_catalog(wdm_gb.export("finished", "ldc")[0])) == 4
    assert list(pd.read_hdf(wdm_gb.export("finished", "lisacattools")[0], "detections").index) == [
        *catalog["name"]
    ]
    Path("finished/catalog.csv").unlink()
    wdm_gb.sample("finished", config="sample.yaml")
    assert_columns_are_kept(pd.read_csv("finished/catalog.csv"), catalog)
    assert contents("finished", *results) == before


def test_a_finished_search_is_not_searched_again():
    before, sources = contents("finished", "*.nc", "band-*"), pd.read_csv("finished/sources.csv")
    assert len(wdm_gb.search("data.h5", "finished", **SEARCH).rows) == 4
    assert contents("finished", "*.nc", "band-*") == before
    assert_columns_are_kept(pd.read_csv("finished/sources.csv"), sources)


def test_a_killed_search_is_finished():
    before = contents("killed-searching", "band-*")
    wdm_gb.search("data.h5", "killed-searching", **SEARCH)
    assert before.items() < contents("killed-searching", "band-*").items()
    score = wdm_gb.score("killed-searching", "data.h5", plots=False)
    assert score["matched"] == score["listed"] == 4


def test_a_killed_sample_is_finished_and_keeps_the_draws_that_it_had():
    done = []
    wdm_gb.sample("killed-sampling", config="sample.yaml", progress=lambda n, _: done.append(n))
    assert (done[0], done[-1]) == (1, 4)
    new, old = (pd.read_csv(f"{name}/catalog.csv") for name in ("killed-sampling", "finished"))
    assert_columns_are_kept(new[:1], old[:1])
    assert new["f0"].between(old["f0_low"], old["f0_high"]).all()


def test_a_file_that_the_caller_holds_open_is_not_taken_for_damaged():
    before = contents("finished", "*.nc")
    with (
        h5py.File("finished/posteriors/part-01.nc"),
        h5py.File("finished/work/found.h5"),
        h5py.File("data.h5"),
    ):
        done = []
        wdm_gb.sample("finished", config="sample.yaml", progress=lambda n, _: done.append(n))
        assert wdm_gb.score("finished", "data.h5", plots=False)["coverage"]["sources"] == 4
    assert (done, contents("finished", "*.nc")) == ([4], before)
