"""Where compiled code is kept between runs, and Numba's decorator with our settings."""

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any


def cache_folder() -> Path:
    """Return wdm_gb's folder in the user's cache."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()) / "wdm_gb"


@cache
def _numba_folder() -> Path:
    # Numba misses a change in a function or a constant that a cached kernel uses, so the text of
    # all kernels, and of the columns that they read, names the folder.
    package = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"\n@compiled" in source)
    kernels += (package / "binaries" / "_binaries.py").read_bytes()
    return cache_folder() / "numba" / hashlib.sha256(kernels).hexdigest()[:12]


@cache
def _numba_lock() -> Any:
    from filelock import FileLock

    return FileLock(_numba_folder() / "lock")


def _compile_alone(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Numba's index of its cache can be muddled by two processes that add to it at once."""
    with ExitStack() as held:
        # Where the folder cannot be written, Numba keeps its cache elsewhere.
        with suppress(OSError):
            held.enter_context(_numba_lock())
        return compile_for(signature)


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Compile with Numba. No fast math: with it, fresh and cached code round differently."""
    import numba

    settings: Any = numba.config
    before, settings.CACHE_DIR = settings.CACHE_DIR, str(_numba_folder())
    try:
        options: dict[str, Any] = {"error_model": "numpy"}
        dispatcher: Any = numba.njit(cache=True, **options)(function)
    finally:
        settings.CACHE_DIR = before
    dispatcher.compile = partial(_compile_alone, dispatcher.compile)
    return dispatcher
