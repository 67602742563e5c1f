"""What release ff00aed returned, and its folders: finished, and killed in each of their steps.

Its search has a line, three glitches, a heavy binary, and a blend to which `sample` added a row.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wdm_gb
from tests.comparisons import assert_close
from tests.releases.test_searches import assert_columns_are_kept, contents

pytestmark = pytest.mark.filterwarnings("ignore::wdm_gb.InputWarning")

RELEASE = Path(__file__).with_name("ff00aed")
RETURNED = json.loads((RELEASE / "returned.json").read_text())
SEARCH = {"fmin": 2.8e-3, "fmax": 4e-3, "plots": False}
PROBE = wdm_gb.Source(3.3e-3, 0.0, np.geomspace(1e-23, 1e-22, 5), 4.6, -0.5, 1.0, 0.5, 2.0)
LONE = ["GB02.899437", "GB03.600001", "GB03.899989"]


@pytest.fixture(autouse=True)
def release(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))


def test_a_finished_folder_is_not_worked_on_again_and_returns_what_it_did():
    results = "*.nc", "band-*", "round-*", "found.h5"
    before = contents("finished", *results)
    star = wdm_gb.CatalogEntry("star", PROBE._replace(amplitude=1e-22))
    returned = {
        "search": wdm_gb.search("data.h5", "finished", **SEARCH).rows[0],
        "sample": wdm_gb.sample("finished", config="sample.yaml").rows[0],
        "match": wdm_gb.match("finished", [star]).rows[0],
        "score": wdm_gb.score("finished", "data.h5", plots=False),
    }
    for command, keys in returned.items():
        assert [key for key in keys if key in RETURNED[command]] == RETURNED[command], command
    chances = wdm_gb.detection_probability("finished", PROBE, injections=100)
    assert_close(chances, RETURNED["detection_probability"], atol=1e-6)
    assert contents("finished", *results) == before
    for name in ("sources.csv", "templates.csv", "catalog.csv"):
        new, old = (pd.read_csv(place / "finished" / name) for place in (Path(), RELEASE))
        assert_columns_are_kept(new, old)


@pytest.mark.parametrize(
    ("folder", "start"), [("killed-searching", None), ("killed-update", "finished")]
)
def test_a_killed_search_or_update_is_finished(folder, start):
    before = contents(folder, "band-*", "revised.h5")
    rows = pd.DataFrame(wdm_gb.search("data.h5", folder, start=start, **SEARCH).rows)
    assert before.items() < contents(folder, "band-*", "revised.h5").items()
    assert wdm_gb.score(folder, "data.h5", plots=False)["matched"] >= len(LONE)
    assert set(rows["parent"]) >= set(LONE if start else [""])


def test_a_killed_sample_is_finished_and_keeps_the_draws_that_it_had():
    done = []
    wdm_gb.sample("killed-sampling", config="sample.yaml", progress=lambda n, _: done.append(n))
    assert (done[0], done[-1]) == (5, 7)
    new, old = (pd.read_csv(f"{name}/catalog.csv") for name in ("killed-sampling", "finished"))
    assert_columns_are_kept(new[:5], old[:5])
    assert new["f0"].between(old["f0_low"], old["f0_high"]).all()


def test_killed_injections_are_finished():
    before, told = contents("killed-sampling", "round-*"), []
    chances = wdm_gb.detection_probability(
        "killed-sampling", PROBE, injections=100, progress=lambda *x: told.append(x)
    )
    assert (told[0], told[-1]) == ((2, 4), (4, 4))
    assert before.items() < contents("killed-sampling", "round-*").items()
    # The other rounds meet today's search, and a hundred trials say little about the threshold.
    assert_close(chances[[0, -1]], np.take(RETURNED["detection_probability"], [0, -1]), atol=0.05)
    assert np.all(np.diff(chances) > 0)
