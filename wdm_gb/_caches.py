"""Where compiled code is kept between runs, and Numba's decorator with our settings."""

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any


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


@cache
def _numba_folder(chosen: str) -> Path | None:
    """Return a folder within the one that the user has `chosen` for Numba, or else within ours."""
    # Numba misses a change in a function or a constant that a cached kernel uses, so the text of
    # all kernels, and of the columns that they read, names the folder.
    package = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"\n@compiled" in source)
    kernels += (package / "binaries" / "_binaries.py").read_bytes()
    name = f"numba/{hashlib.sha256(kernels).hexdigest()[:12]}"
    return _if_writable(Path(chosen, "wdm_gb", name)) if chosen else cache_folder(name)


@cache
def _lock_in(folder: Path, process: int) -> Any:
    """Each process needs a lock of its own, even one that was forked."""
    from filelock import FileLock

    return FileLock(folder / "lock")


def _compile_alone(compile_for: Callable[[Any], Any], folder: Path, signature: Any) -> Any:
    """Numba's index of its cache can be muddled by two processes that add to it at once."""
    with ExitStack() as held:
        # Some file systems have no locks.
        with suppress(OSError, NotImplementedError):
            held.enter_context(_lock_in(folder, os.getpid()))
        return compile_for(signature)


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Compile with Numba. No fast math: with it, fresh and cached code round differently."""
    import numba

    settings: Any = numba.config
    options: dict[str, Any] = {"error_model": "numpy"}
    dispatcher: Any = numba.njit(**options)(function)
    chosen = settings.CACHE_DIR
    if (folder := _numba_folder(chosen)) is not None:
        settings.CACHE_DIR = str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            settings.CACHE_DIR = chosen
        dispatcher.compile = partial(_compile_alone, dispatcher.compile, folder)
    return dispatcher
