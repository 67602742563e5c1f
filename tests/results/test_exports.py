"""Each export is opened as its readers open it. The search is the small one of release 1.1."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import yaml
from astropy import units

import wdm_gb
from tests.comparisons import assert_close, close_to
from tests.support import ROOT, rewrite_search, wdm_gb_command
from wdm_gb import InputError, InputWarning
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.results.folders import (
    PosteriorFiles,
    SearchFolder,
    read_posterior_file,
    write_posterior_file,
)

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

RELEASE = ROOT / "tests/releases/0f10b9b"
READERS = sorted(Path(sys.prefix).glob("readers/*"))
MOJITO = 97729089.327664


@pytest.fixture
def folder(tmp_path):
    """With its values moved to an epoch that no format expects."""
    folder = shutil.copytree(RELEASE / "finished", tmp_path / "search é")
    wdm_gb.search(RELEASE / "data.h5", folder, fmin=1e-3, fmax=2.2e-3, epoch=-3e6, plots=False)
    return folder


def rows(entries):
    return np.array([Binaries.of(e.source.later(-e.epoch), 3e7).rows for e in entries])


@pytest.mark.parametrize("environment", READERS, ids=lambda path: path.name)
def test_lisacattools_tells_two_exports_apart(environment, folder, tmp_path):
    rewrite_search(folder, flags="blend: é", parent="=HM Cnc")
    table = pd.read_csv(folder / "sources.csv")
    first = wdm_gb.export(folder, "lisacattools", tmp_path / "first")
    wdm_gb.export(folder, "lisacattools")
    for path in (folder / "posteriors").glob("*.nc"):
        held = read_posterior_file(path)
        louder = held.draws._replace(amplitude=2 * held.draws.amplitude)
        write_posterior_file(path, held._replace(draws=louder))
    wdm_gb.sample(folder, config=RELEASE / "sample.yaml")
    second = wdm_gb.export(folder, "lisacattools")
    assert sorted(second) == sorted((folder / "lisacattools").iterdir())

    script = Path(__file__).with_name("with_lisacattools.py")
    command = [environment / "bin/python", script, first[0].parent, second[0].parent]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    one, other = json.loads(done.stdout.splitlines()[-1])
    assert one["name"] != other["name"]
    assert list(one["detections"]) == list(table["name"])
    for name, row in pd.read_csv(RELEASE / "finished/catalog.csv", index_col="name").iterrows():
        listed, medians = one["detections"][name], one["medians"][name]
        assert (listed["flags"], listed["parent"]) == ("blend: é", "=HM Cnc")
        assert listed["epoch"] == row["epoch"] == SearchFolder(folder).outcome()["t0"]
        assert medians["Frequency"] == close_to(row["f0"], rel=1e-12)
        assert np.arcsin(medians["coslat"]) == close_to(row["ecliptic_latitude"], abs=1e-3)
        assert other["medians"][name]["Amplitude"] / row["amplitude"] == close_to(2)


def test_a_submission_is_what_ldcs_readers_take_and_holds_at_time_zero(folder):
    wdm_gb_command("export", folder, "--format", "LDC", "--author", "Zoë: #1")
    content = yaml.safe_load((folder / "ldc.yaml").read_text("ascii"))
    assert content["author"] == "Zoë: #1"
    assert content.keys() >= {"e-mail", "date", "challenge", "dataset"}
    table = pd.DataFrame(content["estimates"]).map(lambda cell: float(cell.split(" +/- ")[0]))
    assert list(table) == list(content["units"])
    assert table.shape == (4, 8)
    assert units.Unit(content["units"]["Amplitude"]) == units.one
    assert all(units.Unit(unit).decompose().scale == 1 for unit in content["units"].values())
    listed, back = (wdm_gb.read_catalog(folder / name) for name in ("sources.csv", "ldc.yaml"))
    assert [(each.name, each.epoch) for each in back] == [(each.name, 0) for each in listed]
    assert_close(rows(back), rows(listed), rtol=1e-6)
    with pytest.raises(InputError, match="exists"):
        wdm_gb.export(folder, "ldc", folder / "sources.csv")


@pytest.mark.parametrize(
    ("estimate", "name", "epoch", "errors"),
    [
        ("{Name: A, Frequency: 0.002, Amplitude: 1.0e-22, epoch: 5.0}", "A", 5, {}),
        ("{Frequency: 0.002 +/- 1e-9, Amplitude: '1e-22'}", "source", 0, {"f0": 1e-9}),
    ],
    ids=["release 1.1", "with errors"],
)
def test_other_submissions_are_read(estimate, name, epoch, errors, tmp_path):
    path = tmp_path / "ldc.yaml"
    path.write_text(f"units: {{Frequency: Hz, Amplitude: strain}}\nestimates:\n- {estimate}")
    (entry,) = wdm_gb.read_catalog(path)
    assert (entry.name, entry.epoch, entry.errors) == (name, epoch, errors)
    assert (entry.source.f0, entry.source.amplitude) == (0.002, 1e-22)


def test_the_ground_segments_layout_at_mojitos_reference_time(folder):
    wdm_gb.export(folder, "ddpc", run_name="r2")
    next(folder.glob("ddpc/*.h5")).rename(folder / "ddpc/r2_wdmgb_v1_GB_2001-01-01T000000.h5")
    options = "--run-name", "r2", "--email", "a@b"
    assert "100%" in wdm_gb_command("export", folder, "--format", "ddpc", *options).stderr
    about = json.loads((folder / "ddpc/global_metadata.json").read_text())
    assert about["global_fit_contact"] == "a@b"
    assert about["observation_period_begin"] == "2035.01.01.00.00.00"
    assert about["time_step"] * about["number_of_time_samples"] == close_to(
        SearchFolder(folder).outcome()["duration"]
    )
    (table,) = folder.glob("ddpc/*.h5")
    assert table.name == f"r2_wdmgb_v1_GB_{about['submission_timestamp']}.h5"
    with h5py.File(table) as file:
        detections = file["sources/detection"][()]
    listed = pd.read_csv(folder / "sources.csv", index_col="name")
    held = PosteriorFiles([folder / "posteriors/part-01.nc"])
    assert len(detections) == len(listed)
    of_sources = json.loads((folder / "ddpc/GB_metadata.json").read_text())
    assert of_sources["detection_statistic"] == detections["detection_statistic"].tolist()
    assert of_sources["quality_flags"] == detections["quality_flag"].tolist()
    fields = [*map(int, about["effective_observation_duration"].split("."))]
    assert np.dot(fields, [1e9, 1e9, 86400, 3600, 60, 1]) == round(
        SearchFolder(folder).outcome()["duration"]
    )
    for index, row in enumerate(detections):
        name = row["comment"].decode().split(";")[0]
        assert row["detection_statistic"] == listed.loc[name, "confidence"]
        with h5py.File(table.parent / row["posterior_file"].decode()) as file:
            draws = file[row["source_id"]][()]
        assert row["source_id"].decode().startswith(f"{index:05d}_")
        assert abs(int(row["source_id"][6:]) - 1e6 * np.median(draws["frequency"])) < 2
        if not (folder / f"posteriors/named-{name}.nc").exists():
            ours = held[name].draws
            cycles = ours.f0 * MOJITO + ours.fdot * MOJITO**2 / 2
            assert_close(draws["frequency"], ours.f0 + ours.fdot * MOJITO, rtol=1e-13)
            assert_close(np.cos(draws["initial_phase"] - ours.phi0 + 2 * np.pi * cycles), 1)
            assert_close(draws["right_ascension"], ours.ra)


def test_a_submission_is_scored_and_serves_as_a_catalogue_and_as_a_truth(folder):
    table = wdm_gb.export(folder, "ddpc")[0]
    for place in (table, table.parent):
        assert [each.epoch for each in wdm_gb.read_catalog(place)] == [MOJITO] * 4
    with pytest.warns(InputWarning, match="Keplerian ones are taken"):
        assert wdm_gb.score(table, RELEASE / "data.h5", plots=False)["matched"] == 4
    wdm_gb_command("score", table.parent, "--truth", RELEASE / "data.h5", "--orbits", "equal")
    assert json.loads((table.parent / "score.json").read_text())["purity"] == 1
    assert wdm_gb.score(folder, table.parent, plots=False)["matched"] == 4


def as_erebors(table, variant):
    """Rewrite a submission with Erebor's names, sign and likelihood, at an epoch of its own."""
    (table.parent / "GB_metadata.json").unlink()
    with h5py.File(table) as file:
        rows = file["sources/detection"][()]
    table.unlink()
    for row in rows:
        with h5py.File(table.parent / row["posterior_file"].decode(), "r+") as file:
            draws = file[row["source_id"]][()]
            cycles = -MOJITO * (draws["frequency"] - draws["frequency_dot"] * MOJITO / 2)
            draws["initial_phase"] = -(draws["initial_phase"] - 2 * np.pi * cycles) % (2 * np.pi)
            draws["frequency"] -= draws["frequency_dot"] * MOJITO
            draws["loglikelihood"] = np.abs(draws["frequency"] - draws["frequency"].mean()) * 1e12
            file[row["source_id"]][...] = draws
    rows.dtype.names = [name.replace("posterior_file", "posterior_id") for name in rows.dtype.names]
    config = {"waveform_model_config": {"init_kwargs": {"t0": 0.0}}}
    with h5py.File(table if variant == "table" else table.with_name("a_b_c_GB.h5"), "w") as file:
        if variant == "table":
            file["sources/detection"] = rows
            table.with_suffix(".json").write_text(json.dumps(config))
        else:
            file.create_group("sources/detection").update({k: rows[k] for k in rows.dtype.names})
            file.attrs.update({key: json.dumps(value) for key, value in config.items()})


