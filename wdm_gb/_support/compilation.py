"""Set JAX up for many short calls, and keep what it compiles for the next process."""

import warnings
from functools import cache

import jax

from wdm_gb._support.caches import cache_folder


@cache
def prepare_jax() -> None:
    """Use JAX's persistent cache, in the user's cache folder unless one is set already."""
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if jax.config.jax_compilation_cache_dir is None and (folder := cache_folder("jax")):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
    # A cache that is damaged or cannot be written costs time, and nothing else.
    warnings.filterwarnings("ignore", message=".*persistent compilation cache")
