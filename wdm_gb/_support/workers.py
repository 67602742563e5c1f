"""Run tasks in a few long-lived processes, with loky.

A process compiles the sampler once and then serves many tasks, and many calls. Unlike
`multiprocessing`, loky needs no `__main__` guard in the caller's script, sends closures, and
notices a worker that was killed. Only our own processes write the pickles that it sends.
"""

import atexit
import ctypes
import gc
import os
import platform
import resource
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing
from functools import cache
from importlib import import_module
from itertools import islice, starmap
from typing import Any

from wdm_gb._support.errors import InputWarning, warn

type Progress = Callable[[int, int], None]
"""Called with the number of items done and the number in all."""


def no_progress(done: int, total: int) -> None:
    """For a caller who wants none."""


_ENVIRONMENT = {
    **dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PJRT_NPROC"), "1"
    ),
    # loky restarts a worker that grows by more than this, and compiling a sampler is no leak.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e9",
}
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_ROOMY_KILOBYTES = 1_500_000
"""A parent that has never needed more keeps its pages, since fresh ones are slow."""
_IDLE_SECONDS = 60
_STARTED_EARLY = 2
_executors: dict[Any, int] = {}
"""With the number of their workers."""
_is_worker, _is_idle = threading.Event(), threading.Event()


def free_memory_rarely() -> None:
    """Set up a process that is all ours, as a command or a worker is.

    Python would spend a second searching new modules for garbage. And glibc would hand every large
    array back to the system, whose fresh pages then take a sixth of the time to prepare data. Each
    thread would ask for pages of its own, too.
    """
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    if platform.libc_ver()[0] == "glibc":
        for setting in ((_M_TRIM_THRESHOLD, 2**29), (_M_MMAP_THRESHOLD, 2**27), (_M_ARENA_MAX, 1)):
            ctypes.CDLL(None).mallopt(*setting)


def _return_free_memory() -> None:
    """A process that waits for the others should not hold what it has freed."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def _end_with(parent: int) -> None:
    """Keep a worker from outliving a parent that was killed, and from hoarding memory when idle."""

    def watch() -> None:
        while os.getppid() == parent:
            was_idle = _is_idle.is_set()
            time.sleep(0.2)
            if was_idle and _is_idle.is_set():
                _is_idle.clear()
                _return_free_memory()
        os._exit(1)

    _is_worker.set()
    free_memory_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _call[T](function: Callable[..., T], task: tuple) -> tuple[T, list[str]]:
    _is_idle.clear()
    with warnings.catch_warnings(record=True) as caught:
        value = function(*task)
    _is_idle.set()
    return value, [str(each.message) for each in caught if each.category is InputWarning]


def _submit(executor: Any, function: Callable[..., Any], task: tuple) -> Future:
    # Workers start here and inherit the mask, so Ctrl-C reaches the parent alone.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return executor.submit(_call, function, task)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _executor(wanted: int, most: int) -> Any:
    """Return one with at least the `wanted` workers. Those that have started are kept."""
    from loky import get_reusable_executor

    size = min(max([wanted, *_executors.values()]), most)
    executor = get_reusable_executor(
        size,
        timeout=_IDLE_SECONDS,
        initializer=_end_with,
        initargs=(os.getpid(),),
        env=_ENVIRONMENT,
    )
    _executors[executor] = size
    return executor


def start_workers(modules: Sequence[str], workers: int) -> None:
    """Have a few workers load some modules now, while this process has other work."""
    executor = _executor(_STARTED_EARLY, workers)
    for _ in range(_executors[executor]):
        _submit(executor, _load, (modules,))


def _load(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


def in_workers[T](function: Callable[..., T], tasks: Iterable[tuple], workers: int) -> Generator[T]:
    """Yield `function(*task)` for each task as it ends, and pass on errors and warnings.

    Tasks are taken from `tasks` only as they are needed, and paths in them must be absolute.
    An error, Ctrl-C or closing the generator stops the tasks in progress at once.
    """
    if _is_worker.is_set():
        # The other workers fill the cores already.
        yield from starmap(function, tasks)
        return
    waiting = iter(tasks)
    if not (first := list(islice(waiting, 2 * workers))):
        return
    executor = _executor(len(first), workers)
    if resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _ROOMY_KILOBYTES:
        _return_free_memory()
    try:
        running = {_submit(executor, function, task) for task in first}
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            running |= {_submit(executor, function, task) for task in islice(waiting, len(done))}
            for future in done:
                value, cautions = future.result()
                for caution in cautions:
                    warn(caution)
                yield value
    except BaseException as error:
        stop_workers()
        if isinstance(error, BrokenExecutor):
            raise ChildProcessError(
                "a worker was killed, which often means too little memory"
            ) from error
        raise


def _numbered[T](function: Callable[..., T], number: int, task: tuple) -> tuple[int, T]:
    return number, function(*task)


def run_all[T](
    function: Callable[..., T],
    tasks: Iterable[tuple],
    workers: int,
    tell: Callable[[int], None] = lambda done: None,
) -> list[T]:
    """Return the values of all tasks in the tasks' order, and `tell` how many have ended."""
    values: dict[int, T] = {}
    tell(0)
    numbered = ((function, number, task) for number, task in enumerate(tasks))
    with closing(in_workers(_numbered, numbered, workers)) as finished:
        for number, value in finished:
            values[number] = value
            tell(len(values))
    return [values[number] for number in sorted(values)]


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def run_here_if_alone[T](
    function: Callable[..., T], tasks: Iterable[tuple], workers: int
) -> list[T]:
    """As `run_all`, but one worker is this very process, with one thread as the others have."""
    if workers > 1:
        return run_all(function, tasks, workers)
    with _thread_pools().limit(limits=1):
        return [*starmap(function, tasks)]


def stop_workers() -> None:
    """End the idle workers at once; left to themselves they take a second to unload JAX."""
    while _executors:
        _executors.popitem()[0].shutdown(kill_workers=True)
    # This thread frees a semaphore as it ends. If Python exits first, loky warns of a leak.
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":
            thread.join(timeout=1)
