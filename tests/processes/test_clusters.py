"""The limits of a job, and homes that cannot be written."""

import os
import subprocess
import sys

import pytest

from wdm_gb._support import resources
from wdm_gb._support.resources import count_workers

KERNEL = "from wdm_gb.lisa.binaries import sky_axes; print(round(sky_axes(3.1, 0.0)[2][0]))"


@pytest.mark.parametrize(
    ("slurm", "group_limit", "expected"),
    [
        ({}, "max", 64),
        ({"CPUS_PER_TASK": "4"}, "max", 4),
        ({"CPUS_PER_TASK": "many"}, "max", 64),
        ({"CPUS_PER_TASK": "8", "MEM_PER_CPU": "512"}, "max", 3),
        ({"MEM_PER_NODE": "500"}, "max", 1),
        ({}, str(6 * 2**30), 5),
    ],
)
def test_the_default_workers_fit_the_job(slurm, group_limit, expected, monkeypatch, tmp_path):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/memory.max").write_text(group_limit)
    (tmp_path / "memberships").write_text("0::/job/step\n")
    monkeypatch.setattr(resources, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(resources, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sysconf", lambda _: 2**20)
    monkeypatch.setattr("os.environ", {f"SLURM_{key}": value for key, value in slurm.items()})
    assert count_workers(None) == expected
    assert count_workers(100) == 100


def run_kernel(**settings):
    environment = {k: v for k, v in os.environ.items() if "CACHE" not in k} | settings
    script = f"from wdm_gb._support.compilation import prepare_jax; prepare_jax(); {KERNEL}"
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "-1\n", done.stderr


def test_the_users_numba_cache_is_used(tmp_path):
    run_kernel(NUMBA_CACHE_DIR=str(tmp_path / "mine"), HOME=str(tmp_path / "home"))
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbi")} == {"mine"}


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # Nothing can be made below a file, even by root.
    (tmp_path / "file").touch()
    run_kernel(HOME=str(tmp_path / "file/home"))


def test_a_command_s_first_run_says_once_that_it_compiles_and_no_other_does(tmp_path):
    script = (
        "from wdm_gb._support.first_run import telling_of_compilation\n"
        f"with telling_of_compilation(): {KERNEL}; sky_axes(1, 1)"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    said = (
        subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, check=True)
        for _ in range(2)
    )
    assert [done.stderr.count(b"note: compiling") for done in said] == [1, 0]
    assert [path.name for path in tmp_path.iterdir()] == ["wdm_gb"]


def test_the_workers_of_a_search_and_of_its_sampling_load_no_slow_library():
    jobs = "search._band_pass", "search._cross_terms", "review._bands", "sample._band_task"
    code = (
        "".join(f"import wdm_gb.analyses.{x}; " for x in jobs) + "import sys; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"jax", "lisaorbits", "scipy.stats", "matplotlib"} & set(loaded)


def test_a_study_s_worker_defers_what_jaxgb_and_lisaorbits_need_only_for_other_users():
    code = (
        "import sys, wdm_gb.analyses.study._seed; print(*sys.modules); "
        "import jaxgb.window, lisaorbits.orbits, matplotlib.pyplot; "
        "assert lisaorbits.orbits.plt.subplots is matplotlib.pyplot.subplots; "
        "assert jaxgb.window.get_window('boxcar', 3).tolist() == [1, 1, 1]"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.signal", "scipy.stats", "matplotlib.pyplot", "arviz_stats"} & set(loaded)