@pytest.mark.parametrize("variant", ["table", "group"])
def test_erebors_submission_is_read_with_its_epoch_and_its_sign(variant, folder):
    table = wdm_gb.export(folder, "ddpc")[0]
    ours = [x.source.later(-MOJITO) for x in wdm_gb.read_catalog(table)]
    as_erebors(table, variant)
    with pytest.warns(InputWarning, match="Erebor's layout"):
        theirs = wdm_gb.read_catalog(table.parent)
    assert [entry.epoch for entry in theirs] == [0] * 4
    assert_close([entry.source.f0 for entry in theirs], [x.f0 for x in ours], atol=3e-8)
    scored = wdm_gb.score(table.parent, RELEASE / "data.h5", plots=False, orbits="equal")
    assert scored["matched"] == 4


def foreign_submission(folder, posterior_file):
    """With one source a file, and a likelihood that marks the second draw."""
    fields = "amplitude frequency frequency_dot initial_phase inclination polarization "
    fields += "right_ascension declination logprior loglikelihood"
    draws = [(1e-22, f0, 0, 1, 1, 1, 1, 1, np.nan, -abs(f0 - 4e-3)) for f0 in (1e-3, 4e-3, 2e-3)]
    with h5py.File(folder / "draws.h5", "w") as file:
        file["00000_4000"] = np.array(draws, [(name, "f8") for name in fields.split()])
    with h5py.File(folder / "a_b_c_GB_2026-01-01T000000.h5", "w") as file:
        kinds = [("source_id", "S100"), ("posterior_file", "S100")]
        file["sources/detection"] = np.array([("00000_4000", posterior_file)], kinds)


def test_another_groups_submission_gives_its_most_probable_draws(tmp_path):
    foreign_submission(tmp_path, "draws.h5")
    (entry,) = wdm_gb.read_catalog(tmp_path)
    assert (entry.name, entry.source.f0) == ("00000_4000", 4e-3)


@pytest.mark.parametrize(
    ("named", "message"), [("../draws.h5", "outside the submission"), ("lost.h5", "no such file")]
)
def test_a_broken_submission_is_explained(named, message, tmp_path):
    foreign_submission(tmp_path, named)
    with pytest.raises(InputError, match=message):
        wdm_gb.read_catalog(tmp_path)


@pytest.mark.parametrize(("name", "message"), [("../up", "only letters"), ("x" * 20, "limit")])
def test_a_run_name_that_is_no_file_name_is_refused(name, message, folder):
    with pytest.raises(InputError, match=message):
        wdm_gb.export(folder, "ddpc", run_name=name)
    assert not (folder / "ddpc").exists()
