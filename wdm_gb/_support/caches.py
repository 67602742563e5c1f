"""Where compiled code is kept between runs, and Numba's decorator with our settings."""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryFile
from types import CodeType
from typing import Any, cast

import numpy as np

from wdm_gb._support.first_run import tell_of_compilation


def _if_writable(folder: Path) -> Path | None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def cache_folder(name: str) -> Path | None:
    """Return a folder of wdm_gb's in the user's cache, or None if it cannot be written."""
    try:
        root = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    except RuntimeError:
        return None
    return _if_writable(root / "wdm_gb" / name)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()


_source_of = cache(inspect.getsource)


def _ingredients(value: Any, seen: set[int]) -> Iterator[str]:
    """Yield all that Numba builds into code that uses `value`: other kernels, and constants."""
    if hasattr(value, "_defn"):
        # An intrinsic's module also says how its types are added and multiplied.
        module = sys.modules[value._defn.__module__]
        yield _source_of(module) * (id(module) not in seen)
        seen.add(id(module))
        return
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray | int | float | tuple):
        yield repr(value.tolist() if isinstance(value, np.ndarray) else value)
    elif id(value) not in seen and str(getattr(value, "__module__", "")).startswith("wdm_gb"):
        seen.add(id(value))
        used = [*getattr(value, "__annotations__", {}).values(), *getattr(value, "__args__", ())]
        if inspect.isfunction(value):
            yield _source_of(value)
            used += map(value.__globals__.get, _names_in(value.__code__))
        yield repr(getattr(value, "_fields", ()))
        for each in used:
            yield from _ingredients(each, seen)


def kernel_key(kernel: Any) -> str:
    """Name a kernel by all that it uses, since Numba sees a change only in its own file."""
    return hashlib.sha256("".join(_ingredients(kernel, set())).encode()).hexdigest()[:12]


@cache
def _numba_folder(chosen: str) -> Path | None:
    """Return a folder within the one that the user has `chosen` for Numba, or else within ours."""
    return _if_writable(Path(chosen, "wdm_gb", "numba")) if chosen else cache_folder("numba")


@cache
def _lock_in(folder: Path, process: int) -> Any:
    """Each process needs a lock of its own, even one that was forked."""
    from filelock import FileLock

    return FileLock(folder / "lock")


@cache
def _compilation_listener() -> Any:
    """Numba's event comes only where its cache lacks the code."""
    from numba.core.event import Listener

    class Telling(Listener):
        def on_start(self, event: Any) -> None:
            tell_of_compilation()

        def on_end(self, event: Any) -> None:
            pass

    return Telling()


def _compile_cached(kernel: Any, signature: Any) -> Any:
    import numba

    settings: Any = numba.config
    chosen = settings.CACHE_DIR
    with ExitStack() as held:
        if (folder := _numba_folder(chosen)) is not None:
            # Numba's index can be muddled by two processes at once. Some file systems lack locks.
            with suppress(OSError, NotImplementedError):
                held.enter_context(_lock_in(folder, os.getpid()))
            if not kernel.signatures:
                settings.CACHE_DIR = str(folder / kernel_key(kernel))
                try:
                    kernel.enable_caching()
                finally:
                    settings.CACHE_DIR = chosen
        with numba.core.event.install_listener("numba:compile", _compilation_listener()):
            return type(kernel).compile(kernel, signature)


def _kernel(function: Callable[..., Any], **options: Any) -> Any:
    import numba

    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    kernel: Any = numba.njit(**options)(function)
    kernel.compile = partial(_compile_cached, kernel)
    return kernel


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Compile with Numba. No fast math: with it, fresh and cached code round differently."""
    return _kernel(function)


def in_place[F: Callable[..., Any]](function: F) -> F:
    """The same, for a kernel that makes no array, and calls none that returns one.

    It then needs no counts of references, which for a tuple of many arrays outweigh its work.
    """
    return _kernel(function, _nrt=False)


def inlined[F: Callable[..., Any]](function: F) -> F:
    """Compile a small part of some kernels, which is built into them. Python cannot call it."""
    import numba

    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True}
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options)(function))
