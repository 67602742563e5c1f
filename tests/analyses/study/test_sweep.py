import pandas as pd
from matplotlib.image import imread

import wdm_gb
from tests.support import config
from wdm_gb.analyses.study import _sweep


def test_finer_tilings_of_every_kind_come_nearer_the_yardstick_and_are_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(_sweep, "TIME_BINS", (8, 128))
    table = pd.DataFrame(_sweep._sweep_seed("modulated", config("modulated"), 0))
    table["error"] = table.filter(like="jsd_").sum(axis=1)
    errors = table.groupby(["kind", "nt"])["error"].max()
    for kind in ("wdm", "gaussian", "stft"):
        assert errors[kind, 128] < errors[kind, 8] / 10
    table.to_csv(tmp_path / "sweep.csv")
    paths = wdm_gb.plot(tmp_path / "sweep.csv", tmp_path, figures=["tiling", "stft"])
    assert [imread(path).std() > 0.03 for path in paths if path.suffix == ".png"] == [True, True]

    # Release 1.0 had only Meyer's windows, and fewer columns.
    old = table[table["kind"].isin(["frequency", "chosen", "wdm"])]
    old.drop(columns=["window", "nu", "overlap", "values", "seconds"]).to_csv(tmp_path / "old.csv")
    assert len(wdm_gb.plot(tmp_path / "old.csv", tmp_path, figures=["tiling"])) == 2
