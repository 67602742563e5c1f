"""Real processes, killed, starved of disk, or run twice at once."""

import os
import signal
import subprocess
import time

import psutil
import pytest
import xarray as xr

from tests.analyses.study.test_runs import QUICK, draws
from tests.support import COMMAND, wdm_gb_command
from wdm_gb.results.folders import StudyFolder

SEEDS = range(14)


def arguments(folder):
    return ["run", str(QUICK), "--seeds", f"0-{SEEDS[-1]}", "--out", str(folder), "--workers", "1"]


def start(command, **options):
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, start_new_session=True, **pipes, **options)


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)


def stop(process, number):
    """Signal the whole group, as a terminal does, and wait until no descendant is left."""
    family = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, number)
    errors = process.communicate(timeout=60)[1]
    _, alive = psutil.wait_procs(family, timeout=3)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    return errors


def write_times(folder):
    """Return when each seed whose last file exists had its files written."""
    seeds = [path.parent for path in folder.glob("seed-*/wdm.nc")]
    return {path: path.stat().st_mtime_ns for seed in seeds for path in seed.glob("*.nc")}


def assert_same_results(folder, reference, seeds=SEEDS):
    for seed in seeds:
        xr.testing.assert_equal(draws(folder, seed), draws(reference, seed))
    assert not list(folder.rglob("*.partial"))


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    wdm_gb_command(*arguments(folder))
    return folder


def test_the_same_command_carries_on(reference, tmp_path):
    before = {}
    for number, seed in ((signal.SIGINT, 2), (signal.SIGKILL, 7)):
        process = start([*COMMAND, *arguments(tmp_path)])
        wait_for(tmp_path / f"seed-{seed:04d}" / "frequency.nc", process)
        assert "Traceback" not in stop(process, number)
        assert process.returncode != 0
        assert before.items() < (before := write_times(tmp_path)).items()
        assert 2 * seed <= len(before) < 2 * len(SEEDS)
    wdm_gb_command(*arguments(tmp_path))
    assert before.items() <= write_times(tmp_path).items()
    assert_same_results(tmp_path, reference)


def test_two_runs_share_a_folder(reference, tmp_path):
    # While the last seed is held, neither run can end before the rival has started.
    with StudyFolder(tmp_path).holding_seed(SEEDS[-1]):
        processes = [start([*COMMAND, *arguments(tmp_path)]) for _ in range(2)]
        wait_for(tmp_path / "seed-0000", processes[0])
        rival = wdm_gb_command(*arguments(tmp_path), "--set", "source.snr=9", "--replace", status=2)
    assert "still going" in rival.stderr
    for process in processes:
        errors = process.communicate()[1]
        assert process.returncode == 0, errors
    assert_same_results(tmp_path, reference)


def test_a_write_that_fails_loses_nothing(reference, tmp_path):
    wdm_gb_command(*arguments(tmp_path), "--seeds", "0-1")
    before = write_times(tmp_path)
    limited = start(["sh", "-c", 'ulimit -f 40; exec "$@"', "sh", *COMMAND, *arguments(tmp_path)])
    assert limited.communicate()[1].endswith("seed-0002/frequency.nc: File too large\n")
    assert limited.returncode == 1
    assert write_times(tmp_path) == before
    wdm_gb_command(*arguments(tmp_path), "--seeds", "0-3")
    assert_same_results(tmp_path, reference, range(4))
