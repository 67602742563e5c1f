"""The workers themselves: errors, warnings, and what a kill leaves behind."""

import os
import signal
import sys
import time

import psutil
import pytest

import wdm_gb
from tests.processes.test_interruptions import start, stop, wait_for
from tests.support import COMMAND, config
from wdm_gb import InputError, InputWarning
from wdm_gb._support.errors import warn
from wdm_gb._support.resources import count_workers
from wdm_gb._support.workers import in_workers, run_all


def test_values_warnings_and_errors_reach_the_caller():
    assert sorted(in_workers(pow, [(n, 2) for n in range(9)], 2)) == [n * n for n in range(9)]
    with pytest.warns(InputWarning, match="mind the gap"):
        list(in_workers(warn, [("mind the gap",)], 2))
    with pytest.raises(InputError, match="must be at least 1"):
        list(in_workers(count_workers, [(0,)], 2))


def test_values_come_in_the_order_of_their_tasks(tmp_path):
    def first_waits_for_the_last(number):
        (tmp_path / str(number)).touch()
        while number == 0 and not (tmp_path / "5").exists():
            time.sleep(0.01)
        return number

    assert run_all(first_waits_for_the_last, [(n,) for n in range(6)], 2) == [*range(6)]


def test_a_killed_worker_is_an_error_and_the_next_call_works():
    with pytest.raises(ChildProcessError, match="memory"):
        list(in_workers(signal.raise_signal, [(signal.SIGKILL,)], 1))
    assert list(in_workers(abs, [(-3,)], 1)) == [3]


def test_no_worker_outlives_a_parent_that_is_killed_alone(tmp_path):
    script = """
import pathlib, time
from wdm_gb._support.workers import in_workers
list(in_workers(lambda: (pathlib.Path("busy").touch(), time.sleep(600)), [(), ()], 2))
"""
    process = start([sys.executable, "-c", script], cwd=tmp_path)
    wait_for(tmp_path / "busy", process)
    family = psutil.Process(process.pid).children(recursive=True)
    assert len(family) >= 2
    os.kill(process.pid, signal.SIGKILL)
    # The pipe closes only when every descendant has ended.
    process.communicate(timeout=60)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(family, 3)[1])


def test_ctrl_c_stops_a_fit_in_the_middle_of_a_source(tmp_path):
    wdm_gb.simulate(tmp_path / "data.h5", config("quick"))
    arguments = ["fit", "data.h5", "--out", "fit", "--set", "sampler.warmup=100000"]
    process = start([*COMMAND, *arguments, "--set", "sampler.chains=64"], cwd=tmp_path)
    while not any(c.cpu_times().user > 2 for c in psutil.Process(process.pid).children()):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)
    assert "Traceback" not in stop(process, signal.SIGINT)
    assert not list(tmp_path.glob("fit/*/*.nc"))
