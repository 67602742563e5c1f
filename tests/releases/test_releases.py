"""Programs written against a release keep working, and so do the folders that it wrote.

Each folder here is named after a released commit, and all in it was written by that commit.
"""

import csv
import json
import shutil
from pathlib import Path

import h5py
import pytest

import wdm_gb
from tests.releases import interface
from wdm_gb.workflow import Study

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
FITS = {
    "simulated": {"data": "simulated.h5", "noise": "fit"},
    "ldc": {"data": "ldc.h5", "catalog": "list.csv", "domain": "wdm"},
}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return json.loads((request.param / "interface.json").read_text())


@pytest.fixture
def studies_and_fits(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("31350b7"), tmp_path / "release"))


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*.nc")}


def test_every_call_still_binds(release):
    today = interface.callables()
    for name, old in release["callables"].items():
        new = today[name]
        by_position = [argument for argument in old if argument[1] != "KEYWORD_ONLY"]
        assert new[: len(by_position)] == by_position, name
        assert all(argument in new for argument in old), name
        assert all(default is not None for *_, default in (a for a in new if a not in old)), name
    assert interface.tuple_fields().items() >= release["tuple_fields"].items()


def test_every_command_line_still_parses(release):
    today = interface.commands()
    for name, old in release["commands"].items():
        assert old.keys() <= today[name].keys(), name
        assert all(old.get(option) for option, needed in today[name].items() if needed), name


def test_every_config_key_keeps_its_default(release):
    today = interface.config_defaults()
    assert {key: today[key] for key in release["config_defaults"]} == release["config_defaults"]


def test_a_study_is_summarised_drawn_and_resumed(studies_and_fits):
    before = contents("study")
    assert wdm_gb.summarize("study")["count"] == 1
    assert len(wdm_gb.plot("study")) == 8
    report = wdm_gb.run("study/seed-0000/config.yaml", "study", seeds="0-1")
    assert (report.reused, report.sampled) == ([0], [1])
    assert before.items() < contents("study").items()
    assert wdm_gb.summarize("study")["count"] == 2


def test_the_workflow_finds_its_old_markers(studies_and_fits):
    (old,) = Path("study/batches").glob("*/*.done")
    assert Study("study/seed-0000/config.yaml", "study").markers() == [str(old)]
    assert old.exists()


@pytest.mark.parametrize("name", FITS)
def test_a_fit_is_drawn_and_resumed(name, studies_and_fits):
    folder = Path(f"fit-{name}")
    before, table = contents(folder), (folder / "catalog.csv").read_text()
    assert len(wdm_gb.plot(folder)) >= 4
    report = wdm_gb.fit(out=folder, config="fit.yaml", **FITS[name])
    assert not report.failures
    assert contents(folder) == before
    rows = csv.DictReader((folder / "catalog.csv").read_text().splitlines())
    for old, new in zip(csv.DictReader(table.splitlines()), rows, strict=True):
        assert old.items() <= new.items()


def test_a_later_format_is_refused(studies_and_fits):
    with h5py.File("study/seed-0000/wdm.nc", "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(wdm_gb.InputError, match="format version 99"):
        wdm_gb.summarize("study")


def test_a_domain_is_added_to_an_old_study_without_resampling_the_others(studies_and_fits):
    before = contents("study")
    config = wdm_gb.load_config("study/seed-0000/config.yaml", ["domains=[frequency, wdm, stft]"])
    assert wdm_gb.run(config, "study", workers=1).sampled == [0]
    after = contents("study")
    assert before.items() < after.items()
    assert [path.name for path in after.keys() - before.keys()] == ["stft.nc"]
    assert list(wdm_gb.summarize("study")["domains"]) == ["frequency", "wdm", "stft"]
    assert wdm_gb.run(config, "study").reused == [0]
