"""`sample`, its coverage and its exports, on a tiny seeded Galaxy."""

import itertools
import json
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from matplotlib.image import imread
from scipy import stats

import wdm_gb
from tests.analyses.search.test_search import simulate
from tests.comparisons import assert_close, close_to
from tests.support import SHORT_CHAINS, rewrite_search, wdm_gb_command
from wdm_gb import InputError
from wdm_gb.lisa import PARAMETERS
from wdm_gb.samplers import importance_sample

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

CONFIG = wdm_gb.load_config(None, SHORT_CHAINS)


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("catalogue é")
    simulate(
        folder / "data.h5",
        "galaxy={abundance: 0.25, fmin: 4.45e-3, fmax: 4.55e-3}",
        "gaps.every_days=14",
    )
    wdm_gb.search(folder / "data.h5", folder, fmin=4.45e-3, fmax=4.55e-3, epoch=-1e6, plots=False)
    wdm_gb.sample(folder, config=CONFIG)
    return folder


@pytest.fixture(scope="module")
def plain(sampled, tmp_path_factory):
    """The same rows by importance sampling, under the prior that knows nothing of the Galaxy."""
    folder = tmp_path_factory.mktemp("plain") / "search"
    shutil.copytree(sampled, folder, ignore=shutil.ignore_patterns("posteriors"))
    wdm_gb.sample(folder, config=CONFIG, fixed_number=True)
    return folder


@pytest.fixture
def copy(sampled, tmp_path):
    return shutil.copytree(sampled, tmp_path / "search")


def test_the_intervals_cover_the_truths(sampled):
    wdm_gb_command("score", sampled, "--truth", sampled / "data.h5")
    scored = json.loads((sampled / "coverage.json").read_text())
    truths = pd.read_csv(sampled / "matches.csv", index_col="name").query("overlap > 0.5")
    table = (result := wdm_gb.open_result(sampled)).table.loc[truths.index]
    assert scored["sources"] == len(table) > 30
    keys = "f0", "fdot", "amplitude", "dec", "iota"
    inside = {k: truths[f"true_{k}"].between(table[f"{k}_low"], table[f"{k}_high"]) for k in keys}
    fewest, _ = stats.binom.interval(0.998, len(table), 0.9)
    for key in keys:
        assert inside[key].sum() >= fewest, key
        # The score counts ranks, so its intervals end at draws and not between them.
        draws = np.sort([result.draws(name)[key] for name in table.index])
        by_rank = truths[f"true_{key}"].between(draws[:, 24], draws[:, -25])
        assert scored["coverage_90"][key] == close_to(by_rank.mean(), abs=1e-4)
    assert 0.82 < np.mean([*inside.values()]) < 0.97
    assert imread(sampled / "coverage.png").std() > 0.03
    (part,) = (sampled / "posteriors").glob("*.nc")
    assert xr.open_datatree(part)["posterior"]["f0"].dims == ("chain", "draw", "source")
    assert "NaN for R-hat" in xr.open_datatree(part).attrs["r_hat"]


def test_the_chains_draw_what_plain_draws_give_when_reweighted_to_the_population(sampled, plain):
    ours, theirs, duration = wdm_gb.open_result(sampled), wdm_gb.open_result(plain), 365 * 86400
    population, shifts, ratios = theirs.catalog.population, [], []
    for row in ours.table.query("group == '' and snr > 15").itertuples():
        chain, other = ours.draws(row.Index), theirs.draws(row.Index)
        weights = population.sky_density(other["ra"], other["dec"], row.f0)
        weights *= population.drift_density(other["fdot"], row.f0, duration)
        chain, other = (x[["f0", "fdot", "amplitude", "dec", "iota"]] for x in (chain, other))
        mean = np.average(other, axis=0, weights=weights)
        width = np.average((other - mean) ** 2, axis=0, weights=weights) ** 0.5
        shifts.append((chain.mean() - mean) / width)
        ratios.append(chain.std() / width)
    assert len(shifts) > 15
    assert np.median(np.abs(shifts), axis=0).max() < 0.15
    assert_close(np.median(ratios, axis=0), 1, atol=0.1)


