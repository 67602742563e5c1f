"""`sample` on a search that has missed one binary of a close pair, and has listed a ghost."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import wdm_gb
from tests.analyses.search.test_faults import DT, DURATION, LOUD, NARROW, SIZE
from tests.comparisons import assert_close, close_to
from tests.support import config, rewrite_search, wdm_gb_command
from wdm_gb import CatalogEntry, InputError
from wdm_gb.lisa import PARAMETERS, stacked
from wdm_gb.lisa.binaries import Binaries
from wdm_gb.lisa.frames import unit_vector
from wdm_gb.model.catalog import source_names, template_table

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SEEN = LOUD._replace(amplitude=8e-23, fdot=5e-17)
MISSED = SEEN._replace(f0=SEEN.f0 + 0.9 / DURATION, amplitude=6e-23, ra=4.62, phi0=0.3, psi=1.0)
LONE = SEEN._replace(f0=SEEN.f0 + 100 / DURATION)
GHOST = SEEN._replace(f0=SEEN.f0 - 100 / DURATION, amplitude=1e-23)


def mistaken_search(folder):
    settings = config("galaxy", f"observation={{samples: {SIZE}, dt: {DT}}}")
    truth = [CatalogEntry(str(k), each) for k, each in enumerate((SEEN, MISSED, LONE))]
    wdm_gb.simulate(folder / "data.h5", settings, catalog=truth)
    wdm_gb.search(folder / "data.h5", folder, plots=False, **NARROW)

    listed = stacked([GHOST, SEEN, LONE])
    columns = listed.given() | {"epoch": 0.0, "snr": 20.0, "confidence": [0.9, 0.6, 1]}
    rewrite_search(folder, template_table(source_names(listed.f0), columns))
    return folder


@pytest.fixture(scope="module")
def mistaken(tmp_path_factory):
    return mistaken_search(tmp_path_factory.mktemp("mistaken"))


@pytest.fixture(scope="module")
def sampled(mistaken, tmp_path_factory):
    folder = shutil.copytree(mistaken, tmp_path_factory.mktemp("sampled") / "search")
    assert (
        "missed: 1; rows that are probably no binary: 1" in wdm_gb_command("sample", folder).stdout
    )
    return folder


def test_the_missed_binary_gets_a_row_and_the_ghost_no_probability(mistaken, sampled):
    ghost, *real = pd.read_csv(sampled / "catalog.csv").to_dict("records")
    assert ghost["probability"] < 0.1
    assert (ghost["status"], ghost["flags"][:8]) == ("not detected", "doubtful")
    assert [row["method"] for row in real] == ["reversible jump"] * 3
    for row, true in zip(real, (SEEN, MISSED, LONE), strict=True):
        assert row["probability"] > 0.95
        for key in ("f0", "amplitude", "dec"):
            assert abs(row[key] - getattr(true, key)) < row[f"{key}_high"] - row[f"{key}_low"]
    assert (sampled / "sources.csv").read_text() == (mistaken / "sources.csv").read_text()


@pytest.mark.parametrize("seed", range(1, 5))
def test_the_pair_is_not_taken_for_two_chirps_that_cross(mistaken, seed, tmp_path):
    """Without annealing, a third of the seeds stayed in that far lighter peak."""
    folder = shutil.copytree(mistaken, tmp_path / "search")
    wdm_gb.sample(folder, config=config("galaxy", f"fit.seed={seed}"), workers=1)
    assert wdm_gb.score(folder, folder / "data.h5", plots=False)["matched"] == 3


def test_the_score_the_exports_and_the_plots_know_the_new_row(sampled):
    score = wdm_gb.score(sampled, sampled / "data.h5", plots=False)
    assert score["listed"] == score["matched"] == score["coverage"]["sources"] == 3
    templates = pd.read_csv(sampled / "templates.csv")
    assert yaml.safe_load(wdm_gb.export(sampled, "ldc")[0].read_text())["names"] == [
        *templates["name"][1:]
    ]
    assert_close(
        [each.source for each in wdm_gb.read_catalog(sampled / "templates.csv")],
        templates[list(PARAMETERS)],
    )
    assert wdm_gb.plot(sampled, sources=[templates["name"][2]])[0].exists()


def test_the_draws_of_a_pair_are_joint(sampled):
    saved = xr.load_datatree(sampled / "posteriors/part-01.nc")
    pair = saved["sources"]["group"].values != ""
    assert pair.sum() == 2
    assert saved["sample_stats"]["exists"][..., pair].mean() > 0.95
    draws = Binaries.of(
        wdm_gb.Source(*(saved["posterior"][key].values[0][:, pair] for key in PARAMETERS)), DURATION
    ).rows
    # The data fix the sum of the two signals better than either, so their parameters go together.
    correlations = np.corrcoef(draws[:, 0, :8].T, draws[:, 1, :8].T)[:8, 8:]
    assert np.abs(correlations).max() > 0.5


def test_the_draws_do_not_depend_on_what_the_memory_held_before(mistaken, sampled, tmp_path):
    # glibc then fills new memory with the byte 64, so a number that nobody has set reads as 32.5.
    dirty = {"MALLOC_PERTURB_": "191", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    folder = shutil.copytree(mistaken, tmp_path / "search")
    wdm_gb_command("sample", folder, env=os.environ | dirty)
    assert (folder / "catalog.csv").read_text() == (sampled / "catalog.csv").read_text()


def test_only_a_neighbour_that_can_imitate_a_row_takes_from_its_snr(sampled):
    _, *pair, lone = pd.read_csv(sampled / "catalog.csv").eval("snr_marginalised / snr")
    assert max(pair) < 0.9
    assert lone == close_to(1, abs=0.01)


def test_a_row_that_its_neighbours_can_imitate_is_flagged_unless_its_chain_is_sure(
    mistaken, tmp_path, monkeypatch
):
    monkeypatch.setattr(
        "wdm_gb.analyses.sample._run.in_workers", lambda f, tasks, _: (f(*t) for t in tasks)
    )
    monkeypatch.setattr("wdm_gb.analyses.sample._groups.IMITATED_SHARE", 0.1)
    for sure, flagged in ((1.1, 2), (0.61, 0)):
        monkeypatch.setattr("wdm_gb.analyses.sample._groups.SURE_CONFIDENCE", sure)
        rows = wdm_gb.sample(shutil.copytree(mistaken, tmp_path / str(sure))).rows
        assert sum(row["flags"].startswith("blend") for row in rows[1:]) == flagged


def test_nuts_is_refused_for_a_new_row_with_the_reason(sampled):
    (new,) = (name for name in pd.read_csv(sampled / "catalog.csv")["name"] if name.endswith("n"))
    with pytest.raises(InputError, match="the search missed this one"):
        wdm_gb.sample(sampled, sources=[new.upper()])


def test_a_group_whose_chain_fails_is_flagged_and_sampled_alone(mistaken, tmp_path, monkeypatch):
    def singular(*_):
        raise np.linalg.LinAlgError("Singular matrix")

    monkeypatch.setattr(
        "wdm_gb.analyses.sample._run.in_workers", lambda f, tasks, _: (f(*t) for t in tasks)
    )
    monkeypatch.setattr("wdm_gb.analyses.sample._groups.sample_group", singular)
    rows = wdm_gb.sample(shutil.copytree(mistaken, tmp_path / "search")).rows
    assert len(rows) == 3
    for row in rows:
        assert "not weighed: the arithmetic failed (Singular matrix)" in row["flags"]
        assert (row["probability"], row["method"]) == (None, "importance")


def test_a_fixed_number_keeps_the_search_s_rows_and_does_not_mix(mistaken, tmp_path):
    folder = shutil.copytree(mistaken, tmp_path / "search")
    rows = wdm_gb.sample(folder, fixed_number=True).rows
    assert [(row["probability"], row["confidence"]) for row in rows] == [
        (None, each) for each in (0.9, 0.6, 1)
    ]
    with pytest.raises(InputError, match=r"other settings \(fixed_number\)"):
        wdm_gb.sample(folder)


def test_a_new_row_inherits_its_neighbour_s_flag_once(mistaken, tmp_path):
    folder = shutil.copytree(mistaken, tmp_path / "search")
    rewrite_search(folder, flags=["", "blend: so", ""])
    assert [row["flags"].count("blend: so") for row in wdm_gb.sample(folder).rows] == [0, 1, 1, 0]


def test_a_row_that_is_no_steady_binary_is_not_explained_by_more(mistaken, tmp_path):
    folder = shutil.copytree(mistaken, tmp_path / "search")
    rewrite_search(folder, flags=["", "wandering phase: so", ""])
    table = pd.read_csv(folder / "sources.csv")
    rows = wdm_gb.sample(folder).rows
    assert [row["name"] for row in rows] == [*table["name"]]
    assert rows[1]["probability"] == 0.6


def test_one_command_gives_what_search_and_then_sample_give(mistaken, tmp_path):
    words = "search", mistaken / "data.h5", "--no-plots", *(f"--{k}={x}" for k, x in NARROW.items())
    done = wdm_gb_command(*words, "--out", tmp_path / "one", "--sample", "--set=fit.seed=3")
    assert done.stderr.startswith("note: reading the data")
    assert "3 by reversible jump" in done.stdout
    wdm_gb_command(*words, "--out", tmp_path / "two")
    wdm_gb_command("sample", tmp_path / "two", "--set=fit.seed=3")
    one, two = ((tmp_path / x / "catalog.csv").read_text() for x in ("one", "two"))
    assert one == two
    refused = wdm_gb_command(*words, "--out", tmp_path, "--sample", "--job=1:1/2", status=2)
    assert "takes no --job" in refused.stderr


def test_a_line_beside_a_row_does_not_become_a_binary(tmp_path):
    line = f"artefacts.lines=[[{LONE.f0 + 2 / DURATION}, 2.0e-24]]"
    settings = config("galaxy", f"observation={{samples: {SIZE}, dt: {DT}}}", line)
    wdm_gb.simulate(tmp_path / "data.h5", settings, catalog=[CatalogEntry("lone", LONE)])
    wdm_gb.search(tmp_path / "data.h5", tmp_path, plots=False, **NARROW)
    assert len(pd.read_csv(tmp_path / "unexplained.csv")) == 1
    rewrite_search(tmp_path, flags="", confidence=0.9)
    table = pd.read_csv(tmp_path / "sources.csv")
    assert [row["name"] for row in wdm_gb.sample(tmp_path).rows] == [*table["name"]]


def test_in_two_months_the_draws_hold_the_true_side_of_the_sky_and_the_population_s_drift(tmp_path):
    """Chains stayed in the drift's tails where the search left them, or at the antipode."""
    rng = np.random.default_rng(5)
    true = [
        LONE._replace(f0=1e-3 + 1e-5 * k, fdot=0.0, amplitude=8e-22, ra=ra, dec=dec, iota=0.7)
        for k, (ra, dec) in enumerate(rng.uniform([0, -1], [6.28, 1], (8, 2)))
    ]
    settings = config("galaxy", "observation={samples: 26280, dt: 200}")
    entries = [CatalogEntry(str(k), each) for k, each in enumerate(true)]
    wdm_gb.simulate(tmp_path / "data.h5", settings, catalog=entries)
    wdm_gb.search(tmp_path / "data.h5", tmp_path, plots=False, fmin=0.99e-3, fmax=1.08e-3)
    catalog = wdm_gb.sample(tmp_path).catalog
    for (name, row), source in zip(catalog.table.iterrows(), true, strict=True):
        draws = catalog.draws(name)
        cosines = unit_vector(source.ra, source.dec) @ unit_vector(draws["ra"], draws["dec"])
        assert np.mean(cosines > 0.9) > 0.005
        assert row["fdot_high"] - row["fdot_low"] < 0.1 * row["fdot_error"]
