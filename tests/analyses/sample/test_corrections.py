"""What `sample` has corrected reaches all that reads a search, and a search says what it left."""

import shutil

import numpy as np
import pandas as pd
import pytest

import wdm_gb
from tests.analyses.sample.test_groups import GHOST, LONE, MISSED, SEEN, mistaken_search
from tests.analyses.search.test_faults import DURATION, NARROW
from tests.comparisons import close_to
from tests.support import SHORT_CHAINS, likelihood_around
from wdm_gb import CatalogEntry, InputError
from wdm_gb.analyses.review import CUT_SHORT
from wdm_gb.analyses.search._start import Start

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    """The search had missed one binary of a pair, and listed a ghost."""
    folder = mistaken_search(tmp_path_factory.mktemp("corrected"))
    wdm_gb.sample(folder)
    return folder


def test_the_residual_lacks_the_missed_binary_and_has_no_ghost_taken_out(sampled):
    residual = wdm_gb.open_data(sampled / "residual.h5", noise="sangria")
    for source in (SEEN, MISSED, LONE, GHOST):
        likelihood = likelihood_around(residual, source)
        # This is the residual's overlap with a template of unit norm.
        snr = likelihood.snr(source)
        assert abs(likelihood.log_ratio(source) / snr + snr / 2) < 3
    assert wdm_gb.open_result(sampled).unexplained.empty


def test_a_stretch_names_its_rows_and_its_snr_is_that_of_the_power_left(tmp_path):
    folder = mistaken_search(tmp_path)
    wdm_gb.sample(folder, fixed_number=True)
    result = wdm_gb.open_result(folder)
    saved = pd.read_csv(folder / "unexplained.csv")
    (stretch,) = saved[(saved["fmin"] < MISSED.f0) & (saved["fmax"] > MISSED.f0)].itertuples()
    assert stretch.rows == result.table.index[1]
    left = likelihood_around(result.residual(), MISSED).snr(MISSED)
    assert stretch.snr == close_to(left, rel=0.2)


@pytest.mark.parametrize("start", ["", "catalog.csv", "templates.csv", "copy"])
def test_an_update_continues_the_corrected_rows(sampled, tmp_path, start):
    path = sampled / start
    if start == "copy":
        path = shutil.copy(sampled / "catalog.csv", tmp_path / "mine.csv")
    rows = wdm_gb.search(
        sampled / "data.h5", tmp_path / "new", start=path, plots=False, **NARROW
    ).rows
    assert [row["parent"] for row in rows] == [*wdm_gb.open_result(sampled).table.index[1:]]


def test_a_fit_takes_the_missed_binary_as_its_neighbour(sampled, tmp_path):
    wdm_gb.fit(
        sampled / "data.h5",
        tmp_path,
        catalog=[CatalogEntry("NA", SEEN)],
        search=sampled,
        config=wdm_gb.load_config(None, SHORT_CHAINS),
        noise="sangria",
        domain="frequency",
        plots=False,
    )
    result = wdm_gb.open_result(tmp_path)
    assert result.neighbours("na")["f0"].iloc[0] == close_to(MISSED.f0, abs=0.3 / DURATION)
    assert result.table.loc["NA", "amplitude"] == close_to(SEEN.amplitude, rel=0.25)
    for path in wdm_gb.export(tmp_path, "votable"):
        assert "<TD>NA</TD>" in path.read_text()


def test_a_limit_beside_the_missed_binary_is_not_raised_by_it(sampled):
    stars = [
        CatalogEntry(name, each._replace(f0=each.f0 + 1.5 / DURATION, ra=4.2))
        for name, each in (("pair", MISSED), ("lone", LONE))
    ]
    pair, lone = (row["amplitude_limit"] for row in wdm_gb.match(sampled, stars).rows)
    assert pair < 2 * lone < MISSED.amplitude


@pytest.mark.parametrize("key", ["f0", "fdot", "amplitude", "ra", "dec", "psi", "iota", "phi0"])
def test_a_start_that_differs_in_any_parameter_has_another_digest(key):
    sources = SEEN, SEEN._replace(**{key: 1.001 * getattr(SEEN, key)})
    catalogs = (wdm_gb.Catalog.from_entries([CatalogEntry("a", each, 0.0)]) for each in sources)
    assert len({Start.of(each, 0.0, DURATION).digest for each in catalogs}) == 2


def test_a_finished_update_is_not_taken_for_one_from_another_start(sampled, tmp_path):
    def update(source):
        start = [CatalogEntry("a", source)]
        wdm_gb.search(sampled / "data.h5", tmp_path, start=start, plots=False, **NARROW)

    update(LONE)
    with pytest.raises(InputError, match=r"other inputs \(start\)"):
        update(LONE._replace(dec=0.5))


def test_a_search_that_uses_up_its_rounds_says_so(sampled, tmp_path, monkeypatch):
    monkeypatch.setattr("wdm_gb.analyses.search._schedule.MOST_ROUNDS", 1)
    monkeypatch.setattr(
        "wdm_gb._support.workers.in_workers", lambda f, tasks, _: (f(*t) for t in tasks)
    )
    with pytest.warns(wdm_gb.InputWarning, match="rounds"):
        wdm_gb.search(sampled / "data.h5", tmp_path, plots=False, **NARROW)
    stretches = wdm_gb.open_result(tmp_path).unexplained.query("cause == @CUT_SHORT")
    assert np.any((stretches["fmin"] < SEEN.f0) & (stretches["fmax"] > SEEN.f0))
    assert CUT_SHORT in (tmp_path / "unexplained.csv").read_text()