def test_a_drift_that_only_the_population_fixes_gives_no_mass(sampled, plain):
    table = wdm_gb.open_result(sampled).table
    assert (table["fdot_low"] > 0).sum() > 5
    assert table["chirp_mass"].notna().equals(table["fdot"] > 3 * table["fdot_error"])
    # The plain prior is flat, so its intervals are those of the data alone.
    flat = wdm_gb.open_result(plain).table.eval("(fdot_high - fdot_low) / 3.29")
    assert (table["fdot_error"] / flat).median() == close_to(1, abs=0.1)


def test_each_draw_has_its_log_prior_which_the_ddpc_export_carries(plain, tmp_path):
    copy = shutil.copytree(plain, tmp_path / "search")
    (part,) = (plain / "posteriors").glob("*.nc")
    saved, duration = xr.open_datatree(part), 365 * 86400
    best = pd.read_csv(plain / "sources.csv").iloc[0]
    draws, about = saved["posterior"].isel(source=0), saved["sources"].isel(source=0)
    law = stats.fisk(about["prior_tail_index"], scale=about["prior_amplitude"])
    expected = (
        stats.norm(best["f0"] - best["epoch"] * best["fdot"], 2 / duration).logpdf(draws["f0"])
        + stats.norm(best["fdot"], 5 / duration**2).logpdf(draws["fdot"])
        + law.logpdf(draws["amplitude"])
        + np.log(np.cos(draws["dec"]) / (4 * np.pi) * np.sin(draws["iota"]) / (4 * np.pi**2))
    )
    assert_close(saved["sample_stats"]["log_prior"][..., 0], expected, atol=1e-6)
    with h5py.File(wdm_gb.export(copy, "ddpc")[1]) as file:
        assert_close(file[min(file)]["logprior"], expected[0], atol=1e-6)


def test_jobs_and_an_interruption_give_the_same_catalogue(sampled, copy):
    shutil.rmtree(copy / "posteriors")
    wdm_gb.sample(copy, config=CONFIG, job="1/1")
    piece = next((copy / "posteriors/unfinished").iterdir())
    piece.write_bytes(piece.read_bytes()[:3000])
    for _ in range(2):
        wdm_gb.sample(copy, config=CONFIG)
        assert (copy / "catalog.csv").read_text() == (sampled / "catalog.csv").read_text()
    with pytest.raises(InputError, match=r"other settings \(warmup, draws\)"):
        wdm_gb.sample(copy)
    with pytest.raises(InputError, match="holds a search"):
        wdm_gb.fit(copy / "data.h5", copy)
    with pytest.raises(InputError, match="no source is named 'GB1'; the nearest are GB04"):
        wdm_gb.sample(copy, sources=["GB1"], config=CONFIG)


def test_a_named_source_gets_nuts_which_agrees_with_the_fast_way(plain, tmp_path):
    copy = shutil.copytree(plain, tmp_path / "search")
    table = pd.read_csv(copy / "catalog.csv")
    fast = (
        table[(table["neighbours"] > 0) & (table["method"] == "importance")]
        .nlargest(1, "snr")
        .iloc[0]
    )
    rows = wdm_gb.sample(
        copy, sources=[fast["name"].lower()], config=CONFIG, fixed_number=True
    ).rows
    (row,) = (each for each in rows if each["name"] == fast["name"])
    assert (row["method"], row["flags"], len(rows)) == ("nuts", "", len(table))
    for key in ("f0", "fdot", "amplitude", "ra", "dec", "iota"):
        ends = [f"{key}_low", key, f"{key}_high"]
        assert np.abs([row[end] - fast[end] for end in ends]).max() < 0.2 * np.ptp(fast[ends])
    assert imread(wdm_gb.plot(copy, sources=[row["name"]])[1]).std() > 0.03


