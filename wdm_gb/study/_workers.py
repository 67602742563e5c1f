"""Run tasks in a few long-lived processes, each on one core.

A process compiles the sampler once and then serves many seeds. These are plain
subprocesses rather than a `multiprocessing` pool, so that a caller's script needs
no `__main__` guard and no worker outlives a parent that was killed. Only our own
processes write the pickles that travel through the pipes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import IO, Any

from wdm_gb._errors import InputWarning

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PJRT_NPROC")


def available_cores() -> list[int]:
    """Return the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def _send(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _start(core: int | None) -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ
        | dict.fromkeys(_ONE_THREAD, "1")
        | {"PYTHONPATH": os.pathsep.join(sys.path)},
        # Ctrl-C then reaches the parent alone, which ends the workers itself.
        process_group=0,
    )
    if core is not None and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(process.pid, {core})
    return process


def _feed(
    process: subprocess.Popen[bytes], todo: queue.SimpleQueue, done: queue.SimpleQueue
) -> None:
    assert process.stdin is not None
    assert process.stdout is not None
    try:
        with suppress(queue.Empty):
            while True:
                _send(process.stdin, todo.get_nowait())
                done.put(pickle.load(process.stdout))
    except Exception:
        cause = f"a worker ended with status {process.wait()} (-9 often means too little memory)"
        done.put((None, ChildProcessError(cause), []))


def in_workers(
    function: Callable[..., Any], tasks: Sequence[tuple], workers: int
) -> Generator[Any]:
    """Yield `function(*task)` for each task as it ends, and pass on errors and warnings."""
    todo: queue.SimpleQueue = queue.SimpleQueue()
    done: queue.SimpleQueue = queue.SimpleQueue()
    for task in tasks:
        todo.put((function, task))
    cores, workers = available_cores(), min(workers, len(tasks))
    processes, feeders = [], []
    try:
        for index in range(workers):
            # With cores to spare, other jobs may be using some, so the system places us.
            processes.append(_start(cores[index] if workers == len(cores) else None))
            feeders.append(threading.Thread(target=_feed, args=(processes[-1], todo, done)))
            feeders[-1].start()
        for _ in tasks:
            value, error, cautions = done.get()
            for caution in cautions:
                warnings.warn(caution, InputWarning, stacklevel=1)
            if error is not None:
                raise error
            yield value
    finally:
        for process in processes:
            process.kill()
        for process, feeder in zip(processes, feeders, strict=False):
            feeder.join()
            with suppress(OSError):
                process.__exit__(None, None, None)


def _listen(tasks: queue.SimpleQueue) -> None:
    """Read tasks, and end the process at once when the parent's end of the pipe closes."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    except EOFError:
        os._exit(0)
    except Exception:
        sys.excepthook(*sys.exc_info())
        os._exit(1)


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not land among the replies.
    os.dup2(2, 1)
    tasks: queue.SimpleQueue = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    while True:
        function, arguments = tasks.get()
        value, error = None, None
        with warnings.catch_warnings(record=True) as caught:
            try:
                value = function(*arguments)
            except Exception as raised:
                raised.add_note(
                    "In a worker:\n" + "".join(traceback.format_tb(raised.__traceback__))
                )
                error = raised
        _send(
            replies, (value, error, [str(w.message) for w in caught if w.category is InputWarning])
        )
