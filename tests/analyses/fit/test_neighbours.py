"""Listed sources among unlisted ones, and long chains of listed ones."""

import numpy as np
import pandas as pd
import pytest

import wdm_gb
from tests.analyses.fit.test_fit import fit, settings, worst_error
from tests.comparisons import close_to
from tests.support import DURATION, EXAMPLE
from wdm_gb import CatalogEntry, InputError

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

BIN = 1 / DURATION
SOURCE = CatalogEntry("S", EXAMPLE._replace(f0=2e-3, fdot=1e-16, amplitude=3e-22))


def crowd(offsets):
    rng = np.random.default_rng(0)
    return [
        CatalogEntry(
            f"N{index}",
            SOURCE.source._replace(
                f0=2e-3 + offset * BIN, ra=rng.uniform(0, 6), dec=rng.uniform(-1, 1)
            ),
        )
        for index, offset in enumerate(offsets)
    ]


def test_neighbours_are_found_reported_and_leave_neither_bias_nor_noise(tmp_path):
    others, data = crowd([3, *range(-610, 610, 40)]), tmp_path / "data.h5"
    wdm_gb.simulate(data, settings(), catalog=[SOURCE, *others])
    wdm_gb.simulate(tmp_path / "alone.h5", settings(), catalog=[SOURCE])
    options = {"catalog": [SOURCE], "domain": "wdm"}
    (alone,) = fit(tmp_path / "alone.h5", tmp_path / "alone", **options).rows
    (row,) = fit(data, tmp_path / "fit", noise="fit", **options).rows
    assert row["flags"] == ""
    assert row["snr"] == close_to(alone["snr"], rel=0.08)
    assert row["snr_marginalised"] < row["snr"]
    assert worst_error(tmp_path / "fit", SOURCE, "wdm") < 3.5
    reported = pd.read_csv(tmp_path / "fit/neighbours.csv")
    assert len(reported) == row["neighbours"]
    assert reported["f0"][reported["correlation"].idxmax()] == close_to(
        others[0].source.f0, abs=BIN / 2
    )

    wdm_gb.search(data, tmp_path / "search", fmin=1.99e-3, fmax=2.01e-3, plots=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wdm_gb.analyses.fit._neighbours.search_around", None)
        (again,) = fit(data, tmp_path / "again", search=tmp_path / "search", **options).rows
    assert row["f0_low"] < again["f0"] < row["f0_high"]
    assert again["neighbours"] == row["neighbours"]
    with pytest.raises(InputError, match=r"search of other inputs \(data\)"):
        fit(tmp_path / "alone.h5", tmp_path / "other", search=tmp_path / "search")


def test_a_listed_chirp_beyond_the_searched_drifts_is_not_cut_into_neighbours(tmp_path):
    chirp = SOURCE._replace(source=SOURCE.source._replace(fdot=-100 * BIN**2))
    wdm_gb.simulate(tmp_path / "data.h5", settings(), catalog=[chirp, *crowd([25])])
    (row,) = fit(tmp_path / "data.h5", tmp_path, catalog=[chirp], domain="wdm").rows
    assert (row["flags"], row["neighbours"]) == ("", 1)
    assert worst_error(tmp_path, chirp, "wdm") < 3.5


def test_a_long_chain_in_clean_noise_is_fitted_with_no_search(tmp_path, monkeypatch):
    monkeypatch.setattr("wdm_gb.analyses.fit._neighbours.search_around", None)
    chain = crowd(range(0, 250, 25))
    wdm_gb.simulate(tmp_path / "data.h5", settings(), catalog=chain)
    rows = fit(tmp_path / "data.h5", tmp_path, domain="wdm").rows
    assert [(row["status"], row["flags"], row["fitted_with"]) for row in rows] == [
        ("detected", "", "")
    ] * 10
    assert max(worst_error(tmp_path, entry, "wdm") for entry in chain) < 4
