"""Where compiled code is kept between runs, and Numba's decorator with our settings."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any


def cache_folder() -> Path:
    """Return wdm_gb's folder in the user's cache."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()) / "wdm_gb"


@cache
def _numba_folder() -> Path:
    # Numba misses a change in a function that a cached one calls, so all their text names the
    # folder.
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"\n@compiled" in source)
    return cache_folder() / "numba" / hashlib.sha256(kernels).hexdigest()[:12]


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Compile a function with Numba, which may reorder sums so that its loops vectorise."""
    import numba

    settings: Any = numba.config
    before, settings.CACHE_DIR = settings.CACHE_DIR, str(_numba_folder())
    try:
        options: dict[str, Any] = {
            "fastmath": {"contract", "reassoc", "nsz", "arcp"},
            "error_model": "numpy",
        }
        return numba.njit(cache=True, **options)(function)
    finally:
        settings.CACHE_DIR = before
