import csv
import warnings

import numpy as np
import pytest
import xarray as xr

import wdm_gb
from tests.comparisons import close_to
from tests.data.readers.test_tdi_files import write_mojito
from tests.support import EXAMPLE, SHORT_CHAINS, sigmas_from, wdm_gb_command
from wdm_gb import CatalogEntry, InputError, InputWarning
from wdm_gb.data.readers import catalog_as_csv, open_tdi
from wdm_gb.lisa import XYZ_TO_AET

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

OBSERVATION = [
    "observation.samples=131070",
    "observation.dt=120",
    "observation.tdi=2",
    "observation.orbits=keplerian",
]
BIN = 1 / (131070 * 120)
LOUD = CatalogEntry("Loud", EXAMPLE._replace(f0=3e-3, amplitude=1e-21))
PAIR = [
    CatalogEntry("Left", EXAMPLE._replace(f0=2e-3, amplitude=3e-22)),
    CatalogEntry(
        "Right", EXAMPLE._replace(f0=2e-3 + 2.5 * BIN, amplitude=2e-22, ra=4.0, phi0=-3.1)
    ),
]


def settings(*overrides):
    return wdm_gb.load_config(None, [*SHORT_CHAINS, *overrides])


def fit(data, out, *overrides, **options):
    return wdm_gb.fit(data, out, **{"config": settings(*overrides), "plots": False, **options})


def worst_error(folder, entry, domain):
    posterior = xr.open_datatree(folder / entry.name / f"{domain}.nc")["posterior"]
    return max(
        sigmas_from(getattr(entry.source, name), posterior[name], name == "phi0")
        for name in posterior
    )


