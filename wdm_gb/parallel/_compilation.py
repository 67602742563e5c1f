"""Set JAX up for many short calls, and keep what it compiles for the next process."""

import os
import warnings
from functools import cache
from pathlib import Path

import jax


@cache
def prepare_jax() -> None:
    """Use JAX's persistent cache, in the user's cache folder unless one is set already."""
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if jax.config.jax_compilation_cache_dir is None:
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
        jax.config.update("jax_compilation_cache_dir", str(root / "wdm_gb" / "jax"))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    # A cache that is damaged or cannot be written costs time, and nothing else.
    warnings.filterwarnings("ignore", message=".*persistent compilation cache")
