"""A damaged or edited file is named or mended, in today's folders and in a release's alike."""

import shutil

import pandas as pd
import pytest

import wdm_gb
from tests.support import ROOT, rewrite_search, wdm_gb_command
from wdm_gb import InputError
from wdm_gb.lisa import PARAMETERS

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

RELEASE = ROOT / "tests" / "releases" / "ff00aed"
SEARCH = "search", RELEASE / "data.h5", "--fmin", 2.8e-3, "--fmax", 4e-3, "--no-plots", "--out"
SAMPLE = "sample", "--config", RELEASE / "sample.yaml"
NAMED = "posteriors/named-GB03.899989.nc"


@pytest.fixture(scope="module")
def renewed(tmp_path_factory):
    folder = shutil.copytree(RELEASE / "finished", tmp_path_factory.mktemp("renewed") / "search")
    wdm_gb_command(*SEARCH, folder)
    wdm_gb_command(*SAMPLE, folder)
    return folder


@pytest.fixture(params=["released", "renewed"])
def folder(request, renewed, tmp_path):
    source = renewed if request.param == "renewed" else RELEASE / "finished"
    return shutil.copytree(source, tmp_path / "search")


def truncate(path):
    path.write_bytes(path.read_bytes()[: 3 * path.stat().st_size // 4])


def assert_every_reader_names(folder, name):
    stars = folder.with_name("stars.csv")
    stars.write_text("name,f0,ra,dec\nstar,0.0036,4.6,-0.5\n")
    for command, *options in (
        ("export", "--format", "ldc"),
        ("match", "--catalog", stars),
        ("browse",),
        ("score", "--truth", RELEASE / "data.h5"),
        ("plot",),
    ):
        assert name in wdm_gb_command(command, folder, *options, status=2).stderr, command
    with pytest.raises(InputError, match=name):
        wdm_gb.open_result(folder)


def test_truncated_draws_are_named_and_made_again(folder):
    truncate(folder / "posteriors/part-01.nc")
    assert_every_reader_names(folder, "part-01.nc")
    assert "part-01.nc: damaged" in wdm_gb_command(*SAMPLE, folder).stderr
    catalog = wdm_gb.open_result(folder).catalog
    assert len(catalog.posteriors) == len(catalog) >= 7


def test_a_truncated_table_is_named_and_written_again(folder):
    whole = pd.read_csv(folder / "catalog.csv")
    truncate(folder / "catalog.csv")
    assert_every_reader_names(folder, "catalog.csv")
    wdm_gb_command(*SAMPLE, folder)
    again = pd.read_csv(folder / "catalog.csv")
    assert again[["name", "f0", "flags"]].equals(whole[["name", "f0", "flags"]])


@pytest.mark.parametrize(
    "edit",
    [
        lambda table: table[1:],
        lambda table: table.replace({"GB03.600001": "mine"}),
        lambda table: table.assign(amplitude=2 * table["amplitude"]),
    ],
    ids=["deleted", "renamed", "changed"],
)
def test_edited_rows_are_refused_and_the_edit_is_not_lost(folder, edit):
    names = [*wdm_gb.open_result(folder).table.index]
    edit(pd.read_csv(path := folder / "sources.csv")).to_csv(path, index=False)
    edited = path.read_bytes()
    assert_every_reader_names(folder, "sources.csv")
    assert "sources.csv" in wdm_gb_command(*SAMPLE, folder, status=2).stderr
    wdm_gb_command(*SEARCH, folder)
    assert [*wdm_gb.open_result(folder).table.index] == names
    assert edited in [each.read_bytes() for each in folder.glob("replaced-*/sources.csv")]


def test_a_table_saved_with_other_line_ends_is_no_edit(folder):
    before = wdm_gb.open_result(folder).table
    for path in (folder / "sources.csv", folder / "catalog.csv"):
        path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert wdm_gb.open_result(folder).table.equals(before)


def test_a_truncated_record_is_called_damaged(folder):
    truncate(folder / "search.json")
    assert_every_reader_names(folder, "search.json")
    said = wdm_gb_command(*SEARCH, folder, status=2).stderr
    assert "search.json is cut short or damaged" in said
    assert "other inputs" not in said


def test_no_row_outlives_its_deleted_draws(folder):
    (folder / NAMED).unlink()
    with pytest.raises(InputError, match=r"catalog\.csv does not list|is missing"):
        wdm_gb.open_result(folder)
    wdm_gb_command(*SAMPLE, folder)
    row = (result := wdm_gb.open_result(folder)).table.loc["GB03.899989"]
    assert (row["method"], row["f0"]) == ("importance", result.draws(row.name)["f0"].median())


@pytest.mark.parametrize("command", [SEARCH, SAMPLE], ids=["search", "sample"])
def test_a_rerun_clears_away_what_a_killed_run_was_writing(folder, command):
    for place in (folder, folder / "posteriors", folder / "work/stage-1"):
        place.mkdir(exist_ok=True)
        (place / ".part-01.nc.0123abcd.partial").write_text("half")
    wdm_gb_command(*command, folder)
    assert not [*folder.rglob("*.partial")]


def test_names_that_look_like_missing_values_survive_in_every_table(renewed, tmp_path):
    folder = shutil.copytree(renewed, tmp_path / "search")
    shutil.rmtree(folder / "posteriors")
    names = ["NA", "nan", "None", "null", "007", "1e5", "N/A"]
    rewrite_search(folder, parent=names)
    wdm_gb_command(*SAMPLE, folder, "--fixed-number")
    result = wdm_gb.open_result(folder)
    assert [*result.table["parent"]] == names
    for name in ("sources.csv", "templates.csv", "catalog.csv"):
        assert [*pd.read_csv(folder / name, dtype=str, keep_default_na=False)["parent"]] == names

    stars = result.catalog.templates[list(PARAMETERS)].set_axis(names)
    stars.rename_axis("name").to_csv(path := tmp_path / "stars.csv")
    assert {row["listed"] for row in wdm_gb.match(folder, path).rows} == set(names)
    wdm_gb.score(folder, path, plots=False)
    matches = pd.read_csv(folder / "matches.csv", dtype=str, keep_default_na=False)
    assert set(matches["truth"]) == set(names)
