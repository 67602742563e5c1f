"""A fit is right, or it is flagged with the cause, and says the same on a second call."""

import re
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

import wdm_gb
from tests.analyses.fit.test_fit import fit, settings, worst_error
from tests.comparisons import close_to
from tests.support import DURATION, EXAMPLE
from wdm_gb import CatalogEntry, InputError, InputWarning
from wdm_gb._support.errors import explaining_numerical_errors
from wdm_gb.lisa import PARAMETERS

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

SOURCE = CatalogEntry("S", EXAMPLE._replace(f0=2e-3, fdot=1e-16, amplitude=3e-22))
BIN = 1 / DURATION


def listed(**changes):
    return [SOURCE._replace(source=SOURCE.source._replace(**changes))]


def fitted(data, out, *overrides, **options):
    (row,) = fit(data, out, *overrides, **{"domain": "wdm", "catalog": [SOURCE], **options}).rows
    return row


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("flags") / "data.h5"
    wdm_gb.simulate(path, settings(), catalog=[SOURCE])
    return path


def rewritten(data, path, change):
    with h5py.File(shutil.copy(data, path), "a") as file:
        table = file["obs/tdi"][()]
        change(table[:, 0])
        file["obs/tdi"][()] = table
    return path


@pytest.mark.parametrize(("bins", "drift"), [(14, 0), (-300, 0), (0, 90)])
def test_a_source_beyond_its_prior_is_located(bins, drift, data, tmp_path):
    catalog = listed(f0=2e-3 + bins * BIN, fdot=1e-16 + drift * BIN**2)
    for _ in range(2):
        with pytest.warns(InputWarning, match="S: outside the prior"):
            row = fitted(data, tmp_path, catalog=catalog)
    assert not row["converged"]
    assert float(re.search(r"f0 = (\S+)", row["flags"])[1]) == close_to(2e-3, abs=0.2 * BIN)


def test_a_catalogues_errors_are_the_priors_widths(data, tmp_path):
    (entry,) = listed(f0=2e-3 + 14 * BIN)
    row = fitted(data, tmp_path, catalog=[entry.annotated({"f0": 10 * BIN, "fdot": 1e-3 * BIN**2})])
    assert (row["flags"], row["assumptions"]) == ("", "")
    assert worst_error(tmp_path, SOURCE, "wdm") < 4
    assert row["fdot_high"] - row["fdot_low"] == close_to(3.29e-3 * BIN**2, rel=0.2, abs=0)


@pytest.mark.parametrize("changes", [{"iota": 1.9}, {"ra": 4.62}])
def test_a_wrong_fixed_angle_is_flagged(changes, data, tmp_path):
    assert "wrong fixed values" in fitted(data, tmp_path, catalog=listed(**changes))["flags"]


def test_a_wrong_position_is_not_passed_off_as_a_neighbour(data, tmp_path):
    flags = fitted(data, tmp_path, catalog=listed(ra=1.5, dec=-0.2))["flags"]
    assert float(re.search(r"wrong position: .* ra = (\S+)", flags)[1]) == close_to(4.5, abs=0.1)


def test_a_neighbour_that_is_not_sought_is_flagged_and_a_noise_fit_does_not_hide_it(tmp_path):
    neighbour = CatalogEntry("N", SOURCE.source._replace(f0=2e-3 + 4 * BIN, ra=1.0, dec=-0.5))
    wdm_gb.simulate(tmp_path / "data.h5", settings(), catalog=[SOURCE, neighbour])
    flags = fitted(tmp_path / "data.h5", tmp_path, noise="fit", neighbours=False)["flags"]
    assert "unlisted source" in flags
    assert "--noise" not in flags


def test_zeros_offsets_and_glitches_are_no_signal(data, tmp_path):
    def spoil(table):
        table["X"] += 1e-17
        table["Y"][103_000] += 1e-16
        for name in "XYZ":
            table[name][np.arange(table.size) % 9000 < 1500] = 0

    row = fitted(rewritten(data, tmp_path / "data.h5", spoil), tmp_path)
    assert row["flags"] == ""
    assert "15 are runs of zeros" in row["assumptions"]
    assert worst_error(tmp_path, SOURCE, "wdm") < 3.5
    assert list(pd.read_csv(tmp_path / "glitches.csv")["time"]) == close_to(
        [103_000 / 6e-3], abs=1000
    )


def test_a_noise_fit_does_not_hide_the_generation(data, tmp_path):
    path = shutil.copy(data, tmp_path / "data.h5")
    with h5py.File(path, "a") as file:
        del file.attrs["tdi_generation"]
    assert "Give --tdi 1.5" in fitted(path, tmp_path, tdi=2, noise="fit")["flags"]


def test_noise_that_changes_under_a_stationary_model_is_flagged(data, tmp_path):
    def modulate(table):
        for name in "XYZ":
            table[name] *= np.sqrt(1 + 0.8 * np.cos(2 * np.pi * table["t"] / DURATION))

    assert (
        "changing noise"
        in fitted(rewritten(data, tmp_path / "data.h5", modulate), tmp_path)["flags"]
    )


def test_an_assumed_epoch_is_stated_when_the_data_start_later(data, tmp_path):
    def delay(table):
        table["t"] += 55 * 31558149.76

    path = rewritten(data, tmp_path / "data.h5", delay)
    assert "states no epoch" in fitted(path, tmp_path / "a")["assumptions"]
    assert fitted(path, tmp_path / "b", epoch=55 * 31558149.76)["assumptions"] == ""


@pytest.mark.parametrize(("tdi", "f0"), [(1.5, 0.0599605), (2, 0.02998)])
def test_a_band_on_a_zero_of_the_response_is_refused(tdi, f0, tmp_path):
    fast = settings(f"observation={{samples: 65536, dt: 5, tdi: {tdi}}}")
    wdm_gb.simulate(tmp_path / "data.h5", fast, catalog=listed(f0=f0))
    assert "TDI response vanishes" in fit(tmp_path / "data.h5", tmp_path).failures["S"]


def test_a_free_sky_at_the_pole(tmp_path):
    catalog = listed(dec=np.pi / 2)
    wdm_gb.simulate(tmp_path / "data.h5", settings(), catalog=catalog)
    row = fitted(
        tmp_path / "data.h5", tmp_path, f"prior.free=[{','.join(PARAMETERS)}]", catalog=catalog
    )
    assert row["flags"] == ""
    assert np.pi / 2 - 0.1 < row["dec_low"] < row["dec_high"]
    assert row["amplitude"] == close_to(3e-22, abs=row["amplitude_high"] - row["amplitude_low"])


def test_a_numerical_failure_is_explained():
    with (
        pytest.raises(InputError, match="its posterior could not be computed: most likely"),
        explaining_numerical_errors("its posterior"),
    ):
        np.linalg.cholesky(-np.eye(2))