def misquoted(entry):
    """Return the entry as a poor catalogue has it."""
    return entry._replace(
        source=entry.source._replace(f0=entry.source.f0 + 0.9 * BIN, amplitude=1e-25, phi0=np.nan)
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    wdm_gb.simulate(folder / "noisy.h5", settings(*OBSERVATION), catalog=[LOUD, *PAIR])
    wdm_gb.simulate(folder / "clean.h5", settings(*OBSERVATION), catalog=[LOUD, *PAIR], noise=False)
    return folder


def test_noise_free_sources_come_back_unbiased_from_a_poor_catalogue(folder, tmp_path):
    entries = [misquoted(entry) for entry in (LOUD, *PAIR)]
    report = fit(folder / "clean.h5", tmp_path, "sampler.draws=1500", catalog=entries)
    assert [row["fitted_with"] for row in report.rows] == ["", "", "Right", "Right", "Left", "Left"]
    for entry in (LOUD, *PAIR):
        assert max(worst_error(tmp_path, entry, domain) for domain in ("frequency", "wdm")) < 0.2


def test_the_command_reports_each_source_and_survives_a_bad_one(folder, tmp_path):
    ghost = CatalogEntry("../$gh^st$", EXAMPLE._replace(f0=1e-3))
    beyond = CatalogEntry("Fast", EXAMPLE._replace(f0=0.02))
    (tmp_path / "list.csv").write_text(catalog_as_csv([beyond, LOUD, ghost]))
    out = tmp_path / "my fits é"
    arguments = [
        "fit",
        folder / "noisy.h5",
        "--catalog",
        tmp_path / "list.csv",
        "--out",
        out,
        "--domain",
        "WDM",
    ]
    arguments += [word for override in SHORT_CHAINS for word in ("--set", override)]
    done = wdm_gb_command(*arguments, status=1)
    assert "source Fast: f0 = 0.02 Hz is beyond the data's Nyquist" in done.stderr
    assert "warning" not in done.stderr
    rows = list(csv.DictReader((out / "catalog.csv").open()))
    assert [row["status"] for row in rows] == ["failed", "detected", "not detected"]
    assert float(rows[1]["f0_low"]) < float(rows[1]["f0"]) < float(rows[1]["f0_high"])
    assert worst_error(out, LOUD, "wdm") < 4
    assert len(list(out.glob("*/corner.png"))) == len(list(out.glob("*/residual.png"))) == 2

    written = (out / "Loud" / "wdm.nc").stat().st_mtime_ns
    wdm_gb_command(*arguments, "--source", "loud", "--no-plots")
    assert (
        "other inputs (noise)" in wdm_gb_command(*arguments, "--noise", "sangria", status=2).stderr
    )
    assert (out / "Loud" / "wdm.nc").stat().st_mtime_ns == written


def test_mojito_file_whose_data_orbit_and_catalogue_epochs_all_differ(folder, tmp_path):
    series, skipped, epoch = open_tdi(folder / "clean.h5"), 20_001, -3e6
    xyz = XYZ_TO_AET.T @ np.array([series.channel(name)[skipped:] for name in "AET"])
    xyz[:, 5000:5300] = 1e-10
    write_mojito(tmp_path / "l1.h5", 120.0 * skipped, 120.0, xyz, flags=slice(5000, 5300))
    listed = LOUD._replace(source=LOUD.source.later(epoch))
    (row,) = fit(
        tmp_path / "l1.h5",
        tmp_path,
        "sampler.draws=1500",
        catalog=[listed],
        epoch=epoch,
        domain="wdm",
    ).rows
    assert worst_error(tmp_path, listed, "wdm") < 0.2
    assert row["data_lost"] == close_to((300 + 1.25 * 30) / xyz.shape[1] + 1.25 * 0.005, rel=0.01)


def test_what_the_catalogue_lacks_is_set_free(folder, tmp_path):
    entry = LOUD._replace(
        source=LOUD.source._replace(psi=np.nan, phi0=np.nan, amplitude=np.nan, fdot=np.nan)
    )
    (row,) = fit(folder / "noisy.h5", tmp_path, catalog=[entry], domain="frequency").rows
    assert row["psi_low"] < row["psi_high"]
    assert row["iota_low"] is None
    assert row["amplitude"] / LOUD.source.amplitude == close_to(1, abs=0.03)
    assert row["log_bayes_factor"] == close_to(row["snr"] ** 2 / 2, abs=40)


def test_a_wrong_noise_model_is_warned_about_and_a_fitted_or_tabulated_one_is_not(folder, tmp_path):
    options = {"sources": ["Loud"], "domain": "wdm"}
    with pytest.warns(InputWarning, match="whitened residual .* not 1"):
        fit(folder / "noisy.h5", tmp_path / "wrong", noise="sangria", **options)
    (row,) = fit(folder / "noisy.h5", tmp_path / "right", **options).rows
    band = xr.open_datatree(tmp_path / "right/Loud/wdm.nc")["band"]
    level = float(band["psd"].mean())
    (tmp_path / "psd.txt").write_text(f"2.7e-3 {level * 0.9**3.2}\n3.3e-3 {level * 1.1**3.2}\n")
    for index, noise in enumerate(["fit", tmp_path / "psd.txt"]):
        with warnings.catch_warnings(action="error", category=InputWarning):
            (other,) = fit(folder / "noisy.h5", tmp_path / str(index), noise=noise, **options).rows
        assert other["snr"] == close_to(row["snr"], rel=0.03)


def test_fitted_noise_follows_a_modulation_across_gaps(tmp_path):
    troubles = "noise.instrument_modulation={days: [0, 180], power: [1, 8]}", "gaps.every_days=14"
    wdm_gb.simulate(tmp_path / "data.h5", settings(*OBSERVATION, *troubles), catalog=[LOUD])
    known, fitted = (
        fit(
            tmp_path / "data.h5", tmp_path / str(noise), noise=noise, domain="wdm", plots=True
        ).rows[0]
        for noise in (None, "fit")
    )
    assert fitted["snr"] == close_to(known["snr"], rel=0.04)
    assert [known["residual_variance"], fitted["residual_variance"]] == close_to([1, 1], abs=0.07)
    assert (tmp_path / "fit/Loud/noise.png").exists()


def test_generation_and_units_are_never_guessed_in_silence(folder, tmp_path):
    series, path = open_tdi(folder / "noisy.h5"), tmp_path / "hertz.npz"
    np.savez(
        path, t=120.0 * np.arange(series.size), **{c: 2.8e14 * series.channel(c) for c in "AE"}
    )
    options = {"catalog": [LOUD], "domain": "frequency", "orbits": "keplerian"}
    with pytest.raises(InputError, match="does not state its TDI generation"):
        fit(path, tmp_path / "a", **options)
    with pytest.raises(InputError, match="states that it holds TDI 2"):
        fit(folder / "noisy.h5", tmp_path / "a", tdi=1.5)
    with pytest.warns(InputWarning, match="does not state its units"):
        assert "--laser-frequency" in fit(path, tmp_path / "a", tdi=2, **options).failures["Loud"]
    fit(path, tmp_path / "a", tdi=2, laser_frequency=2.8e14, **options)
    assert worst_error(tmp_path / "a", LOUD, "frequency") < 4


@pytest.mark.parametrize("suffix", ["h5", "npz", "csv"])
def test_simulate_writes_what_fit_reads_and_overwrites_nothing(suffix, tmp_path):
    small = settings("observation.samples=2048", "gaps.every_days=2")
    for name in (f"data.{suffix}", "reference"):
        wdm_gb.simulate(tmp_path / name, small, seed=3)
    series, reference = open_tdi(tmp_path / f"data.{suffix}"), open_tdi(tmp_path / "reference")
    np.testing.assert_array_equal(series.channel("A"), reference.channel("A"))
    assert len(series.find_gaps("AE").runs) == 2
    with pytest.raises(InputError, match="exists"):
        wdm_gb.simulate(tmp_path / "reference", small)


def test_a_listed_second_derivative_is_honoured_by_the_fit_and_the_public_likelihood(tmp_path):
    curved = LOUD._replace(source=LOUD.source._replace(fddot=20 * BIN**3))
    wdm_gb.simulate(tmp_path / "data.h5", settings(*OBSERVATION), catalog=[curved])
    (row,) = fit(tmp_path / "data.h5", tmp_path, domain="wdm").rows
    assert (row["flags"], row["fddot"], row["fddot_low"]) == ("", curved.source.fddot, None)
    assert worst_error(tmp_path, curved, "wdm") < 4
    band = wdm_gb.open_data(tmp_path / "data.h5").likelihood(3e-3 - 60 * BIN, 3e-3 + 80 * BIN)
    assert band.log_ratio(curved) == close_to(band.snr(curved) ** 2 / 2, rel=0.03)
    assert band.log_ratio(LOUD) < band.log_ratio(curved) / 2
    fast = band.heterodyned(curved).log_ratio(curved)
    assert fast == close_to(band.log_ratio(curved), abs=0.05)