def test_our_catalogue_is_read_back(sampled):
    medians = pd.read_csv(sampled / "catalog.csv")[list(PARAMETERS)]
    assert_close([each.source for each in wdm_gb.read_catalog(sampled / "catalog.csv")], medians)


def test_a_source_that_uses_up_its_budget_is_flagged_and_the_exports_carry_the_flags(
    copy, monkeypatch
):
    rewrite_search(copy, flags="blend: so")
    table = pd.read_csv(copy / "sources.csv")
    shutil.rmtree(copy / "posteriors")
    # In this process, so that one round of importance sampling is all that a source gets.
    monkeypatch.setattr(
        "wdm_gb.analyses.sample._run.in_workers", lambda f, tasks, _: (f(*t) for t in tasks)
    )
    monkeypatch.setattr("wdm_gb.samplers._importance._MOST_ROUNDS", 1)
    flags = pd.Series(
        {
            row["name"]: row["flags"]
            for row in wdm_gb.sample(copy, config=CONFIG, fixed_number=True).rows
        }
    )
    assert list(flags.index) == list(table["name"])
    assert flags.str.contains("blend: so").all()
    assert 0 < flags.str.contains("out of budget").sum() < len(flags)
    templates = pd.read_csv(copy / "templates.csv", index_col="name")["flags"]
    assert templates.to_dict() == flags.str.replace(r"^doubtful[^;]*; ", "", regex=True).to_dict()
    exported = pd.read_hdf(wdm_gb.export(copy, "lisacattools")[0], "detections")["flags"]
    assert exported.to_dict() == flags.to_dict()
    submitted = yaml.safe_load(wdm_gb.export(copy, "ldc")[0].read_text())
    assert submitted["flags"] == flags[submitted["names"]].to_dict()
    with h5py.File(wdm_gb.export(copy, "ddpc")[0]) as file:
        assert all(
            row["quality_flag"] and b"; blend" in row["comment"]
            for row in file["sources/detection"]
        )


def test_a_source_whose_arithmetic_fails_is_flagged_and_the_rest_go_on(plain, copy, monkeypatch):
    calls = itertools.count()

    def singular_once(*arguments):
        if next(calls) == 2:
            raise np.linalg.LinAlgError("Singular matrix")
        return importance_sample(*arguments)

    shutil.rmtree(copy / "posteriors")
    monkeypatch.setattr(
        "wdm_gb.analyses.sample._run.in_workers", lambda f, tasks, _: (f(*t) for t in tasks)
    )
    monkeypatch.setattr("wdm_gb.analyses.sample._band_task.importance_sample", singular_once)
    wdm_gb.sample(copy, config=CONFIG, fixed_number=True)
    table, sound = (pd.read_csv(folder / "catalog.csv") for folder in (copy, plain))
    (index,) = table.index[table["method"] == "prior"]
    failed = table.iloc[index]
    assert "not sampled: the arithmetic failed (Singular matrix)" in failed["flags"]
    assert failed["dec_high"] - failed["dec_low"] == close_to(2 * np.arcsin(0.9), rel=0.1)
    assert_close(table["amplitude"].drop(index), sound["amplitude"].drop(index), rtol=1e-6)
    for layout in ("lisacattools", "ldc", "ddpc"):
        assert wdm_gb.export(copy, layout)[0].exists()
    assert wdm_gb.score(copy, copy / "data.h5")["matched"]


def test_in_a_crowd_the_posteriors_have_the_noise_that_the_listed_sources_leave(tmp_path):
    band = {"fmin": 1.79e-3, "fmax": 1.81e-3}
    simulate(tmp_path / "data.h5", "galaxy={abundance: 1, fmin: 1.7e-3, fmax: 1.9e-3}")
    wdm_gb.search(tmp_path / "data.h5", tmp_path, plots=False, **band)
    rows = pd.DataFrame(wdm_gb.sample(tmp_path, config=CONFIG, fixed_number=True).rows)
    assert len(rows) > 2
    assert (rows["snr_marginalised"] / rows["snr"]).max() == close_to(1, abs=0.02)
