"""`open_result`, on the folders of every release and on what `sample` makes of them today."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import wdm_gb
from tests.comparisons import assert_close, close_to
from tests.support import ROOT, likelihood_around
from wdm_gb import InputError
from wdm_gb.data.readers import open_tdi
from wdm_gb.lisa import PARAMETERS
from wdm_gb.lisa.constants import KILOPARSEC
from wdm_gb.lisa.inspiral import strain_amplitude
from wdm_gb.lisa.noise import instrument_psd

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

RELEASES = ROOT / "tests" / "releases"
CATALOGS = ["31350b7/fit-ldc", "31350b7/fit-simulated", "0f10b9b/finished", "ff00aed/finished"]
HEAVY, MISSED, BLENDED = "GB03.600001", "GB03.201058n", "GB03.200709"


@pytest.fixture(scope="module")
def released():
    return wdm_gb.open_result(RELEASES / "ff00aed/finished")


@pytest.fixture(scope="module")
def renewed(tmp_path_factory):
    folder = shutil.copytree(RELEASES / "ff00aed/finished", tmp_path_factory.mktemp("é") / "<b>")
    wdm_gb.sample(folder, config=RELEASES / "ff00aed/sample.yaml")
    return wdm_gb.open_result(folder)


@pytest.fixture(params=["released", "renewed"])
def result(request):
    return request.getfixturevalue(request.param)


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize("name", CATALOGS)
def test_the_table_of_every_release_is_its_catalog_csv_and_its_draws_have_those_intervals(name):
    before = listing(folder := RELEASES / name)
    result = wdm_gb.open_result(folder)
    table, saved = result.table, pd.read_csv(folder / "catalog.csv").set_index("name")
    saved = saved[~saved.index.duplicated(keep="last")]
    assert set(saved.index) <= set(table.index)
    assert_close(table.loc[saved.index, list(PARAMETERS)], saved[list(PARAMETERS)], rtol=1e-12)
    for row in saved.index:
        draws = result.draws(row.lower())
        keys = [key for key in draws if pd.notna(table.loc[row].get(f"{key}_low"))]
        assert set(keys) >= {key for key in PARAMETERS if draws[key].nunique() > 1} > {"f0"}
        for suffix, level in (("_low", 0.05), ("", 0.5), ("_high", 0.95)):
            stated = table.loc[row, [key + suffix for key in keys]].to_numpy(float)
            assert_close(draws[keys].quantile(level), stated, rtol=1e-6, err_msg=row + suffix)
    assert str(folder) in repr(result)
    assert listing(folder) == before


def test_opening_and_reading_compiles_nothing():
    code = (
        "import sys, wdm_gb\n"
        "for path in sys.argv[1:]:\n"
        "    result = wdm_gb.open_result(path); repr(result); result.draws(result.table.index[0])\n"
        "print(*{'jax', 'numba', 'matplotlib'} & set(sys.modules))"
    )
    paths = [RELEASES / name for name in (*CATALOGS, "31350b7/study")]
    assert subprocess.check_output([sys.executable, "-c", code, *paths], text=True).strip() == ""


def test_the_table_of_a_search_needs_no_slow_import():
    code = "import sys, wdm_gb; wdm_gb.open_result(sys.argv[1]).table; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code, RELEASES / CATALOGS[-1]], text=True
    )
    assert not {"scipy.special", "scipy.fft", "pydantic", "astropy"} & set(loaded.split())


def test_the_draws_of_mass_and_distance_give_the_draws_of_the_amplitude(result):
    draws = result.draws(HEAVY)
    assert draws["chirp_mass"].median() == close_to(result.table.loc[HEAVY, "chirp_mass"])
    strains = strain_amplitude(draws["f0"], draws["chirp_mass"], KILOPARSEC * draws["distance"])
    assert_close(strains, draws["amplitude"], rtol=0.1)
    assert draws["chirp_mass"].corr(draws["fdot"], method="spearman") > 0.99
    assert result.draws(BLENDED)["chirp_mass"].isna().all()


def test_neighbours_and_their_joint_draws(result):
    near, joint = result.neighbours(BLENDED), result.joint_draws(BLENDED)
    assert set(near.index[near["listed"]]) == {"GB03.200749", MISSED, "GB03.201165"}
    assert near["bins_apart"].abs().is_monotonic_increasing
    assert set(joint.columns.levels[0]) == {BLENDED, *near.index[near["joint"]]}
    saved = xr.load_datatree(result.path / "posteriors/part-01.nc")["posterior"]["f0"]
    for name in joint.columns.levels[0]:
        assert_close(joint[name, "f0"], saved.sel(source=name)[0], rtol=1e-14)
    assert not result.neighbours(HEAVY)["listed"].any()


def test_the_signal_is_the_simulators_and_the_residual_is_the_data_without_it(result, tmp_path):
    t0, duration, *_ = result.catalog.observation
    signal = result.signal([HEAVY, MISSED])
    settings = [f"observation={{samples: {len(signal)}, dt: {duration / len(signal)}}}"]
    wdm_gb.simulate(
        tmp_path / "clean.h5",
        wdm_gb.load_config(ROOT / "configs/galaxy.yaml", settings),
        catalog=result.catalog.entries([HEAVY, MISSED]),
        noise=False,
    )
    clean = open_tdi(tmp_path / "clean.h5").channel("A")
    assert signal["t"][0] == t0
    assert np.linalg.norm(signal["A"] - clean) < 0.01 * np.linalg.norm(clean)

    for name in (HEAVY, "GB02.899437"):
        (entry,) = result.catalog.entries(name)
        without, kept = (
            likelihood_around(data, entry.source).log_ratio(entry)
            for data in (result.residual(), result.residual(keep=name))
        )
        # A template gains SNR²/2 in data that hold it, and loses as much in data that do not.
        assert (kept, without) == close_to((entry.snr**2 / 2, -(entry.snr**2) / 2), rel=0.2)


def test_the_noise_is_the_simulated_one(result):
    frequencies = np.array([3.0e-3, 3.7e-3])
    # These data have their line and their glitches in A.
    true = instrument_psd("sangria", 1.5)(frequencies)[1]
    assert_close(result.noise.psd(frequencies)[1], true, rtol=0.1)
    assert result.noise.psd(frequencies, [0, 1e6, 2e6]).shape == (2, 3, 2)


def test_what_is_left_over(result):
    assert [*result.transients["kind"]] == ["glitch"] * 3
    stretches = result.unexplained
    (blend,) = stretches["rows"][(stretches["fmin"] < 3.2007e-3) & (stretches["fmax"] > 3.2007e-3)]
    assert BLENDED in blend.split()


@pytest.mark.parametrize("name", ["31350b7/fit-simulated", "ff00aed/finished"])
def test_the_plots_are_figures_with_something_in_them(name):
    result = wdm_gb.open_result(RELEASES / name)
    corner = result.plot_corner(result.table.index[0])
    for figure in (corner, result.plot_sky(), result.plot_spectrum()):
        assert isinstance(figure, Figure)
        assert any(axes.lines or axes.collections for axes in figure.axes)


def test_a_fit_that_does_not_name_its_data_takes_them():
    folder, data = RELEASES / "31350b7/fit-simulated", RELEASES / "31350b7/simulated.h5"
    with pytest.raises(InputError, match="does not hold its data"):
        wdm_gb.open_result(folder).residual()
    with pytest.raises(InputError, match="a fit of other data"):
        wdm_gb.open_result(folder, data=RELEASES / "ff00aed/data.h5").residual()
    result = wdm_gb.open_result(folder, data=data)
    (entry,) = result.catalog.entries()
    assert likelihood_around(result.residual(), entry.source, 30).log_ratio(entry) < 0
    assert likelihood_around(result.residual(entry.name), entry.source, 30).log_ratio(entry) > 0


def test_a_study_hands_out_its_summary_and_each_seed():
    study = wdm_gb.open_result(folder := RELEASES / "31350b7/study")
    assert (study.summary["count"], [*study.table.index]) == (1, [0])
    for domain in ("frequency", "wdm"):
        saved = xr.load_datatree(folder / f"seed-0000/{domain}.nc")["posterior"]["f0"]
        assert np.array_equal(study.draws(0, domain.upper())["f0"], saved.values.ravel())
    assert len(study.plot_corner(0).axes) == len(study.draws(0).columns) ** 2
    assert "Median JSD" in repr(study)
    with pytest.raises(InputError, match="has no seed 3, but only 0"):
        study.draws(3)


@pytest.mark.parametrize("typed", ["GB03.60001", "gb3.6", "3.6"])
def test_a_mistyped_name_gets_the_nearest_ones(released, typed):
    with pytest.raises(InputError, match=f"the nearest are .*{HEAVY}"):
        released.draws(typed)


def test_a_users_text_stays_text_in_a_notebook(renewed):
    assert "/&lt;b&gt;" in renewed._repr_html_()


def test_a_folder_without_a_result_is_refused(tmp_path):
    for path, said in ((tmp_path, "holds no"), (tmp_path / "x", "is no folder")):
        with pytest.raises(InputError, match=said):
            wdm_gb.open_result(Path(path))


def test_a_catalogues_population_is_normalised_and_has_learned_from_it(released):
    learned, guessed = released.catalog.population, wdm_gb.Population()
    ra, sine = np.meshgrid(np.linspace(0, 2 * np.pi, 400), np.linspace(-1, 1, 400))
    strains = np.geomspace(1e-28, 1e-17, 2000)
    for each in (learned, guessed):
        assert 4 * np.pi * each.sky_density(ra, np.arcsin(sine), 3e-3).mean() == close_to(
            1, abs=0.02
        )
        assert np.trapezoid(each.amplitude_density(strains, 3e-3), strains) == close_to(1, abs=0.01)
    loud = released.table["amplitude"].median()
    assert learned.amplitude_density(loud, 3.2e-3) > guessed.amplitude_density(loud, 3.2e-3)
